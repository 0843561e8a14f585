"""Bounded plans that use as little thrust as they can, within a ladder of limits.

The lowest rung is the limit that a plan would like to keep: a little under the `assured` level, and
lower still near the end, to leave room for corrections. The next is the assured level throughout.
Above that the limit is flat, up to the `most` that there is. A `rung` of 0, 1 or 2 names these, and
values between mix them.
"""

import math
from typing import NamedTuple

from proxops.compiled import Record, inlined, subroutine
from proxops.dynamics.algebra import ZERO, Matrix, State, Vector, dot, inverse, norm, transpose
from proxops.game import terminal_speed as secular
from proxops.game.arrival import Plan, needed_change, refine
from proxops.game.bounded_plan import allowed_share, inner
from proxops.game.plan_grid import influence_in
from proxops.game.saddle_point import control_of, eigensystem

_CRUISE = 0.92  # the lowest rung, as a fraction of the assured level
_TAPER = 0.7  # how much of that is given up at the very end
_ROUNDS = 12
_TURNS = 6


class Ladder(NamedTuple):
    assured: float
    most: float
    taper_time: float


class Rationed(NamedTuple):
    plan: Plan
    rung: float


def assured_acceleration(pursuer_bound: float, evader_bound: float) -> float:
    """What the pursuer has left after matching anything that the evader can do."""
    return max(pursuer_bound - evader_bound, 0.0) if math.isfinite(evader_bound) else 0.0


@inlined
def _preferred(ladder: Ladder, time_to_go: float, length: float) -> float:
    """The lowest rung's limit, averaged over a cell."""
    early, late = time_to_go + 0.5 * length, time_to_go - 0.5 * length
    scale = ladder.taper_time
    dip = scale * scale * (early + late + 2.0 * scale) * scale
    dip /= 2.0 * ((early + scale) * (late + scale)) ** 2  # the mean of 1/(1 + t/scale)³
    return ladder.assured * _CRUISE * (1.0 - _TAPER * dip)


@inlined
def limit_at(ladder: Ladder, rung: float, time_to_go: float, length: float) -> float:
    if rung >= 1.0:
        return ladder.assured + (rung - 1.0) * (ladder.most - ladder.assured)
    preferred = _preferred(ladder, time_to_go, length)
    return preferred + rung * (ladder.assured - preferred)


@subroutine
def set_limits(planner: Record, ladder: Ladder, rung: float) -> None:
    grid = planner.grid
    for cell in range(grid.cells):
        planner.limit[cell] = limit_at(ladder, rung, grid.time_to_go[cell], grid.length[cell])


@subroutine
def lowest_rung(planner: Record, ladder: Ladder, coasting: State, plan: Plan) -> float:
    """A rung below which no plan exists. The nearer `plan` is to its limits, the tighter this is.

    Any plan within limits L has p·d ≤ Σ L ‖g‖ Δt, for every costate p.
    """
    grid, costate = planner.grid, plan.costate
    work = inner(costate, needed_change(coasting, plan.terminal_velocity))
    work -= planner.position_slack * dot(costate.position, costate.position)
    work -= planner.velocity_slack * dot(costate.velocity, costate.velocity)
    leverage = preferred = 0.0
    for cell in range(grid.cells):
        on_position, on_velocity = influence_in(grid, cell)
        lever = grid.length[cell] * norm(control_of(on_position, on_velocity, costate))
        leverage += lever
        preferred += lever * _preferred(ladder, grid.time_to_go[cell], grid.length[cell])
    assured, most = ladder.assured * leverage, ladder.most * leverage
    if not work > preferred:
        return 0.0
    if work <= assured:
        return (work - preferred) / (assured - preferred)
    return 1.0 + (work - assured) / (most - assured) if work < most else 2.0


@subroutine
def replan(
    planner: Record, ladder: Ladder, coasting: State, last: Rationed, turns: int, rounds: int
) -> Rationed:
    """Mend the `last` plan for a new `coasting` final state, moving to the rung that it needs."""
    plan, rung = last
    for remaining in range(rounds - 1, -1, -1):
        set_limits(planner, ladder, rung)
        plan = refine(planner, coasting, plan, turns)
        wanted = lowest_rung(planner, ladder, coasting, plan)
        level = limit_at(ladder, rung, 0.0, 0.0)
        if not remaining or abs(limit_at(ladder, wanted, 0.0, 0.0) - level) <= 1e-3 * level:
            break
        rung = wanted
    return Rationed(plan, rung)


@subroutine
def first_plan(
    planner: Record, ladder: Ladder, coasting: State, speed: float, velocity: Vector
) -> Rationed:
    """A plan from nothing: to arrive at `velocity`, or if `speed` is positive, at that speed.

    The cost has local minima on the sphere. So the search starts from the unbounded game's choice
    and from both ends of each principal axis of S, and keeps the lowest rung, then the least cost.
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
        last = Rationed(Plan(nothing, guess, 0.0), 0.0 if start == 0 else best.rung)
        found = replan(planner, ladder, coasting, last, turns, _ROUNDS)
        if start == 0 or (found.rung, found.plan.cost) < (best.rung, best.plan.cost * 0.9999):
            best = found
        if turns == 0 or dot(best.plan.costate.velocity, best.plan.terminal_velocity) <= 0.0:
            break  # the plan is braking, where the problem is convex and has one minimum
    return best


@subroutine
def _unbounded(planner: Record, coasting: State) -> tuple[Matrix, Vector]:
    """S and the free velocity, from the grid's own Gramian."""
    grid = planner.grid
    rr = Matrix(1.0, 0.0, 0.0, 1.0, 1.0) * planner.position_slack
    vr = vv = Matrix(0.0, 0.0, 0.0, 0.0, 0.0)
    for cell in range(grid.cells):
        on_position, on_velocity = influence_in(grid, cell)
        rr = rr + on_position @ transpose(on_position) * grid.length[cell]
        vr = vr + on_velocity @ transpose(on_position) * grid.length[cell]
        vv = vv + on_velocity @ transpose(on_velocity) * grid.length[cell]
    coupling = vr @ inverse(rr)
    return vv - coupling @ transpose(vr), coasting.velocity - coupling @ coasting.position


@inlined
def thrust_in(planner: Record, cell: int, costate: State) -> Vector:
    on_position, on_velocity = influence_in(planner.grid, cell)
    control = control_of(on_position, on_velocity, costate)
    return control * allowed_share(norm(control), planner.limit[cell], planner.creep)
