"""Ridding a plan of burns that are too small to be worth commanding."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from proxops.approach.burns.listing import Burn, burns_of, cells_of, thrusting_cells
from proxops.approach.problem import Path, Problem
from proxops.rules.convex.constraint import Constraint, Unknowns
from proxops.rules.convex.program import Affine, Program
from proxops.rules.leg import Leg

DROPPED = (1.0, 0.3, 0.0)  # of the smallest burn: those under this go, and the rest are raised
_OVER = 1.002  # so that the solver's rounding leaves none just short


class AtLeast(Constraint):
    """Each burn's part along its present direction, which is no more than its Δv, is big enough."""

    convex = True

    def __init__(self, problem: Problem, burns: Sequence[Burn]) -> None:
        self.problem, self.burns = problem, burns

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        task = self.problem.task
        for burn in self.burns:
            cells, way = cells_of(self.problem.mesh, burn), burn.vector / math.hypot(*burn.vector)
            if task.by_axes:
                way = np.sign(way) * (np.abs(way) > 0.05)
            parts = unknowns.impulses[cells].dot(way)
            program.positive(parts[None].dot(np.ones(len(cells))) - _OVER * task.smallest_burn)
        return program.slack(1, 1.0, unknowns.price)


def too_small(path: Path) -> list[Burn]:
    least = path.problem.task.smallest_burn
    return [burn for burn in _free_burns(path) if burn.delta_v < least] if least else []


def _on_set_paths(problem: Problem) -> np.ndarray:
    """The cells whose thrust is one long manoeuvre, however it turns."""
    return problem.mesh.within([leg.window for leg in problem.task.rules_of(Leg)])


def _free_burns(path: Path) -> list[Burn]:
    is_set, mesh = _on_set_paths(path.problem), path.problem.mesh
    return [each for each in burns_of(path, every=True) if not is_set[cells_of(mesh, each)].any()]


def without_small_burns(path: Path) -> Iterator[tuple[Path, Constraint]]:
    """Ways to plan again, each on a mesh that thrusts only in the burns that it keeps."""
    problem, burns, tried = path.problem, _free_burns(path), set[int]()
    task = dataclasses.replace(problem.task, leeway=True)  # a hold with no thrust strays a little
    used = np.setdiff1d(
        thrusting_cells(path), np.concatenate([cells_of(problem.mesh, b) for b in burns])
    )
    spared = np.union1d(used, np.flatnonzero(_on_set_paths(problem)))
    for share in DROPPED:
        kept = [burn for burn in burns if burn.delta_v >= share * problem.task.smallest_burn]
        if not (kept or spared.size) or len(kept) in tried:
            continue
        tried.add(len(kept))
        cells = np.concatenate([spared, *(cells_of(problem.mesh, burn) for burn in kept)])
        sparse = Problem(task, problem.mesh.thrusting_in(cells), problem.sense)
        yield dataclasses.replace(path, problem=sparse), AtLeast(sparse, kept)
