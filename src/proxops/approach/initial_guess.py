"""The paths that a search begins from, which meet the boundary conditions and nothing else."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from proxops.approach.descent import Descent, Route, descend
from proxops.approach.effort import Solving
from proxops.approach.model import along_arcs, from_arcs
from proxops.approach.problem import Path, Problem
from proxops.approach.subproblem import Subproblem, solved
from proxops.rules.leg import Leg

WORTHWHILE = 5e-3  # of the cost: less is not worth another step on the coarse mesh
_FOLLOWED = 2


def direct_line(problem: Problem) -> Path:
    """Through the boundary conditions, along the orbit. It obeys no dynamics."""
    nodes, times = [0, *problem.nodes], problem.mesh.times
    points = np.array([problem.task.start, *(condition.centre for condition in problem.conditions)])
    arcs = along_arcs(points, problem.radius[nodes])
    line = np.column_stack([np.interp(times, times[nodes], each) for each in arcs.T])
    choices = tuple(np.eye(1, condition.choices)[0] for condition in problem.conditions)
    return Path(problem, from_arcs(line, problem.radius), np.zeros((len(times) - 1, 3)), choices)


def unruled(problem: Problem, solving: Solving) -> list[Path]:
    """The best paths that meet the boundary conditions and any set paths, cheapest first."""
    start = direct_line(problem)
    seeds = [start.choices]
    if any(condition.choices for condition in problem.conditions):
        relaxed = solved(start, Subproblem(problem.model), solving)
        inside = [np.linalg.norm(w) for w in relaxed.choices if len(w)] if relaxed else [0.0]
        seeds = [] if min(inside) > 0.999 else _spread_choices(problem)
        if relaxed is not None and min(inside) > 1e-3:
            seeds.append(tuple(w / (np.linalg.norm(w) or 1.0) for w in relaxed.choices))
    plain = Descent(tuple(problem.task.rules_of(Leg)), Route(), 4, WORTHWHILE)
    found = [dataclasses.replace(start, choices=seed) for seed in seeds]
    if len(found) > _FOLLOWED:  # one step tells which are worth more
        found = _cheapest_first(descend(each, plain._replace(steps=1), solving) for each in found)
    return _cheapest_first(descend(each, plain, solving) for each in found[:_FOLLOWED])


def _cheapest_first(paths: Iterable[Path | None]) -> list[Path]:
    return sorted(filter(None, paths), key=lambda path: path.cost)


def _spread_choices(problem: Problem) -> list[tuple[np.ndarray, ...]]:
    """Both ends of each axis, a little off it, since a plane of symmetry would trap the search."""
    size = max(condition.choices for condition in problem.conditions)
    ends = [sign * np.eye(size)[axis] + 0.05 for axis in range(size) for sign in (1.0, -1.0)]
    parts = [[end[: condition.choices] for condition in problem.conditions] for end in ends]
    return [tuple(w / (np.linalg.norm(w) or 1.0) for w in each) for each in parts]
