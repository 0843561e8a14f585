"""Eclipses and the Sun's direction, for a scenario in which the Sun plays a part."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from proxops.compiled import Array
from proxops.report import style
from proxops.report.margins import track_of
from proxops.report.shared_axes import clock_on, span_time
from proxops.rules.light.phase import PhaseRule
from proxops.runs.result import Result

_PER_ORBIT, _FEWEST, _MOST = 120, 600, 12_000  # samples
_ARROW = 0.12  # of a panel, for a Sun that lies in its plane


class Daylight(NamedTuple):
    time: Array
    position: Array
    sun: Array
    eclipses: Array  # when each begins and ends


@functools.lru_cache(maxsize=1)  # one page asks several times
def daylight_of(result: Result) -> Daylight:
    orbits = result.time[-1] / result.scenario.orbit_period
    time = np.linspace(0.0, result.time[-1], int(np.clip(_PER_ORBIT * orbits, _FEWEST, _MOST)))
    track = track_of(result).at(time)
    sun, elevation = track.sun()
    at = np.flatnonzero((elevation[:-1] < 0.0) != (elevation[1:] < 0.0))
    crossings = time[at] + np.diff(time)[at] * elevation[at] / -np.diff(elevation)[at]
    edges = np.r_[time[:1][elevation[:1] < 0.0], crossings, time[-1:][elevation[-1:] < 0.0]]
    return Daylight(time, track.state[:, :3], sun, edges.reshape(-1, 2))


def shade_eclipses(axes: Sequence[Axes], result: Result) -> None:
    """On panels against time. The first has the label."""
    eclipses = daylight_of(result).eclipses if result.scenario.has_sun else ()
    for ax in axes:
        for at, span in enumerate(eclipses):
            label = "Eclipse" if ax is axes[0] and not at else ""
            edges = span / clock_on(ax, result.time[-1]).size
            ax.axvspan(*edges, color=style.ECLIPSE, alpha=0.13, lw=0, zorder=0, label=label)


def point_to_sun(ax: Axes, result: Result, shown: list[int]) -> None:
    """An arrow in a corner, for the end of the flight. It is shorter for a Sun out of the plane."""
    if result.scenario.has_sun:
        half = 0.5 * _ARROW * daylight_of(result).sun[-1, shown]
        (x, y), arrow = np.array([0.88, 0.88]), {"arrowstyle": "-|>", "color": style.SUN, "lw": 2}
        tip, tail = (x + half[0], y + half[1]), (x - half[0], y - half[1])
        ax.annotate("", tip, tail, xycoords="axes fraction", arrowprops=arrow)
        ax.plot([], [], color=style.SUN, marker=">", label="To the Sun, at the end")


def sun_figure(result: Result, sheet: style.Sheet) -> Figure:
    figure = sheet.figure(4.8, 5.0)
    direction, phase = axes = figure.subplots(2, sharex=True)
    time, position, sun, _ = daylight_of(result)
    clock, distance = clock_on(phase, time[-1]).size, np.linalg.norm(position, axis=1)
    for axis, name in enumerate(style.AXIS_NAMES):
        direction.plot(time / clock, sun[:, axis], label=name, **style.line_style(axis))
    style.dress(direction, ylabel="Toward the Sun")
    cosine = (position * sun).sum(axis=1) / np.where(distance > 0.0, distance, np.nan)
    phase.plot(time / clock, np.degrees(np.arccos(cosine.clip(-1.0, 1.0))), color=style.PURSUER)
    rules = [rule for rule in result.scenario.rules if isinstance(rule, PhaseRule)]
    for rule, colour in zip(rules, (style.ZONE, style.CORRIDOR), strict=False):
        holds = (distance <= rule.range) & (rule.window[0] <= time) & (time <= rule.window[1])
        limit = np.where(holds, np.degrees(rule.limit), np.nan)
        phase.plot(time / clock, limit, color=colour, linewidth=2.5, label=f"{rule.name}'s limit")
    phase.set(ylim=(0.0, 185.0), yticks=range(0, 181, 45))
    style.dress(phase, ylabel="Phase angle (deg)")
    shade_eclipses(axes, result)
    for ax in axes:
        style.legend_above(ax)
    span_time(axes, time[-1])
    return figure
