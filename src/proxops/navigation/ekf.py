"""The navigation filter for any sensor. It also learns the thrusters' errors and the biases."""

import math

import numpy as np

from proxops.compiled import Array, Record, inlined, kernel, new_record, record_type, subroutine
from proxops.dynamics.algebra import load, store
from proxops.dynamics.linear import orbit_of, step_over
from proxops.guidance.interface import ACTUATION, LawConfig, as_delivered, put_state, state_in
from proxops.navigation.covariance import (
    BIAS,
    COVARIANCE,
    EVADER,
    POINTING,
    VELOCITY,
    begin,
    measure,
    measure_velocity,
    new_covariance,
    propagate,
)
from proxops.navigation.predictor import (
    PREDICTOR,
    advance,
    advance_linearly,
    catch_up,
    evader_in,
    locate,
    new_predictor,
    put_evader,
)
from proxops.navigation.sensing import Sensing, is_due

ESTIMATOR = record_type(
    model=PREDICTOR,
    time=np.float64,
    believed=ACTUATION,  # the thrust, with the errors learnt so far
    covariance=COVARIANCE,
)


def new_estimator(config: LawConfig, sensing: Sensing) -> Record:
    model, covariance = new_predictor(config), new_covariance(sensing)
    return new_record(ESTIMATOR, model=model, time=np.inf, covariance=covariance)


@subroutine
def estimate_linearly(
    kalman: Record, measured: Record, actuation: Record, estimate: Record
) -> None:
    """Bring `estimate` up to the time of `measured`, given the thrust last held in `actuation`.

    The first `measured` is the whole state as it is handed over. Of later ones, only what the
    sensor gives is read, and only when it is due.
    """
    if not _begins(kalman, measured, actuation, estimate):
        period = measured.time - kalman.time
        advance_linearly(kalman.model, estimate, kalman.believed, measured.time, period)
        _correct(kalman, measured, estimate)


@subroutine
def estimate_in_gravity(
    kalman: Record, measured: Record, actuation: Record, estimate: Record
) -> None:
    model, first = kalman.model, _begins(kalman, measured, actuation, estimate)
    if first:
        catch_up(model, measured)
    else:
        advance(model, estimate, kalman.believed, measured.runs, measured.time - kalman.time)
        _correct(kalman, measured, estimate)
    locate(model, measured, estimate, not first)
    estimate.located = True
    for run in range(measured.runs):
        put_evader(estimate, run, evader_in(model, run))


@kernel
def step_linearly(kalman: Record, measured: Record, actuation: Record, estimate: Record) -> None:
    estimate_linearly(kalman, measured, actuation, estimate)


@kernel
def step_in_gravity(kalman: Record, measured: Record, actuation: Record, estimate: Record) -> None:
    estimate_in_gravity(kalman, measured, actuation, estimate)


@subroutine
def _begins(kalman: Record, measured: Record, actuation: Record, estimate: Record) -> bool:
    """Whether this is the first call, which it then deals with. Otherwise it notes the thrust."""
    p, runs = kalman.covariance, measured.runs
    if measured.time < kalman.time:
        for run in range(runs):
            put_state(estimate, run, state_in(measured, run))
            store(p.position, run, load(measured.position, run))
        begin(p, runs)
        kalman.time = measured.time
        return True
    for run in range(runs):
        store(p.thrust, run, load(actuation.command, run))
        store(
            kalman.believed.command, run, as_delivered(estimate, run, load(actuation.command, run))
        )
    return False


@subroutine
def _correct(kalman: Record, measured: Record, estimate: Record) -> None:
    p, runs, period = kalman.covariance, np.uint64(measured.runs), measured.time - kalman.time
    propagate(p, step_over(orbit_of(kalman.model.orbit), measured.time, period), period)
    due, kalman.time = is_due(p.sensing, kalman.time, measured.time), measured.time
    if not due:
        return
    stretch = 1.0 + p.sensing.bearing**2  # noise in bearing draws a point inward, on average
    for run in range(runs):
        position = load(estimate.position, run)
        store(p.position, run, position)
        store(p.innovation, run, load(measured.position, run) * stretch - position)
    measure(p, 1.0)
    if p.sensing.velocity[0] > 0.0:
        for run in range(runs):
            store(p.innovation, run, load(measured.velocity, run) - load(estimate.velocity, run))
        measure_velocity(p, 1.0)
    _apply(p, estimate.position, 0, VELOCITY)
    _apply(p, estimate.velocity, VELOCITY, EVADER)
    _apply(p, estimate.evader_acceleration, EVADER, POINTING)
    _apply(p, estimate.thrust_error, POINTING, BIAS)


@subroutine
def _apply(p: Record, values: Array, first: int, stop: int) -> None:
    for state in range(first, stop):
        for run in range(np.uint64(p.runs)):
            values[state - first, run] += p.change[state, run]
            p.change[state, run] = 0.0


@inlined
def report_sigmas(kalman: Record, sigmas: Array) -> None:
    """Write the first run's standard deviations of the state and the evader's acceleration."""
    for state in range(POINTING):
        sigmas[state] = math.sqrt(kalman.covariance.matrix[state, state, 0])
