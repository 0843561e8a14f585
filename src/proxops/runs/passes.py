"""The closest that a run comes to the evader's centre before it arrives."""

import numpy as np

from proxops.compiled import Array
from proxops.scenario.scenario import Scenario
from proxops.simulation import history
from proxops.simulation.track import Track

_LONGEST_TURN = 0.1  # between rows, in radians. A cubic then strays by 3e-7 of the path's size
_GRID, _ZOOMS = np.linspace(0.0, 1.0, 33)[:, None], 6  # which finds the time to 3e-8 of a row


def closest_pass(scenario: Scenario, table: Array) -> tuple[float | None, float | None]:
    """The least local minimum of range, and its time, or None for both.

    The arrival is the last stretch that stays within the miss tolerance of the aim.
    """
    time, state = table[:, history.TIME], table[:, history.STATE : history.STATE + 6]
    pieces = np.ceil(np.diff(time).max() * scenario.force_model.fastest_turn / _LONGEST_TURN)
    if pieces > 1:
        places = np.arange((len(time) - 1) * pieces + 1) / pieces
        time = np.interp(places, np.arange(len(time)), time)
        state = Track.flown(scenario, table).at(time).state
    opening = np.einsum("ij,ij->i", state[:, :3], state[:, 3:])
    rows = np.flatnonzero((opening[:-1] < 0.0) & (opening[1:] >= 0.0))
    if len(rows):
        offset = state[rows[0] + 1 :, :3] - scenario.goal.aim
        away = np.einsum("ij,ij->i", offset, offset) > scenario.goal.miss_tolerance**2
        rows = rows[rows <= rows[0] + np.flatnonzero(away).max(initial=-1)]
    if not len(rows):
        return None, None
    durations = (time[rows + 1] - time[rows])[:, None]
    distances, shares = _least_on_cubics(state[rows], state[rows + 1], durations)
    best = distances.argmin()
    return float(distances[best]), float(time[rows[best]] + shares[best] * durations[best, 0])


def _least_on_cubics(start: Array, end: Array, durations: Array) -> tuple[Array, Array]:
    """The least range on each arc that begins by closing and ends by opening, and where it is."""
    first, chord = start[:, :3], end[:, :3] - start[:, :3]
    leaving, coming = start[:, 3:] * durations, end[:, 3:] * durations
    square, cube = 3.0 * chord - 2.0 * leaving - coming, leaving + coming - 2.0 * chord
    low, width = np.zeros((len(start), 1, 1)), 1.0
    for _ in range(_ZOOMS):
        at = low + width * _GRID
        points = first[:, None] + at * (
            leaving[:, None] + at * (square[:, None] + at * cube[:, None])
        )
        squares = (points * points).sum(axis=2)
        share = at[np.arange(len(start)), squares.argmin(axis=1)]
        width *= 2.0 / (len(_GRID) - 1)
        low = np.clip(share[:, None] - 0.5 * width, 0.0, 1.0 - width)
    return np.sqrt(squares.min(axis=1)), share[:, 0]
