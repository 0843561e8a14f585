"""A camera, which measures the line of sight and nothing of the range.

Its reading is a unit vector, and its biases are a small rotation.
"""

from dataclasses import dataclass

import numpy as np

from proxops.compiled import Record, formula, stage
from proxops.dynamics.algebra import Rows, Vector, components, cross, dot, load, norm, store
from proxops.dynamics.states import NavigationState
from proxops.navigation.covariance import (
    EVADER_THRUST,
    POSITION,
    VELOCITY,
    Covariance,
    spread_about,
)
from proxops.navigation.sensors.sensor import Sensor, SensorErrors, SensorRecord
from proxops.navigation.sensors.sight import seen_line, sight_axes

_WIDEST = 0.5  # the cosine of the largest innovation that is taken at its full size


@stage
def _simulate(sensor: SensorRecord, truth: NavigationState, errors: SensorErrors) -> None:
    for run in range(np.uint64(truth.runs)):
        noise = Vector(0.0, errors.noise[0, run], errors.noise[1, run]) * sensor.parameters[0]
        line = seen_line(load(truth.position, run), noise, load(errors.bias, run))
        store(sensor.reading, run, line)


@stage
def _linearise(sensor: SensorRecord, predicted: NavigationState, covariance: Covariance) -> None:
    """The innovation is where the measured line meets the plane across the predicted position."""
    for run in range(np.uint64(predicted.runs)):
        position = load(predicted.position, run)
        axes = sight_axes(position)
        along, up, aside = components(axes, load(sensor.reading, run))
        reach = norm(position) / max(along, _WIDEST)
        sensor.innovation[0, run], sensor.innovation[1, run] = up * reach, aside * reach
        # Within its own error of the centre the line could lie any way, so the filter is cautious.
        lengthwise, sideways = spread_about(covariance, axes[0], run)
        square = dot(position, position) + sideways
        variance = square * sensor.parameters[0] ** 2 + sideways * (sideways + lengthwise) / square
        sensor.variance[0, run] = sensor.variance[1, run] = variance
        _put_jacobian(sensor, run, axes, position)


@formula
def _put_jacobian(sensor: Record, run: int, axes: Rows, position: Vector) -> None:
    for reading, line in enumerate(axes[1:]):
        for entry, (slope, of_bias) in enumerate(zip(line, cross(position, line), strict=True)):
            sensor.jacobian[reading, POSITION + entry, run] = slope
            sensor.jacobian[reading, EVADER_THRUST + entry, run] = of_bias


@dataclass(frozen=True)
class Camera(Sensor):
    bearing_sigma: float

    simulate, linearise, count, states = _simulate, _linearise, 2, (POSITION, VELOCITY)
    bearings_only = True

    def start_sigmas(self) -> tuple[tuple[float, ...], float]:
        return (1e-3,) * 3, self.bearing_sigma
