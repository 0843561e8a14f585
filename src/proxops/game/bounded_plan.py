"""The least-energy plan under a thrust limit, for one terminal velocity.

Its thrust is the costate control g = (ΦB)ᵀp, cut back to the limit. The six numbers p minimise the
convex dual, Σ ψ(‖g‖) Δt − p·d + ½ pᵀEp, where d is the change that the final state needs and ψ is
Huber's function. Two slacks give every problem a solution: thrust may creep past the limit at a
steep price, and the final state may give way by Ep.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Record, inlined, record_type, subroutine
from proxops.dynamics.algebra import ZERO, Matrix, State, Vector, dot, norm, transpose
from proxops.game.plan_grid import GRID, MAX_CELLS, influence_in
from proxops.game.saddle_point import control_of

FREE = 1e30  # a velocity slack so large that the final velocity is not held at all
_MAX_ITERATIONS = 60
_MAX_BACKTRACKS = 25

PLANNER = record_type(
    creep=np.float64,  # the slope of thrust against ‖g‖ past the limit
    position_slack=np.float64,  # the diagonal of E
    velocity_slack=np.float64,
    factor=(np.float64, (6, 6)),  # the dual's Hessian, then its Cholesky factor, below the diagonal
    column=(np.float64, (6,)),
    limit=(np.float64, (MAX_CELLS,)),
    grid=GRID,
)


class Optimum(NamedTuple):
    costate: State  # p
    cost: float  # ½∫‖u‖²dt and the price of the slacks


@inlined
def inner(a: State, b: State) -> float:
    return dot(a.position, b.position) + dot(a.velocity, b.velocity)


@inlined
def allowed_share(size: float, limit: float, creep: float) -> float:
    """The thrust as a fraction of a control of this `size`."""
    return creep + (1.0 - creep) * limit / size if size > limit else 1.0


@inlined
def _slack(planner: Record, costate: State) -> State:
    return State(
        costate.position * planner.position_slack, costate.velocity * planner.velocity_slack
    )


@subroutine
def _dual(planner: Record, needed: State, costate: State) -> float:
    grid, total = planner.grid, 0.0
    for cell in range(grid.cells):
        on_position, on_velocity = influence_in(grid, cell)
        size = norm(control_of(on_position, on_velocity, costate))
        within = min(size, planner.limit[cell])
        beyond = size - within
        total += grid.length[cell] * (within * (size + beyond) + planner.creep * beyond * beyond)
    return 0.5 * (total + inner(costate, _slack(planner, costate))) - inner(costate, needed)


@subroutine
def _linearise(planner: Record, needed: State, costate: State) -> State:
    """The dual's gradient, which is the plan's error at the end. Also factors the Hessian."""
    grid, hessian = planner.grid, planner.factor
    hessian[:] = 0.0
    rr = vr = vv = Matrix(0.0, 0.0, 0.0, 0.0, 0.0)
    error = _slack(planner, costate) + needed * -1.0
    for cell in range(grid.cells):
        on_position, on_velocity = influence_in(grid, cell)
        control = control_of(on_position, on_velocity, costate)
        size, limit = norm(control), planner.limit[cell]
        share = allowed_share(size, limit, planner.creep)
        weight = grid.length[cell] * share
        r, v = on_position @ control, on_velocity @ control
        error = error + State(r, v) * weight
        rr = rr + on_position @ transpose(on_position) * weight
        vr = vr + on_velocity @ transpose(on_position) * weight
        vv = vv + on_velocity @ transpose(on_velocity) * weight
        if size > limit:  # thrust can turn but hardly grow, so remove the lengthwise part
            loss = grid.length[cell] * (share - planner.creep) / (size * size)
            effect = (r.x, r.y, r.z, v.x, v.y, v.z)
            for row in range(6):
                for column in range(row + 1):
                    hessian[row, column] -= loss * effect[row] * effect[column]
    for block, top, left in ((rr, 0, 0), (vr, 3, 0), (vv, 3, 3)):
        for entry, (row, column) in enumerate(((0, 0), (0, 1), (1, 0), (1, 1), (2, 2))):
            hessian[top + row, left + column] += block[entry]
    for axis in range(3):
        hessian[axis, axis] += planner.position_slack
        hessian[3 + axis, 3 + axis] += planner.velocity_slack
    _cholesky(planner)
    return error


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
    costate, dual = guess, _dual(planner, needed, guess)
    if not dual < 0.0:
        costate, dual = State(ZERO, ZERO), 0.0
    for _ in range(_MAX_ITERATIONS):
        error = _linearise(planner, needed, costate)
        step = sensitivity(planner, error) * -1.0
        promise = -inner(error, step)
        if not promise > 1e-9 * -dual:
            return Optimum(costate + step, 0.5 * promise - dual)
        stride = 1.0
        for _ in range(_MAX_BACKTRACKS):
            trial = _dual(planner, needed, costate + step * stride)
            if trial <= dual - 0.1 * stride * promise:
                break
            stride *= 0.3
        else:
            break
        costate, dual = costate + step * stride, trial
    return Optimum(costate, -dual)
