"""The `reserve` law: cancel what the evader does, and fly a bounded plan on what is left."""

import math
from typing import Annotated

import numpy as np

from proxops.compiled import (
    FLOAT,
    LANE_VECTORS,
    LANES,
    WIDTH,
    Array,
    Array3D,
    Memory,
    Record,
    array_in,
    inlined,
    new_memory,
    record_in,
    record_type,
    stage,
)
from proxops.compiled.packs import pack_from
from proxops.dynamics.algebra import ZERO, State, load, load_row, store, vector_of
from proxops.dynamics.force_model import FORCE_MODEL, ForceModel, is_linear
from proxops.dynamics.gravity import in_evader_axes, inertial_offset
from proxops.dynamics.linear import orbit_of, transition_over
from proxops.dynamics.states import NavigationState, evader_in, state_in
from proxops.errors import InputError
from proxops.guidance.interface import Actuation, LawConfig, LawInstance, command_for
from proxops.guidance.reserve.bounded_plan import FREE, PLANNER
from proxops.guidance.reserve.budget import (
    ASSURED,
    BUDGET,
    Budget,
    assured_acceleration,
    first_plan,
    replan,
    set_preferred,
)
from proxops.guidance.reserve.forecast import set_up
from proxops.guidance.reserve.grid import (
    begin_at,
    cell_at,
    effect_of_forces,
    lay_out,
    longest_cell,
    set_linear_influence,
    stepped_cells,
)
from proxops.guidance.reserve.plans import PLANS, keep, plan_of, write_thrust
from proxops.guidance.reserve.shooting import (
    SHOTS,
    Errand,
    Shots,
    first_lanes,
    first_shot,
    shoot,
    start_from,
)
from proxops.guidance.reserve.tuning import Tuning

UNASSURED = "Arrival is not guaranteed"
_NO_BOUND = 1e30
_ROUNDS = 3
_SETTLED = 0.03  # squared, this is the tenth of a percent that planning may cost

# The law's memory is this record, then SHOTS in true gravity, and then the plans' thrust.
_MEMORY = record_type(
    budget=BUDGET,
    softness=(np.float64, (2,)),  # early and late
    replan_share=np.float64,
    aim=(np.float64, (3,)),
    speed=np.float64,  # zero where the terminal velocity is not a choice
    target=(np.float64, (3,)),
    replan_at=np.float64,  # a time-to-go
    cell=np.int64,  # in force; negative before the first plan
    first_level=np.float64,  # of the first run
    plans=PLANS,
    planned=LANE_VECTORS,  # the thrust in force
    model=FORCE_MODEL,
    planner=PLANNER,
)
_Law = Annotated[Record, _MEMORY]
_HEAD = _MEMORY.itemsize
_HEAD_IN_GRAVITY = _HEAD + SHOTS.itemsize
_TUNING = Tuning()


def reserve(config: LawConfig, tuning: Tuning = _TUNING) -> LawInstance:
    goal, period, duration = config.goal, config.control_period, config.duration
    if goal.velocity_weight is not None:
        raise InputError("The reserve law has no weights. Give game.speed, not velocity_weight.")
    longest = longest_cell(config.orbit, duration, tuning.cells_per_orbit)
    opens = stepped_cells(duration, period, longest, tuning.cell_share)
    model = config.dynamics or ForceModel(config.orbit)
    head = _HEAD if model.linear else _HEAD_IN_GRAVITY
    memory = new_memory(head + len(opens) * 3 * LANES * 8)
    law, budget = record_in(memory, _MEMORY), _budget(config, tuning)
    law["budget"], law["softness"] = budget, (tuning.softness, tuning.final_softness)
    law["replan_share"], law["replan_at"], law["cell"] = tuning.replan_share, math.inf, -1
    law["planner"]["precision"], law["planner"]["leeway"] = tuning.precision, tuning.leeway
    law["aim"], law["speed"] = goal.aim, goal.speed_to_choose
    law["target"], law["model"] = goal.fixed_velocity or ZERO, model.record()
    lay_out(law["planner"]["grid"], opens)
    law["planner"]["widest_slack"], law["planner"]["give"] = _slack(config, tuning)
    if not model.linear:
        set_up(record_in(memory[_HEAD:], SHOTS)["forecast"], model, duration, period)

    def warnings() -> list[str]:
        if config.evader_bound == math.inf:
            why = "evader.max_acceleration is not given, so nothing limits the evader"
        elif law["first_level"] > ASSURED or budget.assured == 0.0:
            why = "the first plan needs more thrust than is left after matching the evader"
        else:
            return []
        return [
            f"{UNASSURED}: {why}. With no assured margin the reserve law does its "
            "best, keeping back what it can. `proxops check` shows what would be enough."
        ]

    return LawInstance(_steer, memory, warnings=warnings)


def _budget(config: LawConfig, tuning: Tuning) -> Budget:
    most = min(config.pursuer_bound, _NO_BOUND)
    assured = assured_acceleration(most, config.evader_bound) if most < _NO_BOUND else most
    taper_time = tuning.taper_share * config.duration
    return Budget(assured, most, tuning.cruise * assured, tuning.taper_depth, taper_time)


