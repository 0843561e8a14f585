"""Bounded plans that draw on as little of the thrust in hand as they can.

A plan's `level` says how much it draws. At 0 its limit is the one it would like to keep: a little
under the `assured` acceleration, and lower still near the end, to leave room for corrections. At 1
the limit is the assured acceleration throughout, and at 2 it is the `most` that there is. Values
between mix these.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import WIDTH, Record, formula, inlined, stage, subroutine
from proxops.compiled.packs import pack_from, spread, total
from proxops.dynamics.algebra import ZERO, Matrix, State, Vector, dot, inverse, norm, transpose
from proxops.game import terminal_speed as secular
from proxops.game.saddle_point import eigensystem
from proxops.guidance.reserve.arrival import Plan, needed_change, refine
from proxops.guidance.reserve.bounded_plan import Planner, given_way, inner
from proxops.guidance.reserve.grid import closes, primer_in, row_of

ASSURED = 1.0  # the highest level at which any bounded evader can still be matched
# Caps on the search from nothing. It usually stops well short of them.
_ROUNDS, _TURNS = 12, 6
_SETTLED = 1e-3  # of the limit: a tenth of the margin that `check` asks for
_STIFFEST = 1e-7  # of the widest slack: past this the Hessian loses its digits

BUDGET = (np.float64, (5,))


class Budget(NamedTuple):
    assured: float
    most: float
    cruise: float  # the limit at level 0, well before the end
    taper_depth: float  # the share of that which is given up at the very end
    taper_time: float


class Rationed(NamedTuple):
    plan: Plan
    level: float


def assured_acceleration(pursuer_bound: float, evader_bound: float) -> float:
    """What the pursuer has left after matching anything that the evader can do."""
    return max(pursuer_bound - evader_bound, 0.0) if math.isfinite(evader_bound) else 0.0


@subroutine
def set_preferred(planner: Record, budget: Budget, first: int) -> None:
    """Average the limit at level 0 over each cell from `first` up to the present."""
    grid, scale = planner.grid, budget.taper_time
    for cell in range(first, grid.cells):
        early, late = grid.opens[cell] + scale, closes(grid, cell) + scale
        dip = scale**3 * (early + late) / (2.0 * (early * late) ** 2)  # of 1/(1 + t/scale)³
        planner.preferred[cell] = budget.cruise * (1.0 - budget.taper_depth * dip)


@inlined
def _limit_at(budget: Budget, level: float, preferred: float) -> float:
    if level >= ASSURED:
        return budget.assured + (level - ASSURED) * (budget.most - budget.assured)
    return preferred + level * (budget.assured - preferred)


@subroutine
def _lowest_level(planner: Record, budget: Budget, coasting: State, plan: Plan) -> float:
    """A level below which no plan exists. The nearer `plan` is to its limits, the tighter this is.

    Any plan within limits L has p·d ≤ Σ L ‖g‖ Δt, for every costate p.
    """
    grid, costate = planner.grid, plan.costate
    work = inner(costate, needed_change(coasting, plan.terminal_velocity))
    work -= inner(costate, given_way(planner, costate))
    levers = preferred_levers = spread(0.0)
    for first in range(0, grid.cells, WIDTH):
        cells = pack_from(first)
        lever = grid.length[cells] * norm(primer_in(grid, cells, costate))
        levers += lever
        preferred_levers += lever * planner.preferred[cells]
    leverage, preferred = total(levers), total(preferred_levers)
    assured, most = budget.assured * leverage, budget.most * leverage
    if not work > preferred:
        return 0.0
    if work <= assured:
        return (work - preferred) / (assured - preferred)
    return ASSURED + (work - assured) / (most - assured) if work < most else 2.0


@inlined
def _fit_slack(planner: Record, costate: State) -> bool:
    """Narrow the slack until this `costate` gives way by no more than it should.

    Returns whether the slack was already about that narrow.
    """
    settled = True
    for part in range(2):
        widest, size = planner.widest_slack[part], norm(costate[part])
        slack = widest
        if widest * size > planner.give[part]:
            slack = max(planner.give[part] / size, _STIFFEST * widest)
        settled &= planner.slack[part] <= 1.5 * slack
        planner.slack[part] = slack
    return settled


@stage
def replan(
    planner: Planner, budget: Budget, coasting: State, last: Rationed, turns: int, rounds: int
) -> Rationed:
    """Plan for a new `coasting` final state, warm-started from the `last`, at the level needed."""
    grid, (plan, level) = planner.grid, last
    _fit_slack(planner, plan.costate)
    for remaining in range(rounds - 1, -1, -1):
        for cell in range(grid.cells):
            planner.limit[cell] = _limit_at(budget, level, planner.preferred[cell])
        plan = refine(planner, coasting, plan, turns)
        if not remaining:
            break
        wanted = _lowest_level(planner, budget, coasting, plan)
        final = _limit_at(budget, level, planner.preferred[0])
        steady = abs(_limit_at(budget, wanted, planner.preferred[0]) - final) <= _SETTLED * final
        steady |= abs(wanted - level) < planner.leeway * (ASSURED - max(wanted, level))
        if _fit_slack(planner, plan.costate) & steady:
            break
        level = wanted
    return Rationed(plan, level)


@stage
def first_plan(
    planner: Planner, budget: Budget, coasting: State, speed: float, velocity: Vector
) -> Rationed:
    """A plan from nothing: to arrive at `velocity`, or if `speed` is positive, at that speed.

    The cost has local minima on the sphere. So the search starts from the unbounded game's choice
    and from both ends of each principal axis of S, and keeps the lowest level, then the least cost.
    """
    nothing = State(ZERO, ZERO)
    schur, free_velocity = _unbounded(planner, coasting)
    if speed > 0.0:
        spectrum = secular.spectrum_of(schur, speed)
        loads = secular.loads_of(spectrum, free_velocity)
        velocity = secular.velocity_at(spectrum, loads, secular.newton_shift(spectrum.gaps, loads))
    turns = _TURNS if speed > 0.0 else 0
    axes = eigensystem(schur)[1]
    best = Rationed(Plan(nothing, velocity, math.inf), math.inf)
    for start in range(7):
        guess = velocity
        if start > 0:
            axis, size = (start - 1) // 2, speed * (1.0 - 2.0 * (start % 2))
            # Off the axis a little, because a plane of symmetry would trap the search.
            guess = axes @ Vector(
                size if axis == 0 else 0.1 * speed,
                size if axis == 1 else 0.1 * speed,
                size if axis == 2 else 0.1 * speed,
            )
            guess = guess * (speed / norm(guess))
        last = Rationed(Plan(nothing, guess, 0.0), 0.0 if start == 0 else best.level)
        found = replan(planner, budget, coasting, last, turns, _ROUNDS)
        if start == 0 or (found.level, found.plan.cost) < (best.level, best.plan.cost * 0.9999):
            best = found
        if turns == 0 or dot(best.plan.costate.velocity, best.plan.terminal_velocity) <= 0.0:
            break  # the plan is braking, where the problem is convex and has one minimum
    return replan(planner, budget, coasting, best, turns, _ROUNDS)  # which restores its limits


@subroutine
def _unbounded(planner: Record, coasting: State) -> tuple[Matrix, Vector]:
    """S and the free velocity, from the grid's own Gramian. Any coupling of planes is left out."""
    grid, identity = planner.grid, Matrix(1.0, 0.0, 0.0, 1.0, 1.0)
    rr, vr, vv = identity * planner.widest_slack[0], identity * 0.0, identity * 0.0
    for cell in range(grid.cells):
        on_position, on_velocity = _block(grid, cell, 0), _block(grid, cell, 3)
        rr = rr + on_position @ transpose(on_position) * grid.length[cell]
        vr = vr + on_velocity @ transpose(on_position) * grid.length[cell]
        vv = vv + on_velocity @ transpose(on_velocity) * grid.length[cell]
    coupling = vr @ inverse(rr)
    # A single cell leaves no choice of velocity, and S would be zero but for rounding.
    schur = vv * (1.0 + 1e-9) - coupling @ transpose(vr)
    return schur, coasting.velocity - coupling @ coasting.position


@formula
def _block(grid: Record, cell: int, top: int) -> Matrix:
    x, y, z = row_of(grid, cell, top), row_of(grid, cell, top + 1), row_of(grid, cell, top + 2)
    return Matrix(x.x, x.y, y.x, y.y, z.z)
