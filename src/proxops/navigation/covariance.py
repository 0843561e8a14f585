"""A Kalman filter's covariance, which both the filter in flight and the planner's forecast carry.

Its states are the position, the velocity, the evader's acceleration, the thrusters' pointing and
scale errors, and then the sensor's biases if it has any. The last two sets are constants.
"""

import math

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    LANES,
    Record,
    inlined,
    new_record,
    record_type,
    subroutine,
)
from proxops.dynamics.algebra import State, Vector, components, cross, dot, load, store
from proxops.dynamics.linear import Step, after
from proxops.navigation.sensing import SENSING, Sensing, sight_axes, start_sigmas

POSITION, VELOCITY, EVADER, POINTING, SCALE, BIAS, STATES = 0, 3, 6, 9, 12, 13, 17
_SHARPEST = 1e-12  # of a variance: what one measurement may leave, before rounding takes over

_COLUMN = (np.float64, (STATES, LANES))
COVARIANCE = record_type(
    sensing=SENSING,
    states=np.int64,
    runs=np.int64,
    matrix=(np.float64, (STATES, STATES, LANES)),
    # What the caller gives
    thrust=LANE_VECTORS,  # as commanded
    position=LANE_VECTORS,  # as predicted
    innovation=LANE_VECTORS,  # what was measured less what was predicted, biases aside
    # What measurements add to the predicted states. The biases' are never reset, so they are whole.
    change=_COLUMN,
    # One measurement: its slope in each state, its variance, and its innovation
    slope=_COLUMN,
    variance=LANE_VALUES,
    residual=LANE_VALUES,
    gain=_COLUMN,
    # For a lidar: the range's mean square, and the share of its noise that may lie on another axis
    square=LANE_VALUES,
    astray=LANE_VALUES,
)


def new_covariance(sensing: Sensing) -> Record:
    states = STATES if any(sensing.bias) else BIAS
    return new_record(COVARIANCE, sensing=tuple(sensing), states=states)


@inlined
def _triple(column: Record, first: int, run: int) -> Vector:
    return Vector(column[first, run], column[first + 1, run], column[first + 2, run])


@inlined
def _put_triple(column: Record, first: int, run: int, value: Vector) -> None:
    column[first, run], column[first + 1, run], column[first + 2, run] = value


@subroutine
def begin(p: Record, runs: int) -> None:
    """Set the covariance to that of the start, at each run's `position`."""
    sensing, p.runs = p.sensing, runs
    for run in range(runs):
        sigmas = start_sigmas(sensing, load(p.position, run))
        for axis in range(3):
            p.matrix[axis, axis, run] = sigmas[axis] ** 2
            p.matrix[VELOCITY + axis, VELOCITY + axis, run] = sensing.start_velocity[axis] ** 2
            p.matrix[EVADER + axis, EVADER + axis, run] = sensing.acceleration**2
        for part in range(4):
            p.matrix[POINTING + part, POINTING + part, run] = sensing.thrust[part] ** 2
            p.matrix[BIAS + part, BIAS + part, run] = sensing.bias[part] ** 2


@subroutine
def _carry_row(p: Record, row: int, step: Step) -> None:
    line = p.matrix[row]
    for run in range(np.uint64(p.runs)):
        thrust = load(p.thrust, run)
        slip = thrust * line[SCALE, run] + cross(_triple(line, POINTING, run), thrust)
        state = State(_triple(line, POSITION, run), _triple(line, VELOCITY, run))
        position, velocity = after(step, state, slip - _triple(line, EVADER, run))
        _put_triple(line, POSITION, run, position)
        _put_triple(line, VELOCITY, run, velocity)


