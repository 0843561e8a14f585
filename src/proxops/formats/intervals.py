"""The intervals between an ephemeris's rows, and the forces that would carry each row to the next.

A coast forward from one row and a coast back from the next meet where an impulse was given. What
they differ by where they are nearest is the miss, to which any small force adds linearly.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proxops.dynamics.bodies import Body
from proxops.formats.coasting import Gravity, rtn_rows
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch
from proxops.formats.natural_forces import natural_parts
from proxops.formats.transitions import transitions_to_start

_CELL = 0.05  # rad of orbit between the nodes of an interval
_FEWEST_CELLS, _MOST_CELLS = 8, 4096
_BATCH = 20_000  # nodes at once, which bounds the memory


class Ends(NamedTuple):
    """The first two axes of each array are the interval, and its start or stop."""

    ticks: np.ndarray
    states: np.ndarray
    doubts: np.ndarray  # of position and of velocity

    @property
    def steps(self) -> np.ndarray:
        return np.diff(self.ticks)[:, 0] / TICKS_PER_SECOND

    def only(self, chosen: np.ndarray) -> "Ends":
        return Ends(*(column[chosen] for column in self))


class Thrust(NamedTuple):
    """The one burn, steady in RTN, that best explains each interval."""

    delta_v: np.ndarray
    rest: np.ndarray  # of the miss


class Intervals:
    """Some with as many nodes each. All effects are carried back to an interval's start."""

    def __init__(self, body: Body, gravity: Gravity, ends: Ends, cells: int) -> None:
        self.ends, times = ends, ends.steps[:, None] * np.linspace(0, 1, cells + 1)
        forward, backward = np.empty((2, *times.shape, 6))
        for row, (start, stop) in enumerate(ends.states):
            coast = gravity.coast_at(Epoch.from_ticks(ends.ticks[row, 0]))
            forward[row], backward[row, ::-1] = coast(start, times[row]), coast(stop, -times[row])
        apart = backward - forward
        offsets = np.linalg.norm(apart[..., :3], axis=2)
        rows, meeting = np.arange(len(times)), offsets.argmin(axis=1)
        path = np.where((np.arange(cells + 1) <= meeting[:, None])[..., None], forward, backward)

        self._back = transitions_to_start(body.mu, path[..., :3], np.diff(times))
        self._weights = times[:, 1:2] * np.r_[0.5, np.ones(cells - 1), 0.5]
        self._kicks = self._back[..., 3:] @ rtn_rows(forward).swapaxes(2, 3)
        self.miss = np.einsum("nij,nj->ni", self._back[rows, meeting], apart[rows, meeting])
        self.offset = offsets[rows, meeting]
        self.speed = np.linalg.norm(path[..., 3:], axis=2)
        self.pace = np.sqrt(body.mu / np.linalg.norm(path[..., :3], axis=2) ** 3)  # rad/s
        jump = np.linalg.norm(apart[rows, meeting, 3:], axis=1)
        self._rough_delta_v, self._cell = jump + self.pace[rows, meeting] * self.offset, times[:, 1]
        ticks = ends.ticks[:, :1] + (times * TICKS_PER_SECOND).astype(np.int64)
        self.nature = natural_parts(body, ticks, path)

    def integral(self, values: np.ndarray) -> np.ndarray:
        return np.einsum("nk,nk...->n...", self._weights, values)

    def reach_of_force(self, bound: np.ndarray) -> np.ndarray:
        """A Gramian W such that missᵀ W⁻¹ miss ≤ 1 for any force within `bound` at the nodes."""
        return self._gramian(self._back[..., 3:], bound)

    def reach_of_slip(self, bound: np.ndarray) -> np.ndarray:
        """The same, for positions that change at another rate than the velocities say."""
        return self._gramian(self._back[..., :3], bound)

    def reach_of_doubts(self, doubts: np.ndarray) -> np.ndarray:
        """The same, for errors in the rows themselves."""
        effects = self._back[:, [0, -1]] * np.repeat(2 * doubts, 3, axis=2)[:, :, None]
        return (effects @ effects.swapaxes(2, 3)).sum(axis=1)

    def reach_of_mistiming(self) -> np.ndarray:
        """The same, for an impulse that falls between the nodes."""
        shift = self._rough_delta_v * self._cell / 2
        return shift[:, None, None] ** 2 * np.diag([1, 1, 1, 0, 0, 0])

    def _gramian(self, effects: np.ndarray, bound: np.ndarray) -> np.ndarray:
        weights = self._weights * bound * self.integral(bound)[:, None]
        return ((effects * weights[..., None, None]) @ effects.swapaxes(2, 3)).sum(axis=1)

    def thrust(self, reach: np.ndarray) -> Thrust:
        """By least squares in the measure of `reach`, over each start and a range of lengths."""
        whiten = _whitener(reach + self.reach_of_mistiming())
        nodes = self._kicks.shape[1]
        sums = np.cumsum(np.insert(self._kicks, 0, 0.0, axis=1), axis=1)
        lengths = np.unique(np.geomspace(1, nodes, 12).round().astype(int))
        effects = np.concatenate([(sums[:, n:] - sums[:, :-n]) / n for n in lengths], axis=1)
        design, miss = whiten[:, None] @ effects, (whiten @ self.miss[..., None])[:, None]
        projected = design.swapaxes(2, 3) @ miss
        normal = design.swapaxes(2, 3) @ design
        # Thrust can all but cancel out over a revolution, and would then be fitted as a huge burn.
        ridge = 1e-9 * np.einsum("nbii->nb", normal).max(axis=1)[:, None, None, None] * np.eye(3)
        delta_v = np.linalg.solve(normal + ridge, projected)
        sizes = np.linalg.norm(delta_v[..., 0], axis=2)
        delta_v[sizes > 4 * self._rough_delta_v[:, None]] = 0.0
        misfit = np.linalg.norm((miss - design @ delta_v)[..., 0], axis=2)
        # Of the burns that fit about as well as any, the smallest is the likeliest.
        close = misfit <= 1.5 * misfit.min(axis=1, keepdims=True)
        best = np.arange(len(miss)), np.where(close, sizes, np.inf).argmin(axis=1)
        return Thrust(delta_v[best][..., 0], self.miss - (effects[best] @ delta_v[best])[..., 0])

    def hidden(self, reach: np.ndarray) -> np.ndarray:
        """The largest impulse, at any time and in any direction, whose miss is within `reach`."""
        design = _whitener(reach)[:, None] @ self._kicks
        return np.linalg.eigvalsh(design.swapaxes(2, 3) @ design)[..., 0].min(axis=1) ** -0.5


