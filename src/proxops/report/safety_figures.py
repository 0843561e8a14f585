"""The figures of a safety review: a band for each failure, the fan of aborts, and the margins."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from proxops.compiled import Array
from proxops.notation import metric, seconds
from proxops.report import style
from proxops.report.overlays import draw_shapes
from proxops.report.paths import mark_evader
from proxops.report.scales import fills
from proxops.report.shapes import shapes_of
from proxops.scenario.abort_table import Abort
from proxops.studies.safety import SafetyResult
from proxops.words.safety import FAILURES

_PLANE = [1, 0]
_COLOURS = {"thrust_lost": style.PURPLE, "abort": style.GREEN, "stuck_on": style.ORANGE}
_BANDS: dict[str, dict[str, Any]] = {
    "safe": {"facecolor": style.GREEN},
    "unsafe": {"facecolor": "#F6D5C0", "edgecolor": style.VERMILION, "hatch": "////", "lw": 1.2},
}
_ZOOM = 3.0  # a panel is at least this much closer than the one before


def _limits(result: SafetyResult) -> Abort:
    return result.scenario.abort or Abort()


def _mark_commit(ax: Axes, result: SafetyResult, clock: style.Unit) -> None:
    commit = result.summary["commit_time_s"]
    if commit is not None and commit < result.summary["duration_s"]:
        ax.axvline(commit / clock.size, color=style.INK, lw=1.0, ls=":", label="Commit point")


def _in_metres(ax: Axes, smallest: float) -> None:
    """Ranges span powers of ten, and may be zero."""
    ax.set_yscale("symlog", linthresh=10.0 ** np.floor(np.log10(max(smallest, 0.1))), linscale=0.5)
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,g}")
    ax.set_ylim(bottom=0.0)


def _spans(result: SafetyResult) -> list[tuple[float, float]]:
    """The whole approach, and its end if what happens there is too brief to be seen."""
    duration, failures = result.summary["duration_s"], result.summary["failures"].values()
    lasts = [duration - a for each in failures for a, b in each["unsafe"] if b == duration]
    brief = max((each for each in lasts if each < 0.1 * duration), default=0.0)
    return [(0.0, duration), *[(duration - 2.0 * brief, duration)] * (brief > 0.0)]


def bands(result: SafetyResult, sheet: style.Sheet) -> Figure:
    spans = _spans(result)
    figure = sheet.figure(4.2, 0.4 + 3.6 * len(spans))
    if sheet.narrow:
        columns = figure.subplots(2 * len(spans)).reshape(-1, 2)
    else:
        widths = (2.0, 1.0)[: len(spans)]
        columns = figure.subplots(2, len(spans), width_ratios=widths, squeeze=False).T
    for (above, below), span in zip(columns, spans, strict=True):
        clock = style.time_unit(span[1])
        ranges = np.linalg.norm(result.state[:, :3], axis=1)
        above.plot(result.time / clock.size, ranges, color=style.PURSUER)
        if not span[0]:
            _in_metres(above, _limits(result).clearance)
        highest = ranges[np.searchsorted(result.time, span[0], "right") - 1 :].max()
        above.set_ylim(0.0, (1.1 if span[0] else 2.0) * highest or 1.0)
        style.dress(above, ylabel="Range (m)")
        style.title(above, f"The last {seconds(span[1] - span[0])}" * bool(span[0]))
        above.tick_params(labelbottom=False)
        _draw_bands(below, result, clock, span[0])
        for ax in (above, below):
            ax.set_xlim(*np.divide(span, clock.size))
            ax.locator_params(axis="x", nbins=4 if span[0] or sheet.narrow else 8)
            _mark_commit(ax, result, clock)
    style.legend_over_all(figure)
    return figure


def _draw_bands(ax: Axes, result: SafetyResult, clock: style.Unit, since: float) -> None:
    for row, (name, label) in enumerate(FAILURES.items()):
        for verdict, look in _BANDS.items():
            spans = np.reshape(result.summary["failures"][name][verdict], (-1, 2)) / clock.size
            bars = [(opens, closes - opens) for opens, closes in spans.tolist()]
            ax.broken_barh(bars, (-row - 0.5, 0.5), label=verdict.capitalize(), **look)
        corner = since / clock.size, -row
        ax.annotate(label, corner, (2, 3), textcoords="offset points", size=style.text_size(ax))
    style.dress(ax, clock.label("Time of the failure"))
    ax.set(ylim=(-2.6, 0.45), yticks=[])
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.grid(False)
    ax.spines["left"].set_visible(False)


def _reaches(result: SafetyResult) -> list[tuple[Array, float]]:
    """The middle and the half-width of each panel: everything, then `leave`, then the clearance."""
    table, points = _limits(result), np.vstack([*result.abort_paths, np.zeros(3)])[:, _PLANE]
    middle = 0.5 * (points.max(axis=0) + points.min(axis=0))
    boxes = [(middle, 0.55 * max(np.ptp(points, axis=0).max(), 1.0))]
    nearest = max(table.clearance, result.summary["commit_range_m"] or 0.0)
    for reach in sorted((2.0 * table.leave, 4.0 * nearest), reverse=True):
        if 0.0 < _ZOOM * reach < boxes[-1][1]:
            boxes.append((np.zeros(2), reach))
    return boxes


def fan(result: SafetyResult, sheet: style.Sheet) -> Figure:
    scenario, table, boxes = result.scenario, _limits(result), _reaches(result)
    figure, panels = sheet.grid(len(boxes), 3, 3.5 if len(boxes) == 3 else 4.6)
    safe = result.summary["failures"]["abort"]["safe"]
    zones = [shape for shape in shapes_of(scenario) if shape.solid]
    for ax, (middle, reach) in zip(panels, boxes, strict=True):
        unit = style.unit_for(np.abs(middle) + reach, "m")
        for time, path in zip(result.abort_times, result.abort_paths, strict=True):
            is_safe = any(opens <= time <= closes for opens, closes in safe)
            colour, label = (style.GREEN, "Safe") if is_safe else (style.VERMILION, "Unsafe")
            ax.plot(*path[:, _PLANE].T / unit.size, color=colour, lw=0.9, label=f"{label} abort")
        approach = result.state[:, _PLANE].T / unit.size
        ax.plot(*approach, color=style.PURSUER, lw=2.0, label="Approach", zorder=3)
        if (commit := result.summary["commit_time_s"]) is not None:
            at = [np.interp(commit, result.time, each) for each in approach]
            ax.plot(*at, "o", color=style.INK, mfc="white", zorder=6, label="Commit point")
        mark_evader(ax, label=scenario.evader.label)
        draw_shapes(ax, [each for each in zones if not fills(each, middle, reach)], unit, _PLANE)
        for name, radius, dash in (
            ("clearance", table.clearance, "-"),
            ("leave", table.leave, "--"),
        ):
            edge: dict[str, Any] = {"fill": False, "color": style.INK, "lw": 0.9, "ls": dash}
            ax.add_patch(Circle((0.0, 0.0), radius / unit.size, label=f"abort.{name}", **edge))
        across, up = (middle[:, None] + [-reach, reach]) / unit.size
        ax.set(xlim=across, ylim=up, aspect="equal")
        ax.locator_params(nbins=6)
        style.dress(ax, *(unit.label(style.AXIS_NAMES[axis]) for axis in _PLANE))
        style.title(ax, f"{metric(2.0 * reach, 'm', 2)} across")
    style.legend_over_all(figure, 5)
    return figure


def margins(result: SafetyResult, sheet: style.Sheet) -> Figure:
    table, clock = _limits(result), style.time_unit(result.summary["duration_s"])
    figure, panels = sheet.grid(2, 1, 2.6, sharex=True)
    kinds = ("Nearest", table.clearance), ("Least once it should have left", table.leave)
    for column, (ax, (title, limit)) in enumerate(zip(panels, kinds, strict=True)):
        for name, label in FAILURES.items():
            if np.isfinite(least := result.least_range[name][:, column]).any():
                look: dict[str, Any] = {"color": _COLOURS[name], "label": label, "where": "post"}
                ax.step(result.time / clock.size, least, lw=2.6 if name == "abort" else 1.3, **look)
        ax.axhline(limit, color=style.INK, lw=1.0, ls="--", label="Limit")
        _mark_commit(ax, result, clock)
        _in_metres(ax, limit)
        ax.set_ylim(top=2.0 * ax.dataLim.y1)
        ax.set_xlim(0.0, result.summary["duration_s"] / clock.size)
        style.dress(ax, clock.label("Time of the failure") * column, "Range (m)")
        style.title(ax, title)
    style.legend_over_all(figure, 5)
    return figure