@subroutine
def propagate(p: Record, step: Step, period: float) -> None:
    """F P Fᵀ + Q. The evader's acceleration changes first, then acts through the period."""
    m, runs = p.matrix, np.uint64(p.runs)
    for axis in range(EVADER, POINTING):
        for run in range(runs):
            m[axis, axis, run] += p.sensing.wander * period
    for row in range(p.states):
        _carry_row(p, row, step)
    # That made P Fᵀ. F changes only the first six states, so only those rows of F P are needed.
    for row in range(EVADER):
        for column in range(row + 1, p.states):
            upper, lower = m[row, column], m[column, row]
            for run in range(runs):
                upper[run], lower[run] = lower[run], upper[run] if column < EVADER else lower[run]
        _carry_row(p, row, step)
    for row in range(1, EVADER):
        for column in range(row):
            for run in range(runs):
                m[row, column, run] = m[column, row, run]


@subroutine
def measure(p: Record, dilution: float) -> None:
    """Take in a measurement of position, with its variance multiplied by `dilution`."""
    sensing, m = p.sensing, p.matrix
    for run in range(np.uint64(p.runs)):
        position = load(p.position, run)
        rows, sight = (load(m[0], run), load(m[1], run), load(m[2], run)), sight_axes(position)[0]
        doubt = rows[0].x + rows[1].y + rows[2].z
        p.square[run] = dot(position, position) + doubt
        sideways = 0.5 * (doubt - dot(sight, components(rows, sight))) / p.square[run]
        # Within its own error of the centre the line could lie any way, so the filter is cautious.
        p.astray[run] = max(sideways, (doubt / p.square[run]) ** 2)
    for axis in range(3):
        if sensing.bearing > 0.0:
            _aim_lidar(p, axis)
        else:
            _aim_along(p, POSITION, axis, sensing.position[axis])
        _absorb(p, POSITION, dilution)


@subroutine
def measure_velocity(p: Record, dilution: float) -> None:
    for axis in range(3):
        _aim_along(p, VELOCITY, axis, p.sensing.velocity[axis])
        _absorb(p, VELOCITY, dilution)


@subroutine
def _aim_along(p: Record, first: int, axis: int, sigma: float) -> None:
    for run in range(p.runs):
        for other in range(3):
            p.slope[first + other, run] = other == axis
            p.slope[BIAS + other, run] = other == axis and first == POSITION
        p.variance[run], p.residual[run] = sigma * sigma, p.innovation[axis, run]


@inlined
def _aim_lidar(p: Record, axis: int) -> None:
    """The noise lies along and across the predicted line of sight, so far as that is known.

    Taking the measured line instead would tie the gain to the noise, and bias the range.
    """
    sensing = p.sensing
    for run in range(np.uint64(p.runs)):
        position, square, astray = load(p.position, run), p.square[run], p.astray[run]
        sight, first, second = sight_axes(position)
        line = sight if axis == 0 else first if axis == 1 else second
        along = (sensing.range + sensing.range_share * math.sqrt(square)) ** 2
        across = (square + along) * sensing.bearing**2
        stray = astray * (along + across + sensing.bias[3] ** 2)
        p.variance[run] = stray + (along if axis == 0 else across)
        p.residual[run] = dot(line, load(p.innovation, run))
        store(p.slope, run, line)
        _put_triple(p.slope, BIAS, run, cross(position, line))
        p.slope[BIAS + 3, run] = axis == 0


@subroutine
def _absorb(p: Record, first: int, dilution: float) -> None:
    """The update for one number, whose slope is in three states from `first`, and in the biases."""
    runs, terms = np.uint64(p.runs), 3 + p.states - BIAS
    for row in range(p.states):
        for run in range(runs):
            p.gain[row, run] = 0.0
    for term in range(terms):
        state = first + term if term < 3 else BIAS + term - 3
        for row in range(p.states):
            for run in range(runs):
                p.gain[row, run] += p.matrix[state, row, run] * p.slope[state, run]
    for run in range(runs):
        p.variance[run] *= dilution
    for term in range(terms):
        state = first + term if term < 3 else BIAS + term - 3
        for run in range(runs):
            p.variance[run] += (1.0 + _SHARPEST) * p.slope[state, run] * p.gain[state, run]
            p.residual[run] -= p.slope[state, run] * p.change[state, run]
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