def share_of(reach: np.ndarray, miss: np.ndarray) -> np.ndarray:
    """How much of `reach` each miss takes: the Mahalanobis distance."""
    return np.linalg.norm((_whitener(reach) @ miss[..., None])[..., 0], axis=1)


def cells_needed(body: Body, ends: Ends) -> np.ndarray:
    """A power of two for each interval, or zero where it is too long to follow."""
    position, velocity = ends.states[..., :3], ends.states[..., 3:]
    radius, steps = np.linalg.norm(position, axis=2), ends.steps[:, None]
    momentum = np.linalg.norm(np.cross(position, velocity), axis=2)
    energy = (velocity**2).sum(axis=2) / 2 - body.mu / radius
    eccentricity = np.sqrt(np.maximum(1 + 2 * energy * (momentum / body.mu) ** 2, 0))
    fall = np.linalg.norm(velocity, axis=2) * steps + body.mu / radius**2 * steps**2
    lowest = np.maximum(momentum**2 / body.mu / (1 + eccentricity), radius - fall)
    angle = (np.sqrt(body.mu / np.maximum(lowest, body.radius) ** 3) * steps).max(axis=1)
    cells = 2 ** np.ceil(np.log2(np.maximum(angle / _CELL, _FEWEST_CELLS))).astype(int)
    return cells * (cells <= _MOST_CELLS)


def batches(body: Body, gravity: Gravity, ends: Ends) -> Iterator[tuple[np.ndarray, Intervals]]:
    """The intervals, each batch with its indices in `ends`."""
    cells = cells_needed(body, ends)
    for count in np.unique(cells):
        alike = np.flatnonzero(cells == count)
        for chosen in np.array_split(alike, 1 + len(alike) * count // _BATCH):
            yield chosen, Intervals(body, gravity, ends.only(chosen), count)


def _whitener(reach: np.ndarray) -> np.ndarray:
    jitter = 1e-13 * np.eye(6) * reach  # keeps the longest intervals' Gramians positive
    return np.linalg.inv(np.linalg.cholesky(reach + jitter))
