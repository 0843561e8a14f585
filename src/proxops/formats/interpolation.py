"""A state between the rows of an ephemeris, with an estimate of its error."""

import math
from typing import NamedTuple

import numpy as np

from proxops.dynamics.bodies import EARTH
from proxops.formats.orbit_source import LONGEST_COAST, clears_the_earth, coast_with_j2

NODES = 10

_GOOD_ENOUGH = 0.01  # m
# Rows a whole revolution apart look smooth to a polynomial, so its own estimate is not enough.
_WIDEST_STEP = 1.0  # radians of orbit


class Interpolated(NamedTuple):
    state: np.ndarray
    position_error: float
    velocity_error: float


def interpolate(times: np.ndarray, states: np.ndarray) -> Interpolated | None:
    """The state at time zero, from inertial SI rows on both sides of it, if any method applies.

    `times` increase, and none is zero.
    """
    after = int(np.searchsorted(times, 0.0))
    pair = slice(after - 1, after + 1)
    step = times[after] - times[after - 1]
    radius = np.linalg.norm(states[pair, :3], axis=1).min()

    candidates = []
    if len(times) > 2 and step * math.sqrt(EARTH.mu / radius**3) < _WIDEST_STEP:
        candidates.append(_polynomial(times, states, after))
        if candidates[0].position_error < _GOOD_ENOUGH:
            return candidates[0]
    if step <= LONGEST_COAST and all(map(clears_the_earth, states[pair])):
        candidates.append(_blend_of_coasts(times[pair], states[pair]))
    return min(candidates, key=lambda candidate: candidate.position_error, default=None)


def _polynomial(times: np.ndarray, states: np.ndarray, after: int) -> Interpolated:
    """Lagrange interpolation. The error follows from the effect of dropping an outer row."""
    distance = np.abs(times)
    distance[after - 1 : after + 1] = 0
    nearest = np.sort(np.argsort(distance)[:NODES])
    state = _lagrange(times[nearest], states[nearest])
    fewer = [nearest[nearest != end] for end in nearest[[0, -1]] if distance[end] > 0]
    changes = np.array([_lagrange(times[rows], states[rows]) - state for rows in fewer])
    return Interpolated(state, *_largest(3 * changes))  # the change alone fell short on real orbits


def _lagrange(times: np.ndarray, states: np.ndarray) -> np.ndarray:
    differences = times - times[:, None]
    np.fill_diagonal(differences, times)
    return (times / differences).prod(axis=1) @ states


def _blend_of_coasts(times: np.ndarray, states: np.ndarray) -> Interpolated:
    """Coast from the row on each side. The error follows from how each misses the other row."""
    step = times[1] - times[0]
    forward, end = coast_with_j2(states[0], -times[0], step)
    backward, start = coast_with_j2(states[1], -times[1], -step)
    weight = -times[0] / step
    misses = np.array([end - states[1], start - states[0], forward - backward])
    # A steady unmodelled force leaves weight × (1 − weight) of the miss; a varying one, more.
    share = 4 * weight * (1 - weight)
    return Interpolated(forward + weight * (backward - forward), *_largest(share * misses))


def _largest(errors: np.ndarray) -> list[float]:
    """The largest position error and the largest velocity error among rows of six."""
    return np.linalg.norm(errors.reshape(-1, 2, 3), axis=2).max(axis=0).tolist()
