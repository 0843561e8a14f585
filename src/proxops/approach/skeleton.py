"""What every program has: states and commands that obey the dynamics, and meet the stops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from proxops.approach.model import Model, coasting
from proxops.approach.problem import Path, Problem
from proxops.compiled import Array
from proxops.rules.convex.program import Affine, Program


class Skeleton(NamedTuple):
    """The unknowns of a plan that obeys the model and meets the boundary conditions."""

    states: Affine
    free: Affine  # those of them that are unknowns: the first, and each that follows thrust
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
    coasts = problem.coasting if model is problem.model else coasting(mesh, model)
    units, cells = np.repeat([problem.length, problem.speed], 3), coasts.free[1:] - 1
    states = free = program.variables((len(coasts.free), 6), units)
    if len(coasts.free) < len(mesh.times):
        states = free[coasts.since].transformed(coasts.carry) + coasts.offset
    commands = program.variables((len(mesh.holds), 3), 0.1 * problem.speed)
    impulses = commands[mesh.command] * mesh.shares[:, None]
    program.zero(free[0] - problem.task.start)
    program.zero(
        free[:-1].transformed(model.carry[cells] @ coasts.carry[cells])
        + impulses[cells].transformed(model.push[cells])
        + (model.carry[cells] @ coasts.offset[cells, :, None])[..., 0]
        + model.offset[cells]
        + (0.0 if jumps is None else jumps[cells])
        - free[1:]
    )
    choices, rows = list[Affine | None](), []
    for condition, node, last, miss in zip(
        problem.conditions, problem.nodes, path.choices, misses, strict=False
    ):
        offset, choice = states[node] - condition.centre - (0.0 if miss is None else miss), None
        if condition.choices:
            choice = _choice(program, last, turn)
            offset -= choice.transformed(condition.spread)
        choices.append(choice)
        rows.append(program.zero(offset[: condition.held]))
    return Skeleton(states, free, commands, impulses, choices, rows)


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
    return step.transformed(null_space(last[None]) * turn) + last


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
