"""Where the pursuer went: in space, in the orbit's plane, and at the very end."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from proxops.compiled import Array
from proxops.dynamics.algebra import Vector
from proxops.notation import metric, seconds
from proxops.report import style
from proxops.report.overlays import draw_breaches, draw_closest_drifts, draw_shapes
from proxops.report.shapes import points_of, shapes_of
from proxops.report.shared_axes import ALONE, Look, is_first, remembered, unit_on
from proxops.report.style import AXIS_NAMES, Unit, dress, is_narrow, legend_above, text_size
from proxops.report.thinning import kept_rows, path_rows
from proxops.runs.result import Result
from proxops.simulation.outcome import lengths

PLANE = [1, 0]  # along track to the right, and radial up
_SPACE = [1, 2, 0]
_ORIGIN = np.zeros(2)
_FINAL_SHARE = 0.005  # of the duration
_ARROWS = 36
_HALO: dict[str, Any] = {"alpha": 0.55, "solid_capstyle": "butt"}
_SATURATED: dict[str, Any] = _HALO | {
    "color": style.SATURATED,
    "linewidth": 6,
    "label": "Saturated",
}
_FILTERED: dict[str, Any] = _HALO | {
    "color": style.FILTERED,
    "linewidth": 11,
    "label": "Safety filter",
}


def _paths(result: Result, both: bool) -> tuple[Array, Array, Array]:
    """The two paths about where the evader would have coasted, or else the one about the evader.

    Third comes the place of any abort.
    """
    position, aborts = result.state[:, :3], result.time == result.summary.get("aborted_s")
    if not both:
        return position[path_rows(position)], np.zeros((1, 3)), position[aborts]
    evader = result.evader_offset[:, :3]
    rows = path_rows(position + evader, *evader.T)
    return position[rows] + evader[rows], evader[rows], (position + evader)[aborts]


def _mark(ax: Axes, point: Array, marker: str, colour: str, label: str, **options: Any) -> None:
    look: dict[str, Any] = {"markersize": 7, "markeredgewidth": 1.5, "zorder": 4} | options
    ax.plot(*point[:, None], marker, color=colour, label=label, **look)


def mark_evader(
    ax: Axes, look: Look = ALONE, place: Array = _ORIGIN, label: str = "Evader"
) -> None:
    """Among several runs the evader is in ink, since its own colour may be a run's."""
    colour, size = (style.EVADER, 13) if look.alone else (style.INK, 10)
    _mark(
        ax,
        place,
        "*",
        colour,
        style.literal(label) * look.alone,
        markersize=size,
        markeredgewidth=0,
    )


def _draw_players(ax: Axes, result: Result, paths: list[Array], look: Look) -> None:
    pursuer, evader, aborts = paths
    own, other = result.scenario.pursuer.label, result.scenario.evader.label
    line = look.line(style.literal(own))
    ax.plot(*pursuer.T, linewidth=1.8 if look.alone else 1.4, zorder=3, **line)
    moves = len(evader) > 1
    if moves:
        ax.plot(*evader.T, "--", color=style.EVADER, linewidth=1.8, label=style.literal(other))
        _mark(ax, evader[0], "o", style.EVADER, "", markerfacecolor="white")
    _mark(ax, pursuer[0], "o", look.colour, "Start" * look.alone, markerfacecolor="white")
    mark_evader(ax, look, evader[-1], f"{other} at the end" if moves else other)
    colour = style.INK if look.alone else look.colour
    if len(aborts):
        _mark(ax, aborts[0], "s", colour, "Abort" * look.alone, markerfacecolor="white")
    elif (miss := result.summary["miss_m"]) > result.scenario.goal.miss_tolerance:
        _mark(ax, pursuer[-1], "x", colour, f"Miss: {metric(miss, 'm', 3)}" * look.alone)


def _draw_rules(ax: Axes, result: Result, unit: Unit, axes: list[int]) -> None:
    scenario = result.scenario
    if is_first(ax, repr((scenario.rules, scenario.ellipse, scenario.goal.aim))):
        draw_shapes(ax, shapes_of(scenario), unit, axes)
    draw_breaches(ax, result, unit, axes)


