"""The figures of a campaign."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from proxops.campaign.result import CampaignResult
from proxops.campaign.rows import ABORTED, aborted_in
from proxops.campaign.statistics import Driver, exact_interval
from proxops.report import style
from proxops.report.style import Sheet, dress, legend_over_all, literal, unit_for
from proxops.scenario.table import ForceTable, kinds_of
from proxops.words.campaign import MEASURES

_BINS, _MOST_POINTS, _MOST_DRIVERS = 40, 3000, 6
_OUTCOMES = (
    ("Arrived", style.BLUE, "o"),
    ("Broke a rule", style.ORANGE, "^"),
    ("Missed", style.VERMILION, "x"),
    ("Aborted safely", style.GREEN, "s"),
    ("Aborted, not safely", style.BREACH, "D"),
)
_AXES = dict(zip("xyz", (name.lower() for name in style.AXIS_NAMES), strict=True))
# For each input's column: its name, its unit, and the factor from the column to that unit.
INPUTS = {
    "evader_law": ("Evader", "", 1.0),
    "thrust_scale": ("Thrust scale", "", 1.0),
    "noise_scale": ("Noise scale", "", 1.0),
    "evader_period_s": ("Evader's period", "s", 1.0),
    "evader_lead_time_s": ("Evader's lead time", "s", 1.0),
    "fails_at_s": ("Time of failure", "s", 1.0),
    "abort_at_s": ("Time of the abort", "s", 1.0),
    "stuck_at_s": ("Time of sticking on", "s", 1.0),
}
for _key in (kind.scale_key for kind in kinds_of(ForceTable)):
    INPUTS[_key] = (_key.replace("_", " ").capitalize(), "", 1.0)
for _axis, _name in _AXES.items():
    INPUTS[f"start_{_axis}_m"] = (f"Start, {_name}", "m", 1.0)
    INPUTS[f"start_v{_axis}_m_s"] = (f"Start velocity, {_name}", "m/s", 1.0)
    INPUTS[f"pointing_{_axis}_rad"] = (f"Pointing error about {_name}", "deg", math.degrees(1.0))
    INPUTS[f"evader_direction_{_axis}"] = (f"Evader's direction, {_name}", "", 1.0)
    INPUTS[f"stuck_direction_{_axis}"] = (f"Stuck thruster, {_name}", "", 1.0)


def by_outcome(result: CampaignResult, *columns: str) -> list[np.ndarray]:
    """The columns side by side, for the runs of each outcome. An abort has no arrival to show."""
    values = np.column_stack([result.table[name].to_numpy() for name in columns])
    success, ended = result.table["success"].to_numpy(), np.isfinite(values).all(axis=1)
    arrived, aborted = result.table["arrived"].to_numpy(), aborted_in(result.table)
    shown = aborted & ended & (columns[0].startswith("pursuer") or "_margin_" in columns[0])
    is_safe = result.table["status"].to_numpy() == ABORTED
    missed = ended & ~arrived & ~aborted
    groups = success, arrived & ~success, missed, shown & is_safe, shown & ~is_safe
    return [values[each] for each in groups]


def distributions(result: CampaignResult, sheet: Sheet) -> Figure:
    found = {name: [values.ravel() for values in by_outcome(result, name)] for name in MEASURES}
    shown = {name: groups for name, groups in found.items() if any(map(len, groups))}
    figure, panels = sheet.grid(len(shown), 2, 2.0 if sheet.narrow else 2.75)
    goal = result.scenario.goal
    tolerances = {"miss_m": goal.miss_tolerance, "speed_error_m_s": goal.speed_tolerance}
    for ax, (name, groups) in zip(panels, shown.items(), strict=True):
        (label, si_unit), everything = MEASURES[name], np.concatenate(groups)
        if name in tolerances:  # errors span many powers of ten
            floor, unit = 1e-7 * tolerances[name], style.Unit(1.0, si_unit)
            groups = [np.maximum(values, floor) for values in groups]
            low, high = np.maximum([everything.min(), everything.max()], floor)
            edges = np.geomspace(low / 1.05, high * 1.05, _BINS + 1)
            ax.set_xscale("log")
            ax.axvline(tolerances[name], color=style.INK, linestyle="--", label="Tolerance")
        else:
            unit = unit_for(everything, si_unit)
            margin = 1e-3 * (everything.max() or 1.0)
            edges = np.linspace(everything.min() - margin, everything.max() + margin, _BINS + 1)
        _draw_counts(ax, groups, edges, unit)
        dress(ax, unit.label(label), "Runs")
    legend_over_all(figure)
    return figure


def _draw_counts(ax: Axes, groups: list[np.ndarray], edges: np.ndarray, unit: style.Unit) -> None:
    for (outcome, colour, _), values in zip(_OUTCOMES, groups, strict=True):
        if len(values):
            counts, solid = np.histogram(values, edges)[0], outcome == "Arrived"
            width = 0.0 if solid else 1.6
            ax.stairs(counts, edges / unit.size, label=outcome, fill=solid, color=colour, lw=width)
    ax.set_yscale("symlog", linthresh=1.0, linscale=0.4)  # so that a single run shows
    ax.yaxis.set_major_formatter("{x:,.0f}")


def margins(result: CampaignResult, sheet: Sheet) -> Figure:
    """The spread of each rule's least margin."""
    rules = result.scenario.rules
    columns = 2 if len(rules) == 4 else 3
    figure, panels = sheet.grid(len(rules), columns, 2.1 if sheet.narrow else 2.8)
    for ax, rule in zip(panels, rules, strict=True):
        column = rule.margin_column
        groups = [values.ravel() for values in by_outcome(result, column)]
        everything = np.concatenate(groups)
        unit = unit_for(everything, rule.unit)
        low, high = everything.min(initial=0.0), everything.max(initial=0.0)
        width = (high - low) / _BINS or 1.0  # zero is an edge, so no bin mixes kept and broken
        edges = width * np.arange(math.floor(low / width), math.floor(high / width) + 2)
        _draw_counts(ax, groups, edges, unit)
        ax.axvline(0.0, color=style.INK, linestyle="--", label="Zero margin")
        style.title(ax, literal(rule.name))
        ax.locator_params(axis="x", nbins=5)
        dress(ax, unit.label("Least margin"), "Runs")
    legend_over_all(figure)
    return figure


