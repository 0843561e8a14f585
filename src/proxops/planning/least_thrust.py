"""The least bound on acceleration with which a coasting evader can be reached."""

import numpy as np

from proxops.compiled import Array, Memory, Record, as_memory, inlined, kernel, new_record
from proxops.dynamics.algebra import ZERO, State, norm, vector_of
from proxops.dynamics.linear import LinearOrbit, orbit_of, transition_over
from proxops.dynamics.nonlinear import TrueOrbit, inertial_offset
from proxops.game.goal import Goal
from proxops.planning.bounded_plan import FREE, PLANNER
from proxops.planning.budget import Budget, first_plan, replan
from proxops.planning.forecast import FORECAST, set_up
from proxops.planning.grid import even_cells, lay_out, longest_cell, set_linear_influence
from proxops.planning.shooting import Errand, first_shot, shoot, write_thrust

# Newton's method finds the plan under a soft limit, and a hard one then flattens its peak.
_SOFT, _HARD = 1e-3, 1e-5
_FEWEST_CELLS = 32
_SETTLED = 1e-3


def least_acceleration(
    orbit: LinearOrbit,
    duration: float,
    state: Array,
    goal: Goal,
    cells_per_orbit: int = 256,
    true_orbit: TrueOrbit | None = None,
) -> float:
    """In m/s², on the linear model or in the gravity of `true_orbit`.

    It is the peak of a real plan, so it errs on the safe side.
    """
    slack = (0.0, FREE if goal.speed is None else 0.0)
    planner = new_record(PLANNER, widest_slack=slack, give=np.inf)
    opens = even_cells(duration, longest_cell(orbit, duration, cells_per_orbit), _FEWEST_CELLS)
    lay_out(planner["grid"], opens)
    thrust = np.empty((len(opens), 3))
    ends = np.array([state[:3], state[3:], goal.aim, goal.fixed_velocity or ZERO])
    problem = (as_memory(planner), duration, ends, goal.speed_to_choose, thrust)
    if true_orbit is None:
        _on_linear_model(*problem, np.array(orbit))
    else:
        forecast = new_record(FORECAST)
        set_up(forecast, true_orbit, 0.0)
        _in_true_gravity(*problem, as_memory(forecast), np.array(true_orbit.evader))
    return float(np.linalg.norm(thrust, axis=1).max())


@inlined
def _unassured(duration: float, ends: Array, speed: float, drift: float) -> Budget:
    """With nothing assured, a plan settles on the lowest flat limit that will do."""
    change = speed + drift + (norm(vector_of(ends[0])) + norm(vector_of(ends[2]))) / duration
    change += norm(vector_of(ends[1])) + norm(vector_of(ends[3]))
    return Budget(0.0, 1e3 * change / duration, 0.0, 0.0, duration)


@inlined
def _start(ends: Array) -> State:
    return State(vector_of(ends[0]), vector_of(ends[1]))


@kernel
def _on_linear_model(
    memory: Memory, duration: float, ends: Array, speed: float, thrust: Array, orbit: Array
) -> None:
    planner: Record = memory.view(PLANNER)[0]
    for cell in range(planner.grid.cells):
        set_linear_influence(planner.grid, cell, orbit_of(orbit), duration)
    end = transition_over(orbit_of(orbit), duration, duration) @ _start(ends)
    coasting = State(end.position - vector_of(ends[2]), end.velocity)
    budget = _unassured(duration, ends, speed, norm(end.position) / duration + norm(end.velocity))
    planner.softness = _SOFT
    found = first_plan(planner, budget, coasting, speed, vector_of(ends[3]))
    planner.softness = _HARD
    found = replan(planner, budget, coasting, found, 6 if speed > 0.0 else 0, 6)
    write_thrust(planner, found.plan.costate, thrust, 0)


@kernel
def _in_true_gravity(
    memory: Memory,
    duration: float,
    ends: Array,
    speed: float,
    thrust: Array,
    forecast_memory: Memory,
    inertial: Array,
) -> None:
    planner, forecast = memory.view(PLANNER)[0], forecast_memory.view(FORECAST)[0]
    evader = State(vector_of(inertial), vector_of(inertial[3:]))
    apart = inertial_offset(evader, _start(ends))
    errand = Errand(evader, apart, vector_of(ends[2]), speed, vector_of(ends[3]))
    budget = _unassured(duration, ends, speed, norm(evader.velocity))
    planner.softness = _SOFT
    found = first_shot(planner, forecast, budget, errand, thrust)
    planner.softness = _HARD
    if not shoot(planner, forecast, budget, errand, found, thrust, _SETTLED)[1]:
        first_shot(planner, forecast, budget, errand, thrust)  # the best estimate that is left
