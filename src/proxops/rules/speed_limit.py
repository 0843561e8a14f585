"""A limit on relative speed that grows with range from the evader's centre."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from proxops.compiled import Array, inlined, stage
from proxops.dynamics.algebra import ZERO, Vector, dot, norm
from proxops.rules.arc import TINY, Arc, Terms, hull_of, lesser, margin
from proxops.rules.convex.constraint import Constraint, Linearisation, Unknowns, hull_points
from proxops.rules.convex.program import Affine, Program
from proxops.rules.convex.separation import normals_of
from proxops.rules.rule import ScopedRule
from proxops.rules.segment import Segment, accelerated, nearest_on_chord, unit


@margin
def _margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
    _, _, base, slope, _ = terms
    a, b, c, end = hull_of(arc.start, arc.end, arc.duration, ZERO)
    distance, first, last = norm(end), norm(arc.start.velocity), norm(arc.end.velocity)
    outward = end * (slope / (distance + TINY))
    # Under held thrust only the Coriolis and tidal terms bend the velocity from a straight line.
    # They are 2ω and at most 3ω², and an inner Bézier point lies h²/6 of the bend from the chord.
    x, y, z = arc.end.velocity - arc.start.velocity
    bow = arc.turn * (0.4 * (abs(x) + abs(y) + abs(z)) + 0.6 * arc.turn * last)
    third = (last - first) * (1.0 / 3.0)
    inner = lesser(dot(outward, b) - first - third, dot(outward, c) - last + third) - bow
    at_end = slope * distance - last
    return base + at_end, base + lesser(lesser(dot(outward, a) - first, inner), at_end)


@inlined
def _least_room(outward: Vector, segment: Segment, last_speed: float) -> float:
    """Of the position along `outward`, less a speed that changes evenly. That is a quadratic."""
    (position, velocity), acceleration, duration, _, _ = segment
    first = norm(velocity)
    rise = dot(outward, velocity) * duration - (last_speed - first)
    bend = 0.5 * dot(outward, acceleration) * duration**2
    dip = -0.25 * rise**2 / bend if 0.0 < -rise < 2.0 * bend else min(rise + bend, 0.0)
    return dot(outward, position) - first + dip


@stage
def _clearance(terms: Terms, segment: Segment) -> float:
    """The range is never under its part along a fixed line, nor the speed over its chord."""
    _, _, base, slope, _ = terms
    first = segment.start.position
    last, velocity = accelerated(segment.start, segment.acceleration, segment.duration)
    room = max(
        _least_room(unit(first) * slope, segment, norm(velocity)),
        _least_room(unit(nearest_on_chord(first, last)) * slope, segment, norm(velocity)),
    )
    return base + room - slope * segment.position_error - segment.velocity_error


@dataclass(frozen=True)
class SpeedLimit(ScopedRule):
    """The margin is the limit less the speed."""

    base: float
    slope: float

    name, unit, precision, margin = "speed_limit", "m/s", 1e-6, _margin_and_floor
    clearance = _clearance

    @property
    def terms(self) -> Terms:
        return Terms(ZERO, ZERO, self.base, self.slope)

    @property
    def slopes(self) -> tuple[float, float]:
        return self.slope, 1.0

    def as_planned(self) -> "SpeedLimit":
        return replace(self, base=self.base - self.spare)

    def at(self, distance: float) -> float:
        return self.base + self.slope * distance

    def least_time(self, far: float, near: float) -> float:
        """To close from one range to another, at the limit all the way."""
        if not self.at(near):
            return math.inf if far > near else 0.0
        growth = self.slope * (far - near) / self.at(near)
        return math.log1p(growth) / self.slope if growth else (far - near) / self.at(near)

    def constraints(self, about: Linearisation) -> list[Constraint]:
        return [UnderLimit(about, self)]

    def breach(self, excess: str, time: str) -> str:
        return f"At {time} the pursuer was {excess} over speed_limit."


class UnderLimit(Constraint):
    """The range is never less than its part along a fixed direction, which makes this convex."""

    _WATCHED = 0.75  # of the limit: slower cells are left out until they break it

    def __init__(self, about: Linearisation, limit: SpeedLimit) -> None:
        base = limit.base - about.velocity_error - limit.slope * about.position_error
        self.about, self.base = about, base - (about.back_off + 1e-6 * about.speed)
        hulls = np.stack(hull_points(about.states, self.about.lengths), axis=1)
        self.slopes = normals_of(hulls) * limit.slope
        early = (about.times[1:] <= limit.opens) & (limit.opens > 0.0)
        self.holds = ~early & (about.times[:-1] < limit.until)
        self.watched = self._over(about.states, self._WATCHED)
        self.needed = bool(self.watched.any())

    def _points(self, states: Any) -> list:
        """Each cell's Bézier points in position and in velocity."""
        lengths = self.about.lengths[:, None]
        first, last = states[:-1, 3:], states[1:, 3:]
        mean = (states[1:, :3] - states[:-1, :3]) * (2.0 / np.where(lengths > 0.0, lengths, np.inf))
        inner = [
            mean - first * (1.0 / 3.0) - last * (2.0 / 3.0),
            mean - first * (2.0 / 3.0) - last * (1.0 / 3.0),
        ]
        return list(zip(hull_points(states, lengths[:, 0]), [first, *inner, last], strict=True))

    def _over(self, states: Array, share: float) -> np.ndarray:
        return self.holds & np.any(
            [
                np.linalg.norm(v, axis=1) > share * (self.base + (r * self.slopes).sum(axis=1))
                for r, v in self._points(states)
            ],
            axis=0,
        )

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        cells = np.flatnonzero(self.watched)
        slack = program.slack(len(cells), self.about.speed, unknowns.price)
        for r, v in self._points(unknowns.states):
            program.within(v[cells], r[cells].dot(self.slopes[cells]) + self.base[cells] + slack)
        return slack * (1.0 / self.about.speed)

    def extend(self, states: Array, impulses: Array) -> bool:
        if not (self._over(states, 1.0) & ~self.watched).any():
            return False
        self.watched, self.needed = self.watched | self._over(states, self._WATCHED), True
        return True
