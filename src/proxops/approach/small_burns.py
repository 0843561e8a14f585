"""Ridding a plan of burns that are too small to be worth commanding."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from proxops.approach.burns import Burn, burns_of
from proxops.approach.mesh import Mesh
from proxops.approach.problem import Path, Problem
from proxops.rules.convex.constraint import Constraint, Unknowns
from proxops.rules.convex.program import Affine, Program

_DROPPED = (1.0, 0.3, 0.0)  # of the smallest burn: those under this go, and the rest are raised
_OVER = 1.002  # so that the solver's rounding leaves none just short


class AtLeast(Constraint):
    """Each burn's part along its present direction, which is no more than its Δv, is big enough."""

    convex = True

    def __init__(self, problem: Problem, burns: Sequence[Burn]) -> None:
        self.problem, self.burns = problem, burns

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        task = self.problem.task
        for burn in self.burns:
            cells, way = _cells_of(self.problem.mesh, burn), burn.vector / math.hypot(*burn.vector)
            if task.by_axes:
                way = np.sign(way) * (np.abs(way) > 0.05)
            parts = unknowns.impulses[cells].dot(way)
            program.positive(parts[None].dot(np.ones(len(cells))) - _OVER * task.smallest_burn)
        return program.slack(1, 1.0, unknowns.price)


def too_small(path: Path) -> list[Burn]:
    least = path.problem.task.smallest_burn
    return [burn for burn in burns_of(path, every=True) if burn.delta_v < least] if least else []


def without_small_burns(path: Path) -> Iterator[tuple[Path, Constraint]]:
    """Ways to plan again, each on a mesh that thrusts only in the burns that it keeps."""
    problem, burns, tried = path.problem, burns_of(path, every=True), set[int]()
    task = dataclasses.replace(problem.task, leeway=True)  # a hold with no thrust strays a little
    for share in _DROPPED:
        kept = [burn for burn in burns if burn.delta_v >= share * problem.task.smallest_burn]
        if not kept or len(kept) in tried:
            continue
        tried.add(len(kept))
        old = problem.mesh.command
        used = np.unique(old[np.concatenate([_cells_of(problem.mesh, burn) for burn in kept])])
        command = np.where(np.isin(old, used), np.searchsorted(used, old), -1)
        sparse = Problem(task, Mesh(problem.mesh.times, command), problem.sense)
        sparse.rejoining = problem.rejoining  # a flight may thrust where its plan does not
        yield dataclasses.replace(path, problem=sparse), AtLeast(sparse, kept)


def _cells_of(mesh: Mesh, burn: Burn) -> np.ndarray:
    ends = (burn.time + burn.duration) * (1.0 + 1e-12)
    within = (mesh.times[:-1] >= burn.time) & (mesh.times[1:] <= ends)
    return np.flatnonzero(within & (mesh.command >= 0))
