"""A cone about the aim, which the pursuer must be inside whenever it is within range."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import numpy.typing as npt

from proxops.compiled import inlined
from proxops.dynamics.algebra import Vector, dot, norm
from proxops.dynamics.attitude import Tumble
from proxops.rules.arc import CORRIDOR, TINY, Arc, Terms, hull_of, least_along, lesser

_GRAZE = 1.0 - 1e-9  # of the range: a path that only rounding brings within it is outside


@dataclass(frozen=True)
class Corridor:
    """The margin is the cone's half-width less the distance across its axis.

    Out of range, it is the half-width at the cone's mouth, which no margin within range exceeds.
    """

    aim: Vector
    axis: Vector  # a unit vector, outward from the aim
    range: float
    half_angle: float
    width: float  # the half-width at the aim, which is the miss tolerance
    tumble: Tumble | None = None  # if given, the aim and the axis are in the turning body's axes

    name: ClassVar = "corridor"
    unit: ClassVar = "m"
    kind: ClassVar = CORRIDOR
    window: ClassVar = (0.0, math.inf)

    @property
    def terms(self) -> Terms:
        return Terms(self.aim, self.axis, self.width, math.tan(self.half_angle), self.range)

    def is_in_range(self, time: float, position: npt.ArrayLike) -> bool:
        """Of the aim, wherever that is at `time`. `position` is in RTN."""
        aim = np.array(self.aim)
        if self.tumble is not None:
            aim = self.tumble.in_rtn([*self.aim, 0.0, 0.0, 0.0], time)[0, :3]
        return bool(np.linalg.norm(aim - position) <= self.range)


@inlined
def _inside_cone(terms: Terms, offset: Vector) -> float:
    _, axis, width, flare, _ = terms
    along = dot(offset, axis)
    return width + along * flare - norm(offset - axis * along)


@inlined
def margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
    aim, _, width, flare, reach = terms
    a, b, c, end = hull = hull_of(arc.start, arc.end, arc.duration, aim)
    distance, at_end, mouth = norm(end), _inside_cone(terms, end), width + reach * flare
    early = lesser(_inside_cone(terms, a), _inside_cone(terms, b))
    floor = lesser(early, lesser(_inside_cone(terms, c), at_end))
    clear = least_along(end, hull) > _GRAZE * reach * (distance + TINY)
    return mouth if distance > reach else at_end, mouth if clear else floor


@inlined
def may_apply(terms: Terms, arc: Arc) -> bool:
    """False only for an arc far out of range. It takes no square root, so it is a cheap screen."""
    offset, early, late = arc.end.position - terms.point, arc.start.velocity, arc.end.velocity
    travel = arc.duration**2 * (dot(early, early) + dot(late, late))  # squared, and generous
    return dot(offset, offset) <= 3.0 * (terms.reach**2 + travel)
