"""The figures of a run's rules: a close-up, speed against range, and each margin against time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from proxops.compiled import Array
from proxops.notation import metric
from proxops.report import style
from proxops.report.margins import judged, track_of
from proxops.report.overlays import (
    BREACH_LINE,
    BREACH_MARK,
    draw_breaches,
    draw_closest_drifts,
    draw_shapes,
)
from proxops.report.paths import mark_evader
from proxops.report.shading import mark_filtered
from proxops.report.shapes import Shape, points_of, shapes_as_given, shapes_of
from proxops.report.shared_axes import ALONE, Look, clock_on, span_time, unit_on, widened
from proxops.report.style import AXIS_NAMES, dress, legend_above, literal, unit_for
from proxops.report.sunlight import point_to_sun, shade_eclipses
from proxops.rules.corridor import Corridor
from proxops.rules.speed_limit import SpeedLimit
from proxops.runs.result import Result
from proxops.scenario.scenario import Scenario
from proxops.simulation.outcome import lengths
from proxops.words.rules import NOT_BEGUN, state_of

_BODY_SAMPLES = 1500
_LINEAR_WITHIN = 30.0  # least margins: a history that stays within this needs no logarithm


def _box_around(shapes: list[Shape], scenario: Scenario, share: float) -> tuple[Array, float]:
    """The middle of the shapes and the evader, and a half-width that is `share` of their span."""
    points = np.vstack([points_of(shapes), np.zeros(3)])
    span = max(np.ptp(points, axis=0).max(), 10.0 * scenario.goal.miss_tolerance)
    return 0.5 * (points.max(axis=0) + points.min(axis=0)), share * span


def draw_close_up(axes: Sequence[Axes], result: Result) -> None:
    """The rules' own neighbourhood, seen along the orbit's normal and along the radius."""
    shapes = shapes_of(result.scenario)
    middle, reach = _box_around(shapes, result.scenario, 0.65)
    unit, position = unit_for(np.abs(middle) + reach, "m"), judged(result).state[:, :3]
    for ax, shown in zip(axes, ([1, 0], [1, 2]), strict=True):
        ax.plot(
            *position[:, shown].T / unit.size,
            color=style.PURSUER,
            label=literal(result.scenario.pursuer.label),
            zorder=3,
        )
        mark_evader(ax, label=result.scenario.evader.label)
        draw_shapes(ax, shapes, unit, shown)
        draw_breaches(ax, result, unit, shown)
        draw_closest_drifts(ax, result, unit, shown)
        point_to_sun(ax, result, shown)
        dress(ax, *(unit.label(AXIS_NAMES[axis]) for axis in shown))
        across, up = (middle[shown, None] + [-reach, reach]) / unit.size
        ax.set(xlim=across, ylim=up, aspect="equal")


def draw_from_body(axes: Sequence[Axes], result: Result) -> None:
    """The end of the path in a turning evader's own axes, where its port and corridor are still."""
    scenario = result.scenario
    assert scenario.tumble is not None
    shapes = [shape for shape in shapes_as_given(scenario) if shape.turns]
    middle, reach = _box_around(shapes, scenario, 0.8)
    far = lengths(result.state[:, :3]) > 2.0 * reach + np.linalg.norm(middle)
    first = min(np.flatnonzero(far).max(initial=0), len(far) - 2)
    times = np.linspace(result.time[first], result.time[-1], _BODY_SAMPLES)
    near = track_of(result).at(times)
    position = (scenario.tumble.to_body(times) @ near.state[..., None])[:, :3, 0]
    breaking = near.margins().get(Corridor.name, np.zeros(len(times))) < 0.0
    unit = unit_for(np.abs(middle) + reach, "m")
    for ax, shown in zip(axes, ([1, 0], [1, 2]), strict=True):
        path = position[:, shown] / unit.size
        ax.plot(
            *path.T, color=style.PURSUER, label=literal(result.scenario.pursuer.label), zorder=3
        )
        if breaking.any():
            outside = np.where(breaking[:, None], path, np.nan)
            ax.plot(*outside.T, label="Outside the corridor", **BREACH_LINE)
        mark_evader(ax, label=result.scenario.evader.label)
        draw_shapes(ax, shapes, unit, shown)
        dress(ax, *(unit.label(f"Body {'xyz'[axis]}") for axis in shown))
        across, up = (middle[shown, None] + [-reach, reach]) / unit.size
        ax.set(xlim=across, ylim=up, aspect="equal")


