"""The EKF's covariance, which both the filter in flight and the planner's analysis carry.

Its states are the position, the velocity, the evader's acceleration, the thrusters' pointing and
scale errors, and then the sensors' biases if they have any. The last two sets are constants.
"""

import math
from typing import Annotated

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    LANES,
    Record,
    formula,
    inlined,
    record_type,
    stage,
    subroutine,
)
from proxops.dynamics.algebra import State, Vector, cross, dot, load, norm
from proxops.dynamics.linear import Step, after
from proxops.dynamics.states import NavigationState

POSITION, VELOCITY, EVADER_THRUST, POINTING, SCALE, BIAS, STATES = 0, 3, 6, 9, 12, 13, 21
_SHARPEST = 1e-12  # of a variance: what one measurement may leave, before rounding takes over

_COLUMN = (np.float64, (STATES, LANES))
COVARIANCE = record_type(
    states=np.int64,
    start_sigmas=(np.float64, (STATES,)),
    # As in FilterTuning
    start_share=np.float64,
    process_noise=np.float64,
    thrust_noise=np.float64,
    roll_noise=np.float64,
    matrix=(np.float64, (STATES, STATES, LANES)),
    thrust=LANE_VECTORS,  # as commanded in the last period
    # What measurements add to the predicted states. The biases' are never reset, so they are whole.
    change=_COLUMN,
    # Working values for one measurement
    gain=_COLUMN,
    variance=LANE_VALUES,
    residual=LANE_VALUES,
)
Covariance = Annotated[Record, COVARIANCE]


@formula
def _triple(column: Record, first: int, run: int) -> Vector:
    return Vector(column[first, run], column[first + 1, run], column[first + 2, run])


@formula
def _put_triple(column: Record, first: int, run: int, value: Vector) -> None:
    column[first, run], column[first + 1, run], column[first + 2, run] = value


@inlined
def start_sigma(p: Record, state: int, position: Vector) -> float:
    return p.start_sigmas[state] + (p.start_share * norm(position) if state < VELOCITY else 0.0)


@inlined
def acceleration_noise(p: Record, runs: int) -> float:
    """The variance that each axis of the evader's acceleration gains in a second."""
    thrust = load(p.thrust, runs)
    of_thrust = p.thrust_noise * dot(thrust, thrust)
    return of_thrust if of_thrust > p.process_noise else p.process_noise


@stage
def begin(p: Covariance, nav: NavigationState) -> None:
    for state in range(p.states):
        for run in range(nav.runs):
            p.matrix[state, state, run] = start_sigma(p, state, load(nav.position, run)) ** 2


@subroutine
def _carry_row(p: Record, row: int, step: Step, runs: np.uint64) -> None:
    line = p.matrix[row]
    for run in range(runs):
        thrust = load(p.thrust, run)
        slip = thrust * line[SCALE, run] + cross(_triple(line, POINTING, run), thrust)
        state = State(_triple(line, POSITION, run), _triple(line, VELOCITY, run))
        position, velocity = after(step, state, slip - _triple(line, EVADER_THRUST, run))
        _put_triple(line, POSITION, run, position)
        _put_triple(line, VELOCITY, run, velocity)


@stage
def time_update(p: Covariance, predicted: NavigationState, step: Step, period: float) -> None:
    """F P Fᵀ + Q. The evader's acceleration changes first, then acts through the period."""
    m, runs = p.matrix, np.uint64(predicted.runs)
    for axis in range(EVADER_THRUST, POINTING):
        for run in range(runs):
            m[axis, axis, run] += acceleration_noise(p, run) * period
    for row in range(p.states):
        _carry_row(p, row, step, runs)
    # That made P Fᵀ. F changes only the first six states, so only those rows of F P are needed.
    for row in range(EVADER_THRUST):
        for column in range(row + 1, p.states):
            upper, lower, swapped = m[row, column], m[column, row], column < EVADER_THRUST
            for run in range(runs):
                upper[run], lower[run] = lower[run], upper[run] if swapped else lower[run]
        _carry_row(p, row, step, runs)
    for row in range(1, EVADER_THRUST):
        for column in range(row):
            for run in range(runs):
                m[row, column, run] = m[column, row, run]
    for axis in range(VELOCITY if p.roll_noise else 0):
        for run in range(runs):
            position = load(predicted.position, run)
            m[axis, axis, run] += p.roll_noise * period * dot(position, position)


@subroutine
def scalar_update(
    p: Record, sensor: Record, reading: int, runs: np.uint64, dilution: float
) -> None:
    """Take in one number that `sensor` has linearised, with its variance times `dilution`."""
    jacobian, first, seen = sensor.jacobian[reading], sensor.states[0], sensor.states[1]
    terms, to_bias = seen - first + sensor.biases, sensor.first_bias - EVADER_THRUST
    for row in range(p.states):
        for run in range(runs):
            p.gain[row, run] = 0.0
    for run in range(runs):
        p.variance[run] = sensor.variance[reading, run] * dilution
        p.residual[run] = sensor.innovation[reading, run]
    for summing in range(2):  # P Hᵀ first, and then H P Hᵀ
        for term in range(first, first + terms):
            entry = term if term < seen else EVADER_THRUST + term - seen
            state = term if term < seen else entry + to_bias
            for row in range(0 if summing else p.states):
                for run in range(runs):
                    p.gain[row, run] += p.matrix[state, row, run] * jacobian[entry, run]
            for run in range(runs if summing else np.uint64(0)):
                p.variance[run] += (1.0 + _SHARPEST) * jacobian[entry, run] * p.gain[state, run]
                p.residual[run] -= jacobian[entry, run] * p.change[state, run]
    for run in range(runs):
        p.variance[run] = 1.0 / math.sqrt(p.variance[run])
        p.residual[run] *= p.variance[run]
    # With the gain scaled by the innovation's σ, the matrix stays exactly symmetric.
    for row in range(p.states):
        for run in range(runs):
            p.gain[row, run] *= p.variance[run]
            p.change[row, run] += p.gain[row, run] * p.residual[run]
    for row in range(p.states):
        for column in range(p.states):
            for run in range(runs):
                p.matrix[row, column, run] -= p.gain[row, run] * p.gain[column, run]
