"""The cost of fuel in a program, with what steers it toward a few short burns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxops.approach.model import Model
from proxops.approach.problem import Problem
from proxops.compiled import Array
from proxops.rules.convex.program import Affine, Program

# Where it rides a limit, a least-fuel plan would chatter. This much energy in the cost smooths it,
# and costs fuel only as its square.
_SMOOTHING = 0.03
_INERTIA = 0.7  # of a burn's Δv, for half the square of the radians by which it is moved


class Retiming(NamedTuple):
    """A burn whose time is an unknown, to first order."""

    cell: int
    vector: Array  # its impulse so far
    earliest: float  # seconds from where it is
    latest: float


class Shaping(NamedTuple):
    """What steers a least-fuel plan toward a few short burns."""

    surcharges: Array  # on each cell's Δv, as a share of it
    smoothed: np.ndarray  # the only cells whose thrust is kept from chattering
    retimings: tuple[Retiming, ...] = ()


def minimise_fuel(
    program: Program, problem: Problem, commands: Affine, sizes: Affine, shaping: Shaping | None
) -> None:
    holds, command = problem.mesh.holds, problem.mesh.command
    prices, smoothed = np.ones((2, len(holds)))
    if shaping is not None:
        prices[command[command >= 0]] += shaping.surcharges[command >= 0]
        smoothed[command[command >= 0]] = shaping.smoothed[command >= 0]
    program.minimise(sizes * prices[:, None])
    if not (problem.task.impulsive or problem.rough):
        weights = smoothed * _SMOOTHING / (problem.usual_thrust * holds)
        program.minimise_squares(commands * np.sqrt(weights)[:, None])


def shifts_of(
    program: Program, problem: Problem, model: Model, retimings: Sequence[Retiming]
) -> tuple[Affine, Affine]:
    """The seconds by which each burn moves, and the jump in each cell that stands for that."""
    lengths, unit = problem.mesh.lengths, problem.length / problem.speed
    shifts = program.variables((len(retimings),), 0.1 * unit)
    if not retimings:
        return shifts, shifts
    cells, vectors, earliest, latest = map(np.array, zip(*retimings, strict=True))
    program.positive(shifts - earliest)
    program.positive(shifts * -1.0 + latest)
    # Without this, a burn that gains nothing by moving would wander.
    program.minimise_squares(
        shifts * np.sqrt(_INERTIA * np.linalg.norm(vectors, axis=1)) * (1.0 / unit)
    )
    own, rates = np.zeros(len(lengths), int), np.zeros((len(lengths), 6))
    own[cells] = np.arange(len(cells))
    rates[cells] = ((np.eye(6) - model.carry[cells])[:, :, 3:] @ vectors[:, :, None])[..., 0]
    rates[cells] /= lengths[cells, None]
    return shifts, shifts[own[:, None]] * rates
