"""What the pursuer's sensors measure, how well, and what its filter is unsure of at the start."""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Record, inlined, record_type
from proxops.dynamics.algebra import ZERO, Rows, Vector, norm, vector_of

_ON_TIME = 1e-6  # of a period: a step that rounding puts just before a measurement takes it


class Sensing(NamedTuple):
    """Standard deviations in SI. A lidar has a `bearing`, and any other sensor a `position`."""

    position: Vector = ZERO
    velocity: Vector = ZERO  # zero if it is not measured
    range: float = 0.0
    range_share: float = 0.0
    bearing: float = 0.0
    period: float = 1.0
    outage: tuple[float, float] = (math.inf, math.inf)
    start_position: Vector = ZERO  # zero for that of one measurement
    start_velocity: Vector = ZERO
    # An offset in RTN and then zero, or for a lidar a small rotation and then an offset in range.
    bias: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    thrust: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)  # a rotation, then a scale
    acceleration: float = 0.0  # of each axis of the evader's
    wander: float = 0.0  # the variance that this gains in a second

    def position_noise(self, distance: float) -> float:
        """The largest standard deviation of one measurement of position."""
        along = self.range + self.range_share * distance
        return max(*self.position, along, self.bearing * distance)


SENSING = record_type(
    **{name: (np.float64, np.shape(zero)) for name, zero in Sensing._field_defaults.items()}
)


@inlined
def is_due(sensing: Record, last: float, now: float) -> bool:
    """Whether a measurement comes with the step from `last` to `now`."""
    before, after = last / sensing.period + _ON_TIME, now / sensing.period + _ON_TIME
    return int(after) > int(before) and not sensing.outage[0] <= now < sensing.outage[1]


@inlined
def start_sigmas(sensing: Record, position: Vector) -> Vector:
    if sensing.start_position[0] > 0.0:
        return vector_of(sensing.start_position)
    distance = norm(position)
    lidar = max(sensing.range + sensing.range_share * distance, sensing.bearing * distance)
    return vector_of(sensing.position) + Vector(lidar, lidar, lidar)


@inlined
def sight_axes(position: Vector) -> Rows:
    """Unit vectors along the line of sight and across it, with no branch (Duff et al., 2017)."""
    leaning = Vector(position.x, position.y, position.z + 1e-30)  # so that contact has one too
    x, y, z = sight = leaning * (1.0 / norm(leaning))
    side = math.copysign(1.0, z)
    bend = -1.0 / (side + z)
    first = Vector(1.0 + side * x * x * bend, side * x * y * bend, -side * x)
    return sight, first, Vector(x * y * bend, side + y * y * bend, -y)