def dress_plane(ax: Axes, unit: Unit) -> None:
    dress(ax, *(unit.label(AXIS_NAMES[axis]) for axis in PLANE))
    ax.set_aspect("equal", adjustable="datalim")


def draw_space(ax: Any, result: Result, both: bool = False, look: Look = ALONE) -> None:
    paths = _paths(result, both)
    unit = unit_on(ax, np.concatenate(paths), "m")
    pursuer, evader, _ = shown = [path[:, _SPACE] / unit.size for path in paths]
    shapes = [] if both else shapes_of(result.scenario)
    points = np.concatenate([pursuer, evader, points_of(shapes)[:, _SPACE] / unit.size])
    corners = remembered(ax, "corners", list[Array])
    corners += [points.min(axis=0), points.max(axis=0)]
    points = np.array(corners)
    spans = np.ptp(points, axis=0)
    spans = 1.08 * np.maximum(spans, 0.3 * (spans.max() or 1.0))
    low = 0.5 * (points.min(axis=0) + points.max(axis=0) - spans)
    for path in (pursuer, evader) if look.alone else ():
        ax.plot(*path.T[:2], np.full(len(path), low[2]), color="#C3CAD1", linewidth=1.0, zorder=1)
    _draw_players(ax, result, shown, look)
    if not both:
        _draw_rules(ax, result, unit, _SPACE)
    narrow = is_narrow(ax)
    for at, axis in enumerate((ax.xaxis, ax.yaxis, ax.zaxis)):
        axis.set_label_text(
            unit.label(AXIS_NAMES[_SPACE[at]]), color=style.INK, fontsize=text_size(ax, 10.0)
        )
        axis.set_major_locator(
            MaxNLocator(2 + round((2 if narrow else 4) * spans[at] / spans.max()))
        )
        axis.set_pane_color("#FAFBFC")
        axis.line.set_color(style.MUTED)
        axis._axinfo["grid"]["color"] = style.GRID  # a 3-D grid has no public setting but rcParams
    high = low + spans
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    ax.set_box_aspect(spans, zoom=0.8 if narrow else 0.92)
    ax.view_init(elev=22, azim=-62)
    ax.xaxis.labelpad = 4 if narrow else 14
    if narrow:
        ax.yaxis.labelpad = ax.zaxis.labelpad = -4
        ax.tick_params(pad=-2)
    ax.tick_params(labelsize=text_size(ax), labelcolor=style.INK)
    legend_above(ax, 4 if shapes else 6)


def draw_plane(ax: Axes, result: Result, both: bool = False, look: Look = ALONE) -> None:
    paths = _paths(result, both)
    unit = unit_on(ax, np.concatenate(paths)[:, PLANE], "m")
    shown = [path[:, PLANE] / unit.size for path in paths]
    _draw_players(ax, result, shown, look)
    if not both:
        _draw_rules(ax, result, unit, PLANE)
    if not both and look.alone:
        _draw_thrust(ax, result, unit)
        draw_closest_drifts(ax, result, unit, PLANE)
    dress_plane(ax, unit)
    legend_above(ax, 5 if result.scenario.rules else 6)


def _draw_thrust(ax: Axes, result: Result, unit: Unit) -> None:
    position = result.state[:, :3]
    for flags, halo in ((result.filtered, _FILTERED), (result.saturated, _SATURATED)):
        if flags.any():
            rows = path_rows(position, flags)
            held = flags[rows] | np.r_[False, flags[rows][:-1]]
            stretch = np.where(held[:, None], position[rows][:, PLANE] / unit.size, np.nan)
            ax.plot(*stretch.T, **halo)
    instants = np.linspace(0.0, result.time[-1], _ARROWS, endpoint=False)
    firsts = np.unique(np.searchsorted(result.time, instants, side="right") - 1)
    # Each arrow is the Δv of a stretch, since a short burn would fall between even instants.
    held_for = np.diff(result.time, append=result.time[-1])
    impulses = np.nan_to_num(result.pursuer_acceleration) * held_for[:, None]
    stretches = np.split(lengths(impulses), firsts[1:])
    rows = firsts + np.array([each.argmax() for each in stretches], dtype=np.intp)
    roots, thrust = position[rows][:, PLANE] / unit.size, np.add.reduceat(impulses, firsts)
    extent, strongest = np.ptp(roots, axis=0).max(), lengths(thrust).max()
    if extent > 0.0 and strongest > 0.0:
        arrows = thrust[:, PLANE] * (0.06 * extent / strongest)
        scaled: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1.0}
        ax.quiver(*roots.T, *arrows.T, color=style.MUTED, units="inches", width=0.014, **scaled)
        ax.plot([], [], color=style.MUTED, marker=">", markersize=4, linewidth=1, label="Thrust")
        ax.update_datalim(roots + arrows)
        ax.autoscale_view()


