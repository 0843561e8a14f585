"""The position or the velocity on each RTN axis, as differential GNSS gives them."""

from dataclasses import dataclass

from proxops.compiled import stage
from proxops.dynamics.states import NavigationState
from proxops.navigation.covariance import EVADER_THRUST, POSITION, VELOCITY, Covariance
from proxops.navigation.sensors.sensor import Sensor, SensorErrors, SensorRecord


@stage
def _simulate(sensor: SensorRecord, truth: NavigationState, errors: SensorErrors) -> None:
    true = truth.position if sensor.states[0] == POSITION else truth.velocity
    for axis in range(3):
        sigma = sensor.parameters[axis]
        for run in range(truth.runs):
            noisy = true[axis, run] + errors.noise[axis, run] * sigma
            sensor.reading[axis, run] = noisy + errors.bias[axis, run]


@stage
def _linearise(sensor: SensorRecord, predicted: NavigationState, covariance: Covariance) -> None:
    expected = predicted.position if sensor.states[0] == POSITION else predicted.velocity
    for axis in range(3):
        state, variance = sensor.states[0] + axis, sensor.parameters[axis] ** 2
        for run in range(predicted.runs):
            sensor.innovation[axis, run] = sensor.reading[axis, run] - expected[axis, run]
            sensor.variance[axis, run] = variance
            sensor.jacobian[axis, state, run] = sensor.jacobian[axis, EVADER_THRUST + axis, run] = (
                1.0
            )


@dataclass(frozen=True)
class PositionSensor(Sensor):
    """Its biases are an offset on each axis."""

    sigmas: tuple[float, ...]

    simulate, linearise, count, states = _simulate, _linearise, 3, (POSITION, VELOCITY)

    def position_noise(self, distance: float) -> float:
        return max(self.sigmas)

    def start_sigmas(self) -> tuple[tuple[float, ...], float]:
        return self.sigmas, 0.0


@dataclass(frozen=True)
class VelocitySensor(Sensor):
    sigmas: tuple[float, ...]

    simulate, linearise, count, states = _simulate, _linearise, 3, (VELOCITY, EVADER_THRUST)

    def velocity_noise(self) -> float:
        return max(self.sigmas)
