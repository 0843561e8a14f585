"""The report of a comparison."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from proxops.compiled import Array
from proxops.report import style
from proxops.report.histories import span_time
from proxops.report.page import embedded, render
from proxops.report.paths import PLANE, dress_plane
from proxops.report.style import dress, legend_above, line_style, new_figure, time_unit, unit_for
from proxops.report.thinning import kept_rows, lengths, path_rows
from proxops.report.words import compare as words
from proxops.scenario.scenario import Scenario
from proxops.simulation.result import Result
from proxops.studies.compare import Entry
from proxops.textfiles import printable

MAX_OVERLAID = 12  # as many as colour and dash can tell apart
_LONGEST_LABEL = 44
_OUTCOMES = (
    ("arrived", "o", style.BLUE),
    ("unsafe", "^", style.ORANGE),
    ("missed", "X", style.VERMILION),
)
_HISTORIES = (("Range", "m"), ("Relative speed", "m/s"), ("Pursuer's thrust", "m/s²"))


class _Trace(NamedTuple):
    label: str
    arrived: bool
    path: Array  # in the orbit's plane
    histories: list[tuple[Array, Array]]  # times and values


class ComparePage:
    """Takes results one at a time and keeps only what it will draw."""

    def __init__(self, base: Scenario) -> None:
        self._base = base
        self._traces: list[_Trace] = []

    def overlay(self, number: int, entry: Entry, result: Result) -> None:
        if len(self._traces) == MAX_OVERLAID:
            return
        position, histories = result.state[:, :3], []
        for vectors in (position, result.state[:, 3:], result.pursuer_acceleration):
            values = lengths(vectors)
            rows = kept_rows(values)
            histories.append((result.time[rows], values[rows]))
        path = position[path_rows(position)][:, PLANE]
        self._traces.append(_Trace(_label(number, entry), entry["arrived"], path, histories))

    def html(self, entries: Sequence[Entry]) -> str:
        header, rows, text_columns = words.table_of(entries)
        for row, entry in zip(rows, entries, strict=True):
            if "error" in entry:
                row.append(entry["error"])
        figures = {}
        if self._traces:
            figures = {
                "outcomes": _outcomes(entries),
                "plane": _plane(self._traces),
                "histories": _histories(self._traces),
            }
        return render(
            "compare.html",
            name=self._base.name,
            setting=f"varying {', '.join(entries[0]['overrides'])}",
            arrived=sum(entry["success"] for entry in entries),
            flown=sum("error" not in entry for entry in entries),
            overlaid=len(self._traces),
            table=(header, rows, text_columns),
            flagged={at for at, entry in enumerate(entries) if not entry["success"]},
            safely=any(entry.get("rules") for entry in entries),
            notes=words.breaches_of(entries) + words.warnings_of(entries),
            figures={name: embedded(figure) for name, figure in figures.items()},
            toml=self._base.to_toml(),
        )


def _label(number: int, entry: Entry) -> str:
    values = ", ".join(map(words.value_text, entry["overrides"].values()))
    values = " ".join(printable(values).split())
    if len(values) > _LONGEST_LABEL:
        values = values[: _LONGEST_LABEL - 1] + "…"
    return f"{number}: {values}" + ("" if entry["success"] else f" ({words.outcome_of(entry)})")


def _add_legend(figure: Figure, traces: Sequence[_Trace]) -> None:
    labels = [trace.label for trace in traces]
    columns = min(4, max(1, 125 // (max(map(len, labels)) + 8)))
    legend = figure.legend(
        figure.axes[0].lines[: len(traces)],
        labels,
        loc="outside upper left",
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=3.2,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _plane(traces: Sequence[_Trace]) -> Figure:
    figure = new_figure(5.4)
    ax = figure.subplots()
    unit = unit_for(np.concatenate([trace.path for trace in traces]), "m")
    for index, trace in enumerate(traces):
        ax.plot(*trace.path.T / unit.size, **line_style(index))
    for index, trace in enumerate(traces):
        colour = line_style(index)["color"]
        ax.plot(*trace.path[0] / unit.size, "o", color=colour, markerfacecolor="white")
        if not trace.arrived:
            ax.plot(*trace.path[-1] / unit.size, "x", color=colour, markeredgewidth=2, zorder=4)
    ax.plot(0.0, 0.0, "*", color=style.INK, markersize=12, markeredgewidth=0)
    dress_plane(ax, unit)
    _add_legend(figure, traces)
    return figure


def _histories(traces: Sequence[_Trace]) -> Figure:
    figure = new_figure(7.4)
    axes = figure.subplots(3, sharex=True)
    duration = max(trace.histories[0][0][-1] for trace in traces)
    for at, (name, si_unit) in enumerate(_HISTORIES):
        curves = [trace.histories[at] for trace in traces]
        unit = unit_for([values.max() for _, values in curves], si_unit)
        for index, (time, values) in enumerate(curves):
            axes[at].plot(time / time_unit(duration).size, values / unit.size, **line_style(index))
        axes[at].set_ylim(bottom=0.0)
        dress(axes[at], ylabel=unit.label(name))
    span_time(axes, duration)
    _add_legend(figure, traces)
    return figure


def _outcomes(entries: Sequence[Entry]) -> Figure:
    figure = new_figure(3.2)
    fuel_ax, miss_ax = figure.subplots(1, 2, sharex=True)
    for outcome, marker, colour in _OUTCOMES:
        runs = {n: e for n, e in enumerate(entries, 1) if words.outcome_of(e) == outcome}
        for ax, key in ((fuel_ax, "pursuer_delta_v_m_s"), (miss_ax, "miss_m")):
            if runs:
                values = [entry[key] for entry in runs.values()]
                look = {"markersize": 7 if len(entries) < 100 else 3, "clip_on": False}
                ax.plot(list(runs), values, marker, color=colour, label=outcome.title(), **look)
    miss_ax.set_yscale("symlog", linthresh=1e-3, linscale=0.8)  # a miss can be exactly zero
    miss_ax.yaxis.get_major_locator().set_params(numticks=7)
    miss_ax.set_ylim(0.0, max(1.0, 3.0 * max(entry.get("miss_m", 0.0) for entry in entries)))
    fuel_ax.set_ylim(0.0, 1.08 * fuel_ax.get_ylim()[1])
    fuel_ax.set_xlim(0.5, len(entries) + 0.5)
    fuel_ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    dress(fuel_ax, "Run", "Pursuer's Δv (m/s)")
    dress(miss_ax, "Run", "Miss (m)")
    legend_above(fuel_ax)
    return figure
