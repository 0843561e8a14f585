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
from proxops.dynamics.drag import air_of
from proxops.dynamics.linear import orbit_of, transition_over
from proxops.dynamics.nonlinear import in_evader_axes, inertial_offset
from proxops.errors import InputError
from proxops.guidance.interface import Briefing, Pilot, command_for, state_in
from proxops.guidance.observer import OBSERVER, new_observer, observe, observe_in_gravity
from proxops.guidance.predictor import evader_in
from proxops.planning.bounded_plan import FREE, PLANNER
from proxops.planning.budget import (
    ASSURED,
    BUDGET,
    Budget,
    assured_acceleration,
    first_plan,
    replan,
    set_preferred,
)
from proxops.planning.forecast import set_up
from proxops.planning.grid import (
    begin_at,
    cell_at,
    drag_effect,
    lay_out,
    longest_cell,
    set_linear_influence,
    stepped_cells,
)
from proxops.planning.plans import PLANS, keep, plan_of, write_thrust
from proxops.planning.shooting import SHOTS, Errand, first_lanes, first_shot, shoot
from proxops.planning.tuning import Tuning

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


def reserve(briefing: Briefing, tuning: Tuning = _TUNING) -> Pilot:
    goal, period, duration = briefing.goal, briefing.control_period, briefing.duration
    if goal.velocity_weight is not None:
        raise InputError("The reserve law has no weights. Give game.speed, not velocity_weight.")
    longest = longest_cell(briefing.orbit, duration, tuning.cells_per_orbit)
    opens = stepped_cells(duration, period, longest, tuning.cell_share)
    head = _HEAD if briefing.true_orbit is None else _HEAD_IN_GRAVITY
    memory = new_memory(head + len(opens) * 3 * LANES * 8)
    law, budget = memory[:_HEAD].view(_MEMORY)[0], _budget(briefing, tuning)
    law["budget"], law["softness"] = budget, (tuning.softness, tuning.final_softness)
    law["replan_share"], law["replan_at"], law["cell"] = tuning.replan_share, math.inf, -1
    law["planner"]["precision"], law["planner"]["leeway"] = tuning.precision, tuning.leeway
    law["aim"], law["speed"] = goal.aim, goal.speed_to_choose
    law["target"], law["observer"] = goal.fixed_velocity or ZERO, new_observer(briefing)
    lay_out(law["planner"]["grid"], opens)
    law["planner"]["widest_slack"], law["planner"]["give"] = _slack(briefing, tuning)
    if briefing.true_orbit is not None:
        set_up(
            memory[_HEAD:head].view(SHOTS)[0]["forecast"], briefing.true_orbit, briefing.air, period
        )

    def warnings() -> list[str]:
        if briefing.evader_bound == math.inf:
            why = "evader.max_acceleration is not given, so nothing limits the evader"
        elif law["first_level"] > ASSURED or budget.assured == 0.0:
            why = "the first plan needs more thrust than is left after matching the evader"
        else:
            return []
        return [
            f"{UNASSURED}: {why}. With no assured margin the reserve law does its "
            "best, keeping back what it can. `proxops check` shows what would be enough."
        ]

    steer = _steer_linear if briefing.true_orbit is None else _steer_in_gravity
    return Pilot(steer, memory, warnings=warnings)


def _budget(briefing: Briefing, tuning: Tuning) -> Budget:
    most = min(briefing.pursuer_bound, _NO_BOUND)
    assured = assured_acceleration(most, briefing.evader_bound) if most < _NO_BOUND else most
    taper_time = tuning.taper_share * briefing.duration
    return Budget(assured, most, tuning.cruise * assured, tuning.taper_depth, taper_time)


def _slack(briefing: Briefing, tuning: Tuning) -> tuple[tuple[float, float], tuple[float, float]]:
    """The widest slack, and the most that it may give, for position and for velocity."""
    goal, period = briefing.goal, briefing.control_period
    # Where both cannot be met, miss and speed error are traded in proportion to their tolerances.
    trade = min(max(goal.miss_tolerance / goal.speed_tolerance, 1e-3), 1e3)
    # Neither gives way by more than a part of what the last command alone can do.
    velocity = min(0.01 * period, 0.25 * period**3 / trade**2)
    give = tuning.give * goal.miss_tolerance, tuning.give * goal.speed_tolerance
    if goal.speed is None:
        return (velocity * trade**2, FREE), (give[0], math.inf)
    return (velocity * trade**2, velocity), give


