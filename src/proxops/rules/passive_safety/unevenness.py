"""How unevenly thrust was given over an interval, which sets how blurred its tube of drifts is."""

import math

import numpy as np

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import ZERO, Vector, dot, norm, vector_of
from proxops.dynamics.force_model import ModelRecord, is_linear
from proxops.dynamics.free_drift import DRIFT_ANGLE, drift_step
from proxops.dynamics.propagator import Moment
from proxops.rules.arc import lesser
from proxops.rules.monitor.path import NET, OWN, RELATIVE, Path, slot_of, triple_in
from proxops.rules.passive_safety.tube import Unevenness

# A tally has a row for each of a path's, with running sums: the net Δv on each axis, its size, and
# the jumps in the evader's own thrust. Many intervals are then measured from one pass.
_SIZE, _JUMPS, TALLY_COLUMNS = 3, 4, 5
# The evader's own thrust moves a drift this many times less, per unit of separation over radius.
_OWN_LEVERAGE = 4.0
_ABRUPT = 0.02  # of an interval's Δv: a smaller stray is no edge of a burn


@subroutine
def fill_tally(model: ModelRecord, path: Path, first: int, last: int, tally: Array) -> None:
    times, rows, run = path.times, path.rows, np.uint64(path.run)
    given, size, jumps = ZERO, 0.0, 0.0
    tally[0, 0] = tally[0, 1] = tally[0, 2] = tally[0, _SIZE] = tally[0, _JUMPS] = 0.0
    for row in range(first, last):
        duration = times[np.uint64(row + 1)] - times[np.uint64(row)]
        now = np.uint64(slot_of(row, len(times), len(rows)))
        then = np.uint64(slot_of(row + 1, len(times), len(rows)))
        kick = triple_in(rows, now, NET, run) * duration
        if duration == 0.0:
            kick = triple_in(rows, then, RELATIVE + 3, run) - triple_in(
                rows, now, RELATIVE + 3, run
            )
        if not is_linear(model) and row + 1 < last:
            jumps += norm(triple_in(rows, then, OWN, run) - triple_in(rows, now, OWN, run))
        given, size, at = given + kick, size + norm(kick), np.uint64(row + 1 - first)
        tally[at, 0], tally[at, 1], tally[at, 2] = given
        tally[at, _SIZE], tally[at, _JUMPS] = size, jumps


@inlined
def _sums(tally: Array, place: float) -> tuple[Vector, float]:
    """The Δv given up to `place`, and its size."""
    row, above = int(place), math.ceil(place)
    low = Vector(tally[row, 0], tally[row, 1], tally[row, 2])
    high = Vector(tally[above, 0], tally[above, 1], tally[above, 2])
    size = tally[row, _SIZE] + (tally[above, _SIZE] - tally[row, _SIZE]) * (place - row)
    return low + (high - low) * (place - row), size


@subroutine
def unevenness(
    model: ModelRecord, times: Array, tally: Array, low: float, high: float, a: Moment, b: Moment
) -> Unevenness:
    """Between the places `low` and `high`, counted like `times` from the tally's first row."""
    span = b.time - a.time
    (start, size_before), (end, size_after) = _sums(tally, low), _sums(tally, high)
    pace = (end - start) * (1.0 / (span if span > 0.0 else high - low))
    x, y, z = ZERO  # each is minus the farthest that the Δv strays on that axis
    for row in range(np.uint64(int(low) + 1), np.uint64(math.ceil(high))):
        steady = start + pace * (times[row] - a.time if span > 0.0 else row - low)
        x = lesser(x, -abs(tally[row, 0] - steady.x))
        y = lesser(y, -abs(tally[row, 1] - steady.y))
        z = lesser(z, -abs(tally[row, 2] - steady.z))
    own = 0.0
    if not is_linear(model):
        jumps = tally[math.ceil(high) - 1, _JUMPS] - tally[int(low), _JUMPS]
        leverage = _OWN_LEVERAGE * norm(a.relative.position) / norm(a.evader.position)
        own = 0.25 * jumps * span * leverage
    # What a given Δv does changes as the orbit turns, so even steady thrust bows off the sheet.
    turned = 0.5 * (size_after - size_before) * span * DRIFT_ANGLE / drift_step(model, a)
    return Unevenness(norm(Vector(x, y, z)) + own + turned, own - y)


@subroutine
def sharpest_turn(times: Array, tally: Array, low: float, high: float) -> float:
    """The row between two places at which the Δv is farthest from a steady rate, or else NaN.

    That is the edge of a burn. Parting there, as Douglas and Peucker do, isolates a pulse in two
    cuts, where halving takes one for each doubling of the interval.
    """
    first, last = int(low), math.ceil(high)
    (start, size_before), (end, size_after) = _sums(tally, first), _sums(tally, last)
    span = times[last] - times[first]
    farthest, place = (_ABRUPT * (size_after - size_before)) ** 2, math.nan
    for row in range(first + 1, last if span > 0.0 else 0):
        steady = start + (end - start) * ((times[row] - times[first]) / span)
        stray = vector_of(tally[row]) - steady
        if dot(stray, stray) > farthest:
            farthest, place = dot(stray, stray), float(row)
    return place
