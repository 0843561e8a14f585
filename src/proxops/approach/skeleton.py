"""What every program has: states and commands that obey the dynamics, and meet the stops."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxops.approach.model import Model, coasting, onward
from proxops.approach.problem import Path, Problem
from proxops.compiled import Array
from proxops.rules.convex.program import Affine, Program, Solution


class Skeleton(NamedTuple):
    """The unknowns of a plan that obeys the model and meets the boundary conditions."""

    free: Affine  # the states that are unknowns
    states: Affine | None  # at every node, unless the program is condensed
    commands: Affine  # each one's impulse
    impulses: Affine
    choices: list[Affine | None]
    condition_rows: list[slice]


def skeleton(
    program: Program,
    path: Path,
    model: Model,
    turn: float | None,
    misses: Sequence[Affine | None],
    jumps: Affine | None = None,
) -> Skeleton:
    """`misses` are of the first few conditions, and `jumps` are added to each cell's last state."""
    problem, mesh = path.problem, path.problem.mesh
    # A coast needs no unknowns of its own, so a plan of few burns makes a small program.
    coasts = problem.coasting if model is problem.model else coasting(mesh.follows_thrust, model)
    free, commands, impulses = _unknowns(program, problem, len(coasts.free))
    states, cells = free, coasts.free[1:] - 1
    if len(coasts.free) < len(mesh.times):
        states = free[coasts.since].transformed(coasts.carry) + coasts.offset
    program.zero(
        free[:-1].transformed(model.carry[cells] @ coasts.carry[cells])
        + impulses[cells].transformed(model.push[cells])
        + (model.carry[cells] @ coasts.offset[cells, :, None])[..., 0]
        + model.offset[cells]
        + (0.0 if jumps is None else jumps[cells])
        - free[1:]
    )
    stops = _meet(program, path, states[problem.nodes], turn, misses)
    return Skeleton(free, states, commands, impulses, *stops)


def condensed(
    program: Program, path: Path, model: Model, turn: float | None, misses: Sequence[Affine | None]
) -> Skeleton:
    """With states only at the stops, which is far quicker to solve where no others matter."""
    problem = path.problem
    nodes, to_stop = np.flatnonzero(problem.is_stop), onward(problem.is_stop, model)[1:]
    free, commands, impulses = _unknowns(program, problem, len(nodes))
    effects = impulses.transformed(to_stop @ model.push)
    effects += (to_stop @ model.offset[..., None])[..., 0]
    coasted = free[:-1].transformed(to_stop[nodes[:-1]] @ model.carry[nodes[:-1]]) - free[1:]
    for leg, (first, last) in enumerate(itertools.pairwise(nodes.tolist())):
        program.zero(coasted[leg] + effects[first:last].total())
    stops = _meet(program, path, free[nodes.searchsorted(problem.nodes)], turn, misses)
    return Skeleton(free, None, commands, impulses, *stops)


def states_in(solution: Solution, frame: Skeleton, problem: Problem, model: Model) -> Array:
    if frame.states is not None:
        return solution.value(frame.states)
    pushes = (model.push @ solution.value(frame.impulses)[..., None])[..., 0]
    legs = coasting(problem.is_stop, model._replace(offset=model.offset + pushes))
    return (legs.carry @ solution.value(frame.free)[legs.since, :, None])[..., 0] + legs.offset


def _unknowns(program: Program, problem: Problem, count: int) -> tuple[Affine, Affine, Affine]:
    """So many states, of which the first is the start. Then the commands, and each cell's part."""
    mesh = problem.mesh
    free = program.variables((count, 6), np.repeat([problem.length, problem.speed], 3))
    program.zero(free[0] - problem.task.start)
    commands = program.variables((len(mesh.holds), 3), 0.1 * problem.speed)
    return free, commands, commands[mesh.command] * mesh.shares[:, None]


def _meet(
    program: Program, path: Path, stops: Affine, turn: float | None, misses: Sequence[Affine | None]
) -> tuple[list[Affine | None], list[slice]]:
    choices, rows = list[Affine | None](), []
    for at, miss in enumerate(misses):
        condition, choice = path.problem.conditions[at], None
        offset = stops[at] - condition.centre - (0.0 if miss is None else miss)
        if condition.choices:
            choice = _choice(program, path.choices[at], turn)
            offset -= choice.transformed(condition.spread)
        choices.append(choice)
        rows.append(program.zero(offset[: condition.held]))
    return choices, rows


def miss_within(program: Program, problem: Problem, radii: Sequence[Affine | float]) -> Affine:
    """An error in the state, within one radius in position and another in velocity."""
    miss = program.variables((6,), np.repeat([problem.length, problem.speed], 3))
    for part, radius in zip((miss[:3], miss[3:]), radii, strict=True):
        if isinstance(radius, Affine) or np.isfinite(radius):
            program.within(part[None], radius)
    return miss


def _choice(program: Program, last: Array, turn: float | None) -> Affine:
    """A unit vector, relaxed to its ball or else to the plane that touches it at the `last`."""
    if turn is None:
        choice = program.variables(last.shape, 1.0)
        program.within(choice[None], 1.0)
        return choice
    step = program.variables((len(last) - 1,), 1.0)
    program.within(step[None], 1.0)
    return step.transformed(np.linalg.svd(last[None])[2][1:].T * turn) + last


def thruster_sizes(program: Program, problem: Problem) -> Affine:
    """Unknowns for the Δv of each command, with a column for each thruster."""
    shape = len(problem.mesh.holds), 3 if problem.task.by_axes else 1
    return program.variables(shape, 0.1 * problem.speed)


def keep_within(program: Program, commands: Affine, sizes: Affine) -> None:
    if sizes.shape[1] == 1:
        program.within(commands, sizes[:, 0])
    else:
        program.positive(sizes - commands)
        program.positive(sizes + commands)
