"""The part of an orbit file that one game needs, as rows of numbers that can travel with it.

Times are in seconds from the game's epoch, and states are in GCRF axes and SI.
"""

import math
from itertools import pairwise

import numpy as np

from proxops.dynamics.bodies import BODIES
from proxops.errors import InputError
from proxops.formats.arcs import Table
from proxops.formats.ephemeris import Ephemeris
from proxops.formats.epoch import Epoch
from proxops.formats.frames import Frame
from proxops.formats.interpolation import NODES
from proxops.formats.orbit_file import OrbitFile, burns_cut_at

# Together these keep a saved scenario under its limit of size.
MOST_BURNS, _MOST_PIECES, _MOST_STATES = 500, 500, 2000
_PIECE_ANGLE = 0.01  # rad of orbit, over which a burn's thrust is taken as steady in RTN
_STATE_ANGLE = 0.1  # rad of orbit between states, which interpolates to about a millimetre
_INSET = 1e-6  # s: how far from an impulse its two sides are read


def excerpt_of(
    file: OrbitFile, epoch: Epoch, duration: float, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of a start, a stop and an RTN Δv, and rows of a time and a state.

    `rate` is the orbit's fastest, in rad/s. A time is listed twice where the thrust changes.
    """
    burns = _burns(file, epoch, np.array([0.0, duration]))
    if len(burns) > MOST_BURNS:
        raise InputError(
            f"{file.path.name} has {len(burns):,} burns during the game, over the limit of "
            f"{MOST_BURNS}. Shorten game.duration."
        )
    edges = np.unique([0.0, *burns[:, :2].ravel(), duration])
    states = _states(file, epoch, edges, max(_STATE_ANGLE / rate, duration / _MOST_STATES))

    lasting = burns[burns[:, 1] > burns[:, 0], :2]
    if len(lasting):
        step = max(_PIECE_ANGLE / rate, np.diff(lasting).sum() / _MOST_PIECES)
        cuts = [np.linspace(a, b, math.ceil((b - a) / step) + 1) for a, b in lasting]
        edges = np.unique(np.concatenate([edges, *cuts]))
        burns = _burns(file, epoch, edges)
    return burns, states


def _burns(file: OrbitFile, epoch: Epoch, edges: np.ndarray) -> np.ndarray:
    found = burns_cut_at(file, sorted({epoch + edge for edge in edges}))
    rows = np.reshape([(b.start - epoch, b.stop - epoch, *b.delta_v) for b in found], (-1, 5))
    rows[:, :2] = rows[:, :2].clip(0.0, edges[-1])  # an epoch is rounded to the nanosecond
    return rows


def _states(file: OrbitFile, epoch: Epoch, edges: np.ndarray, step: float) -> np.ndarray:
    fewest, times, read_at = min(NODES, _MOST_STATES // (2 * len(edges))), [], []
    for start, stop in pairwise(edges):
        if (length := stop - start) > 2 * _INSET:
            count = max(math.ceil(length / step), min(fewest, math.ceil(length)))
            times.append(np.linspace(start, stop, count + 1))
            read_at.append(times[-1].clip(start + _INSET, stop - _INSET))
    time, read = np.concatenate(times), np.concatenate(read_at)
    states = file.states_at(read, epoch)
    position = states[:, :3]
    pull = -BODIES[file.centre].mu * position / np.linalg.norm(position, axis=1)[:, None] ** 3
    states += np.hstack([states[:, 3:], pull]) * (time - read)[:, None]
    rows = np.column_stack([time, states])
    # The ends are the file's own, whatever impulse falls just there.
    first, last = np.column_stack([edges[[0, -1]], file.states_at(edges[[0, -1]], epoch)])
    return np.vstack([first, rows, last])


def ephemeris_of(rows: np.ndarray, centre: str, epoch: Epoch) -> Ephemeris:
    """What the states of `excerpt_of` stand for."""
    frame, ticks = Frame("GCRF", centre=BODIES[centre]), epoch.ticks_after(rows[:, 0])
    breaks = np.flatnonzero(np.diff(rows[:, 0]) < 2 * _INSET) + 1
    tables = [
        Table(frame, ticks[begin:end], rows[begin:end, 1:], range(begin + 1, end + 1), "m and m/s")
        for begin, end in pairwise([0, *breaks, len(rows)])
    ]
    for earlier, later in pairwise(tables):  # close the gap of a stretch too short to list
        later.ticks[0] = earlier.ticks[-1]
    return Ephemeris("ephemeris", [*tables[1:], tables[0]])  # the first state prevails at zero
