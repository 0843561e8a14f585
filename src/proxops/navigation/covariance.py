"""The EKF's covariance, which both the filter in flight and the planner's analysis carry.

Its states are the position, the velocity, the evader's acceleration, the thrusters' pointing and
scale errors, and then the sensors' biases if they have any. The last two sets are constants.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    LANES,
    WIDTH,
    Record,
    formula,
    inlined,
    record_type,
    stage,
    subroutine,
)
from proxops.compiled.packs import pack_from, spread, where
from proxops.dynamics.algebra import (
    State,
    Vector,
    components,
    cross,
    dot,
    load,
    load_row,
    norm,
    store,
)
from proxops.dynamics.linear import Step, after
from proxops.dynamics.states import NavigationState, evader_in

POSITION, VELOCITY, EVADER_THRUST, POINTING, SCALE, BIAS, STATES = 0, 3, 6, 9, 12, 13, 23
_SHARPEST = 1e-12  # of a variance: what one measurement may leave, before rounding takes over

_COLUMN = (np.float64, (STATES, LANES))
COVARIANCE = record_type(
    states=np.int64,
    start_sigmas=(np.float64, (STATES,)),
    # As in FilterTuning
    start_share=np.float64,
    start_range_share=np.float64,
    backlash=np.float64,
    counts_roll=np.int64,
    process_noise=np.float64,
    thrust_noise=np.float64,
    roll_noise=np.float64,
    matrix=(np.float64, (STATES, STATES, LANES)),
    thrust=LANE_VECTORS,  # of the last period, to within the backlash
    roll=LANE_VECTORS,  # how the position moved in it, for each unit of the evader's normal thrust
    # What measurements add to the predicted states. The biases' are never reset, so they are whole.
    change=_COLUMN,
    gain=_COLUMN,  # for one measurement, times its innovation's σ
    # For unknown_range.py
    needle=_COLUMN,
    swing=_COLUMN,
    per_range=LANE_VECTORS,
    range_share=LANE_VALUES,
    stretch=LANE_VALUES,
)
Covariance = Annotated[Record, COVARIANCE]


@formula
def _triple(column: Record, first: int, run: int) -> Vector:
    return Vector(column[first, run], column[first + 1, run], column[first + 2, run])


@formula
def _put_triple(column: Record, first: int, run: int, value: Vector) -> None:
    column[first, run], column[first + 1, run], column[first + 2, run] = value


@formula
def relative_in(column: Record, run: int) -> State:
    return State(_triple(column, POSITION, run), _triple(column, VELOCITY, run))


@formula
def put_relative(column: Record, run: int, state: State) -> None:
    _put_triple(column, POSITION, run, state.position)
    _put_triple(column, VELOCITY, run, state.velocity)


@formula
def spread_about(p: Record, sight: Vector, run: int) -> tuple[float, float]:
    """The position's variance along a unit vector, and the sum of the two across it."""
    rows = load_row(p.matrix, 0, run), load_row(p.matrix, 1, run), load_row(p.matrix, 2, run)
    along = dot(sight, components(rows, sight))
    return along, rows[0].x + rows[1].y + rows[2].z - along


@inlined
def start_sigma(p: Record, state: int, position: Vector) -> float:
    return p.start_sigmas[state] + (p.start_share * norm(position) if state < VELOCITY else 0.0)


@inlined
def acceleration_noise(p: Record, runs: int) -> float:
    """The variance that each axis of the evader's acceleration gains in a second."""
    thrust = load(p.thrust, runs)
    of_thrust = p.thrust_noise * dot(thrust, thrust)
    return where(of_thrust > p.process_noise, of_thrust, p.process_noise)


@inlined
def follow_thrust(p: Record, run: int, held: Vector) -> None:
    """Keep the thrust that the Jacobian sees within the backlash of that which was `held`.

    A law that cancels the evader echoes the filter's own innovations in its thrust. Learning the
    thrusters' errors from that echo would bias them, as in any closed-loop identification.
    """
    change = held - load(p.thrust, run)
    size = norm(change)
    if size > p.backlash:
        store(p.thrust, run, held - change * (p.backlash / size))


@stage
def begin(p: Covariance, nav: NavigationState) -> None:
    for state in range(p.states):
        for run in range(nav.runs):
            p.matrix[state, state, run] = start_sigma(p, state, load(nav.position, run)) ** 2
    for row in range(VELOCITY if p.start_range_share else 0):
        for column in range(VELOCITY):
            for run in range(nav.runs):
                product = nav.position[row, run] * nav.position[column, run]
                p.matrix[row, column, run] += p.start_range_share**2 * product


@formula
def carried(p: Record, step: Step, state: State, constants: tuple[float, ...], run: int) -> State:
    """The first six rows of F, times a `state` and the seven `constants` that push it."""
    thrust, turn = load(p.thrust, run), Vector(*constants[3:6])
    push = thrust * constants[6] + cross(turn, thrust) - Vector(*constants[:3])
    (x, y, z), velocity = after(step, state, push)
    rolled = Vector(x, y + p.roll[1, run] * constants[2], z + p.roll[2, run] * constants[2])
    return State(rolled, velocity)


