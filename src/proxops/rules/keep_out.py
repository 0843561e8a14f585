"""A sphere or ellipsoid to stay out of, under thrust and, for `drift_time`, without it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from proxops.compiled import Array, stage
from proxops.dynamics.algebra import Vector, norm, stretched
from proxops.notation import seconds
from proxops.rules.arc import TINY, Arc, Terms, hull_of, least_along, margin
from proxops.rules.convex.constraint import Constraint, Linearisation, Unknowns, hull_points
from proxops.rules.convex.program import Affine, Program
from proxops.rules.convex.separation import normals_of
from proxops.rules.rule import CIRCLE, ScopedRule, Shape
from proxops.rules.segment import Segment, corners_of, least_of, nearest_on_chord, unit

_NEAR = 3.0  # radii: cells farther from a zone are left out until they enter it


@margin
def _margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
    centre, shrink, radius, _, _ = terms
    hull = hull_of(arc.start, arc.end, arc.duration, centre)
    end = stretched(hull[3], shrink)
    distance = norm(end)
    nearest = least_along(stretched(end, shrink), hull) / (distance + TINY)
    return distance - radius, nearest - radius


@stage
def _clearance(terms: Terms, segment: Segment) -> float:
    """From a plane that touches the zone, in true metres."""
    centre, shrink, radius, _, _ = terms
    a, b, c = corners_of(segment, centre)
    normal = stretched(unit(nearest_on_chord(stretched(a, shrink), stretched(c, shrink))), shrink)
    size = max(norm(normal), min(shrink.x, shrink.y, shrink.z))  # even through the centre
    return (least_of(normal, (a, b, c)) - radius) / size - segment.position_error


@dataclass(frozen=True)
class KeepOut(ScopedRule):
    """The margin is how much the shortest semi-axis could grow, the zone keeping its shape.

    For a sphere that is distance less radius. Outside an ellipsoid it never exceeds the distance.
    """

    name: str
    size: Vector  # the semi-axes
    centre: Vector
    drift_time: float

    margin, slopes, clearance = _margin_and_floor, (1.0, 0.0), _clearance

    @property
    def terms(self) -> Terms:
        """The centre, the factors that shrink the zone to a sphere, and that sphere's radius."""
        radius = min(self.size)
        return Terms(self.centre, Vector(*(radius / axis for axis in self.size)), radius)

    def as_planned(self) -> "KeepOut":
        return replace(self, size=self.size * (1.0 + self.spare / min(self.size)))

    def margin_at(self, position: Vector) -> float:
        terms = self.terms
        return norm(stretched(position - terms.point, terms.vector)) - terms.size

    def constraints(self, about: Linearisation) -> list[Constraint]:
        """The planner adds those of free drift, since they need its model of the motion."""
        return [Outside(about, about.cells_in(self.window), self.terms)]

    def breach(self, excess: str, time: str) -> str:
        if not self.drift_time:
            return f"At {time} the pursuer was {excess} inside {self.name}."
        return (
            f"Had thrust stopped at {time}, the pursuer would have been {excess} inside "
            f"{self.name} within {seconds(self.drift_time)}."
        )

    def shape(self) -> Shape:
        rings = [np.insert(CIRCLE, axis, 0.0, axis=1) for axis in range(3)]
        rings += [np.insert(0.8 * CIRCLE, 0, height, axis=1) for height in (-0.6, 0.6)]
        return Shape("zone", [ring * self.size + self.centre for ring in rings])


class Outside(Constraint):
    """Some cells stay out of an ellipsoid, each beyond one plane that touches it."""

    def __init__(
        self, about: Linearisation, cells: np.ndarray, zone: Terms, carried: Array | float = 0.0
    ) -> None:
        """`carried` is the state of the zone's own origin at each node, if it moves."""
        self.about, self.cells, self.carried = about, cells, carried
        self.centre, shrink, radius = map(np.array, zone[:3])
        hulls = np.stack(self._hulls(about.states), axis=1)[cells]
        hulls = (hulls - self.centre) * shrink
        if (side := about.side) is not None:  # lift what is inside straight out, on that side
            along = hulls @ side
            room = np.sqrt(np.maximum(radius**2 - (hulls**2).sum(axis=2) + along**2, 0.0))
            hulls += np.where(np.abs(along) < room, room - along, 0.0)[..., None] * side
        self.normals, self.least = normals_of(hulls) * shrink, radius + about.room[cells]
        self.watched = self._reach(about.states) < _NEAR * self.least
        self.needed = bool(self.watched.any())

    def _hulls(self, states: Any) -> list:
        return hull_points(states - self.carried, self.about.lengths)

    def _reach(self, states: Array) -> Array:
        hulls = np.stack(self._hulls(states))[:, self.cells]
        return ((hulls - self.centre) * self.normals).sum(axis=2).min(axis=0)

    def extend(self, states: Array, impulses: Array) -> bool:
        if not (self._reach(states) < self.least)[~self.watched].any():
            return False
        self.watched, self.needed = self.watched | (self._reach(states) < _NEAR * self.least), True
        return True

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        cells, normals, least = (
            each[self.watched] for each in (self.cells, self.normals, self.least)
        )
        slack = program.slack(len(cells), self.about.length, unknowns.price)
        for point in self._hulls(unknowns.states):
            program.positive((point[cells] - self.centre).dot(normals) - least + slack)
        return slack * (1.0 / self.about.length)
