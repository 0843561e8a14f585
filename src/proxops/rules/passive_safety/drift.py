"""Passive safety: a zone's least margin over every free drift that a stretch of flight allows.

This is branch and bound. An interval is swept whole, and split only if that leaves a doubt.
"""

import math

import numpy as np

from proxops.compiled import Array, Array1D, Array2D, Array3D, Memory, kernel, record_in, subroutine
from proxops.dynamics.force_model import FORCE_MODEL
from proxops.dynamics.free_drift import drift_step
from proxops.rules.monitor.path import Path, moment_at
from proxops.rules.passive_safety.sweep import still_flying, swept
from proxops.rules.passive_safety.tube import Finding, Unevenness, tube_of
from proxops.rules.passive_safety.unevenness import (
    TALLY_COLUMNS,
    fill_tally,
    sharpest_turn,
    unevenness,
)
from proxops.rules.rule import CLOSES, DRIFT_TIME, OPENS, terms_of

_FINEST = 2.0**-24  # of a row's interval
# Intervals for each row, after which rows are no longer halved. Only a wild flight uses so many.
_PATIENCE = 20
_UNEQUAL = 32  # intervals may be waiting before they are only halved
_DEEPEST = _UNEQUAL + 64  # halvings: 2^40 rows, then down to the finest


@subroutine
def _place_of(times: Array, time: float) -> float:
    """The last place on a path that is no later than `time`."""
    row, beyond = -1, len(times)
    while beyond - row > 1:  # np.searchsorted takes a second to compile
        middle = (row + beyond) // 2
        row, beyond = (middle, beyond) if times[middle] <= time else (row, middle)
    if row < 0 or row == len(times) - 1:
        return float(row)
    return row + (time - times[row]) / (times[row + 1] - times[row])


def room_for(rows: int) -> Array:
    """The working memory for `judge_drifts` to go through so many rows."""
    return np.empty((_DEEPEST + rows + 1, TALLY_COLUMNS))


@kernel
def judge_drifts(
    memory: Memory,
    rule: Array1D,
    times: Array1D,
    rows: Array3D,
    lost_at: Array1D,
    first: int,
    last: int,
    known: int,
    least: Array1D,
    when: Array1D,
    room: Array2D,
) -> None:
    """Lower each run's `least` margin by the drifts from rows `first` to `last`.

    Rows up to `known` can be read. Margins tend to fall as a flight goes on, so looking at that
    latest row first saves following their fall closely. A run whose thrust is lost is flying a
    drift from then on, and can begin no other.
    """
    model = record_in(memory, FORCE_MODEL)
    zone, drift_time, since = terms_of(rule), rule[DRIFT_TIME], times[first:]
    waiting, tally = room[:_DEEPEST], room[_DEEPEST:]
    for run in range(len(least)):
        lapses = _place_of(times, min(rule[CLOSES], lost_at[run]))
        begins = max(float(first), _place_of(times, rule[OPENS]) if rule[OPENS] else 0.0)
        if begins > min(float(last), lapses) or rule[OPENS] > times[known]:
            continue
        model.run = run
        latest, stop = min(float(known), lapses), math.ceil(min(float(last), lapses))
        path = Path(times, rows, run)
        fill_tally(model, path, first, stop, tally)
        waiting[0, 0], waiting[0, 1] = begins, min(float(last), lapses)
        waiting[1, 0], waiting[1, 1], count = latest, latest, 2
        patience = _PATIENCE * (stop - first + 1000)
        while count:
            count -= 1
            low, high = waiting[count, 0], waiting[count, 1]
            a, b, doubt = moment_at(model, path, low), moment_at(model, path, high), 1.0
            patience -= 1
            if not still_flying(model, a):
                continue
            if patience < 0 and high - low <= 1.0:
                low, a = high, b
            was_swept = b.time - a.time <= drift_step(model, a)
            if was_swept:
                uneven = Unevenness(0.0, 0.0)
                if high - low > _FINEST:
                    uneven = unevenness(model, since, tally, low - first, high - first, a, b)
                tube = tube_of(model, zone, a.time, b.time - a.time, drift_time, uneven)
                so_far = Finding(least[run], when[run], doubt)
                least[run], when[run], doubt = swept(model, tube, a, b, so_far)
            if not math.isnan(doubt) and high - low > _FINEST:
                middle = 0.5 * (low + high)
                if low < math.floor(middle + 0.5) < high:
                    middle = math.floor(middle + 0.5)
                if was_swept and count < _UNEQUAL:
                    edge = first + sharpest_turn(since, tally, low - first, high - first)
                    middle = middle if math.isnan(edge) else edge
                later, earlier = (count + 1, count) if doubt >= 0.5 else (count, count + 1)
                waiting[earlier, 0], waiting[earlier, 1] = low, middle
                waiting[later, 0], waiting[later, 1] = middle, high
                count += 2
