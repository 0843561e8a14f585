"""Find the burns in an ephemeris, which lists none.

Two rows hold a burn if the file's own force model and its rounding cannot join them, and thrust
can.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from proxops.formats.arcs import Arc
from proxops.formats.coasting import LONGEST_COAST, clears_the_ground
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch, duration_text
from proxops.formats.fitted_forces import FittedForces, fit_forces
from proxops.formats.intervals import Ends, Intervals, batches, cells_needed, share_of
from proxops.formats.natural_forces import natural_acceleration
from proxops.formats.orbit_source import Burn
from proxops.notation import metric

_SMALLEST = 1e-3  # m/s: tools differ by less than this where their segments meet
_LEAST_DOUBTS = np.array([1e-3, 1e-6])  # m and m/s, from our own frames and clocks
_ROUGHNESS = 4.0  # how much of a jump in velocity a jump in position may bring with it
_MISFIT = 0.35  # of a miss, which a burn may leave. One fitted to a jump in position leaves half
_LONGEST_STRIDE = 60.0  # s, over which rounded rows may be skipped
_SAMPLE = 32  # pairs of neighbouring intervals, from which a force model is found
_OWN_MODEL = 8  # intervals, with which a segment can have a force model of its own
_QUIET_HIDDEN = 0.5  # m/s
_QUIET_JUMP = 100.0  # m


class _Stretch(NamedTuple):
    """A time in which no later arc replaces this one."""

    arc: Arc
    begin: Epoch
    end: Epoch


class _Findings(NamedTuple):
    """For each interval."""

    ticks: np.ndarray
    delta_v: np.ndarray  # zero in a coast
    hidden: np.ndarray  # m/s, the largest impulse that could pass unseen
    jump: np.ndarray  # m, where neither a coast nor a burn joins the rows


class BurnSearch:
    def __init__(self, arcs: list[Arc]) -> None:
        self._body, self._stretches = arcs[0].frame.centre, list(_stretches(arcs))
        self._ticks: dict[int, np.ndarray] = {}
        self._models: dict[int, FittedForces] = {}
        self._searched: tuple[Epoch, Epoch, _Findings] | None = None

    def burns(self, start: Epoch, stop: Epoch) -> list[Burn]:
        """The thrust after `start` and up to `stop`. Neighbouring intervals of it are one burn."""
        found = self._findings(start, stop)
        sizes = np.linalg.norm(found.delta_v, axis=1)
        pieces = [
            Burn(Epoch.from_ticks(first), Epoch.from_ticks(last), delta_v.copy(), float(size))
            for (first, last), delta_v, size in zip(found.ticks, found.delta_v, sizes, strict=True)
            if size
        ]
        return _joined([_cut(piece, start, stop) for piece in pieces])

    def warnings(self, start: Epoch, stop: Epoch) -> list[str]:
        found, warnings = self._findings(start, stop), []
        if (worst := found.hidden.max(initial=0)) > _QUIET_HIDDEN:
            first, last = map(Epoch.from_ticks, found.ticks[found.hidden.argmax()])
            what = "any burn" if np.isinf(worst) else f"a burn of up to {metric(worst, 'm/s', 2)}"
            warnings.append(
                f"The states are too sparse or rough to tell {what} from a coast, as near "
                f"{first}, where they are {duration_text(last - first)} apart. If the spacecraft "
                "may manoeuvre, use a denser ephemeris, or an OPM that lists its burns."
            )
        if (worst := found.jump.max(initial=0)) > _QUIET_JUMP:
            first, last = map(Epoch.from_ticks, found.ticks[found.jump.argmax()])
            warnings.append(
                f"The states at {first} and {last} disagree by {metric(worst, 'm', 2)}, which "
                "neither a coast nor one burn explains, so no thrust is counted there. Check "
                "them, or use a denser ephemeris."
            )
        return warnings

    def _findings(self, start: Epoch, stop: Epoch) -> _Findings:
        """The last search is kept, because a game asks again for each piece of a burn."""
        if not (self._searched and self._searched[0] <= start and stop <= self._searched[1]):
            parts = [
                self._judged(index, ends, joining)
                for index in range(len(self._stretches))
                for ends, joining in self._intervals(index, start, stop)
            ]
            none = _Findings(np.empty((0, 2), np.int64), np.empty((0, 3)), *np.empty((2, 0)))
            found = _Findings(*map(np.concatenate, zip(none, *parts, strict=True)))
            self._searched = start, stop, found
        found = self._searched[2]
        wanted = _overlap(found.ticks, start, stop)
        return _Findings(*(column[wanted] for column in found))

    def _intervals(self, index: int, start: Epoch, stop: Epoch) -> Iterator[tuple[Ends, bool]]:
        """Those wanted of a stretch: the one that joins it to the last, and then its own."""
        arc, begin, end = self._stretches[index]
        if index:
            ticks = np.array([[self._stretches[index - 1].end.ticks, begin.ticks]])
            if _overlap(ticks, start, stop).any():
                sides = (
                    _ends(self._stretches[index - 1].arc, ticks[:, :1]),
                    _ends(arc, ticks[:, 1:]),
                )
                yield Ends(*map(np.hstack, zip(*sides, strict=True))), True
        if start < end and begin < stop and begin < end:
            ticks = self._own_ticks(index)
            yield _ends(arc, ticks[_overlap(ticks, start, stop)]), False

    def _judged(self, index: int, ends: Ends, joining: bool) -> _Findings:
        count, model = len(ends.ticks), self._model(index)
        found = _Findings(ends.ticks, np.zeros((count, 3)), np.full(count, np.inf), np.zeros(count))
        rows = np.flatnonzero(self._can_follow(ends))
        for chosen, intervals in batches(self._body, model.gravity, ends.only(rows)):
            at = rows[chosen]
            found.delta_v[at], found.hidden[at], found.jump[at] = _judge(intervals, model, joining)
        for rival in model.rivals:  # a perigee that the sample missed may tell them apart
            rows = np.flatnonzero(found.delta_v.any(axis=1) | (found.jump > 0))
            for chosen, intervals in batches(self._body, rival, ends.only(rows)):
                reach = model.reach(intervals, intervals.ends.doubts)
                at = rows[chosen[share_of(reach, intervals.miss) <= 1]]
                found.delta_v[at] = found.jump[at] = 0.0
        return found

    def _can_follow(self, ends: Ends) -> np.ndarray:
        clear = clears_the_ground(ends.states, self._body).all(axis=1)
        known = np.isfinite(ends.doubts).all(axis=(1, 2)) & (cells_needed(self._body, ends) > 0)
        return known & ((ends.steps == 0) | (clear & (ends.steps <= LONGEST_COAST)))

    def _model(self, index: int) -> FittedForces:
        """A stretch's own if it has one, since tools join segments of different makes."""
        if index not in self._models:
            own = len(self._stretches) > 1 and len(self._own_ticks(index)) >= _OWN_MODEL
            model = self._fitted([index]) if own else None
            self._models[index] = model if model and model.coasts else self._whole_model
        return self._models[index]

    @cached_property
    def _whole_model(self) -> FittedForces:
        return self._fitted(list(range(len(self._stretches))))

    def _fitted(self, indices: list[int]) -> FittedForces:
        ticks = list(map(self._own_ticks, indices))
        bounds = np.cumsum([0, *map(len, ticks)])
        # Steps of the golden ratio do not fall in with the orbit's period, as even ones can.
        firsts = (np.arange(_SAMPLE) * (np.sqrt(5) - 1) / 2 % 1 * bounds[-1]).astype(int)
        chosen = np.union1d(firsts, firsts + 1)
        parts = [
            _ends(self._stretches[index].arc, own[rows])
            for index, own, low, high in zip(indices, ticks, bounds, bounds[1:], strict=False)
            if len(rows := chosen[(low <= chosen) & (chosen < high)] - low)
        ]
        none = Ends(np.empty((0, 2), np.int64), np.empty((0, 2, 6)), np.empty((0, 2, 2)))
        sample = Ends(*map(np.concatenate, zip(none, *parts, strict=True)))
        return fit_forces(self._body, sample.only(self._can_follow(sample)))

    def _own_ticks(self, index: int) -> np.ndarray:
        """The start and stop of each interval in a stretch."""
        if index not in self._ticks:
            arc, begin, end = self._stretches[index]
            inner = arc.ticks[(arc.ticks > begin.ticks) & (arc.ticks < end.ticks)]
            # Close rows are thinned until their rounding is half of what nature may do between.
            least = natural_acceleration(self._body, arc.ticks[:1], arc.at(arc.ticks[:1]).states)[0]
            stride = int(min(4 * arc.rounding[1] / least, _LONGEST_STRIDE) * TICKS_PER_SECOND) + 1
            inner = inner[np.unique((inner - begin.ticks) // stride, return_index=True)[1]]
            ticks = np.union1d(inner, [begin.ticks, end.ticks])
            self._ticks[index] = np.column_stack([ticks[:-1], ticks[1:]])
        return self._ticks[index]


def _judge(
    intervals: Intervals, model: FittedForces, joining: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    doubts = intervals.ends.doubts
    if joining:  # the next segment may be a new solution of the orbit
        offset = _ROUGHNESS * intervals.offset
        lost = np.column_stack([offset, _SMALLEST + offset * intervals.pace[:, 0]])
        doubts = doubts + lost[:, None] / np.sqrt(8)  # which `reach` doubles, at two ends
    reach = model.reach(intervals, doubts)
    share, delta_v = share_of(reach, intervals.miss), np.zeros((len(reach), 3))
    fits = share <= 1
    if not fits.all():
        thrust = intervals.thrust(reach)
        burning = ~fits & (share_of(reach, thrust.rest) <= _MISFIT * share)
        delta_v[burning], fits = thrust.delta_v[burning], fits | burning
    return delta_v, intervals.hidden(reach), np.where(fits, 0.0, intervals.offset)


def _stretches(arcs: list[Arc]) -> Iterator[_Stretch]:
    """In order of time."""
    edges = sorted({edge for arc in arcs for edge in (arc.start, arc.stop)})
    place = {edge: 2 * index for index, edge in enumerate(edges)}
    owners = np.full(2 * len(edges) - 1, -1)  # of each edge, and of the time between two
    for index, arc in enumerate(arcs):
        owners[place[arc.start] : place[arc.stop] + 1] = index
    for owner, group in groupby(range(len(owners)), owners.__getitem__):
        if owner >= 0:
            places = list(group)
            yield _Stretch(arcs[owner], edges[places[0] // 2], edges[(places[-1] + 1) // 2])


def _ends(arc: Arc, ticks: np.ndarray) -> Ends:
    distinct, order = np.unique(ticks, return_inverse=True)
    states, errors = (column[order.reshape(ticks.shape)] for column in arc.at(distinct))
    return Ends(ticks, states, errors + arc.rounding + _LEAST_DOUBTS)


def _overlap(ticks: np.ndarray, start: Epoch, stop: Epoch) -> np.ndarray:
    before, after = ticks.T
    return (start.ticks < after) & ((before < stop.ticks) | (after == stop.ticks))


def _cut(burn: Burn, start: Epoch, stop: Epoch) -> Burn:
    if burn.start == burn.stop:
        return burn
    first, last = max(burn.start, start), min(burn.stop, stop)
    share = (last - first) / (burn.stop - burn.start)
    return Burn(first, last, share * burn.delta_v, share * burn.size)


def _joined(pieces: list[Burn]) -> list[Burn]:
    burns: list[Burn] = []
    for piece in pieces:
        if burns and burns[-1].start < burns[-1].stop == piece.start < piece.stop:
            start, _, delta_v, size = burns.pop()
            piece = Burn(start, piece.stop, delta_v + piece.delta_v, size + piece.size)
        burns.append(piece)
    return burns
