"""A limit on relative speed that grows with range from the evader's centre."""

import math
from dataclasses import dataclass
from typing import ClassVar

from proxops.compiled import inlined
from proxops.dynamics.algebra import ZERO, dot, norm
from proxops.rules.arc import SPEED_LIMIT, TINY, Arc, Terms, hull_of, lesser


@dataclass(frozen=True)
class SpeedLimit:
    """The margin is the limit less the speed."""

    base: float
    slope: float

    name: ClassVar = "speed_limit"
    unit: ClassVar = "m/s"
    kind: ClassVar = SPEED_LIMIT
    window: ClassVar = (0.0, math.inf)

    @property
    def terms(self) -> Terms:
        return Terms(ZERO, ZERO, self.base, self.slope)

    def at(self, distance: float) -> float:
        return self.base + self.slope * distance

    def least_time(self, far: float, near: float) -> float:
        """To close from one range to another, at the limit all the way."""
        if not self.at(near):
            return math.inf if far > near else 0.0
        growth = self.slope * (far - near) / self.at(near)
        return math.log1p(growth) / self.slope if growth else (far - near) / self.at(near)


@inlined
def margin_and_floor(terms: Terms, arc: Arc) -> tuple[float, float]:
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
