"""Find the burns in an ephemeris, which lists none.

A coast forward from one row and a coast back from the next meet where an impulse was given, and
their velocities differ by it. That difference is a burn if nature, the rounding of the file's
numbers and the roughness of its positions cannot account for it.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from proxops.dynamics.bodies import Body
from proxops.formats.arcs import Arc
from proxops.formats.coasting import LONGEST_COAST, clears_the_ground, coaster_at, rtn_rows
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch
from proxops.formats.natural_forces import natural_acceleration
from proxops.formats.orbit_source import Burn

_SMALLEST = 1e-3  # m/s: tools differ by less than this where their segments meet
_ROUGHNESS = 4.0  # how much of a jump in velocity a jump in position may bring with it
_LONGEST_STRIDE = 60.0  # s, over which rounded rows may be skipped
_SAMPLES = 33  # along an interval, in the search for where the coasts meet


class _Fix(NamedTuple):
    """A state that the search may rest on."""

    epoch: Epoch
    state: np.ndarray
    nature: float  # m/s²
    position_doubt: float
    velocity_doubt: float
    can_coast: bool


def detected_burns(arcs: list[Arc], start: Epoch, stop: Epoch) -> list[Burn]:
    """The thrust after `start` and up to `stop`. Neighbouring intervals of it are one burn."""
    body = arcs[0].frame.centre
    stretches = list(_stretches(arcs))
    # One more on each side, because a burn may lie in the gap before or after.
    first = sum(end < start for _, _, end in stretches) - 1
    last = sum(begin <= stop for _, begin, _ in stretches) + 1
    fixes = [fix for each in stretches[max(first, 0) : last] for fix in _fixes(*each, start, stop)]
    pieces = [
        _cut(burn, start, stop)
        for before, after in pairwise(fixes)
        if start < after.epoch and (before.epoch < stop or after.epoch == stop)
        if (burn := _burn_between(body, before, after))
    ]
    return _joined(pieces)


def _stretches(arcs: list[Arc]) -> Iterator[tuple[Arc, Epoch, Epoch]]:
    """Each arc with a stretch of time in which no later arc replaces it, in order of time."""
    edges = sorted({edge for arc in arcs for edge in (arc.start, arc.stop)})
    place = {edge: 2 * index for index, edge in enumerate(edges)}
    owners = np.full(2 * len(edges) - 1, -1)  # of each edge, and of the time between two
    for index, arc in enumerate(arcs):
        owners[place[arc.start] : place[arc.stop] + 1] = index
    for owner, group in groupby(range(len(owners)), owners.__getitem__):
        if owner >= 0:
            places = list(group)
            yield arcs[owner], edges[places[0] // 2], edges[(places[-1] + 1) // 2]


def _fixes(arc: Arc, begin: Epoch, end: Epoch, start: Epoch, stop: Epoch) -> list[_Fix]:
    """The stretch's ends and rows, as far as they bear on the time from `start` to `stop`."""
    body, rounding = arc.frame.centre, _rounding(arc.rows)
    inner = arc.ticks[(arc.ticks > begin.ticks) & (arc.ticks < end.ticks)]
    # Close rows are thinned until their rounding is half of what nature may do between them.
    least = natural_acceleration(body, arc.ticks[:1], arc.at(arc.ticks[:1]).states)[0]
    stride = int(min(4 * rounding[1] / least, _LONGEST_STRIDE) * TICKS_PER_SECOND) + 1
    inner = inner[np.unique((inner - begin.ticks) // stride, return_index=True)[1]]
    ticks = np.union1d(inner, [begin.ticks, end.ticks])
    first, last = np.searchsorted(ticks, [start.ticks, stop.ticks])
    ticks = ticks[max(first - 1, 0) : last + 1]
    states, errors = arc.at(ticks)
    doubts = (errors + rounding).T.tolist()
    nature = natural_acceleration(body, ticks, states).tolist()
    columns = (
        map(Epoch.from_ticks, ticks),
        states,
        nature,
        *doubts,
        clears_the_ground(states, body),
    )
    return list(map(_Fix._make, zip(*columns, strict=True)))


def _rounding(rows: np.ndarray) -> np.ndarray:
    """How far the file's decimals may have moved a position, and a velocity."""
    steps = 10.0 ** np.arange(3, -7, -1)
    counts = rows[:50].reshape(-1, 2, 3, 1) / steps
    fits = (np.abs(counts - np.rint(counts)) < 1e-3).all(axis=(0, 2))
    # One row, typed with round numbers, says nothing about its precision.
    return np.sqrt(3) / 2 * (fits * steps).max(axis=1) * (len(rows) > 1)


def _burn_between(body: Body, before: _Fix, after: _Fix) -> Burn | None:
    step = after.epoch - before.epoch
    if step and not (step <= LONGEST_COAST and before.can_coast and after.can_coast):
        return None
    coast = coaster_at(body, before.epoch).coast
    pace = np.sqrt(body.mu / np.linalg.norm(before.state[:3]) ** 3)  # rad/s
    position_doubt = before.position_doubt + after.position_doubt
    doubt = max(_SMALLEST, before.velocity_doubt + after.velocity_doubt)
    doubt += _ROUGHNESS * pace * min(pace * step, 1) * position_doubt if step else 0
    miss = after.state - coast(before.state, np.array([step]))[0]
    if (
        np.linalg.norm(miss[3:]) + pace * np.linalg.norm(miss[:3])
        < doubt + before.nature * step / 2
    ):
        return None  # the usual case, settled cheaply

    times = np.linspace(0, step, _SAMPLES + int(_SAMPLES * min(pace * step, 100)))
    forward = coast(before.state, times)
    apart = coast(after.state, -times)[::-1] - forward
    ticks = before.epoch.ticks_after(times)
    nature = step * natural_acceleration(body, ticks, forward).mean()
    nearest = int(np.linalg.norm(apart[:, :3], axis=1).argmin())
    offset, jump = apart[nearest].reshape(2, 3)
    size = float(np.linalg.norm(jump))
    if size <= doubt + nature:
        return None
    delay = np.clip(-(offset @ jump) / size**2, -times[nearest], step - times[nearest])
    roughness = np.linalg.norm(offset + delay * jump) - position_doubt - nature * step / 8
    if size <= doubt + nature + _ROUGHNESS * roughness * max(pace, 1 / step if step else 0):
        return None
    return Burn(before.epoch, after.epoch, rtn_rows(forward[nearest]) @ jump, size)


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
