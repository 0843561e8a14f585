"""A lidar, which measures the range and the line of sight.

Its reading is a unit vector and then the range. Its biases are a small rotation, and then an offset
in range.
"""

import math
from dataclasses import dataclass

import numpy as np

from proxops.compiled import Record, formula, stage
from proxops.dynamics.algebra import (
    Rows,
    Vector,
    components,
    cross,
    dot,
    load,
    load_row,
    norm,
    store,
)
from proxops.dynamics.states import NavigationState
from proxops.navigation.covariance import EVADER_THRUST, POSITION, VELOCITY, Covariance
from proxops.navigation.sensors.sensor import Sensor, SensorErrors, SensorRecord
from proxops.navigation.sensors.sight import seen_line, sight_axes

_ASTRAY = 0.01  # the squared sine of an angle that no noise in the bearing explains


@stage
def _simulate(sensor: SensorRecord, truth: NavigationState, errors: SensorErrors) -> None:
    fixed, share, bearing = sensor.parameters[0], sensor.parameters[1], sensor.parameters[2]
    for run in range(np.uint64(truth.runs)):
        position, noise = load(truth.position, run), load(errors.noise, run)
        store(sensor.reading, run, seen_line(position, noise * bearing, load(errors.bias, run)))
        distance = norm(position)
        sensor.reading[3, run] = (
            distance + (fixed + share * distance) * noise.x + errors.bias[3, run]
        )


@stage
def _linearise(sensor: SensorRecord, predicted: NavigationState, covariance: Covariance) -> None:
    """The noise lies along and across the predicted line of sight, so far as that is known.

    Taking the measured line instead would tie the gain to the noise, and bias the range.
    """
    fixed, share, bearing = sensor.parameters[0], sensor.parameters[1], sensor.parameters[2]
    stretch = 1.0 + bearing**2  # noise in bearing draws a point inward, on average
    m, offset_variance = covariance.matrix, sensor.parameters[3] ** 2
    for run in range(np.uint64(predicted.runs)):
        position = load(predicted.position, run)
        sight, _, _ = axes = sight_axes(position)
        rows = load_row(m, 0, run), load_row(m, 1, run), load_row(m, 2, run)
        trace = rows[0].x + rows[1].y + rows[2].z
        square = dot(position, position) + trace
        # The share of the noise that may lie on another axis. Within its own error of the centre
        # the line could lie any way, so the filter is then cautious. So it is too when the line
        # that is seen lies far from the one predicted, or it would never find the truth again.
        sideways = 0.5 * (trace - dot(sight, components(rows, sight))) / square
        astray = 1.0 - dot(sight, load(sensor.reading, run)) ** 2 - _ASTRAY
        misplaced = max(sideways, (trace / square) ** 2, astray)
        along = (fixed + share * math.sqrt(square)) ** 2
        across = (square + along) * bearing**2
        extra = misplaced * (along + across + offset_variance)
        store(sensor.variance, run, Vector(extra + along, extra + across, extra + across))
        point = load(sensor.reading, run) * (sensor.reading[3, run] * stretch)
        store(sensor.innovation, run, components(axes, point - position))
        _put_jacobian(sensor, run, axes, position)


@formula
def _put_jacobian(sensor: Record, run: int, axes: Rows, position: Vector) -> None:
    for reading, line in enumerate(axes):
        for entry, slope in enumerate(line):
            sensor.jacobian[reading, POSITION + entry, run] = slope
        for entry, slope in enumerate((*cross(position, line), float(reading == 0))):
            sensor.jacobian[reading, EVADER_THRUST + entry, run] = slope


@dataclass(frozen=True)
class Lidar(Sensor):
    range_sigma: float
    range_share: float  # what each metre of range adds to that
    bearing_sigma: float
    range_bias_sigma: float

    simulate, linearise, count, states = _simulate, _linearise, 3, (POSITION, VELOCITY)

    def position_noise(self, distance: float) -> float:
        return max(self.range_sigma + self.range_share * distance, self.bearing_sigma * distance)

    def start_sigmas(self) -> tuple[tuple[float, ...], float]:
        return (self.range_sigma,) * 3, max(self.range_share, self.bearing_sigma)
