"""A plan's thrust, told as a list of burns."""

import itertools
from typing import NamedTuple

import numpy as np

from proxops.approach.mesh import Mesh
from proxops.approach.problem import Path
from proxops.compiled import Array

_NOTHING = 1e-5  # of the plan's Δv: a cell with less holds only the solver's rounding
_TRIFLE = 3e-4  # and a burn with less is not listed
_SLIVER = 0.05  # of a burn: as little, right beside it, is part of it whichever way it points
_SAME_WAY = 0.85  # the cosine of the most that thrust may turn within a burn
_SAME_SIZE = 4.0  # and the factor by which it may grow or fall from one cell to the next


class Burn(NamedTuple):
    time: float
    duration: float  # zero for an impulse
    vector: Array  # the sum of its impulses, in RTN
    delta_v: float  # the sum of their costs


def thrusting_cells(path: Path) -> np.ndarray:
    sizes = np.linalg.norm(path.impulses, axis=1)
    return np.flatnonzero(sizes > max(_NOTHING * sizes.sum(), 1e-7 * path.problem.speed))


def burns_of(path: Path, every: bool = False) -> list[Burn]:
    """Trifling ones are left out, unless `every` one is wanted."""
    times, lengths = path.problem.mesh.times.tolist(), path.problem.mesh.lengths.tolist()
    sizes = path.sizes.tolist()
    cells = [
        Burn(times[at], lengths[at], path.impulses[at], sizes[at])
        for at in thrusting_cells(path).tolist()
    ]
    runs = [cells[:1]]
    for before, cell in itertools.pairwise(cells):
        steady = _adjoin(before, cell) and 1.0 / _SAME_SIZE < _growth(before, cell) < _SAME_SIZE
        if steady and _adjoin(_joined(runs[-1]), cell):
            runs[-1].append(cell)
        else:
            runs.append([cell])
    # A burn's first or last cell is often only partly used.
    burns: list[list[Burn]] = []
    for run in filter(None, runs):
        if burns and _is_one(burns[-1], run):
            burns[-1] += run
            continue
        burns.append(run)
    return [burn for burn in map(_joined, burns) if every or burn.delta_v > _TRIFLE * path.delta_v]


def cells_of(mesh: Mesh, burn: Burn) -> np.ndarray:
    ends = (burn.time + burn.duration) * (1.0 + 1e-12)
    within = (mesh.times[:-1] >= burn.time) & (mesh.times[1:] <= ends)
    return np.flatnonzero(within & (mesh.command >= 0))


def _joined(cells: list[Burn]) -> Burn:
    duration = cells[-1].time + cells[-1].duration - cells[0].time
    vector = np.sum([cell.vector for cell in cells], axis=0)
    return Burn(cells[0].time, duration, vector, sum(cell.delta_v for cell in cells))


def _is_one(early: list[Burn], late: list[Burn]) -> bool:
    first, second = _joined(early), _joined(late)
    if _adjoin(first, second) and len(early if _growth(first, second) > 1.0 else late) == 1:
        return True
    less, more = sorted([first, second], key=lambda burn: burn.delta_v)
    is_sliver = less.delta_v < _SLIVER * more.delta_v and less.duration < more.duration
    return is_sliver and _touch(first, second)


def _touch(first: Burn, second: Burn) -> bool:
    return second.duration > 0.0 and second.time <= (first.time + first.duration) * (1.0 + 1e-12)


def _adjoin(first: Burn, second: Burn) -> bool:
    """Whether one follows straight on from the other, and points much the same way."""
    sizes = np.linalg.norm(first.vector) * np.linalg.norm(second.vector)
    return _touch(first, second) and bool(first.vector @ second.vector > _SAME_WAY * sizes)


def _growth(first: Burn, second: Burn) -> float:
    return (second.delta_v / second.duration) / (first.delta_v / first.duration)