def arrivals(result: CampaignResult, sheet: Sheet) -> Figure:
    """Final positions from the aim, seen along the orbit's normal and along the radius."""
    (figure, panels), tolerance = sheet.grid(2, 2, 4.3), result.scenario.goal.miss_tolerance
    ends = by_outcome(result, *(f"terminal_{a}_m" for a in "xyz"))
    groups = [thinned(each - result.scenario.goal.aim) for each in ends]
    reach = 1.1 * max(tolerance, np.abs(np.concatenate(groups)).max())
    unit = unit_for(reach, "m")
    for ax, upward in zip(panels, (0, 2), strict=True):
        draw_points(ax, [points[:, [1, upward]] / unit.size for points in groups])
        edge = {"fill": False, "color": style.INK, "linestyle": "--", "zorder": 3}
        if result.scenario.ellipse is None:
            ax.add_patch(Circle((0.0, 0.0), tolerance / unit.size, label="Tolerance", **edge))
        limits = (-reach / unit.size, reach / unit.size)
        ax.set(xlim=limits, ylim=limits, aspect="equal")
        dress(ax, unit.label(style.AXIS_NAMES[1]), unit.label(style.AXIS_NAMES[upward]))
    legend_over_all(figure)
    return figure


def draw_points(ax: Axes, groups: list[np.ndarray]) -> None:
    for (outcome, colour, marker), points in zip(_OUTCOMES, groups, strict=True):
        if len(points):
            size = 5 if marker == "x" else 2.5
            ax.plot(*points.T, marker, label=outcome, color=colour, markersize=size, alpha=0.7)


def thinned(points: np.ndarray) -> np.ndarray:
    """The first runs, which are a fair sample, and the farthest of the rest."""
    rest = points[_MOST_POINTS:]
    farthest = rest[np.argsort(-np.abs(rest).max(axis=1, initial=0.0))[:100]]
    return np.concatenate([points[:_MOST_POINTS], farthest])


def driver_figure(ranked: Sequence[Driver], overall: float, meaning: str, sheet: Sheet) -> Figure:
    shown = ranked[:_MOST_DRIVERS]
    figure, panels = sheet.grid(len(shown), 3, 1.9 if sheet.narrow else 2.7, sharey=True)
    for ax, driver in zip(panels, shown, strict=True):
        _draw_driver(ax, driver)
        ax.axhline(100.0 * overall, color=style.MUTED, linestyle="--", label="All runs")
    for ax in panels[:: 1 if sheet.narrow else 3]:
        ax.set_ylabel("Failed (%)" if meaning == "failed" else "In the worst tenth (%)")
        ax.set_ylim(bottom=0.0, auto=None)
    legend_over_all(figure)
    return figure


def _draw_driver(ax: Axes, driver: Driver) -> None:
    name, unit, factor = INPUTS[driver.name]
    rate = 100.0 * driver.bad / driver.counts
    bins = zip(driver.bad.astype(int).tolist(), driver.counts.tolist(), strict=True)
    bars = np.abs(100.0 * np.array([exact_interval(*each) for each in bins]).T - rate)
    places = driver.centres.tolist() if driver.name == "evader_law" else driver.centres * factor
    look: dict[str, Any] = {"color": style.VERMILION, "marker": "D", "label": "More than chance"}
    if not driver.beyond_chance:
        look = {"color": style.BLUE, "marker": "o", "label": "Could be chance"}
    ax.errorbar(places, rate, bars, linestyle="none", markersize=4.5, elinewidth=1.0, **look)
    if driver.name == "evader_period_s":  # which is drawn evenly in its logarithm
        ax.set_xscale("log")
    elif driver.name != "evader_law":
        ax.locator_params(axis="x", nbins=5)
    dress(ax, f"{name} ({unit})" if unit else name)