def draw_speed_by_range(ax: Axes, result: Result, look: Look = ALONE) -> None:
    limit = next((rule for rule in result.scenario.rules if isinstance(rule, SpeedLimit)), None)
    state = judged(result).state if result.scenario.rules else result.state
    distance, speed = lengths(state[:, :3]), lengths(state[:, 3:])
    unit = unit_on(ax, [speed.max(), limit.base if limit else 0.0], "m/s")
    ax.plot(
        distance, speed / unit.size, zorder=3, **look.line(literal(result.scenario.pursuer.label))
    )
    ring: dict[str, Any] = {"color": look.colour, "markerfacecolor": "white", "zorder": 4}
    ax.plot(distance[0], speed[0] / unit.size, "o", label="Start" * look.alone, **ring)
    farthest, top = 1.3 * max(distance.max(), 1.0), 1.25 * speed.max()
    # A limit bites hardest in the last metres, which an even scale would hide.
    ax.set_xscale("symlog", linthresh=1.0, linscale=0.4)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    if limit is not None:
        ranges = np.r_[0.0, np.geomspace(0.01, farthest, 200)]
        allowed = (limit.base + limit.slope * ranges) / unit.size
        top = max(top, 1.25 * limit.at(distance.min()))
        ax.plot(ranges, allowed, "--", color=style.INK, linewidth=1.2, label="Limit")
        if look.alone:
            ceiling = np.maximum(allowed, top / unit.size)
            ax.fill_between(ranges, allowed, ceiling, color=style.ZONE, alpha=0.12, linewidth=0)
        if look.alone and (over := judged(result).margins[limit.name] < 0.0).any():
            ax.plot(
                distance, np.where(over, speed / unit.size, np.nan), label="Over", **BREACH_LINE
            )
    ax.set(xlim=widened(ax, "x", 0.0, farthest), ylim=widened(ax, "y", 0.0, top / unit.size or 1.0))
    dress(ax, "Range (m)", unit.label("Relative speed"))
    legend_above(ax)


def draw_margins(axes: Sequence[Axes], result: Result, look: Look = ALONE) -> None:
    found, duration = judged(result), result.time[-1]
    for ax, rule, verdict in zip(axes, result.scenario.rules, result.summary["rules"], strict=True):
        clock, unit = clock_on(ax, duration).size, unit_for(1.0, rule.unit)
        ax.axhline(0.0, color=style.INK, linewidth=0.9)
        if verdict["margin"] is None:
            style.title(ax, literal(rule.name) + f": {NOT_BEGUN}" * look.alone)
            dress(ax, ylabel=unit.label("Margin"))
            continue
        margin, least = found.margins[rule.name] / unit.size, verdict["margin"] / unit.size
        ax.plot(found.time / clock, margin, linewidth=1.5, **look.line())
        if look.alone:
            ax.plot(found.time / clock, np.where(margin < 0.0, margin, np.nan), **BREACH_LINE)
        dot = (
            {"color": look.colour, "markersize": 6}
            if verdict["kept"] or not look.alone
            else BREACH_MARK
        )
        marker = "o" if verdict["kept"] else "X"
        ax.plot(verdict["time_s"] / clock, least, marker, zorder=6, clip_on=False, **dot)
        highest = np.nanmax(margin, initial=abs(least))
        low, high = widened(ax, "y", min(2.5 * least, 0.0), 2.0 * highest)
        if ax.get_yscale() == "symlog":  # from an earlier run
            ax.set_ylim(min(low, ax.get_ylim()[0]), high)
        elif highest > _LINEAR_WITHIN * abs(least) > 0.0:
            threshold = 10.0 ** np.floor(np.log10(max(abs(least), 1e-4 * highest)))
            ax.set_yscale("symlog", linthresh=threshold)
            ax.locator_params(axis="y", numticks=6)
            ax.yaxis.set_major_formatter("{x:g}")
            ax.set_ylim(min(low, -0.3 * threshold), high)
        drift = ", were thrust lost then" if rule.drift_time else ""
        state = f"{state_of(verdict).lower()}, least {metric(verdict['margin'], rule.unit, 3)}"
        style.title(ax, f"{literal(rule.name)}{drift}" + f": {state}" * look.alone)
        dress(ax, ylabel=unit.label("Margin"))
    shade_eclipses(axes if look.alone else (), result)
    mark_filtered(axes if look.alone else (), result)
    legend_above(axes[0])
    span_time(axes, duration)
