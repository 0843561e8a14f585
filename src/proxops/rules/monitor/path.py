"""A stretch of flight as the judge reads it: rows of states, each with the thrust then held.

A place on it is a row's index plus a fraction of the interval that follows. An interval of no
duration is an impulse, and the fraction is then how much of it has been given.
"""

from typing import Any, NamedTuple

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import ZERO, State, Vector
from proxops.rules.world import (
    EVADER,
    NET,
    OWN,
    RELATIVE,
    Moment,
    Thrusts,
    World,
    is_linear,
    thrusted,
)


class Path(NamedTuple):
    times: Array
    rows: Array  # of shape (rows, columns, runs). Row k is kept at k modulo their number
    run: int


@inlined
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


@inlined
def moment_in(world: World, path: Path, row: int) -> Moment:
    slot = _slot(path, row)
    relative = State(_vector(path, slot, RELATIVE), _vector(path, slot, RELATIVE + 3))
    if is_linear(world):
        return Moment(path.times[row], relative, relative)
    evader = State(_vector(path, slot, EVADER), _vector(path, slot, EVADER + 3))
    return Moment(path.times[row], relative, evader)


@inlined
def thrusts_in(world: World, path: Path, row: int) -> Thrusts:
    own = ZERO if is_linear(world) else _vector(path, _slot(path, row), OWN)
    return Thrusts(_vector(path, _slot(path, row), NET), own)


@inlined
def _impulse_in(path: Path, row: int) -> Vector:
    after, before = _slot(path, row + 1), _slot(path, row)
    return _vector(path, after, RELATIVE + 3) - _vector(path, before, RELATIVE + 3)


@subroutine
def moment_at(world: World, path: Path, place: float) -> Moment:
    row = int(place)
    moment, fraction = moment_in(world, path, row), place - row
    if fraction == 0.0:
        return moment
    duration = path.times[row + 1] - moment.time
    if duration > 0.0:
        return thrusted(world, moment, thrusts_in(world, path, row), fraction * duration)
    position, velocity = moment.relative
    relative = State(position, velocity + _impulse_in(path, row) * fraction)
    return Moment(moment.time, relative, moment.evader)