@formula
def constants_in(column: Record, run: int) -> tuple[float, ...]:
    return tuple(column[state, run] for state in range(EVADER_THRUST, BIAS))


@formula
def _row_of(m: Record, row: int, run: int) -> tuple[State, tuple[float, ...]]:
    values = [m[row, column, run] for column in range(BIAS)]
    return State(Vector(*values[:3]), Vector(*values[3:6])), tuple(values[6:])


@formula
def _column_of(m: Record, column: int, run: int) -> tuple[State, tuple[float, ...]]:
    values = [m[row, column, run] for row in range(BIAS)]
    return State(Vector(*values[:3]), Vector(*values[3:6])), tuple(values[6:])


@formula
def _put_row(m: Record, row: int, run: int, state: State) -> None:
    for column, value in enumerate((*state.position, *state.velocity)):
        m[row, column, run] = value


@formula
def _put_column(m: Record, column: int, run: int, state: State) -> None:
    for row, value in enumerate((*state.position, *state.velocity)):
        m[row, column, run] = value


def transformation(moved: Callable[..., State]) -> Callable[..., None]:
    """Make F P Fᵀ for one pack of runs, where F changes only the first six states.

    `moved` is a formula for those, with the arguments of `carried`.
    """

    @inlined
    def transform(p: Record, given: Any, runs: int) -> None:
        m = p.matrix
        for row in range(p.states):
            state, constants = _row_of(m, row, runs)
            _put_row(m, row, runs, moved(p, given, state, constants, runs))
        for column in range(EVADER_THRUST):
            state, constants = _column_of(m, column, runs)
            _put_column(m, column, runs, moved(p, given, state, constants, runs))
        for row in range(1, p.states):
            for column in range(min(row, EVADER_THRUST)):
                m[column, row, runs] = m[row, column, runs]

    return transform


_carry = transformation(carried)


@stage
def _note_roll(p: Covariance, nav: NavigationState, period: float) -> None:
    """The evader's normal thrust rolls its frame, at that acceleration over its speed.

    From kilometres away, this moves the pursuer in RTN by far more than the thrust itself does.
    """
    for run in range(nav.runs):
        place, velocity = evader_in(nav, run)
        angle = period * norm(place) / norm(cross(place, velocity))
        p.roll[1, run], p.roll[2, run] = angle * nav.position[2, run], -angle * nav.position[1, run]


@stage
def time_update(p: Covariance, predicted: NavigationState, step: Step, period: float) -> None:
    """F P Fᵀ + Q. The evader's acceleration changes first, then acts through the period."""
    m = p.matrix
    if p.counts_roll and predicted.located:
        _note_roll(p, predicted, period)
    for first in range(0, predicted.runs, WIDTH):
        runs = pack_from(first)
        for axis in range(EVADER_THRUST, POINTING):
            m[axis, axis, runs] = m[axis, axis, runs] + acceleration_noise(p, runs) * period
        _carry(p, step, runs)
        position = load(predicted.position, runs)
        for axis in range(VELOCITY if p.roll_noise else 0):
            m[axis, axis, runs] += p.roll_noise * period * dot(position, position)


@inlined
def _take_in(p: Record, sensor: Record, reading: int, dilution: float, runs: int) -> None:
    """One number that `sensor` has linearised. Only the matrix's lower triangle is kept up."""
    m, gain, first, seen = p.matrix, p.gain, sensor.states[0], sensor.states[1]
    variance, residual = sensor.variance[reading, runs] * dilution, sensor.innovation[reading, runs]
    for row in range(p.states):
        gain[row, runs] = spread(0.0)
    for term in range(first, seen + sensor.biases):
        entry, state = _places(sensor, term)
        slope = sensor.jacobian[reading, entry, runs]
        for row in range(state):
            gain[row, runs] += m[state, row, runs] * slope
        for row in range(state, p.states):
            gain[row, runs] += m[row, state, runs] * slope
    for term in range(first, seen + sensor.biases):
        entry, state = _places(sensor, term)
        slope = sensor.jacobian[reading, entry, runs]
        variance += (1.0 + _SHARPEST) * slope * gain[state, runs]
        residual -= slope * p.change[state, runs]
    weight = sensor.seen[runs] / math.sqrt(variance)
    sensor.normalised[reading, runs] = residual = residual * weight
    for row in range(p.states):
        gain[row, runs] = scaled = gain[row, runs] * weight
        p.change[row, runs] += scaled * residual
        for column in range(row + 1):
            m[row, column, runs] -= scaled * gain[column, runs]


@inlined
def _places(sensor: Record, term: int) -> tuple[int, int]:
    """In the sensor's Jacobian and among the filter's states. Its biases are its last terms."""
    bias = term - sensor.states[1]
    return (term, term) if bias < 0 else (EVADER_THRUST + bias, sensor.first_bias + bias)


@subroutine
def sensor_update(p: Record, sensor: Record, runs: int, dilution: float) -> None:
    """Take in its readings one at a time, with their variances times `dilution`."""
    for first in range(0, runs, WIDTH):
        pack = pack_from(first)
        for reading in range(sensor.count):
            _take_in(p, sensor, reading, dilution, pack)
        for row in range(1, p.states):
            for column in range(row):
                p.matrix[column, row, pack] = p.matrix[row, column, pack]
