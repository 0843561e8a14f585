"""Making a plan of impulses sharp in time, and of few."""

import dataclasses

import numpy as np

from proxops.approach.descent import Descent, descend
from proxops.approach.effort import Solving
from proxops.approach.mesh import with_impulses
from proxops.approach.problem import Path, Problem
from proxops.approach.verification import carried_to

_NO_DEARER = 2e-4


def in_few_impulses(path: Path, descent: Descent, solving: Solving) -> Path:
    if not descent.rules:  # with them the plan is only a local optimum, and not worth the time
        path = (
            descend(carried_to(path, _sharpened(path)), descent._replace(steps=2), solving) or path
        )
    return _fewest_impulses(path, descent, solving)


def _fewest_impulses(path: Path, descent: Descent, solving: Solving) -> Path:
    """The solver blends all the plans of equal cost, so try the largest impulses alone."""
    problem, sizes = path.problem, np.linalg.norm(path.impulses, axis=1)
    for share in (1e-2,) if descent.rules else (0.3, 0.1, 1e-2, 1e-3):
        # Of impulses side by side, only the largest is kept. Those at the stops always are.
        beside = np.maximum(np.r_[0.0, 0.0, sizes[:-2]], np.r_[sizes[2:], 0.0, 0.0])
        others = np.delete(sizes, [0, -1])
        kept = (sizes >= beside) & (
            sizes > max(share * others.max(initial=0.0), 1e-5 * sizes.sum())
        )
        kept[[0, *(min(node - node % 2, len(sizes) - 1) for node in problem.nodes)]] = True
        sparse = dataclasses.replace(path, problem=problem.thrusting_in(np.flatnonzero(kept)))
        dearest = (1.0 + _NO_DEARER) * path.cost
        found = descend(sparse, descent._replace(steps=2, cutoff=dearest), solving)
        if found is not None and found.cost <= dearest:
            return found
    return path


def _sharpened(path: Path) -> Problem:
    """The problem with more times to choose from around each impulse."""
    problem, sizes = path.problem, np.linalg.norm(path.impulses[::2], axis=1)
    times = problem.mesh.times[::2]
    burns = np.argsort(-sizes)[: min(int((sizes > 1e-4 * sizes.sum()).sum()), 20)]
    places = burns[:, None] + np.linspace(-1.0, 1.0, 17)
    more = np.interp(np.unique(places), np.arange(len(times)), times)
    return Problem(problem.task, with_impulses(np.union1d(times, more)), problem.sense)
