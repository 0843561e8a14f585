"""A sphere or ellipsoid to stay out of, under thrust and, for `drift_time`, without it."""

from dataclasses import dataclass
from typing import ClassVar

from proxops.compiled import inlined
from proxops.dynamics.algebra import Vector, norm
from proxops.rules.arc import KEEP_OUT, TINY, Arc, Terms, hull_of, least_along, stretched


@dataclass(frozen=True)
class KeepOut:
    """The margin is how much the shortest semi-axis could grow, the zone keeping its shape.

    For a sphere that is distance less radius. Outside an ellipsoid it never exceeds the distance.
    """

    name: str
    size: Vector  # the semi-axes
    centre: Vector
    until: float
    drift_time: float

    unit: ClassVar = "m"
    kind: ClassVar = KEEP_OUT

    @property
    def window(self) -> tuple[float, float]:
        return 0.0, self.until

    @property
    def terms(self) -> Terms:
        """The centre, the factors that shrink the zone to a sphere, and that sphere's radius."""
        radius = min(self.size)
        return Terms(self.centre, Vector(*(radius / axis for axis in self.size)), radius)

    def margin_at(self, position: Vector) -> float:
        terms = self.terms
        return norm(stretched(position - terms.point, terms.vector)) - terms.size


@inlined
def margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
    centre, shrink, radius, _, _ = terms
    hull = hull_of(arc.start, arc.end, arc.duration, centre)
    end = stretched(hull[3], shrink)
    distance = norm(end)
    nearest = least_along(stretched(end, shrink), hull) / (distance + TINY)
    return distance - radius, nearest - radius