def _slack(config: LawConfig, tuning: Tuning) -> tuple[tuple[float, float], tuple[float, float]]:
    """The widest slack, and the most that it may give, for position and for velocity."""
    goal, period = config.goal, config.control_period
    # Where both cannot be met, miss and speed error are traded in proportion to their tolerances.
    trade = min(max(goal.miss_tolerance / goal.speed_tolerance, 1e-3), 1e3)
    # Neither gives way by more than a part of what the last command alone can do.
    velocity = min(0.01 * period, 0.25 * period**3 / trade**2)
    give = tuning.give * goal.miss_tolerance, tuning.give * goal.speed_tolerance
    if goal.speed is None:
        return (velocity * trade**2, FREE), (give[0], math.inf)
    return (velocity * trade**2, velocity), give


@stage
def _steer(nav: NavigationState, actuation: Actuation, memory: Memory) -> None:
    law = record_in(memory, _MEMORY)
    linear = is_linear(law.model)
    head = _HEAD if linear else _HEAD_IN_GRAVITY
    thrust = array_in(memory, head, FLOAT, ((len(memory) - head) // (24 * LANES), 3, LANES))
    if nav.time_to_go <= law.replan_at:
        if linear:
            _plan_linear(law, nav, thrust)
        else:
            _plan_in_gravity(law, array_in(memory, _HEAD, SHOTS, (1,))[0], nav, thrust)
    _take_up_cell(law, nav, thrust)
    for run in range(nav.runs):
        store(actuation.command, run, load(law.planned, run) + load(nav.evader_acceleration, run))
    if not linear:
        _turn_to_evader_axes(nav, actuation)
    for run in range(nav.runs):
        store(actuation.command, run, command_for(nav, run, load(actuation.command, run)))


@stage
def _turn_to_evader_axes(nav: NavigationState, actuation: Actuation) -> None:
    """Far along the orbit, to keep pace is to do in one's own axes what the evader does in its."""
    for run in range(nav.runs):
        evader, own = evader_in(nav, run), load(actuation.command, run)
        apart = inertial_offset(evader, state_in(nav, run))
        store(actuation.command, run, in_evader_axes(evader, apart, own))


@inlined
def _take_up_cell(law: Record, nav: Record, thrust: Array) -> None:
    grid, middle = law.planner.grid, nav.time_to_go - 0.5 * nav.period
    if law.cell >= grid.cells or (law.cell > 0 and middle <= grid.opens[law.cell - 1]):
        law.cell = cell_at(grid, middle)
        for run in range(nav.runs):
            store(law.planned, run, load_row(thrust, law.cell, run))


@inlined
def _begin_plans(law: Record, nav: Record) -> tuple[Budget, bool]:
    """Bring the grid up to now. Returns the budget, and whether this is the first plan."""
    kept, planner, first = law.budget, law.planner, law.cell < 0
    budget = Budget(kept[0], kept[1], kept[2], kept[3], kept[4])
    lateness = min(budget.taper_time / nav.time_to_go, 1.0)
    planner.softness = max(law.softness[0], law.softness[1] * lateness * lateness)
    now = cell_at(planner.grid, nav.time_to_go - 0.5 * nav.period)
    begin_at(planner.grid, now, nav.time_to_go)
    set_preferred(planner, budget, 0 if first else now)
    law.cell, law.replan_at = now + 1, (1.0 - law.replan_share) * nav.time_to_go
    return budget, first


@stage
def _plan_linear(law: _Law, nav: NavigationState, thrust: Array3D) -> None:
    budget, first = _begin_plans(law, nav)
    planner, orbit = law.planner, orbit_of(law.model.orbit)
    set_linear_influence(planner.grid, 0 if first else planner.grid.cells - 1, orbit, nav.end_time)
    phi = transition_over(orbit, nav.end_time, nav.time_to_go)
    last_flown = cell_at(planner.grid, law.replan_at - nav.period)
    forced = State(ZERO, ZERO)
    if law.model.forces:
        forced = effect_of_forces(planner.grid, law.model, nav.end_time)
    for run in range(nav.runs):
        end = phi @ state_in(nav, run) + forced
        coasting = State(end.position - vector_of(law.aim), end.velocity)
        if first:
            found = first_plan(planner, budget, coasting, law.speed, vector_of(law.target))
        else:
            turns = 2 if law.speed > 0.0 else 0
            found = replan(planner, budget, coasting, plan_of(law.plans, run), turns, _ROUNDS)
        write_thrust(planner, found.plan.costate, thrust, run, last_flown)
        keep(law.plans, run, found)
    if first:
        law.first_level = law.plans.level[0]


@stage
def _plan_in_gravity(law: _Law, shots: Shots, nav: NavigationState, thrust: Array3D) -> None:
    budget, first = _begin_plans(law, nav)
    planner, plans, aim = law.planner, law.plans, vector_of(law.aim)
    for run in range(0, nav.runs, WIDTH):
        start_from(shots, evader_in(nav, pack_from(run)), state_in(nav, pack_from(run)))
        errand, lanes = (
            Errand(run, aim, law.speed, vector_of(law.target)),
            first_lanes(nav.runs - run),
        )
        if first:
            first_shot(planner, shots, budget, errand, plans, thrust, lanes)
        lost = shoot(planner, shots, budget, errand, plans, thrust, lanes, _SETTLED)
        if lost:
            first_shot(planner, shots, budget, errand, plans, thrust, lost)
    if first:
        law.first_level = plans.level[0]
