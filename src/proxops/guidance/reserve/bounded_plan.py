"""The least-energy plan under a thrust limit, for one terminal velocity.

Its thrust is the primer vector g = (ΦB)ᵀp, cut back to the limit. The six numbers p minimise the
convex dual, Σ ψ(‖g‖) Δt − p·d + ½ pᵀEp, where d is the change that the final state needs and ψ is
Huber's function. Two relaxations give every problem a solution: the limit is soft, so that thrust
may pass it at a steep price, and the final state may give way by the slack Ep.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import WIDTH, Array, Record, formula, inlined, record_type, subroutine
from proxops.compiled.packs import multiply_add, pack_from, spread, total, where
from proxops.dynamics.algebra import ZERO, State, Vector, dot, norm, store
from proxops.guidance.reserve.grid import GRID, MAX_CELLS, primer_in, row_of

FREE = 1e30  # a velocity slack so large that the final velocity is not held at all
_MAX_ITERATIONS = 60
_MAX_BACKTRACKS = 25
_REACHED = 6  # the column of the sums that follows the Hessian's six

PLANNER = record_type(
    softness=np.float64,  # the slope of thrust against ‖g‖ past the limit
    precision=np.float64,  # the share of the cost that is not worth another solution
    leeway=np.float64,  # likewise of the way from a plan's level up to the assured one
    slack=(np.float64, (2,)),  # the diagonal of E, for position and for velocity
    widest_slack=(np.float64, (2,)),
    give=(np.float64, (2,)),  # the most by which the final state should give way, in m and m/s
    # Below the diagonal, the dual's Hessian and then its Cholesky factor. That keeps the
    # reciprocals of its diagonal, since a division takes several times as long as a product.
    factor=(np.float64, (6, 6)),
    column=(np.float64, (6,)),
    sums=(np.float64, (6, 7, WIDTH)),  # over the cells, a pack at a time
    limit=(np.float64, (MAX_CELLS,)),
    preferred=(np.float64, (MAX_CELLS,)),  # the limit that the plan would like to keep
    thrust=(np.float64, (3, MAX_CELLS)),
    grid=GRID,
)
Planner = Annotated[Record, PLANNER]


class Optimum(NamedTuple):
    costate: State  # p
    cost: float  # ½∫‖u‖²dt and the price of the relaxations


@formula
def inner(a: State, b: State) -> float:
    return dot(a.position, b.position) + dot(a.velocity, b.velocity)


@formula
def _allowed_share(size: float, limit: float, softness: float) -> float:
    """The thrust as a fraction of a primer of this `size`."""
    return where(size > limit, softness + (1.0 - softness) * limit / size, 1.0)


@subroutine
def set_thrust(planner: Record, costate: State) -> None:
    """Fill in `planner.thrust` with what `costate` asks of each cell, within its limit."""
    for first in range(0, planner.grid.cells, WIDTH):
        cells = pack_from(first)
        primer = primer_in(planner.grid, cells, costate)
        share = _allowed_share(norm(primer), planner.limit[cells], planner.softness)
        store(planner.thrust, cells, primer * share)


@formula
def given_way(planner: Record, costate: State) -> State:
    return State(costate.position * planner.slack[0], costate.velocity * planner.slack[1])


@subroutine
def _evaluate(planner: Record, needed: State, costate: State) -> tuple[float, State]:
    """The dual, and its gradient, which is the plan's error at the end. Also its Hessian."""
    grid, softness, sums, each = planner.grid, planner.softness, planner.sums, pack_from(0)
    for row in range(6):
        for column in range(7):
            sums[row, column, each] = 0.0
    huber = spread(0.0)
    for first in range(0, grid.cells, WIDTH):
        cells = pack_from(first)
        length, limit = grid.length[cells], planner.limit[cells]
        primer = primer_in(grid, cells, costate)
        size = norm(primer)
        within, share = where(size > limit, limit, size), _allowed_share(size, limit, softness)
        beyond, weight = size - within, length * share
        huber += length * (within * (size + beyond) + softness * beyond * beyond)
        # At its limit thrust can turn but hardly grow, so the lengthwise part is taken out.
        loss = where(size > limit, length * (share - softness) / (size * size), 0.0)
        reach = _reach(grid, cells, 0, primer), _reach(grid, cells, 3, primer)
        for row in range(6):
            own = reach[row // 3][row % 3]
            _add(sums, (row, _REACHED, each), own, weight)
            for column in range(6):  # a fixed count, so that LLVM unrolls it
                if column <= row:
                    _add(sums, (row, column, each), grid.gramian[row, column, cells], weight)
                    _add(sums, (row, column, each), reach[column // 3][column % 3], -loss * own)

    for row in range(6):
        for column in range(row + 1):
            planner.factor[row, column] = total(sums[row, column, each])
        planner.factor[row, row] += planner.slack[row // 3]
        planner.column[row] = total(sums[row, _REACHED, each])
    slack = given_way(planner, costate)
    dual = 0.5 * (total(huber) + inner(costate, slack)) - inner(costate, needed)
    return dual, _column(planner) + slack + needed * -1.0


@formula
def _add(sums: Array, entry: tuple[int, int, int], a: float, b: float) -> None:
    sums[entry] = multiply_add(a, b, sums[entry])


@formula
def _reach(grid: Record, cells: int, top: int, impulse: Vector) -> Vector:
    """What `impulse` does to the final position, or with a `top` of 3, to the velocity."""
    x, y, z = row_of(grid, cells, top), row_of(grid, cells, top + 1), row_of(grid, cells, top + 2)
    return Vector(_fused_dot(x, impulse), _fused_dot(y, impulse), _fused_dot(z, impulse))


@formula
def _fused_dot(a: Vector, b: Vector) -> float:
    return multiply_add(a.x, b.x, multiply_add(a.y, b.y, a.z * b.z))


@formula
def _column(planner: Record) -> State:
    x = planner.column
    return State(Vector(x[0], x[1], x[2]), Vector(x[3], x[4], x[5]))


@inlined
def _cholesky(planner: Record) -> None:
    # By hand, because LAPACK's call overhead is many times the work on a 6×6 matrix.
    factor = planner.factor
    for row in range(6):
        floor = 1e-14 * abs(factor[row, row])
        for column in range(row + 1):
            rest = factor[row, column]
            for k in range(column):
                rest -= factor[row, k] * factor[column, k]
            factor[row, column] = (
                1.0 / math.sqrt(max(rest, floor))
                if column == row
                else rest * factor[column, column]
            )


@subroutine
def sensitivity(planner: Record, change: State) -> State:
    """How the costate of the plan last solved moves with a `change` in the final state."""
    factor, x = planner.factor, planner.column
    x[0], x[1], x[2] = change.position
    x[3], x[4], x[5] = change.velocity
    for row in range(6):
        for k in range(row):
            x[row] -= factor[row, k] * x[k]
        x[row] *= factor[row, row]
    for row in range(5, -1, -1):
        for k in range(row + 1, 6):
            x[row] -= factor[k, row] * x[k]
        x[row] *= factor[row, row]
    return _column(planner)


@subroutine
def optimise(planner: Record, needed: State, guess: State) -> Optimum:
    """The plan that changes the final state by `needed`, by damped Newton steps from `guess`."""
    # Tighter than `precision`, so that the costs of two plans can be compared to that.
    costate, converged = guess, planner.precision * math.sqrt(planner.precision)
    dual, error = _evaluate(planner, needed, costate)
    if not dual <= 0.0:
        costate = State(ZERO, ZERO)
        dual, error = _evaluate(planner, needed, costate)
    _cholesky(planner)
    for _ in range(_MAX_ITERATIONS):
        step = sensitivity(planner, error) * -1.0
        promise = -inner(error, step)
        if not promise > converged * -dual:
            return Optimum(costate + step, 0.5 * promise - dual)
        stride, accepted = 1.0, False
        for _ in range(_MAX_BACKTRACKS):
            trial, error = _evaluate(planner, needed, costate + step * stride)
            accepted = trial <= dual - 0.1 * stride * promise
            if accepted:
                break
            stride *= 0.3
        _cholesky(planner)
        if not accepted:
            break
        costate, dual = costate + step * stride, trial
    return Optimum(costate, -dual)
