"""The least bound on acceleration with which a coasting evader can be reached."""

import math

import numpy as np

from proxops.compiled import Array, Memory, as_memory, kernel, new_record
from proxops.dynamics.algebra import ZERO, State, norm, vector_of
from proxops.dynamics.linear import LinearOrbit, orbit_of
from proxops.game.bounded_plan import FREE, PLANNER
from proxops.game.goal import Goal
from proxops.game.plan_grid import lay_out, transition_of
from proxops.game.rationing import Ladder, first_plan, replan, thrust_in

_CREEP, _FINAL_CREEP = 1e-3, 1e-5


def least_acceleration(
    orbit: LinearOrbit, duration: float, state: Array, goal: Goal, cells_per_orbit: int = 256
) -> float:
    """In m/s², on the linear model. It is the peak of a real plan, so it errs on the safe side."""
    target = goal.fixed_velocity
    planner = new_record(PLANNER, velocity_slack=FREE if goal.speed is None else 0.0)
    return _least(
        as_memory(planner),
        np.array(orbit),
        duration,
        np.array(state),
        (goal.speed or 0.0) if target is None else 0.0,
        np.array(target or ZERO),
        math.tau / cells_per_orbit,
    )


@kernel
def _least(
    memory: Memory,
    orbit: Array,
    duration: float,
    state: Array,
    speed: float,
    target: Array,
    arc: float,
) -> float:
    """With nothing assured, a rationed plan settles on the lowest flat limit that will do."""
    planner = memory.view(PLANNER)[0]
    lay_out(planner.grid, orbit_of(orbit), duration, duration, 0.0, arc)
    coasting = transition_of(planner.grid) @ State(vector_of(state), vector_of(state[3:]))
    change = norm(coasting.position) / duration + norm(coasting.velocity)
    ample = 1e3 * (change + speed + norm(vector_of(target))) / duration
    ladder = Ladder(0.0, ample, duration)

    planner.creep = _CREEP
    found = first_plan(planner, ladder, coasting, speed, vector_of(target))
    planner.creep = _FINAL_CREEP
    found = replan(planner, ladder, coasting, found, 6 if speed > 0.0 else 0, 6)
    peak = 0.0
    for cell in range(planner.grid.cells):
        peak = max(peak, norm(thrust_in(planner, cell, found.plan.costate)))
    return peak
