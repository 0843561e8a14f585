"""Designing a short table of abort burns: for a given Δv, the directions with the most room.

Directions all round are scored at a few moments. Dynamic programming then picks one for each, at
a price for every change, and each that is picked is refined by a pattern search.
"""

import dataclasses
import math

import numpy as np

from proxops.compiled import Array
from proxops.guidance.abort.burn import MOST_BURNS
from proxops.simulation.aborts.assessor import Assessor, Stuck

_SCORED_MOMENTS, _DIRECTIONS = 28, 110
_AMPLE = 6.0  # times the room asked for: more than this is of no use in itself
_UNSAFE = 40.0  # the price of a moment at which no abort is safe
_SURVIVES_STUCK = 3.0  # the worth of also being safe after any thruster has stuck on
_CHANGE = 0.06  # the price of another row, for each moment, in the logarithm of room
_REFINING = 0.16, 0.08, 0.04  # radians
_WORTHWHILE = 1e-3  # a gain in worth, for which to turn a burn
_MOST_RESCUES = 8


def all_round(count: int = _DIRECTIONS) -> Array:
    """Unit vectors spread over the sphere, and more of them in the orbit's plane."""
    heights, turns = 1.0 - (2.0 * np.arange(count) + 1.0) / count, 2.399963 * np.arange(count)
    turns = np.r_[np.linspace(0.0, math.tau, 24, endpoint=False), turns]
    heights = np.r_[np.zeros(24), heights]
    flat = np.sqrt(1.0 - heights**2)
    return np.round(np.column_stack([flat * np.cos(turns), flat * np.sin(turns), heights]), 12)


def worth_of(assessor: Assessor, at: np.ndarray, burns: Array) -> Array:
    """Of each burn at each moment. It is negative where that abort is not safe."""
    pairs = at.repeat(len(burns)), np.tile(burns, (len(at), 1))
    near, gone = _room(assessor, assessor.least_ranges(*pairs))
    worst = np.minimum(near, gone)
    further = 0.3 * near + 0.03 * gone  # so that it backs away, where passing by would also do
    # Where none is safe, what matters most is to keep off the evader.
    worth = np.where(worst >= 0.0, _ample(worst) + further, near + 0.1 * gone - _UNSAFE)
    if math.isfinite(assessor.scenario.pursuer.bound) and (safe := worst >= 0.0).any():
        stuck = assessor.least_ranges(pairs[0][safe], pairs[1][safe], Stuck(np.eye(3), True))
        left = _room(assessor, stuck).min(axis=0)
        worth[safe] += np.where(left >= 0.0, _SURVIVES_STUCK + 0.3 * _ample(left), 0.0)
    return worth.reshape(len(at), len(burns))


def _room(assessor: Assessor, least: Array) -> Array:
    """The logarithms of the two ranges, over what is asked of each."""
    asked = np.maximum([assessor.table.clearance, assessor.table.leave], 1e-9)
    return np.log(((least + 1e-9) / asked).clip(1e-3, 1e6)).T


def _ample(room: Array) -> Array:
    return np.minimum(room, math.log(_AMPLE))


def best_burn(
    assessor: Assessor, at: np.ndarray, delta_v: float, start: Array | None = None
) -> Array:
    """For all these moments together, near `start` if one is given."""
    if start is None:
        every = delta_v * all_round()
        start = every[worth_of(assessor, at, every).sum(axis=0).argmax()]
    for angle in _REFINING:
        across = np.linalg.svd(start[None])[2][1:] * (delta_v * angle)
        around = start + np.vstack([np.zeros(3), across, -across])
        around *= delta_v / np.linalg.norm(around, axis=1, keepdims=True)
        worth = worth_of(assessor, at, around).mean(axis=0)
        start = around[worth.argmax()] if worth.max() > worth[0] + _WORTHWHILE else start
    return start


def designed(assessor: Assessor, delta_v: float) -> Array:
    """The burn for each moment."""
    rough, count = dataclasses.replace(assessor, rough=True), len(assessor.moments.times)
    every, directions = np.arange(count), delta_v * all_round()
    scored = np.unique(np.linspace(0, count - 1, _SCORED_MOMENTS).round().astype(int))
    picks = _picked(worth_of(rough, scored, directions))
    burns = [best_burn(rough, scored[picks == k], delta_v, directions[k]) for k in np.unique(picks)]
    worth = worth_of(assessor, every, np.array(burns))
    for _ in range(_MOST_RESCUES):  # of the first moment that none of those saves
        lost = np.flatnonzero(worth.max(axis=1) < 0.0)
        if not len(lost):
            break
        rescue = best_burn(rough, lost[:2], delta_v)
        if worth_of(assessor, lost[:1], rescue[None]) < 0.0:
            break
        burns, worth = [*burns, rescue], np.hstack([worth, worth_of(assessor, every, rescue[None])])
    # A burn serves until the next moment, so it must be safe at both.
    return np.array(burns)[_picked(np.minimum(worth, np.vstack([worth[1:], worth[-1:]])))]


def _picked(worth: Array) -> np.ndarray:
    """A column for each row, for the most worth less the price of changing (Viterbi's method)."""
    price = min(_CHANGE * len(worth), 0.4 * _UNSAFE)
    while True:
        total, came = worth[0].copy(), np.zeros(worth.shape, int)
        for row in range(1, len(worth)):
            changes = total < total.max() - price
            came[row] = np.where(changes, total.argmax(), np.arange(len(total)))
            total = np.maximum(total, total.max() - price) + worth[row]
        picks = np.full(len(worth), total.argmax())
        for row in range(len(worth) - 1, 0, -1):
            picks[row - 1] = came[row, picks[row]]
        if np.count_nonzero(np.diff(picks)) < MOST_BURNS:
            return picks
        price *= 2.0