def _end_point(result: Result) -> Array:
    """What the miss is measured from: the aim, or the nearest point of the goal's ellipse."""
    scenario, end = result.scenario, result.state[-1, :3]
    if scenario.ellipse is None:
        return np.array(scenario.goal.aim)
    states = scenario.ellipse.nearest_states(Vector(*end.tolist()), scenario.true_orbit, 0.0)
    return min((state[:3] for state in states), key=lambda point: math.dist(point, end))


def draw_approach(ax: Axes, result: Result, look: Look = ALONE) -> None:
    to_go = result.time[-1] - result.time
    first = min(int(np.argmax(to_go <= _FINAL_SHARE * to_go[0])), max(len(to_go) - 6, 0))
    aim = _end_point(result)
    position, to_go = result.state[first:, :3] - aim, to_go[first:]
    unit = unit_on(ax, position[:, PLANE], "m")
    points = position[:, PLANE] / unit.size
    label = f"Last {seconds(to_go[0])}"
    ax.plot(*points[path_rows(position)].T, linewidth=1.8, **look.line(label))
    _mark(ax, points[0], "o", look.colour, "", markerfacecolor="white")
    if aim.any():
        _mark(ax, np.zeros(2), "+", style.INK, "Aim", markersize=11)
    else:
        mark_evader(ax, look, label=result.scenario.evader.label)
    miss, tolerance = result.summary["miss_m"], result.scenario.goal.miss_tolerance
    marker = "x" if miss > tolerance else "."
    colour = style.INK if look.alone else look.colour
    _mark(ax, points[-1], marker, colour, f"End: {metric(miss, 'm', 3)} away" * look.alone)
    if tolerance > 0.02 * lengths(position).max():  # otherwise it would hide behind the marker
        radius = tolerance / unit.size
        ax.add_patch(Circle((0, 0), radius, color=style.GREEN, alpha=0.15, label="Tolerance"))
    dress_plane(ax, unit)
    if aim.any():
        ax.set(
            xlabel=unit.label("Along track from the aim"), ylabel=unit.label("Radial from the aim")
        )
    ax.margins(0.1)
    ax.locator_params(nbins=6)
    legend_above(ax)


def draw_countdown(ax: Axes, result: Result) -> None:
    """Range against time-to-go on logarithmic axes, which gives the last seconds room."""
    aim = _end_point(result)
    to_go, distance = result.time[-1] - result.time, lengths(result.state[:, :3] - aim)
    rows = kept_rows(distance)
    rows = rows[(to_go[rows] > 0.0) & (distance[rows] > 0.0)]
    tolerance = result.scenario.goal.miss_tolerance
    last = min(to_go[to_go > 0.0].min(), 0.1 * to_go[0])
    floor = 0.3 * distance[rows].min(initial=tolerance)
    ax.set(xscale="log", yscale="log", xlim=(1.5 * to_go[0], 0.5 * last))
    ax.set_ylim(floor, 3.0 * distance.max(initial=tolerance))  # first, as there may be no data
    marker = "." if len(rows) < 50 else ""
    ax.plot(to_go[rows], distance[rows], color=style.PURSUER, marker=marker, label="Range")
    ax.axhline(tolerance, color=style.MUTED, linestyle=":", label="Miss tolerance")
    # The end itself has no place on a logarithmic axis, so it is marked at the edge.
    end = np.array([ax.get_xlim()[1], max(distance[-1], floor)])
    _mark(ax, end, "v" if distance[-1] < floor else ".", style.INK, "End", clip_on=False)
    dress(ax, "Time to go (s)", "Range to the aim (m)" if aim.any() else "Range (m)")
    legend_above(ax)
