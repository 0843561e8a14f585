"""Where a campaign's runs went: the envelope of their paths, and their points of contact."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from proxops.campaign.paths import Paths
from proxops.campaign.result import CampaignResult
from proxops.compiled import Array
from proxops.report import style
from proxops.report.campaign_figures import by_outcome, draw_points, thinned
from proxops.report.overlays import convex_outline, draw_shapes
from proxops.report.paths import PLANE, dress_plane, mark_evader
from proxops.report.shapes import shapes_of
from proxops.report.style import AXIS_NAMES, Sheet, dress, legend_over_all, unit_for
from proxops.simulation.outcome import from_aim, lengths

_CLOSE_UP = 0.04  # of the farthest that the path is from its end
_BAND = "#BBDAEE"  # opaque, since its patches overlap
_MEDIAN: dict[str, Any] = {"color": style.BLUE, "linewidth": 1.1, "label": "Median"}
_WORST: dict[str, Any] = {"color": style.VERMILION, "linewidth": 1.0, "linestyle": (0, (4, 2))}
_LIMIT: dict[str, Any] = {"fill": False, "color": style.INK, "linestyle": "--", "zorder": 3}


def _flown(result: CampaignResult, paths: Paths) -> tuple[Array, Array, str]:
    """The paths of the runs that did not diverge, that of the worst, and its label."""
    whole = np.isfinite(paths.position).all(axis=(1, 2))
    index, position = paths.runs[whole].tolist(), paths.position[whole]
    worst = next((run for run in result.summary["worst_runs"] if run in index), index[0])
    return position, position[index.index(worst)], f"Run {worst}"


def envelope(result: CampaignResult, paths: Paths, sheet: Sheet) -> Figure:
    (figure, panels), (position, worst, label) = sheet.grid(2, 2, 4.0), _flown(result, paths)
    median = np.median(position, axis=0)
    to_go = lengths(median - median[-1])
    closing = int(np.flatnonzero(to_go >= _CLOSE_UP * to_go.max())[-1].clip(max=len(to_go) - 2))
    for ax, first, title in zip(panels, (0, closing), ("The whole way", "The end"), strict=True):
        unit = unit_for(position[:, first:], "m")
        points = position[:, first:, PLANE] / unit.size
        swept = [
            convex_outline(points[:, at : at + 2].reshape(-1, 2), 24)
            for at in range(points.shape[1] - 1)
        ]
        ax.add_collection(PolyCollection(swept, color=_BAND, linewidth=0.6, label="Envelope"))
        ax.plot(*median[first:, PLANE].T / unit.size, **_MEDIAN)
        ax.plot(*worst[first:, PLANE].T / unit.size, label=label, **_WORST)
        limits = ax.dataLim.frozen()
        draw_shapes(ax, shapes_of(result.scenario), unit, PLANE)
        mark_evader(ax, label=result.scenario.evader.label)
        if first:  # the rules may be far larger than the close-up
            ax.dataLim.set(limits)
        dress_plane(ax, unit)
        ax.margins(0.08)
        style.title(ax, title)
    legend_over_all(figure)
    return figure


def spread(result: CampaignResult, paths: Paths, sheet: Sheet) -> Figure:
    (figure, panels), (position, worst, label) = sheet.grid(3, 3, 2.4), _flown(result, paths)
    median, clock = np.median(position, axis=0), style.time_unit(paths.time[-1])
    apart, time = position - median, paths.time / clock.size
    for axis, ax in enumerate(panels):
        unit = unit_for(apart[..., axis], "m")
        offsets = apart[..., axis] / unit.size
        ax.fill_between(
            time, offsets.min(axis=0), offsets.max(axis=0), color=_BAND, label="Envelope"
        )
        ax.plot(time, (worst - median)[:, axis] / unit.size, label=label, **_WORST)
        ax.locator_params(axis="x", nbins=4)
        dress(ax, clock.label("Time"), unit.label(AXIS_NAMES[axis]))
    legend_over_all(figure)
    return figure


def port_axes(direction: Array, turns: bool) -> tuple[Array, list[str]]:
    """Two unit vectors across the `direction` of arrival, and their names."""
    kept = np.delete(np.arange(3), np.abs(direction).argmax())[::-1]
    basis, sizes = np.linalg.qr(np.column_stack([direction, *np.eye(3)[kept]]))
    axes = (basis * np.sign(np.diag(sizes))).T[1:]
    names = [f"Body {'xyz'[at]}" if turns else AXIS_NAMES[at] for at in kept.tolist()]
    exact = axes[[0, 1], kept] > 1.0 - 1e-9
    return axes, [
        name if is_axis else f"Nearest to {name.lower()}"
        for name, is_axis in zip(names, exact, strict=True)
    ]


def contact(result: CampaignResult, sheet: Sheet) -> Figure:
    """For a goal with a direction: the port's plane, and the two rates."""
    scenario, goal = result.scenario, result.scenario.commanded
    figure, (plane, rates) = sheet.grid(2, 2, 4.0)
    axes, names = port_axes(np.array(goal.direction), scenario.tumble is not None)
    state = [f"terminal_{a}_m" for a in "xyz"] + [f"terminal_v{a}_m_s" for a in "xyz"]
    groups = [thinned(from_aim(scenario, each)[0] @ axes.T) for each in by_outcome(result, *state)]
    reach = 1.1 * max(goal.miss_tolerance, np.abs(np.concatenate(groups)).max())
    unit = unit_for(reach, "m")
    draw_points(plane, [points / unit.size for points in groups])
    plane.add_patch(Circle((0, 0), goal.miss_tolerance / unit.size, label="Tolerance", **_LIMIT))
    limits = (-reach / unit.size, reach / unit.size)
    plane.set(xlim=limits, ylim=limits, aspect="equal")
    dress(plane, *map(unit.label, names))
    _draw_rates(rates, result)
    legend_over_all(figure)
    return figure


def _draw_rates(ax: Axes, result: CampaignResult) -> None:
    goal, lateral = result.scenario.commanded, result.scenario.game.lateral_limit
    wanted = np.array([goal.speed or 0.0, 0.0])
    groups = by_outcome(result, "closing_rate_m_s", "lateral_rate_m_s")
    unit = unit_for(np.concatenate(groups), "m/s")
    draw_points(ax, [(thinned(each - wanted) + wanted) / unit.size for each in groups])
    slowest, width = (wanted[0] - goal.speed_tolerance) / unit.size, 2.0 * goal.speed_tolerance
    ax.add_patch(Rectangle((slowest, 0.0), width / unit.size, lateral / unit.size, **_LIMIT))
    ax.locator_params(axis="x", nbins=6)
    dress(ax, unit.label("Closing rate"), unit.label("Lateral rate"))
