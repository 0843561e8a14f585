"""A cone about the aim, which the pursuer must be inside whenever it is within range."""

import math
from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt

from proxops.compiled import Array, formula, stage
from proxops.dynamics.algebra import ZERO, Vector, dot, norm
from proxops.dynamics.attitude import Tumble
from proxops.rules.arc import TINY, Arc, Terms, hull_of, least_along, lesser, margin, near_reach
from proxops.rules.convex.constraint import Constraint, Linearisation, Unknowns, hull_points
from proxops.rules.convex.program import Affine, Program
from proxops.rules.keep_out import Outside
from proxops.rules.rule import CIRCLE, ScopedRule, Shape
from proxops.rules.segment import Segment, corners_of, least_of, nearest_on_chord, unit

MOST_TURN = 0.5  # of the evader's body in a plan's cell, where a cubic strays by 2e-4 of the range
_GRAZE = 1.0 - 1e-9  # of the range: a path that only rounding brings within it is outside
_CHAMFER = 2.0  # times the width of the safety filter's tube


@formula
def _inside_cone(terms: Terms, offset: Vector) -> float:
    _, axis, width, flare, _ = terms
    along = dot(offset, axis)
    return width + along * flare - norm(offset - axis * along)


def _margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
    aim, _, width, flare, reach = terms
    a, b, c, end = hull = hull_of(arc.start, arc.end, arc.duration, aim)
    distance, at_end, mouth = norm(end), _inside_cone(terms, end), width + reach * flare
    early = lesser(_inside_cone(terms, a), _inside_cone(terms, b))
    floor = lesser(early, lesser(_inside_cone(terms, c), at_end))
    clear = least_along(end, hull) > _GRAZE * reach * (distance + TINY)
    return mouth if distance > reach else at_end, mouth if clear else floor


@stage
def _clearance(terms: Terms, segment: Segment) -> float:
    """The best of three ways to keep it: out of range, in the cone, or in it while in range."""
    a, b, c = corners = corners_of(segment, terms.point)
    error, cosine = segment.position_error, 1.0 / math.sqrt(1.0 + terms.slope**2)
    nearest = nearest_on_chord(a, c)
    outside = least_of(unit(nearest), corners) - terms.reach - error
    # A chamfer at the rim, down which a law that only just makes the mouth slides in.
    outside -= min(max(error - _inside_cone(terms, nearest) * cosine, 0.0), _CHAMFER * error)
    inside = min(_inside_cone(terms, a), _inside_cone(terms, b), _inside_cone(terms, c))
    # The parabola is within half the middle corner's distance of its chord.
    thickness = error + 0.5 * norm(nearest_on_chord(a - b, c - b))
    along = unit(c - a)
    ahead = dot(nearest, along)
    half = math.sqrt(max((terms.reach + thickness) ** 2 - dot(nearest, nearest) + ahead**2, 0.0))
    enters = nearest - along * max(min(half + ahead, norm(nearest - a)), 0.0)
    leaves = nearest + along * max(min(half - ahead, norm(c - nearest)), 0.0)
    in_range = min(_inside_cone(terms, enters), _inside_cone(terms, leaves))
    return max(outside, inside * cosine - error, in_range * cosine - thickness)


