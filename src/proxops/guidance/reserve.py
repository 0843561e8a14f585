"""The `reserve` law: cancel what the evader does, and fly a bounded plan on what is left."""

import math

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    Memory,
    Record,
    as_memory,
    inlined,
    kernel,
    new_record,
    record_type,
    subroutine,
)
from proxops.dynamics.algebra import ZERO, State, Vector, load, norm, store, transpose, vector_of
from proxops.dynamics.linear import orbit_of, transition_over
from proxops.dynamics.nonlinear import curvature
from proxops.errors import InputError
from proxops.game.arrival import Plan
from proxops.game.bounded_plan import FREE, PLANNER, allowed_share
from proxops.game.plan_grid import influence_in, lay_out, transition_of
from proxops.game.rationing import (
    Ladder,
    Rationed,
    assured_acceleration,
    first_plan,
    limit_at,
    replan,
    set_limits,
    thrust_in,
)
from proxops.game.saddle_point import control_of
from proxops.guidance.interface import Briefing, Pilot, state_in
from proxops.guidance.observer import OBSERVER, new_observer, observe

_CELL_ARC = math.tau / 48
_REPLAN_AT = 0.98  # of the time-to-go at the last plan
_EARLY_CREEP, _LATE_CREEP = 2e-5, 1e-3
_SLACK = 0.01  # how far the final velocity gives way, in control periods of the final thrust
_TAPER_PERIODS, _TAPER_SHARE = 100.0, 0.06  # the taper lasts the longer of these
_NO_BOUND = 1e30
_VALID_CURVATURE = 0.1  # of the orbit's radius: the series means nothing further out

_MEMORY = record_type(
    control_period=np.float64,
    ladder=(np.float64, (3,)),
    speed=np.float64,  # zero where the terminal velocity is not a choice
    aim=(np.float64, (3,)),
    target=(np.float64, (3,)),
    planned_at=np.float64,  # a time-to-go; zero before the first plan
    position_costate=LANE_VECTORS,
    velocity_costate=LANE_VECTORS,
    terminal_velocity=LANE_VECTORS,
    rung=LANE_VALUES,
    first_rung=np.float64,  # of the first run
    observer=OBSERVER,
    planner=PLANNER,
)


def reserve(briefing: Briefing) -> Pilot:
    goal, period, duration = briefing.goal, briefing.control_period, briefing.duration
    if goal.velocity_weight is not None:
        raise InputError("The reserve law has no weights. Give game.speed, not velocity_weight.")
    most = min(briefing.pursuer_bound, _NO_BOUND)
    assured = min(assured_acceleration(briefing.pursuer_bound, briefing.evader_bound), most)
    taper_time = min(max(_TAPER_PERIODS * period, _TAPER_SHARE * duration), 0.1 * duration)
    target = goal.fixed_velocity
    memory = new_record(
        _MEMORY,
        control_period=period,
        ladder=Ladder(assured if most < _NO_BOUND else most, most, taper_time),
        speed=(goal.speed or 0.0) if target is None else 0.0,
        aim=goal.aim,
        target=target or ZERO,
        observer=new_observer(briefing),
    )
    # Where both cannot be met, miss and speed error are traded in proportion to their tolerances.
    trade = min(max(goal.miss_tolerance / goal.speed_tolerance, 1e-3), 1e3)
    # A strong engine would give way by more than the tolerance, so it gets less slack.
    slack = min(max(0.05 * goal.speed_tolerance / most, 0.01 * _SLACK * period), _SLACK * period)
    memory["planner"]["position_slack"] = slack * trade**2
    memory["planner"]["velocity_slack"] = FREE if goal.speed is None else slack

    def warnings() -> list[str]:
        if briefing.evader_bound == math.inf:
            why = "evader.max_acceleration is not given, so nothing limits the evader"
        elif memory["first_rung"] > 1.0 or assured == 0.0:
            why = "the first plan needs more thrust than is left after matching the evader"
        else:
            return []
        return [
            f"Arrival is not guaranteed: {why}. With no assured margin the reserve law does its "
            "best, keeping back what it can. `proxops check` shows what would be enough."
        ]

    return Pilot(_steer, as_memory(memory), warnings=warnings)