@kernel
def _steer_linear(view: Record, seat: Record, memory: Memory) -> None:
    law, thrust = memory[:_HEAD].view(_MEMORY)[0], _thrust_in(memory[_HEAD:])
    observe(law.observer, view, seat)
    if view.time_to_go <= law.replan_at:
        _plan_linear(law, view, thrust)
    _take_up_cell(law, view, thrust)
    for run in range(view.runs):
        evader = load(law.observer.evader_acceleration, run)
        store(seat.command, run, command_for(view, run, load(law.planned, run) + evader))


@kernel
def _steer_in_gravity(view: Record, seat: Record, memory: Memory) -> None:
    law, thrust = memory[:_HEAD].view(_MEMORY)[0], _thrust_in(memory[_HEAD_IN_GRAVITY:])
    observe_in_gravity(law.observer, view, seat)
    if view.time_to_go <= law.replan_at:
        _plan_in_gravity(law, memory[_HEAD:_HEAD_IN_GRAVITY].view(SHOTS)[0], view, thrust)
    _take_up_cell(law, view, thrust)
    for run in range(view.runs):
        # Far along the orbit, to keep pace is to do in one's own axes what the evader does in its.
        own = load(law.planned, run) + load(law.observer.evader_acceleration, run)
        evader = evader_in(law.observer.model, run)
        apart = inertial_offset(evader, state_in(view, run))
        store(seat.command, run, command_for(view, run, in_evader_axes(evader, apart, own)))


@inlined
def _thrust_in(memory: Memory) -> Array:
    return memory.view(np.float64).reshape((-1, 3, LANES))


@inlined
def _take_up_cell(law: Record, view: Record, thrust: Array) -> None:
    grid, middle = law.planner.grid, view.time_to_go - 0.5 * view.period
    if law.cell >= grid.cells or (law.cell > 0 and middle <= grid.opens[law.cell - 1]):
        law.cell = cell_at(grid, middle)
        for run in range(view.runs):
            store(law.planned, run, load_row(thrust, law.cell, run))


@inlined
def _begin_plans(law: Record, view: Record) -> tuple[Budget, bool]:
    """Bring the grid up to now. Returns the budget, and whether this is the first plan."""
    kept, planner, first = law.budget, law.planner, law.cell < 0
    budget = Budget(kept[0], kept[1], kept[2], kept[3], kept[4])
    lateness = min(budget.taper_time / view.time_to_go, 1.0)
    planner.softness = max(law.softness[0], law.softness[1] * lateness * lateness)
    now = cell_at(planner.grid, view.time_to_go - 0.5 * view.period)
    begin_at(planner.grid, now, view.time_to_go)
    set_preferred(planner, budget, 0 if first else now)
    law.cell, law.replan_at = now + 1, (1.0 - law.replan_share) * view.time_to_go
    return budget, first


@subroutine
def _plan_linear(law: Record, view: Record, thrust: Array) -> None:
    budget, first = _begin_plans(law, view)
    planner, orbit = law.planner, orbit_of(law.observer.model.orbit)
    set_linear_influence(planner.grid, 0 if first else planner.grid.cells - 1, orbit, view.end_time)
    phi = transition_over(orbit, view.end_time, view.time_to_go)
    last_flown = cell_at(planner.grid, law.replan_at - view.period)
    drag = drag_effect(planner.grid, air_of(law.observer.model.air, 1.0), orbit, view.end_time)
    for run in range(view.runs):
        end = phi @ state_in(view, run) + drag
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
def _plan_in_gravity(law: Record, shots: Record, view: Record, thrust: Array) -> None:
    budget, first = _begin_plans(law, view)
    planner, plans, aim = law.planner, law.plans, vector_of(law.aim)
    for run in range(0, view.runs, WIDTH):
        evader, lanes = evader_in(law.observer.model, pack_from(run)), first_lanes(view.runs - run)
        apart = inertial_offset(evader, state_in(view, pack_from(run)))
        errand = Errand(run, evader, apart, aim, law.speed, vector_of(law.target))
        if first:
            first_shot(planner, shots, budget, errand, plans, thrust, lanes)
        lost = shoot(planner, shots, budget, errand, plans, thrust, lanes, _SETTLED)
        if lost:
            first_shot(planner, shots, budget, errand, plans, thrust, lost)
    if first:
        law.first_level = plans.level[0]
