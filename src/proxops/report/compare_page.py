"""The report of a comparison."""

import tomllib
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from proxops.compiled import Array
from proxops.folders import COMPARISON, REPORT
from proxops.report import style
from proxops.report.figure_data import FIGURE_DATA, packed, saved_scenario
from proxops.report.overlays import draw_shapes
from proxops.report.page import Drawing, pictured, render
from proxops.report.paths import PLANE, dress_plane
from proxops.report.shapes import Shape, shapes_of
from proxops.report.shared_axes import span_time
from proxops.report.spreadsheets import COMPARISON_CSV, comparison_csv
from proxops.report.style import Sheet, dress, legend_above, line_style, time_unit, unit_for
from proxops.report.thinning import kept_rows, path_rows
from proxops.runs.result import Result
from proxops.scenario.scenario import Scenario
from proxops.simulation.outcome import lengths
from proxops.studies.compare import FORMAT, Entry
from proxops.textfiles import json_text, printable, write_files
from proxops.words import compare as words
from proxops.words.rules import safely

FILES = (COMPARISON_CSV, FIGURE_DATA)
MAX_OVERLAID = 12  # as many as colour and dash can tell apart
_LONGEST_LABEL = 44
_OUTCOMES = (
    ("arrived", "o", style.BLUE),
    ("aborted", "s", style.GREEN),
    ("unsafe", "^", style.ORANGE),
    ("missed", "X", style.VERMILION),
)
_SAVED = ("path", "range", "speed", "thrust")
_HISTORIES = (("Range", "m"), ("Relative speed", "m/s"), ("Pursuer's thrust", "m/s²"))


class Trace(NamedTuple):
    """As much of a run as is drawn."""

    number: int
    label: str
    arrived: bool
    path: Array  # in the orbit's plane
    histories: list[Array]  # each a row of times and a row of values


def trace_of(number: int, entry: Entry, result: Result) -> Trace:
    position, histories = result.state[:, :3], []
    for vectors in (position, result.state[:, 3:], result.pursuer_acceleration):
        values = lengths(vectors)
        rows = kept_rows(values)
        histories.append(np.array([result.time[rows], values[rows]]))
    path = position[path_rows(position)][:, PLANE]
    return Trace(number, _label(number, entry), entry["arrived"], path, histories)


def write_comparison(
    folder: Path, base: Scenario, entries: Sequence[Entry], traces: Sequence[Trace]
) -> None:
    data = {
        f"run_{trace.number}_{name}": values
        for trace in traces
        for name, values in zip(_SAVED, (trace.path, *trace.histories), strict=True)
    }
    files: dict[str, str | bytes] = {
        COMPARISON: json_text({"format": FORMAT, "scenario": base.to_toml(), "runs": entries}),
        COMPARISON_CSV: comparison_csv(entries),
        FIGURE_DATA: packed(data),
        REPORT: compare_page(base.to_toml(), entries, traces),
    }
    write_files(folder, files)


def traces_from(data: Mapping[str, Array], entries: Sequence[Entry]) -> list[Trace]:
    traces = []
    for number, entry in enumerate(entries, 1):
        if f"run_{number}_path" in data:
            path, *histories = (data[f"run_{number}_{name}"] for name in _SAVED)
            traces.append(Trace(number, _label(number, entry), entry["arrived"], path, histories))
    return traces


def compare_page(toml: str, entries: Sequence[Entry], traces: Sequence[Trace]) -> str:
    header, rows, text_columns = words.table_of(entries)
    for row, entry in zip(rows, entries, strict=True):
        if "error" in entry:
            row.append(entry["error"])
    flown = sum("error" not in entry for entry in entries)
    drawings: dict[str, Drawing] = {"outcomes": partial(_outcomes, entries)} if flown else {}
    if traces:
        shapes = shapes_of(saved_scenario(toml, Path()))
        drawings |= {
            "plane": partial(_plane, traces, shapes),
            "histories": partial(_histories, traces),
        }
    return render(
        "compare.html",
        name=tomllib.loads(toml)["name"],
        setting=words.about(entries),
        arrived=sum(entry["success"] for entry in entries),
        flown=flown,
        overlaid=len(traces),
        table=(header, rows, text_columns),
        flagged={at for at, entry in enumerate(entries) if not entry["success"]},
        safely=safely([rule for entry in entries for rule in entry.get("rules", ())]),
        notes=words.breaches_of(entries) + words.warnings_of(entries),
        figures={name: pictured(draw) for name, draw in drawings.items()},
        toml=toml,
    )


def _label(number: int, entry: Entry) -> str:
    values = ", ".join(map(words.value_text, entry["overrides"].values()))
    values = " ".join(printable(values).split())
    if len(values) > _LONGEST_LABEL:
        values = values[: _LONGEST_LABEL - 1] + "…"
    return f"{number}: {values}" + ("" if entry["success"] else f" ({words.outcome_of(entry)})")


def _add_legend(figure: Figure, traces: Sequence[Trace]) -> None:
    labels = [trace.label for trace in traces]
    fitted = style.fitted_legend(figure, labels, 4, 3.2)
    lines = figure.axes[0].lines[: len(traces)]
    legend = figure.legend(lines, labels, loc="outside upper left", **fitted)
    if fitted["ncols"] == 1:  # a long list must not squeeze the axes
        figure.set_figheight(figure.get_figheight() + 0.17 * len(labels))
    for text in legend.get_texts():
        text.set_parse_math(False)


def _plane(traces: Sequence[Trace], shapes: list[Shape], sheet: Sheet) -> Figure:
    figure = sheet.figure(5.4, 3.6)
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
    draw_shapes(ax, shapes, unit, PLANE)
    legend_above(ax)
    dress_plane(ax, unit)
    _add_legend(figure, traces)
    return figure


def _histories(traces: Sequence[Trace], sheet: Sheet) -> Figure:
    figure = sheet.figure(7.4, 5.6)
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


def _outcomes(entries: Sequence[Entry], sheet: Sheet) -> Figure:
    figure, (fuel_ax, miss_ax) = sheet.grid(2, 2, 2.0 if sheet.narrow else 2.7, sharex=True)
    size = 7 if len(entries) < 100 else 3
    for outcome, marker, colour in _OUTCOMES:
        runs = {n: e for n, e in enumerate(entries, 1) if words.outcome_of(e) == outcome}
        for ax, key in ((fuel_ax, "pursuer_delta_v_m_s"), (miss_ax, "miss_m")):
            if runs:
                values = [entry[key] for entry in runs.values()]
                look: dict[str, Any] = {"markersize": size, "clip_on": False}
                ax.plot(list(runs), values, marker, color=colour, label=outcome.title(), **look)
    miss_ax.set_yscale("symlog", linthresh=1e-3, linscale=0.8)  # a miss can be exactly zero
    miss_ax.locator_params(axis="y", numticks=7)
    miss_ax.set_ylim(0.0, max(1.0, 3.0 * max(entry.get("miss_m", 0.0) for entry in entries)))
    fuel_ax.set_ylim(0.0, 1.08 * fuel_ax.get_ylim()[1])
    fuel_ax.set_xlim(0.5, len(entries) + 0.5)
    fuel_ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    dress(fuel_ax, "Run", "Pursuer's Δv (m/s)")
    dress(miss_ax, "Run", "Miss (m)")
    legend_above(fuel_ax)
    return figure
