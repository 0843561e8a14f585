"""Range, speed, thrust and navigation errors against time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from proxops.compiled import Array
from proxops.report import style
from proxops.report.style import dress, legend_above, time_unit, unit_for
from proxops.report.thinning import kept_rows, lengths
from proxops.simulation.result import Result

_ESTIMATED = (("Position", "m"), ("Velocity", "m/s"), ("Evader's thrust", "m/s²"))


def _clock(result: Result) -> Array:
    return result.time / time_unit(result.time[-1]).size


def _trace(ax: Axes, result: Result, values: Array, held: bool = False, **look: Any) -> None:
    rows = kept_rows(values)
    # Steps are true only while no row is left out, and with so many they could not be seen anyway.
    stepped = held and len(rows) == len(values) and result.scenario.control_period is not None
    look = {"linewidth": 1.6, "drawstyle": "steps-post" if stepped else "default"} | look
    ax.plot(_clock(result)[rows], values[rows], **look)


def span_time(axes: Sequence[Axes], duration: float) -> None:
    """Give a column of panels one time axis, with a margin so that the last instant shows."""
    unit = time_unit(duration)
    for ax in axes:
        ax.set_xlim(0.0, 1.01 * duration / unit.size)
    axes[-1].set_xlabel(unit.label("Time"), color=style.INK)


def draw_histories(axes: Sequence[Axes], result: Result) -> None:
    range_ax, speed_ax, thrust_ax = axes
    distance, speed = lengths(result.state[:, :3]), lengths(result.state[:, 3:])
    unit = unit_for(distance, "m")
    _trace(range_ax, result, distance / unit.size, color=style.PURSUER)
    dress(range_ax, ylabel=unit.label("Range"))

    commanded = result.scenario.goal.speed
    unit = unit_for([speed.max(), commanded or 0.0], "m/s")
    _trace(speed_ax, result, speed / unit.size, color=style.PURSUER)
    if commanded is not None:
        label = f"Commanded at the end: {commanded:g} m/s"
        speed_ax.axhline(commanded / unit.size, color=style.MUTED, linestyle=":", label=label)
    dress(speed_ax, ylabel=unit.label("Relative speed"))

    _draw_thrust(thrust_ax, result)
    for ax in axes:
        ax.set_ylim(0.0, 1.04 * ax.get_ylim()[1])
        legend_above(ax)
    span_time(axes, result.time[-1])


def _draw_thrust(ax: Axes, result: Result) -> None:
    players = (
        ("Pursuer", result.pursuer_acceleration, result.pursuer_bound, style.PURSUER, "-"),
        ("Evader", result.evader_acceleration, result.evader_bound, style.EVADER, "--"),
    )
    peak = max(lengths(thrust).max() for _, thrust, *_ in players)
    unit = unit_for(peak or result.pursuer_bound[0], "m/s²")
    for name, thrust, bound, colour, dash in players:
        size = lengths(thrust) / unit.size
        if name == "Evader" and not size.any():
            continue
        _trace(ax, result, size, held=True, color=colour, linestyle=dash, label=name)
        # A bound far above the thrust would flatten the curves, so it is only named.
        if bound[0] <= 6.0 * (peak or bound[0]) < np.inf:
            label = f"{name}'s bound"
            _trace(ax, result, bound / unit.size, color=colour, linestyle=":", label=label)
        elif np.isfinite(bound[0]):
            ax.plot([], [], " ", label=f"{name}'s bound: {bound[0] / unit.size:.3g}, off the scale")
    saturated = result.saturated
    if saturated.any():
        rows = kept_rows(saturated)
        ax.fill_between(
            _clock(result)[rows],
            saturated[rows].astype(float),
            step="post",
            transform=ax.get_xaxis_transform(),
            color=style.SATURATED,
            alpha=0.3,
            linewidth=0,
            label="Pursuer saturated",
        )
    dress(ax, ylabel=unit.label("Thrust"))


def draw_navigation(axes: np.ndarray, result: Result) -> None:
    """A row of panels for each estimated vector, and a column for each of its RTN components."""
    assert result.estimate is not None
    assert result.estimate_sigma is not None
    truths = (result.state[:, :3], result.state[:, 3:], result.evader_acceleration)
    for row, (name, si_unit) in enumerate(_ESTIMATED):
        errors = result.estimate[:, 3 * row : 3 * row + 3] - truths[row]
        limits = 3.0 * result.estimate_sigma[:, 3 * row : 3 * row + 3]
        # The filter starts out unsure, and its first bounds would dwarf all that follows.
        reach = 1.15 * max(np.abs(errors).max(), np.quantile(limits, 0.95, axis=0).max())
        unit = unit_for(reach, si_unit)
        for column, ax in enumerate(axes[row]):
            error, limit = errors[:, column] / unit.size, limits[:, column] / unit.size
            _trace(ax, result, error, color=style.PURSUER, linewidth=0.5)
            for sign in (1.0, -1.0):
                _trace(ax, result, sign * limit, color=style.INK, linestyle="--", linewidth=1.1)
            inside = np.mean(np.abs(error) <= limit)
            title = f"{style.AXIS_NAMES[column]}: {inside:.1%} within ±3σ (dashed)"
            ax.set_title(title, loc="left", fontsize=9, color=style.INK)
            ax.set_ylim(np.array([-1.0, 1.0]) * (reach / unit.size or 1.0))
            ax.locator_params(axis="x", nbins=4)
            dress(ax, ylabel="" if column else unit.label(f"{name}\nerror"))
    for panels in axes.T:
        span_time(list(panels), result.time[-1])
