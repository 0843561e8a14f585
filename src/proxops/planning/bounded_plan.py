"""The least-energy plan under a thrust limit, for one terminal velocity.

Its thrust is the primer vector g = (ΦB)ᵀp, cut back to the limit. The six numbers p minimise the
convex dual, Σ ψ(‖g‖) Δt − p·d + ½ pᵀEp, where d is the change that the final state needs and ψ is
Huber's function. Two relaxations give every problem a solution: the limit is soft, so that thrust
may pass it at a steep price, and the final state may give way by the slack Ep.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Record, inlined, record_type, subroutine
from proxops.dynamics.algebra import ZERO, Rows, State, Vector, components, dot, norm
from proxops.planning.grid import GRID, MAX_CELLS, influence_in, primer_in

FREE = 1e30  # a velocity slack so large that the final velocity is not held at all
_MAX_ITERATIONS = 60
_MAX_BACKTRACKS = 25
_CONVERGED = 1e-9  # of the cost: what one more Newton step may still promise
_ERROR, _DUAL = 6, 7  # the rows of the terms that follow the Hessian's six

PLANNER = record_type(
    softness=np.float64,  # the slope of thrust against ‖g‖ past the limit
    slack=(np.float64, (2,)),  # the diagonal of E, for position and for velocity
    widest_slack=(np.float64, (2,)),
    give=(np.float64, (2,)),  # the most by which the final state should give way, in m and m/s
    factor=(np.float64, (6, 6)),  # the dual's Hessian, then its Cholesky factor, below the diagonal
    column=(np.float64, (6,)),
    terms=(np.float64, (8, 6, MAX_CELLS)),  # each cell's part of the Hessian, gradient and dual
    limit=(np.float64, (MAX_CELLS,)),
    preferred=(np.float64, (MAX_CELLS,)),  # the limit that the plan would like to keep
    lever=(np.float64, (MAX_CELLS,)),
    grid=GRID,
)


class Optimum(NamedTuple):
    costate: State  # p
    cost: float  # ½∫‖u‖²dt and the price of the relaxations


@inlined
def inner(a: State, b: State) -> float:
    return dot(a.position, b.position) + dot(a.velocity, b.velocity)


@inlined
def _allowed_share(size: float, limit: float, softness: float) -> float:
    """The thrust as a fraction of a primer of this `size`."""
    return softness + (1.0 - softness) * limit / size if size > limit else 1.0


@inlined
def thrust_in(planner: Record, cell: int, costate: State) -> Vector:
    primer = primer_in(planner.grid, cell, costate)
    return primer * _allowed_share(norm(primer), planner.limit[cell], planner.softness)


@inlined
def given_way(planner: Record, costate: State) -> State:
    return State(costate.position * planner.slack[0], costate.velocity * planner.slack[1])


@subroutine
def _evaluate(planner: Record, needed: State, costate: State) -> tuple[float, State]:
    """The dual, and its gradient, which is the plan's error at the end. Also its Hessian."""
    grid, softness = planner.grid, planner.softness
    for cell in range(grid.cells):  # apart from the sums, so that it vectorises
        length, limit = grid.length[cell], planner.limit[cell]
        primer, (r, v) = primer_in(grid, cell, costate), influence_in(grid, cell)
        size = norm(primer)
        within, share = min(size, limit), _allowed_share(size, limit, softness)
        beyond, weight = size - within, length * share
        # At its limit thrust can turn but hardly grow, so the lengthwise part is taken out.
        loss = length * (share - softness) / (size * size) if size > limit else 0.0
        on_r, on_v = components(r, primer), components(v, primer)
        planner.terms[_DUAL, 0, cell] = length * (within * (size + beyond) + softness * beyond**2)
        _put(planner, _ERROR, cell, on_r * weight, on_v * weight)
        _put_row(planner, 0, cell, r[0] * weight - primer * (loss * on_r.x), r, v)
        _put_row(planner, 1, cell, r[1] * weight - primer * (loss * on_r.y), r, v)
        _put_row(planner, 2, cell, r[2] * weight - primer * (loss * on_r.z), r, v)
        _put_row(planner, 3, cell, v[0] * weight - primer * (loss * on_v.x), r, v)
        _put_row(planner, 4, cell, v[1] * weight - primer * (loss * on_v.y), r, v)
        _put_row(planner, 5, cell, v[2] * weight - primer * (loss * on_v.z), r, v)

    for row in range(6):
        for left in range(0, row + 1, 3):
            entries = planner.factor
            entries[row, left], entries[row, left + 1], entries[row, left + 2] = _summed(
                planner, row, left
            )
        planner.factor[row, row] += planner.slack[row // 3]
    slack = given_way(planner, costate)
    dual = 0.5 * (_summed(planner, _DUAL, 0).x + inner(costate, slack)) - inner(costate, needed)
    reached = State(_summed(planner, _ERROR, 0), _summed(planner, _ERROR, 3))
    return dual, reached + slack + needed * -1.0


@inlined
def _put(planner: Record, row: int, cell: int, left: Vector, right: Vector) -> None:
    """Of the Hessian's rows, only the lower triangle is wanted."""
    for column in range(3):
        if column <= row:
            planner.terms[row, column, cell] = left[column]
        if 3 + column <= row:
            planner.terms[row, 3 + column, cell] = right[column]


@inlined
def _put_row(planner: Record, row: int, cell: int, answer: Vector, r: Rows, v: Rows) -> None:
    _put(planner, row, cell, components(r, answer), components(v, answer))


@inlined
def _summed(planner: Record, row: int, left: int) -> Vector:
    terms, total = planner.terms, ZERO
    for cell in range(planner.grid.cells):
        total = total + Vector(
            terms[row, left, cell], terms[row, left + 1, cell], terms[row, left + 2, cell]
        )
    return total


@inlined
def _cholesky(planner: Record) -> None:
    # By hand, because LAPACK's call overhead is many times the work on a 6×6 matrix.
    factor = planner.factor
    for row in range(6):
        floor = 1e-14 * abs(factor[row, row])
        for column in range(row + 1):
            total = factor[row, column]
            for k in range(column):
                total -= factor[row, k] * factor[column, k]
            on_diagonal = column == row
            factor[row, column] = (
                math.sqrt(max(total, floor)) if on_diagonal else total / factor[column, column]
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
        x[row] /= factor[row, row]
    for row in range(5, -1, -1):
        for k in range(row + 1, 6):
            x[row] -= factor[k, row] * x[k]
        x[row] /= factor[row, row]
    return State(Vector(x[0], x[1], x[2]), Vector(x[3], x[4], x[5]))


@subroutine
def optimise(planner: Record, needed: State, guess: State) -> Optimum:
    """The plan that changes the final state by `needed`, by damped Newton steps from `guess`."""
    costate = guess
    dual, error = _evaluate(planner, needed, costate)
    if not dual <= 0.0:
        costate = State(ZERO, ZERO)
        dual, error = _evaluate(planner, needed, costate)
    _cholesky(planner)
    for _ in range(_MAX_ITERATIONS):
        step = sensitivity(planner, error) * -1.0
        promise = -inner(error, step)
        if not promise > _CONVERGED * -dual:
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