@kernel
def _steer(view: Record, seat: Record, memory: Memory) -> None:
    law = memory.view(_MEMORY)[0]
    orbit = orbit_of(law.observer.model.orbit)
    ladder = Ladder(law.ladder[0], law.ladder[1], law.ladder[2])
    observe(law.observer, view, seat)
    if law.planned_at == 0.0 or view.time_to_go <= _REPLAN_AT * law.planned_at:
        law.planner.creep = _creep_at(ladder, view.time_to_go)
        lay_out(
            law.planner.grid, orbit, view.end_time, view.time_to_go, law.control_period, _CELL_ARC
        )
        for run in range(view.runs):
            _plan(law, ladder, state_in(view, run), run)
        law.first_rung = law.first_rung if law.planned_at else law.rung[0]
        law.planned_at = view.time_to_go

    middle = view.time_to_go - 0.5 * view.period
    phi = transition_over(orbit, view.end_time, middle)
    for run in range(view.runs):
        costate = State(load(law.position_costate, run), load(law.velocity_costate, run))
        control = control_of(phi.rv, phi.vv, costate)
        limit = limit_at(ladder, law.rung[run], middle, view.period)
        planned = control * allowed_share(norm(control), limit, law.planner.creep)
        store(seat.command, run, planned + load(law.observer.evader_acceleration, run))


@inlined
def _creep_at(ladder: Ladder, time_to_go: float) -> float:
    """Early creep would spend a thin margin on saving energy. Late, it rides out sensor noise."""
    return max(_LATE_CREEP * min(ladder.taper_time / time_to_go, 1.0) ** 2, _EARLY_CREEP)


@subroutine
def _plan(law: Record, ladder: Ladder, state: State, run: int) -> None:
    planner = law.planner
    coasting = transition_of(planner.grid) @ state
    first = law.planned_at == 0.0
    if first:
        current = first_plan(planner, ladder, coasting, law.speed, vector_of(law.target))
    else:
        costate = State(load(law.position_costate, run), load(law.velocity_costate, run))
        current = Rationed(Plan(costate, load(law.terminal_velocity, run), 0.0), law.rung[run])
    # Gravity's curvature depends on the path, so a first plan is mended for it more than once.
    for _ in range(3 if first else 1):
        set_limits(planner, ladder, current.rung)
        bent = _with_curvature(law, coasting, current.plan.costate)
        bent = State(bent.position - vector_of(law.aim), bent.velocity)
        current = replan(planner, ladder, bent, current, 2 if law.speed > 0.0 else 0, 2)
    store(law.position_costate, run, current.plan.costate.position)
    store(law.velocity_costate, run, current.plan.costate.velocity)
    store(law.terminal_velocity, run, current.plan.terminal_velocity)
    law.rung[run] = current.rung


@subroutine
def _with_curvature(law: Record, coasting: State, costate: State) -> State:
    """The `coasting` final state, plus what gravity's curvature adds along the planned path."""
    model, grid = law.observer.model, law.planner.grid
    if model.curvature == 0.0:
        return coasting
    reach = _VALID_CURVATURE * 3.0 * model.orbit[0] ** 2 / model.curvature
    projected = bent = coasting
    for cell in range(grid.cells):
        thrust = thrust_in(law.planner, cell, costate)
        position = _position_in(grid, cell, projected + _effect(grid, cell, thrust * 0.5))
        pull = curvature(model.curvature / grid.radius[cell] ** 4, position)
        pull = pull if norm(position) < reach else ZERO
        projected = projected + _effect(grid, cell, thrust + pull)
        bent = bent + _effect(grid, cell, pull)
    return bent


@inlined
def _effect(grid: Record, cell: int, acceleration: Vector) -> State:
    on_position, on_velocity = influence_in(grid, cell)
    return State(on_position @ acceleration, on_velocity @ acceleration) * grid.length[cell]


@inlined
def _position_in(grid: Record, cell: int, projected: State) -> Vector:
    """The position in `cell` of a state that coasts to `projected`. Φ is symplectic: no inverse."""
    on_position, on_velocity = influence_in(grid, cell)
    r, v = projected
    swept = Vector(-r.y, r.x, 0.0) * (2.0 * grid.final_turn_rate)
    return transpose(on_velocity) @ r - transpose(on_position) @ (v + swept)
