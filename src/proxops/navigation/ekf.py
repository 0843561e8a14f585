"""The extended Kalman filter, for any sensors. It also learns the thrusters' errors and biases."""

import math

import numpy as np

from proxops.compiled import Record, stage, subroutine
from proxops.dynamics.propagator import linear_step
from proxops.dynamics.states import NavigationState, copy_states
from proxops.navigation.covariance import (
    BIAS,
    EVADER_THRUST,
    POINTING,
    VELOCITY,
    begin,
    scalar_update,
    time_update,
)
from proxops.navigation.navigator import Navigator, Thrust, conclude, predict
from proxops.navigation.sensors.sensor import call_linearise


@stage
def ekf(navigator: Navigator, given: NavigationState, thrust: Thrust) -> None:
    p, estimate, period = navigator.covariance, navigator.estimate, given.time - navigator.time
    if period < 0.0:
        copy_states(given, estimate)
        begin(p, estimate)
    else:
        predict(navigator, given.time, thrust)
        time_update(p, estimate, linear_step(navigator.propagator, given.time, period), period)
        if measurement_update(navigator, 0.0):
            _apply(p, estimate.position, 0, VELOCITY, estimate.runs)
            _apply(p, estimate.velocity, VELOCITY, EVADER_THRUST, estimate.runs)
            _apply(p, estimate.evader_acceleration, EVADER_THRUST, POINTING, estimate.runs)
            _apply(p, estimate.thrust_error, POINTING, BIAS, estimate.runs)
    conclude(navigator, given)
    for state in range(POINTING):
        navigator.sigmas[state] = math.sqrt(p.matrix[state, state, 0])


@stage
def measurement_update(navigator: Navigator, stride: float) -> bool:
    """Take in the sensors that are due, one number at a time. False if none is.

    An analysis that takes a long `stride` counts all the measurements within it as one.
    """
    p, estimate, some = navigator.covariance, navigator.estimate, False
    for at in range(navigator.sensor_count):
        sensor = navigator.sensors[at]
        if sensor.due:
            call_linearise(sensor.linearise, sensor, estimate, p)
            dilution = sensor.period / stride if stride > sensor.period else 1.0
            for reading in range(sensor.count):
                scalar_update(p, sensor, reading, np.uint64(estimate.runs), dilution)
                for run in range(np.uint64(estimate.runs)):
                    sensor.normalised[reading, run] = p.residual[run]
            some = True
    return some


@subroutine
def _apply(p: Record, values: Record, first: int, stop: int, runs: int) -> None:
    for state in range(first, stop):
        for run in range(runs):
            values[state - first, run] += p.change[state, run]
            p.change[state, run] = 0.0
