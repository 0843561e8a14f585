"""The bounded plans of a block of runs, kept from one replanning to the next.

Beside this record goes the thrust of each, in an array of shape (cells, 3, runs).
"""

from typing import Annotated

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    Array3D,
    Record,
    formula,
    record_type,
    stage,
)
from proxops.dynamics.algebra import State, load, store, store_row
from proxops.guidance.reserve.arrival import Plan
from proxops.guidance.reserve.bounded_plan import Planner, set_thrust
from proxops.guidance.reserve.budget import Rationed

PLANS = record_type(
    position_costate=LANE_VECTORS,
    velocity_costate=LANE_VECTORS,
    terminal_velocity=LANE_VECTORS,
    level=LANE_VALUES,
)
Plans = Annotated[Record, PLANS]


@formula
def plan_of(plans: Record, run: int) -> Rationed:
    costate = State(load(plans.position_costate, run), load(plans.velocity_costate, run))
    return Rationed(Plan(costate, load(plans.terminal_velocity, run), 0.0), plans.level[run])


@formula
def keep(plans: Record, run: int, found: Rationed) -> None:
    store(plans.position_costate, run, found.plan.costate.position)
    store(plans.velocity_costate, run, found.plan.costate.velocity)
    store(plans.terminal_velocity, run, found.plan.terminal_velocity)
    plans.level[run] = found.level


@stage
def write_thrust(planner: Planner, costate: State, thrust: Array3D, run: int, first: int) -> None:
    """Write a plan's thrust in the cells from `first` up to the present."""
    set_thrust(planner, costate)
    for cell in range(first, planner.grid.cells):
        store_row(thrust, cell, run, load(planner.thrust, cell))