@dataclass(frozen=True)
class Corridor(ScopedRule):
    """The margin is the cone's half-width less the distance across its axis.

    Out of range, it is the half-width at the cone's mouth, which no margin within range exceeds.
    """

    aim: Vector
    axis: Vector  # a unit vector, outward from the aim
    range: float
    half_angle: float
    width: float  # the half-width at the aim, which is the miss tolerance
    tumble: Tumble | None = None  # if given, the aim and the axis are in the turning body's axes

    name = "corridor"
    margin, clearance = margin(_margin_and_floor, near_reach), _clearance

    @property
    def terms(self) -> Terms:
        return Terms(self.aim, self.axis, self.width, math.tan(self.half_angle), self.range)

    @property
    def slopes(self) -> tuple[float, float]:
        return 1.0 / math.cos(self.half_angle), 0.0

    def as_planned(self) -> "Corridor":
        return replace(self, half_angle=self.half_angle - self.spare)

    def is_in_range(self, time: float, position: npt.ArrayLike) -> bool:
        """Of the aim, wherever that is at `time`. `position` is in RTN."""
        aim = np.array(self.aim)
        if self.tumble is not None:
            aim = self.tumble.in_rtn([*self.aim, 0.0, 0.0, 0.0], time)[0, :3]
        return bool(np.linalg.norm(aim - position) <= self.range)

    def constraints(self, about: Linearisation) -> list[Constraint]:
        """Each cell is either in the cone or out of range."""
        times, lengths = about.times, about.lengths
        in_cone = 0.5 * (times[:-1] + times[1:]) >= about.entry
        # A stop within range before then is reached, and left, through the cone.
        marks = [0.0, *(time for time, _ in about.stops), times[-1]]
        for at, (time, state) in enumerate(about.stops):
            if (
                self.opens <= time <= self.until
                and time < about.entry
                and self.is_in_range(time, state[:3])
            ):
                opens, closes = 0.5 * (marks[at] + time), 0.5 * (time + marks[at + 2])
                in_cone |= (times[1:] >= opens) & (times[:-1] <= closes)
        cells, round_ = about.cells_in(self.window), Vector(1.0, 1.0, 1.0)
        cone, outside = InCone(about, cells[in_cone[cells]], self), cells[~in_cone[cells]]
        if self.tumble is None:
            return [cone, Outside(about, outside, Terms(self.aim, round_, self.range))]
        # A cell too long to follow the aim round stays clear of everywhere that it goes.
        follows = lengths[outside] * self.tumble.attitude.fastest_rate < 1.5 * MOST_TURN
        aims = np.linalg.solve(about.to_body(), np.r_[self.aim, 0.0, 0.0, 0.0][:, None])[..., 0]
        return [
            cone,
            Outside(about, outside[follows], Terms(ZERO, round_, self.range), aims),
            Outside(about, outside[~follows], Terms(ZERO, round_, self.range + norm(self.aim))),
        ]

    def breach(self, excess: str, time: str) -> str:
        return f"At {time} the pursuer was {excess} outside the corridor, and within its range."

    def shape(self) -> Shape:
        axis, reach, angle = np.array(self.axis), self.range, self.half_angle
        around = CIRCLE @ np.linalg.svd(axis[None])[2][1:]
        width = min(self.width, reach)
        rim = angle + math.asin(width * math.cos(angle) / reach)  # where the wall meets the range
        # Each rib runs up the wall, then over the cap that the range puts on the cone.
        cap = [
            (reach * math.cos(turn), reach * math.sin(turn)) for turn in np.linspace(rim, 0.0, 9)
        ]
        rings = np.array([along * axis + across * around for along, across in [(0.0, width), *cap]])
        lines = rings[0], rings[1], *rings.swapaxes(0, 1)[:-1:4]
        return Shape("corridor", [line + self.aim for line in lines])


class InCone(Constraint):
    convex = True

    def __init__(self, about: Linearisation, cells: np.ndarray, corridor: Corridor) -> None:
        self.about, self.cells, self.corridor = about, cells, corridor

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        corridor, cells = self.corridor, self.cells
        slack = program.slack(len(cells), self.about.length, unknowns.price)
        width = slack + (corridor.width - self.about.room[cells] / math.cos(corridor.half_angle))
        states = unknowns.states
        if corridor.tumble is not None:
            states = states.transformed(self.about.to_body())
        axis, points = np.array(corridor.axis), hull_points(states, self.about.lengths)
        # A node between two such cells lies between their inner points, unless it has an impulse.
        every, apart = np.full(len(cells), True), not self.about.lengths.all()
        opens, closes = (~np.isin(cells + step, cells) | apart for step in (-1, 1))
        for point, wanted in zip(points, (opens, every, every, closes), strict=True):
            offset = point[cells[wanted]] - corridor.aim
            reach = offset.dot(axis * math.tan(corridor.half_angle)) + width[wanted]
            program.within(offset.transformed(across(axis)), reach)
        return slack * (1.0 / self.about.length)


def across(axis: Array) -> Array:
    """Two unit vectors at right angles to `axis`. The first is in the orbit's plane."""
    first = (
        np.cross(axis, [0.0, 0.0, 1.0]) if abs(axis[2]) < 0.999 else np.cross(axis, [0.0, 1.0, 0.0])
    )
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(axis, first)])
