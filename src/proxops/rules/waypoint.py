"""A place to be at a given time, and to stay at: a point, or the path of a safety ellipse."""

import math
from dataclasses import dataclass

import numpy as np

from proxops.compiled import inlined
from proxops.dynamics.algebra import ZERO, Vector, dot, norm
from proxops.rules.arc import Arc, Hull, Margin, Terms, hull_of, margin
from proxops.rules.convex.constraint import Constraint, Linearisation
from proxops.rules.ellipse import SafetyEllipse, nearest_phase, point_at
from proxops.rules.rule import Rule, Shape


@dataclass(frozen=True)
class Waypoint(Rule):
    """The margin is the tolerance less the distance from the point, or from the ellipse's path."""

    name: str
    time: float
    position: Vector
    velocity: Vector | None  # None if it is free, or if `ellipse` sets it
    wait: float
    ellipse: SafetyEllipse | None  # about `position`
    tolerance: float

    @property
    def margin(self) -> Margin:
        return _from_point if self.ellipse is None else _from_ellipse

    @property
    def window(self) -> tuple[float, float]:
        return self.time, self.time + self.wait

    @property
    def terms(self) -> Terms:
        """The position, any ellipse's radial and cross-track amplitudes, and the tolerance."""
        ellipse = self.ellipse
        amplitudes = ZERO if ellipse is None else Vector(ellipse.radial, 0.0, ellipse.cross_track)
        return Terms(self.position, amplitudes, self.tolerance)

    def constraints(self, about: Linearisation) -> list[Constraint]:
        return []  # the planner takes it for a boundary condition

    def breach(self, excess: str, time: str) -> str:
        return f"At {time} the pursuer was {excess} beyond the tolerance of {self.name}."

    def shape(self) -> Shape:
        return Shape("path", self.ellipse.lines() if self.ellipse else [np.array([self.position])])


@inlined
def _farthest(hull: Hull, point: Vector) -> float:
    a, b, c, d = hull[0] - point, hull[1] - point, hull[2] - point, hull[3] - point
    return math.sqrt(max(dot(a, a), dot(b, b), dot(c, c), dot(d, d)))


@margin
def _from_point(terms: Terms, arc: Arc) -> tuple[float, float]:
    position, _, tolerance, _, _ = terms
    hull = hull_of(arc.start, arc.end, arc.duration, position)
    return tolerance - norm(hull[3]), tolerance - _farthest(hull, ZERO)


@margin
def _from_ellipse(terms: Terms, arc: Arc) -> tuple[float, float]:
    centre, (radial, _, cross_track), tolerance, _, _ = terms
    a, b, c, d = hull = hull_of(arc.start, arc.end, arc.duration, centre)
    cross_track = math.copysign(cross_track, -d.y * d.z)  # the sense that passes nearer
    first, last = nearest_phase(radial, cross_track, a), nearest_phase(radial, cross_track, d)
    behind, ahead = point_at(radial, cross_track, first), point_at(radial, cross_track, last)
    # The arc is no farther from the ellipse than from a point that slides along it in step.
    third = (last - first - math.tau * math.floor((last - first) / math.tau + 0.5)) / 3.0
    leaving = behind + point_at(radial, cross_track, first + 0.5 * math.pi) * third
    coming = ahead - point_at(radial, cross_track, last + 0.5 * math.pi) * third
    sliding = _farthest((a - behind, b - leaving, c - coming, d - ahead), ZERO)
    sliding += (2.0 * radial + abs(cross_track)) * third**4  # the cubic is not quite the ellipse
    return tolerance - norm(d - ahead), tolerance - min(sliding, _farthest(hull, ahead))
