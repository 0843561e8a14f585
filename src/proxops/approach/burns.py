"""A plan's thrust, told as a list of burns."""

from typing import NamedTuple

import numpy as np

from proxops.approach.stage import Path
from proxops.compiled import Array

_NOTHING = 1e-5  # of the plan's Δv: a cell with less holds only the solver's rounding
_SAME_WAY = 0.85  # the cosine of the most that thrust may turn within a burn
_SAME_SIZE = 4.0  # and the factor by which it may grow or fall from one cell to the next


class Burn(NamedTuple):
    time: float
    duration: float  # zero for an impulse
    vector: Array  # the sum of its impulses, in RTN
    delta_v: float  # the sum of their lengths


def thrusting_cells(path: Path) -> np.ndarray:
    sizes = np.linalg.norm(path.impulses, axis=1)
    return np.flatnonzero(sizes > max(_NOTHING * sizes.sum(), 1e-7 * path.stage.speed))


def burns_of(path: Path) -> list[Burn]:
    times, lengths, burns = path.stage.mesh.times, path.stage.mesh.lengths, list[Burn]()
    for cell in thrusting_cells(path).tolist():
        impulse = path.impulses[cell]
        burn = Burn(
            float(times[cell]), float(lengths[cell]), impulse, float(np.linalg.norm(impulse))
        )
        if burns and _continues(burns[-1], burn):
            last = burns.pop()
            length = burn.time + burn.duration - last.time
            burn = Burn(last.time, length, last.vector + impulse, last.delta_v + burn.delta_v)
        burns.append(burn)
    return burns


def _continues(last: Burn, cell: Burn) -> bool:
    if not cell.duration or cell.time > (last.time + last.duration) * (1.0 + 1e-12):
        return False
    aligned = last.vector @ cell.vector > _SAME_WAY * np.linalg.norm(last.vector) * cell.delta_v
    # A burn's first or last cell is often only partly used.
    sliver = min(last.delta_v, cell.delta_v) < 0.1 * max(last.delta_v, cell.delta_v)
    growth = (cell.delta_v / cell.duration) / (last.delta_v / last.duration)
    return bool(aligned and (sliver or 1.0 / _SAME_SIZE < growth < _SAME_SIZE))
