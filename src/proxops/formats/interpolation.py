"""States between the rows of an ephemeris, with estimates of their errors.

Each interval between two rows gets one method and one set of rows, so the path has no jumps.
"""

from typing import NamedTuple

import numpy as np

from proxops.dynamics.bodies import Body
from proxops.formats.coasting import LONGEST_COAST, clears_the_ground, coaster_at
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch

NODES = 10

_GOOD_ENOUGH = 0.01  # m
# Rows a whole revolution apart look smooth to a polynomial, so its own estimate is not enough.
_WIDEST_STEP = 1.0  # radians of orbit


class Interpolated(NamedTuple):
    states: np.ndarray
    errors: np.ndarray  # of position and of velocity; infinite where no method applies


def interpolate(
    row_ticks: np.ndarray, rows: np.ndarray, ticks: np.ndarray, body: Body
) -> Interpolated:
    """States at increasing `ticks`, each strictly between two of the inertial SI `rows`."""
    afters, firsts, interval = np.unique(
        np.searchsorted(row_ticks, ticks), return_index=True, return_inverse=True
    )
    origins = row_ticks[afters - 1]
    steps = (row_ticks[afters] - origins) / TICKS_PER_SECOND
    times = (ticks - origins[interval]) / TICKS_PER_SECOND
    ends = np.stack([rows[afters - 1], rows[afters]], axis=1)
    radius = np.linalg.norm(ends[..., :3], axis=2).min(axis=1)
    dense = (steps * np.sqrt(body.mu / radius**3) < _WIDEST_STEP) & (len(rows) > 2)

    polynomials = _Polynomials(row_ticks, rows, afters)
    states, errors = polynomials.at(interval, times / steps[interval])
    errors[~dense[interval]] = np.inf
    midway = polynomials.at(np.arange(len(afters)), np.full(len(afters), 0.5)).errors[:, 0]
    midway[~dense] = np.inf

    can_coast = (steps <= LONGEST_COAST) & clears_the_ground(ends, body).all(axis=1)
    bounds = np.append(firsts, len(ticks))
    for index in np.flatnonzero((midway >= _GOOD_ENOUGH) & can_coast):
        origin, inside = Epoch.from_ticks(origins[index]), slice(*bounds[index : index + 2])
        blend = _Blend(body, origin, ends[index], steps[index])
        if blend.at(steps[index, None] / 2).errors[0, 0] < midway[index]:
            states[inside], errors[inside] = blend.at(times[inside])
    return Interpolated(states, errors)


class _Polynomials:
    """Lagrange's, through the rows nearest to each interval, with time in units of its length."""

    def __init__(self, row_ticks: np.ndarray, rows: np.ndarray, afters: np.ndarray) -> None:
        count = min(NODES, len(rows))
        before, after = row_ticks[afters - 1, None], row_ticks[afters, None]
        starts = np.clip(afters[:, None] - np.arange(1, count), 0, len(rows) - count)
        reach = np.maximum(before - row_ticks[starts], row_ticks[starts + count - 1] - after)
        chosen = np.take_along_axis(starts, reach.argmin(axis=1)[:, None], 1) + np.arange(count)
        self._nodes = (row_ticks[chosen] - before) / (after - before)
        differences = self._nodes[:, :, None] - self._nodes[:, None, :] + np.eye(count)
        self._bases = rows[afters - 1]
        self._terms = (rows[chosen] - self._bases[:, None]) / differences.prod(axis=2)[..., None]
        self._leading = _sizes(self._terms.sum(axis=1))
        self._droppable = (self._nodes[:, [0, -1]] < 0) | (self._nodes[:, [0, -1]] > 1)

    def at(self, interval: np.ndarray, shares: np.ndarray) -> Interpolated:
        """The error follows from the effect of dropping an outer row."""
        offsets = shares[:, None] - self._nodes[interval]
        offsets[offsets == 0] = 1e-30  # a nanosecond from a row of a sparse table rounds to it
        products = offsets.prod(axis=1, keepdims=True) / offsets
        states = self._bases[interval] + np.einsum("qn,qns->qs", products, self._terms[interval])
        change = (np.abs(products[:, [0, -1]]) * self._droppable[interval]).max(axis=1)
        # The change alone fell short on real orbits.
        return Interpolated(states, 3 * change[:, None] * self._leading[interval])


class _Blend:
    """Coasts from the row on each side, weighted by nearness."""

    def __init__(self, body: Body, origin: Epoch, ends: np.ndarray, step: float) -> None:
        self._coast, self._ends, self._step = coaster_at(body, origin).coast, ends, step

    def at(self, times: np.ndarray) -> Interpolated:
        """The error follows from how each coast misses the other row."""
        start, end = self._ends
        forward = self._coast(start, np.append(times, self._step))
        backward = self._coast(end, np.append(times[::-1], 0) - self._step)
        misses = _sizes(np.array([forward[-1] - end, backward[-1] - start])).max(axis=0)
        apart, weight = backward[-2::-1] - forward[:-1], times[:, None] / self._step
        # A steady unmodelled force leaves weight × (1 − weight) of the miss; a varying one, more.
        errors = 4 * weight * (1 - weight) * np.maximum(misses, _sizes(apart))
        return Interpolated(forward[:-1] + weight * apart, errors)


def _sizes(states: np.ndarray) -> np.ndarray:
    """The length of the position and of the velocity in each row of six."""
    return np.linalg.norm(states.reshape(-1, 2, 3), axis=2)
