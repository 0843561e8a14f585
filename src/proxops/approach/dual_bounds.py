"""Bounds that no plan can beat, whatever its mesh and whichever way it goes.

They come from duality. For any multipliers y on the boundary conditions, the primer vector is
g(t) = Σ (Φ(tⱼ, t) B)ᵀ yⱼ over those still to come, and every thrust u that meets them has
∫ g·u dt ≥ `work`. So Δv ≥ work − U ∫ max(‖g‖ − 1, 0) dt, and U ≥ work / ∫ ‖g‖ dt. The solver only
suggests y: the bounds are worked out again here, at many more times than the mesh has. With a
thruster on each axis, the same holds for each component of g, and the integrals add. Meeting a
condition only within a tolerance takes that tolerance times ‖y‖ off the work.
"""

import dataclasses
import itertools
from typing import NamedTuple

import numpy as np

from proxops.approach.initial_guess import direct_line
from proxops.approach.mesh import FINE, mesh_for
from proxops.approach.model import model_about, onward
from proxops.approach.problem import Path, Problem
from proxops.approach.skeleton import condensed, keep_within, miss_within, thruster_sizes
from proxops.approach.task import Task
from proxops.compiled import Array
from proxops.rules.convex.program import Program

_PARTS = 8  # of each cell


class _Certificate(NamedTuple):
    work: float
    primer: Array  # its size at the edges of each cell's parts, for each thruster
    lengths: Array  # of the parts

    def integral(self, values: Array) -> float:
        return float((0.5 * (values[:, :-1] + values[:, 1:]) * self.lengths[..., None]).sum())


def least_delta_v(path: Path) -> float:
    """The Δv that the boundary conditions alone need, with gravity linearised about `path`.

    A plan that uses their tolerances may take less, and then they are counted.
    """
    held = [each.held for each in path.problem.conditions]
    path = dataclasses.replace(path, problem=path.problem.whole())
    strays = path.problem.task.leeway or held != [each.held for each in path.problem.conditions]
    exact = _least_delta_v(path, False)
    return _least_delta_v(path, True) if strays and exact > path.delta_v else exact


def _least_delta_v(path: Path, tolerant: bool) -> float:
    thrust = path.problem.task.thrust
    if (found := _certificate(path, None, True, tolerant)) is None or not found.primer.max() > 0.0:
        return 0.0
    # Between samples the primer may peak a little higher, by an eighth of its second difference.
    peak = found.primer.max() + np.abs(np.diff(found.primer, 2, axis=1)).max() / 8.0
    bounds = [found.work / peak]
    if np.isfinite(thrust):
        for scale in (1.0 - np.geomspace(1e-5, 0.3, 20), [1.0]):
            bounds += [
                s * found.work - thrust * found.integral(np.maximum(s * found.primer - 1.0, 0.0))
                for s in scale
            ]
    return max(*bounds, 0.0)


def least_thrust(path: Path, conditions: int | None = None, tolerant: bool = False) -> float:
    """The acceleration that the first few `conditions` alone need, or to come within tolerance."""
    found = _certificate(path, conditions, False, tolerant)
    return 0.0 if found is None else max(found.work / (found.integral(found.primer) or np.inf), 0.0)


def least_thrust_to_goal(task: Task) -> float:
    return least_thrust(direct_line(Problem(task, mesh_for(task, FINE, 0.0), 1.0)))


def _certificate(
    path: Path, conditions: int | None, fuel: bool, tolerant: bool
) -> _Certificate | None:
    problem, task, holds = path.problem, path.problem.task, path.problem.mesh.holds
    model = (
        problem.model
        if task.linear
        else model_about(task, problem.mesh.times, path.states, path.impulses)
    )
    program = Program(0.1 * problem.speed)
    misses = [
        miss_within(program, problem, each.tolerances) if tolerant else None
        for each in problem.conditions[:conditions]
    ]
    frame = condensed(program, path, model, None, misses)
    if fuel:
        sizes = thruster_sizes(program, problem)
        program.minimise(sizes)
        if np.isfinite(task.thrust):
            program.positive(
                sizes * -1.0 + np.minimum(task.thrust * holds, 1e4 * problem.speed)[:, None]
            )
    else:
        peak = program.variables((1,), problem.speed)
        program.minimise(peak)
        sizes = peak * np.outer(holds / task.duration, task.by_thruster(np.ones(3)) > 0.0)
    keep_within(program, frame.commands, sizes)
    if (solution := program.solve()) is None:
        return None

    jumps, work = np.zeros((len(problem.mesh.times), 6)), 0.0
    for condition, node, rows in zip(
        problem.conditions, problem.nodes, frame.condition_rows, strict=False
    ):
        y = np.pad(solution.multipliers[rows], (0, 6 - condition.held))
        if tolerant:
            y[3:] *= np.isfinite(condition.tolerances[1])
            sizes_of_y = np.linalg.norm(y.reshape(2, 3), axis=1)
            work -= float(sizes_of_y @ np.nan_to_num(condition.tolerances, posinf=0.0))
        jumps[node] += y
        work += float(y @ condition.centre - np.linalg.norm(y @ condition.spread))
    # A costate is that just before the next stop, carried back.
    nodes, to_stop = np.flatnonzero(problem.is_stop), onward(problem.is_stop, model)[1:]
    closing, costate = np.empty((len(model.carry), 6)), np.zeros(6)
    for last, first in itertools.pairwise(nodes[::-1].tolist()):
        closing[first:last] = (costate + jumps[last]) @ to_stop[first:last]
        costate = closing[first] @ model.carry[first]
    work -= float((closing * model.offset).sum() + (costate + jumps[0]) @ task.start)
    return _sampled(path, closing, work)


def _sampled(path: Path, costates: Array, work: float) -> _Certificate:
    """Carry each cell's closing costate back through its parts."""
    problem, lengths = path.problem, path.problem.mesh.lengths
    shares = np.arange(_PARTS) / _PARTS
    times = np.r_[
        (problem.mesh.times[:-1, None] + lengths[:, None] * shares).ravel(), problem.mesh.times[-1]
    ]
    states = path.states[:-1, None] + np.diff(path.states, axis=0)[:, None] * shares[:, None]
    about = (
        ()
        if problem.task.linear
        else (np.vstack([states.reshape(-1, 6), path.states[-1]]), np.zeros((len(times) - 1, 3)))
    )
    carry = model_about(problem.task, times, *about).carry.reshape(len(lengths), _PARTS, 6, 6)
    primer = np.empty((len(lengths), _PARTS + 1, 3))
    primer[:, _PARTS] = costates[:, 3:]
    for part in reversed(range(_PARTS)):
        costates = np.einsum("ki,kij->kj", costates, carry[:, part])
        primer[:, part] = costates[:, 3:]
    return _Certificate(work, problem.task.by_thruster(primer), lengths[:, None] / _PARTS)
