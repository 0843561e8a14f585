"""The extended Kalman filter, for any sensors. It also learns the thrusters' errors and biases."""

import math

from proxops.compiled import Record, stage, subroutine
from proxops.dynamics.propagator import linear_step
from proxops.dynamics.states import NavigationState, copy_states
from proxops.navigation.covariance import (
    BIAS,
    EVADER_THRUST,
    POINTING,
    VELOCITY,
    Covariance,
    begin,
    sensor_update,
    time_update,
)
from proxops.navigation.navigator import Navigator, Thrust, conclude, has_probe, predict
from proxops.navigation.sensors.sensor import call_linearise
from proxops.navigation.unknown_range import follow_probe, to_inverse_range


@stage
def ekf(navigator: Navigator, given: NavigationState, thrust: Thrust) -> None:
    p, estimate, period = navigator.covariance, navigator.estimate, given.time - navigator.time
    if period < 0.0:
        copy_states(given, estimate)
        begin(p, estimate)
    else:
        advance(navigator, given.time, thrust)
        if measurement_update(navigator, 0.0):
            _apply(p, estimate)
    conclude(navigator, given)
    for state in range(POINTING):
        navigator.sigmas[state] = math.sqrt(p.matrix[state, state, 0])


@stage
def advance(navigator: Navigator, time: float, thrust: Thrust) -> None:
    """Carry the estimate and its covariance to `time`."""
    p, estimate, period = navigator.covariance, navigator.estimate, time - navigator.time
    predict(navigator, time, thrust)
    step = linear_step(navigator.propagator, time, period)
    time_update(p, estimate, step, period)
    if has_probe(navigator):
        impulse = navigator.propagator.model.gravity[0] * period
        follow_probe(p, estimate, navigator.probe, step, impulse)


@stage
def measurement_update(navigator: Navigator, stride: float) -> bool:
    """Take in the sensors that are due, one number at a time. False if none is.

    An analysis that takes a long `stride` counts all the measurements within it as one. Sensors
    of bearings alone come first, since each makes its change to the estimate at once.
    """
    p, estimate, some = navigator.covariance, navigator.estimate, False
    for at in range(navigator.sensor_count):
        sensor = navigator.sensors[at]
        if sensor.due:
            call_linearise(sensor.linearise, sensor, estimate, p)
            dilution = sensor.period / stride if stride > sensor.period else 1.0
            sensor_update(p, sensor, estimate.runs, dilution)
            if sensor.bearings_only and not stride:
                to_inverse_range(p, estimate)
                _apply(p, estimate)
            some = True
    return some


@stage
def _apply(p: Covariance, estimate: NavigationState) -> None:
    _move(p, estimate.position, 0, VELOCITY, estimate.runs)
    _move(p, estimate.velocity, VELOCITY, EVADER_THRUST, estimate.runs)
    _move(p, estimate.evader_acceleration, EVADER_THRUST, POINTING, estimate.runs)
    _move(p, estimate.thrust_error, POINTING, BIAS, estimate.runs)


@subroutine
def _move(p: Record, values: Record, first: int, stop: int, runs: int) -> None:
    for state in range(first, stop):
        for run in range(runs):
            values[state - first, run] += p.change[state, run]
            p.change[state, run] = 0.0
