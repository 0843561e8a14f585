"""A leg flown along a set path at a steady rate: a straight line, or an arc about the evader."""

import math
from dataclasses import dataclass

import numpy as np

from proxops.compiled import Array, inlined
from proxops.dynamics.algebra import Vector, dot, norm
from proxops.rules.arc import TINY, Arc, Terms, hull_of, margin
from proxops.rules.convex.constraint import Constraint, Linearisation, Unknowns, hull_points
from proxops.rules.convex.program import Affine, Program
from proxops.rules.rule import ScopedRule, Shape

_ROOM = 0.2  # of the tolerance: what a plan may use, leaving the rest to the tracker
_UNEVEN = 2e-3  # of the length: how far ahead of a steady rate a plan may be, or behind
_RAMP = 0.4  # of the thrust, to start and to stop. The rest holds the path meanwhile
_LONGEST_TURN = 0.25  # radians of an arc, in a plan's cell


@inlined
def _course(start: Vector, end: Vector, is_arc: bool, share: float) -> tuple[Vector, Vector, float]:
    """The point at a `share` of the way, its rate with that share, and a bound on the bend."""
    if not is_arc:
        return start + (end - start) * share, end - start, 0.0
    first, last = norm(start), norm(end)
    outward = start * (1.0 / first)
    sideways = end - outward * dot(end, outward)
    angle = math.atan2(norm(sideways), dot(end, outward))
    sideways = sideways * (1.0 / (norm(sideways) + TINY))
    cosine, sine, radius = (
        math.cos(angle * share),
        math.sin(angle * share),
        first + (last - first) * share,
    )
    up, on = outward * cosine + sideways * sine, sideways * cosine - outward * sine
    bend = angle * (angle * max(first, last) + 2.0 * abs(last - first))
    return up * radius, up * (last - first) + on * (radius * angle), bend


@inlined
def _toward(offset: Vector, tangent: Vector, share: float) -> float:
    """The change of share that comes nearest to `offset` along the `tangent`, within the leg."""
    return min(max(dot(offset, tangent) / (dot(tangent, tangent) + TINY), -share), 1.0 - share)


@margin
def _margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
    start, end, tolerance, is_arc, _ = terms
    position, share = arc.end.position, 0.5
    point, tangent, bend = _course(start, end, is_arc > 0.0, share)
    for _ in range(6 if is_arc else 1):  # Gauss-Newton
        share += _toward(position - point, tangent, share)
        point, tangent, bend = _course(start, end, is_arc > 0.0, share)
    # The distance from the tangent is convex, and the path leaves that by no more than its bend.
    farthest = longest = 0.0
    for offset in hull_of(arc.start, arc.end, arc.duration, point):
        step = _toward(offset, tangent, share)
        farthest, longest = max(farthest, norm(offset - tangent * step)), max(longest, abs(step))
    return tolerance - norm(position - point), tolerance - farthest - 0.5 * bend * longest * longest


@dataclass(frozen=True)
class Leg(ScopedRule):
    """The margin is the tolerance less the distance from the path."""

    name: str
    start: Vector
    end: Vector
    is_arc: bool  # by the shorter way, with a range that changes evenly
    tolerance: float
    velocities: tuple[Vector | None, Vector | None]  # at its ends, where they are set

    margin = _margin_and_floor

    @property
    def terms(self) -> Terms:
        return Terms(self.start, self.end, self.tolerance, float(self.is_arc))

    @property
    def angle(self) -> float:
        """Between its ends, as the evader sees them."""
        return math.atan2(np.linalg.norm(np.cross(self.start, self.end)), dot(self.start, self.end))

    def course(self, shares: Array) -> tuple[Array, Array]:
        """The points at `shares` of the way, and their rates with that share."""
        points, tangents, _ = zip(
            *(_course(self.start, self.end, self.is_arc, each) for each in shares.tolist()),
            strict=True,
        )
        return np.array(points), np.array(tangents)

    def profile(self, thrust: float, period: float) -> tuple[Array, Array]:
        """The share flown each second, at the four times between which it changes evenly."""
        duration, tangents = self.until - self.opens, self.course(np.array([0.0, 1.0]))[1]
        lengths = np.linalg.norm(tangents, axis=1) + TINY
        given = zip(self.velocities, tangents / lengths[:, None] ** 2, strict=True)
        ends = np.array([np.nan if each is None else way @ each for each, way in given])
        steady, ramps = 1.0 / duration, np.zeros(2)
        for _ in range(4):  # a ramp's length depends on the steady rate, and that on the ramps
            needed = np.nan_to_num(np.abs(ends - steady)) * lengths / (_RAMP * thrust or TINY)
            ramps = (np.ceil(needed / period) + 1.0) * period * np.isfinite(ends)
            ramps = np.minimum(ramps, 0.45 * duration)
            steady = (1.0 - 0.5 * np.nansum(ramps * ends)) / (duration - 0.5 * ramps.sum())
        first, last = np.where(np.isfinite(ends), ends, steady)
        times = np.array([self.opens, self.opens + ramps[0], self.until - ramps[1], self.until])
        return times, np.array([first, steady, steady, last])

    def nodes(self, thrust: float, period: float) -> Array:
        """The times at which a plan must be able to change its thrust."""
        times = self.profile(thrust, period)[0]
        cells = math.ceil(self.angle / _LONGEST_TURN) if self.is_arc else 1
        return np.r_[times, np.linspace(times[1], times[2], cells + 1)]

    def constraints(self, about: Linearisation) -> list[Constraint]:
        return [OnCourse(about, self)]

    def breach(self, excess: str, time: str) -> str:
        return f"At {time} the pursuer was {excess} beyond the tolerance of {self.name}."

    def shape(self) -> Shape:
        return Shape("path", [self.course(np.linspace(0.0, 1.0, 33 if self.is_arc else 2))[0]])


class OnCourse(Constraint):
    """Each cell stays in a thin cylinder about where a steady rate would have it."""

    convex = True

    def __init__(self, about: Linearisation, leg: Leg) -> None:
        self.about, self.cells = about, about.cells_in(leg.window)
        corners, rates = leg.profile(about.thrust, about.period)
        times = np.union1d(corners, about.times.clip(*leg.window))
        rate = np.interp(times, corners, rates)
        shares = np.r_[0.0, np.cumsum(0.5 * (rate[1:] + rate[:-1]) * np.diff(times))]
        points, tangents = leg.course(np.interp(about.times, times, shares))
        self.states = np.hstack([points, tangents * np.interp(about.times, times, rate)[:, None]])
        chords = np.diff(points, axis=0)[self.cells]
        self.axes = np.linalg.svd(chords[:, None])[2]  # along the path, then across it
        length = float(np.linalg.norm(tangents, axis=1).max())
        self.across = np.minimum(_ROOM * leg.tolerance, leg.tolerance - about.room[self.cells])
        # Commands change only on control steps, which may put a ramp out by one.
        self.along = length * (_UNEVEN + about.period * rates[1])
        if leg.is_arc:  # where running ahead along the chord also leaves the path
            self.along = min(self.along, leg.tolerance)
        self.along += _ROOM * leg.tolerance

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        slack = program.slack(len(self.cells), self.about.length, unknowns.price)
        for point in hull_points(unknowns.states - self.states, self.about.lengths):
            offset = point[self.cells]
            program.within(offset.transformed(self.axes[:, 1:]), slack + self.across)
            for way in (1.0, -1.0):
                program.positive(slack + self.along - offset.dot(way * self.axes[:, 0]))
        return slack * (1.0 / self.about.length)
