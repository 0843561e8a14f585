"""The `reserve` law: cancel what the evader does, and fly a bounded plan on what is left."""

import math

import numpy as np

from proxops.compiled import (
    LANE_VECTORS,
    LANES,
    Array,
    Memory,
    Record,
    inlined,
    kernel,
    new_memory,
    record_type,
    subroutine,
)
from proxops.compiled.packs import WIDTH, pack_from
from proxops.dynamics.algebra import ZERO, State, load, load_row, store, vector_of
from proxops.dynamics.forces.drag import air_of
from proxops.dynamics.gravity import in_evader_axes, inertial_offset
from proxops.dynamics.linear import orbit_of, transition_over
from proxops.errors import InputError
from proxops.guidance.interface import LawConfig, LawInstance, command_for, state_in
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
    drag_effect,
    lay_out,
    longest_cell,
    set_linear_influence,
    stepped_cells,
)
from proxops.guidance.reserve.plans import PLANS, keep, plan_of, write_thrust
from proxops.guidance.reserve.shooting import SHOTS, Errand, first_lanes, first_shot, shoot
from proxops.guidance.reserve.tuning import Tuning
from proxops.navigation.observer import OBSERVER, new_observer, observe, observe_in_gravity
from proxops.navigation.predictor import evader_in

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
    observer=OBSERVER,
    planner=PLANNER,
)
_HEAD = _MEMORY.itemsize
_HEAD_IN_GRAVITY = _HEAD + SHOTS.itemsize
_TUNING = Tuning()


def reserve(config: LawConfig, tuning: Tuning = _TUNING) -> LawInstance:
    goal, period, duration = config.goal, config.control_period, config.duration
    if goal.velocity_weight is not None:
        raise InputError("The reserve law has no weights. Give game.speed, not velocity_weight.")
    longest = longest_cell(config.orbit, duration, tuning.cells_per_orbit)
    opens = stepped_cells(duration, period, longest, tuning.cell_share)
    head = _HEAD if config.true_orbit is None else _HEAD_IN_GRAVITY
    memory = new_memory(head + len(opens) * 3 * LANES * 8)
    law, budget = memory[:_HEAD].view(_MEMORY)[0], _budget(config, tuning)
    law["budget"], law["softness"] = budget, (tuning.softness, tuning.final_softness)
    law["replan_share"], law["replan_at"], law["cell"] = tuning.replan_share, math.inf, -1
    law["planner"]["precision"], law["planner"]["leeway"] = tuning.precision, tuning.leeway
    law["aim"], law["speed"] = goal.aim, goal.speed_to_choose
    law["target"], law["observer"] = goal.fixed_velocity or ZERO, new_observer(config)
    lay_out(law["planner"]["grid"], opens)
    law["planner"]["widest_slack"], law["planner"]["give"] = _slack(config, tuning)
    if config.true_orbit is not None:
        set_up(memory[_HEAD:head].view(SHOTS)[0]["forecast"], config.true_orbit, config.air, period)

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

    steer = _steer_linear if config.true_orbit is None else _steer_in_gravity
    return LawInstance(steer, memory, warnings=warnings)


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


@kernel
def _steer_linear(nav: Record, actuation: Record, memory: Memory) -> None:
    law, thrust = memory[:_HEAD].view(_MEMORY)[0], _thrust_in(memory[_HEAD:])
    observe(law.observer, nav, actuation)
    if nav.time_to_go <= law.replan_at:
        _plan_linear(law, nav, thrust)
    _take_up_cell(law, nav, thrust)
    for run in range(nav.runs):
        evader = load(law.observer.evader_acceleration, run)
        store(actuation.command, run, command_for(nav, run, load(law.planned, run) + evader))


@kernel
def _steer_in_gravity(nav: Record, actuation: Record, memory: Memory) -> None:
    law, thrust = memory[:_HEAD].view(_MEMORY)[0], _thrust_in(memory[_HEAD_IN_GRAVITY:])
    observe_in_gravity(law.observer, nav, actuation)
    if nav.time_to_go <= law.replan_at:
        _plan_in_gravity(law, memory[_HEAD:_HEAD_IN_GRAVITY].view(SHOTS)[0], nav, thrust)
    _take_up_cell(law, nav, thrust)
    for run in range(nav.runs):
        # Far along the orbit, to keep pace is to do in one's own axes what the evader does in its.
        own = load(law.planned, run) + load(law.observer.evader_acceleration, run)
        evader = evader_in(law.observer.model, run)
        apart = inertial_offset(evader, state_in(nav, run))
        store(actuation.command, run, command_for(nav, run, in_evader_axes(evader, apart, own)))


@inlined
def _thrust_in(memory: Memory) -> Array:
    return memory.view(np.float64).reshape((-1, 3, LANES))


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


@subroutine
def _plan_linear(law: Record, nav: Record, thrust: Array) -> None:
    budget, first = _begin_plans(law, nav)
    planner, orbit = law.planner, orbit_of(law.observer.model.orbit)
    set_linear_influence(planner.grid, 0 if first else planner.grid.cells - 1, orbit, nav.end_time)
    phi = transition_over(orbit, nav.end_time, nav.time_to_go)
    last_flown = cell_at(planner.grid, law.replan_at - nav.period)
    drag = drag_effect(planner.grid, air_of(law.observer.model.air, 1.0), orbit, nav.end_time)
    for run in range(nav.runs):
        end = phi @ state_in(nav, run) + drag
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


@subroutine
def _plan_in_gravity(law: Record, shots: Record, nav: Record, thrust: Array) -> None:
    budget, first = _begin_plans(law, nav)
    planner, plans, aim = law.planner, law.plans, vector_of(law.aim)
    for run in range(0, nav.runs, WIDTH):
        evader, lanes = evader_in(law.observer.model, pack_from(run)), first_lanes(nav.runs - run)
        apart = inertial_offset(evader, state_in(nav, pack_from(run)))
        errand = Errand(run, evader, apart, aim, law.speed, vector_of(law.target))
        if first:
            first_shot(planner, shots, budget, errand, plans, thrust, lanes)
        lost = shoot(planner, shots, budget, errand, plans, thrust, lanes, _SETTLED)
        if lost:
            first_shot(planner, shots, budget, errand, plans, thrust, lost)
    if first:
        law.first_level = plans.level[0]
