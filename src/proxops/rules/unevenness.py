"""How unevenly thrust was given over an interval, which sets how blurred its fan of drifts is."""

import math

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import ZERO, Vector, norm
from proxops.rules.arc import lesser
from proxops.rules.fan import Unevenness
from proxops.rules.path import Path, slot_of
from proxops.rules.world import (
    DRIFT_ANGLE,
    NET,
    OWN,
    RELATIVE,
    Moment,
    World,
    drift_step,
    is_linear,
)

# A tally has a row for each of a path's, with running sums: the net Δv on each axis, its size on
# each, and the jumps in the evader's own thrust. Many intervals are then measured from one pass.
_GIVEN, _SIZE, _JUMPS, TALLY_COLUMNS = 0, 3, 6, 7
# The evader's own thrust moves a drift this many times less, per unit of separation over radius.
_OWN_LEVERAGE = 4.0


@subroutine
def fill_tally(world: World, path: Path, first: int, last: int, tally: Array) -> None:
    times, rows, run = path
    tally[0] = 0.0
    for row in range(first, last):
        at, duration = row - first, times[row + 1] - times[row]
        now, then = slot_of(row, len(times), len(rows)), slot_of(row + 1, len(times), len(rows))
        jumps = tally[at, _JUMPS]
        for axis in range(3):
            if duration > 0.0:
                kick = rows[now, NET + axis, run] * duration
            else:
                kick = rows[then, RELATIVE + 3 + axis, run] - rows[now, RELATIVE + 3 + axis, run]
            tally[at + 1, _GIVEN + axis] = tally[at, _GIVEN + axis] + kick
            tally[at + 1, _SIZE + axis] = tally[at, _SIZE + axis] + abs(kick)
            if not is_linear(world) and row + 1 < last:
                jumps += abs(rows[then, OWN + axis, run] - rows[now, OWN + axis, run])
        tally[at + 1, _JUMPS] = jumps


@inlined
def _sums(tally: Array, place: float, column: int) -> Vector:
    row, above = int(place), math.ceil(place)
    low = Vector(tally[row, column], tally[row, column + 1], tally[row, column + 2])
    high = Vector(tally[above, column], tally[above, column + 1], tally[above, column + 2])
    return low + (high - low) * (place - row)


@subroutine
def unevenness(
    world: World, times: Array, tally: Array, low: float, high: float, a: Moment, b: Moment
) -> Unevenness:
    """Between the places `low` and `high`, counted like `times` from the tally's first row."""
    span, start = b.time - a.time, _sums(tally, low, _GIVEN)
    pace = (_sums(tally, high, _GIVEN) - start) * (1.0 / (span if span > 0.0 else high - low))
    x, y, z = ZERO  # each is minus the farthest that the Δv strays on that axis
    for row in range(int(low) + 1, math.ceil(high)):
        steady = start + pace * (times[row] - a.time if span > 0.0 else row - low)
        x = lesser(x, -abs(tally[row, _GIVEN] - steady.x))
        y = lesser(y, -abs(tally[row, _GIVEN + 1] - steady.y))
        z = lesser(z, -abs(tally[row, _GIVEN + 2] - steady.z))
    own = 0.0
    if not is_linear(world):
        jumps = tally[math.ceil(high) - 1, _JUMPS] - tally[int(low), _JUMPS]
        leverage = _OWN_LEVERAGE * norm(a.relative.position) / norm(a.evader.position)
        own = 0.25 * jumps * span * leverage
    # What a given Δv does changes as the orbit turns, so even steady thrust bows off the sheet.
    size = norm(_sums(tally, high, _SIZE) - _sums(tally, low, _SIZE))
    turned = 0.5 * size * span * DRIFT_ANGLE / drift_step(world, a)
    return Unevenness(norm(Vector(x, y, z)) + own + turned, own - y)
