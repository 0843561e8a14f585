"""Bounded plans in true gravity: fly the plan, linearise about its path, plan again, and repeat."""

from typing import NamedTuple

from proxops.compiled import Array, Record, inlined, subroutine
from proxops.dynamics.algebra import ZERO, State, Vector, norm
from proxops.dynamics.curvilinear import straightened
from proxops.planning.bounded_plan import inner, thrust_in
from proxops.planning.budget import Budget, Rationed, first_plan, replan
from proxops.planning.forecast import carried, final_error, linearise

_MOST_SHOTS = 12
_ROUNDS = 4
_LOST = 0.5  # of the orbit's radius: no shot recovers from a miss this wide


class Errand(NamedTuple):
    """Where a plan starts, in inertial axes, and where it must end, in RTN."""

    evader: State
    apart: State  # the pursuer less the evader
    aim: Vector
    speed: float  # positive if only the size of the terminal velocity is given
    velocity: Vector  # otherwise


@inlined
def write_thrust(planner: Record, costate: State, thrust: Array, first: int) -> None:
    """Write the plan's thrust in the cells from `first` up to the present."""
    for cell in range(first, planner.grid.cells):
        thrust[cell, 0], thrust[cell, 1], thrust[cell, 2] = thrust_in(planner, cell, costate)


@subroutine
def first_shot(
    planner: Record, forecast: Record, budget: Budget, errand: Errand, thrust: Array
) -> Rationed:
    """A plan from nothing, on motion that is linear about the evader's own true path."""
    thrust[: planner.grid.cells] = 0.0
    nothing = State(ZERO, ZERO)
    final_error(forecast, planner.grid, errand.evader, nothing, thrust, nothing)
    linearise(forecast, planner.grid, thrust)
    end = carried(forecast, straightened(forecast.gravity[0], errand.evader, errand.apart))
    coasting = State(end.position - errand.aim, end.velocity)
    found = first_plan(planner, budget, coasting, errand.speed, errand.velocity)
    write_thrust(planner, found.plan.costate, thrust, 0)
    return found


@subroutine
def shoot(
    planner: Record,
    forecast: Record,
    budget: Budget,
    errand: Errand,
    last: Rationed,
    thrust: Array,
    settled: float,
) -> tuple[Rationed, bool]:
    """Mend the `last` plan, whose `thrust` is given, and say whether the shots converged.

    They have once a shot changes the thrust by under the share `settled`. The error that is left
    is of the order of that share squared.
    """
    grid = planner.grid
    for _ in range(_MOST_SHOTS):
        velocity = last.plan.terminal_velocity
        goal = State(errand.aim, velocity)
        error = final_error(forecast, grid, errand.evader, errand.apart, thrust, goal)
        if not norm(error.position) < _LOST * norm(errand.evader.position):
            break
        coasting = error + State(ZERO, velocity) + linearise(forecast, grid, thrust) * -1.0
        if not inner(coasting, coasting) < 1e100:
            break
        last = replan(planner, budget, coasting, last, 2 if errand.speed > 0.0 else 0, _ROUNDS)
        change = total = 0.0
        for cell in range(grid.cells):
            new = thrust_in(planner, cell, last.plan.costate)
            old = Vector(thrust[cell, 0], thrust[cell, 1], thrust[cell, 2])
            change += norm(new - old) * grid.length[cell]
            total += norm(new) * grid.length[cell]
            thrust[cell, 0], thrust[cell, 1], thrust[cell, 2] = new
        # Or once the miss is so small a part of the radius that the motion is linear across it.
        near = norm(error.position) < 1e-7 * norm(errand.evader.position)
        if change <= settled * total or (near and change < 1e-7 * norm(errand.evader.velocity)):
            return last, True
    return last, False
