"""Range, speed, thrust and navigation errors against time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from proxops.compiled import Array
from proxops.report import style
from proxops.report.shading import mark_filtered, shade
from proxops.report.shared_axes import ALONE, Look, clock_on, span_time, unit_on, widened
from proxops.report.style import dress, is_narrow, legend_above
from proxops.report.sunlight import shade_eclipses
from proxops.report.thinning import kept_rows
from proxops.runs.result import Result
from proxops.simulation.outcome import lengths

_ESTIMATED = (("Position", "m"), ("Velocity", "m/s"), ("Evader's thrust", "m/s²"))
_LINEAR_WITHIN = 100.0  # times the filter's tightest bounds: wider errors need a logarithm
_ON_THE_SCALE = 6.0  # times the peak thrust: a higher bound would flatten the curves


def _trace(ax: Axes, result: Result, values: Array, held: bool = False, **look: Any) -> None:
    rows, clock = kept_rows(values), clock_on(ax, result.time[-1])
    # Steps are true only while no row is left out, and with so many they could not be seen anyway.
    stepped = held and len(rows) == len(values) and result.scenario.control_period is not None
    look = {"linewidth": 1.6, "drawstyle": "steps-post" if stepped else "default"} | look
    ax.plot(result.time[rows] / clock.size, values[rows], **look)


def draw_histories(axes: Sequence[Axes], result: Result, look: Look = ALONE) -> None:
    range_ax, speed_ax, thrust_ax = axes
    distance, speed = lengths(result.state[:, :3]), lengths(result.state[:, 3:])
    unit = unit_on(range_ax, distance, "m")
    _trace(range_ax, result, distance / unit.size, **look.line())
    dress(range_ax, ylabel=unit.label("Range"))

    commanded = result.scenario.goal.speed
    unit = unit_on(speed_ax, [speed.max(), commanded or 0.0], "m/s")
    _trace(speed_ax, result, speed / unit.size, **look.line(label=""))
    if commanded is not None:
        label = f"Commanded at the end: {commanded:.4g} m/s"
        label += ", with the port's own motion" if result.scenario.tumble else ""
        speed_ax.axhline(commanded / unit.size, color=style.MUTED, linestyle=":", label=label)
    dress(speed_ax, ylabel=unit.label("Speed" if is_narrow(speed_ax) else "Relative speed"))

    (_draw_thrust if look.alone else _draw_own_thrust)(thrust_ax, result, look)
    shade_eclipses(axes if look.alone else (), result)
    for ax in axes:
        highest = max(np.max(line.get_ydata(), initial=0.0) for line in ax.lines)
        ax.set_ylim(widened(ax, "y", 0.0, 1.09 * highest or 1.0))
        legend_above(ax)
    span_time(axes, result.time[-1])


def _draw_own_thrust(ax: Axes, result: Result, look: Look) -> None:
    size, bound = lengths(result.pursuer_acceleration), result.pursuer_bound
    unit = unit_on(ax, size.max() or bound[0], "m/s²")
    _trace(ax, result, size / unit.size, held=True, **look.line(label=""))
    if bound[0] <= _ON_THE_SCALE * size.max():
        _trace(ax, result, bound / unit.size, color=style.MUTED, linestyle=":", label="Bound")
    dress(ax, ylabel=unit.label("Thrust"))


def _draw_thrust(ax: Axes, result: Result, look: Look) -> None:
    own, other = (style.literal(p.label) for p in (result.scenario.pursuer, result.scenario.evader))
    players = (
        (own, result.pursuer_acceleration, result.pursuer_bound, look.colour, "-"),
        (other, result.evader_acceleration, result.evader_bound, style.EVADER, "--"),
    )
    peak = max(lengths(thrust).max() for _, thrust, *_ in players)
    unit = unit_on(ax, peak or result.pursuer_bound[0], "m/s²")
    for name, thrust, bound, colour, dash in players:
        size = lengths(thrust) / unit.size
        if dash == "--" and not size.any():
            continue
        _trace(ax, result, size, held=True, color=colour, linestyle=dash, label=name)
        if bound[0] <= _ON_THE_SCALE * (peak or bound[0]) < np.inf:
            label = f"{name}'s bound"
            _trace(ax, result, bound / unit.size, color=colour, linestyle=":", label=label)
        elif np.isfinite(bound[0]):
            ax.plot([], [], " ", label=f"{name}'s bound: {bound[0] / unit.size:.3g}, off the scale")
    shade(ax, result, result.saturated, style.SATURATED, f"{own} saturated")
    mark_filtered([ax], result)
    dress(ax, ylabel=unit.label("Thrust"))


def draw_navigation(axes: np.ndarray, result: Result, look: Look = ALONE) -> None:
    """A row of panels for each estimated vector, and a column for each of its RTN components."""
    assert result.estimate is not None
    assert result.estimate_sigma is not None
    truths = (result.state[:, :3], result.state[:, 3:], result.evader_acceleration)
    stacked = len({ax.get_position().x0 for ax in axes.flat}) == 1
    for row, (name, si_unit) in enumerate(_ESTIMATED):
        errors = result.estimate[:, 3 * row : 3 * row + 3] - truths[row]
        limits = 3.0 * result.estimate_sigma[:, 3 * row : 3 * row + 3]
        # The filter starts out unsure, and its first bounds would dwarf all that follows.
        reach = 1.15 * max(np.abs(errors).max(), np.quantile(limits, 0.95, axis=0).max())
        unit, least = unit_on(axes[row, 0], reach, si_unit), np.quantile(limits, 0.1, axis=0).max()
        for column, ax in enumerate(axes[row]):
            error, limit = errors[:, column] / unit.size, limits[:, column] / unit.size
            _trace(ax, result, error, linewidth=0.5, **look.line(linestyle="-"))
            for sign in (1.0, -1.0):
                colour = style.INK if look.alone else look.colour
                _trace(ax, result, sign * limit, color=colour, linestyle="--", linewidth=1.1)
            inside = f": {np.mean(np.abs(error) <= limit):.1%} within ±3σ (dashed)"
            style.title(ax, style.AXIS_NAMES[column] + (inside if look.alone else ""), 9.0)
            half = reach / unit.size or 1.0
            if look.alone and reach > _LINEAR_WITHIN * least > 0.0:  # as across a handover
                threshold = 10.0 ** np.ceil(np.log10(least / unit.size))
                ax.set_yscale("symlog", linthresh=threshold)
                ax.locator_params(axis="y", numticks=7)
                ax.yaxis.set_major_formatter("{x:g}")
                half *= 2.0
            ax.set_ylim(widened(ax, "y", -half, half))
            ax.locator_params(axis="x", nbins=4)
            dress(ax, ylabel="" if column and not stacked else unit.label(f"{name}\nerror"))
    legend_above(axes[0, 0])
    shade_eclipses(list(axes.flat) if look.alone else (), result)
    for panels in [axes.ravel()] if stacked else axes.T:
        span_time(list(panels), result.time[-1])
