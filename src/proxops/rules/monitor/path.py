"""A stretch of flight as the judge reads it: rows of states, each with the thrust then held.

A place on it is a row's index plus a fraction of the interval that follows. An interval of no
duration is an impulse, and the fraction is then how much of it has been given.
"""

from typing import Any, NamedTuple

import numpy as np

from proxops.compiled import Array, Array1D, Array3D, formula, inlined, stage
from proxops.dynamics.algebra import State, Vector
from proxops.dynamics.force_model import Accelerations, ForceModel, ModelRecord, is_linear
from proxops.dynamics.propagator import Moment, thrusted

# A path's columns: the relative state, the pursuer's thrust less the evader's, the evader's thrust,
# and in true gravity the evader's inertial state.
RELATIVE, NET, OWN, INERTIAL, COLUMNS = 0, 6, 9, 12, 18


def column_count(model: ForceModel) -> int:
    return INERTIAL if model.linear else COLUMNS


def rows_of(
    model: ForceModel, states: Array, net: Array, own: Array | float, evaders: Array
) -> Array:
    """One run's rows. The thrusts have one fewer, since each is held until the next."""
    rows = np.zeros((len(states), column_count(model), 1))
    rows[:, :NET, 0], rows[:-1, NET:OWN, 0], rows[:-1, OWN:INERTIAL, 0] = states, net, own
    if not model.linear:
        rows[:, INERTIAL:, 0] = evaders
    return rows


class Path(NamedTuple):
    times: Array1D
    rows: Array3D  # of shape (rows, columns, runs). Row k is kept at k modulo their number
    run: int


@formula
def triple_in(rows: Array, slot: Any, column: int, run: Any) -> Vector:
    return Vector(rows[slot, column, run], rows[slot, column + 1, run], rows[slot, column + 2, run])


@inlined
def _vector(path: Path, slot: int, column: int) -> Vector:
    return triple_in(path.rows, slot, column, path.run)


@inlined
def slot_of(row: int, rows: int, slots: int) -> int:
    return row & (slots - 1) if rows > slots else row  # a ring's size is a power of two


@inlined
def _slot(path: Path, row: int) -> int:
    return slot_of(row, len(path.times), len(path.rows))


@stage
def moment_in(model: ModelRecord, path: Path, row: int) -> Moment:
    slot = _slot(path, row)
    relative = State(_vector(path, slot, RELATIVE), _vector(path, slot, RELATIVE + 3))
    if is_linear(model):
        return Moment(path.times[row], relative, relative)
    evader = State(_vector(path, slot, INERTIAL), _vector(path, slot, INERTIAL + 3))
    return Moment(path.times[row], relative, evader)


@inlined
def thrusts_in(path: Path, row: int) -> Accelerations:
    slot = _slot(path, row)
    return Accelerations(_vector(path, slot, NET), _vector(path, slot, OWN))


@inlined
def _impulse_in(path: Path, row: int) -> Vector:
    after, before = _slot(path, row + 1), _slot(path, row)
    return _vector(path, after, RELATIVE + 3) - _vector(path, before, RELATIVE + 3)


@stage
def moment_at(model: ModelRecord, path: Path, place: float) -> Moment:
    row = int(place)
    moment, fraction = moment_in(model, path, row), place - row
    if fraction == 0.0:
        return moment
    duration = path.times[row + 1] - moment.time
    if duration > 0.0:
        return thrusted(model, moment, thrusts_in(path, row), fraction * duration)
    position, velocity = moment.relative
    relative = State(position, velocity + _impulse_in(path, row) * fraction)
    return Moment(moment.time, relative, moment.evader)
