"""Bounded plans in true gravity: fly the plan, linearise about its path, plan again, and repeat.

A pack of runs is flown together, and each is then planned alone. A set of the pack's lanes is an
integer, with one bit for each.
"""

from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import WIDTH, Array, Array3D, Record, inlined, record_type, stage
from proxops.compiled.packs import pack_from
from proxops.dynamics.algebra import (
    ZERO,
    State,
    Vector,
    load,
    load_row,
    norm,
    spread_vector,
    store_row,
)
from proxops.dynamics.curvilinear import straightened
from proxops.dynamics.gravity import inertial_offset
from proxops.guidance.reserve.bounded_plan import Planner, inner, set_thrust
from proxops.guidance.reserve.budget import Budget, first_plan, replan
from proxops.guidance.reserve.forecast import (
    FORECAST,
    adopt_influence,
    carried,
    final_error,
    linearise,
    pack_in,
    put_pack,
)
from proxops.guidance.reserve.grid import Grid
from proxops.guidance.reserve.plans import Plans, keep, plan_of, write_thrust

_MOST_SHOTS = 12
_ROUNDS = 4
_LOST = 0.5  # of the orbit's radius: no shot recovers from a miss this wide
_NEAR = 1e-7  # of the orbit's radius and speed: motion is linear across so little

SHOTS = record_type(
    coasting=(np.float64, (2, 3, WIDTH)),  # the final state with no thrust, as last linearised
    miss=(np.float64, (WIDTH,)),  # as a share of the orbit's radius
    orbital_speed=(np.float64, (WIDTH,)),
    forecast=FORECAST,
)
Shots = Annotated[Record, SHOTS]


class Errand(NamedTuple):
    """Where a pack's plans must end, in RTN. They begin where `start_from` last said."""

    first_run: int
    aim: Vector
    speed: float  # positive if only the size of the terminal velocity is given
    velocity: Vector  # otherwise


@inlined
def start_from(shots: Record, evader: State, relative: State) -> None:
    put_pack(shots.forecast.start, 0, evader)
    put_pack(shots.forecast.start, 1, inertial_offset(evader, relative))


@inlined
def first_lanes(count: int) -> int:
    return (1 << min(count, WIDTH)) - 1


@inlined
def _put_coasting(shots: Record, coasting: State) -> None:
    store_row(shots.coasting, 0, pack_from(0), coasting.position)
    store_row(shots.coasting, 1, pack_from(0), coasting.velocity)


@inlined
def _coasting(shots: Record, lane: int) -> State:
    return State(load_row(shots.coasting, 0, lane), load_row(shots.coasting, 1, lane))


@stage
def first_shot(
    planner: Planner,
    shots: Shots,
    budget: Budget,
    errand: Errand,
    plans: Plans,
    thrust: Array3D,
    lanes: int,
) -> None:
    """Plan these `lanes` from nothing, on motion that is linear about the evader's true path."""
    grid, forecast = planner.grid, shots.forecast
    for lane in range(WIDTH):
        if lanes >> lane & 1:
            for cell in range(grid.cells):
                store_row(thrust, cell, errand.first_run + lane, ZERO)
    _fly(shots, grid, errand, plans, thrust, True)
    for lane in range(WIDTH):
        if lanes >> lane & 1:
            adopt_influence(grid, forecast, lane)
            coasting, run = _coasting(shots, lane), errand.first_run + lane
            found = first_plan(planner, budget, coasting, errand.speed, errand.velocity)
            keep(plans, run, found)
            write_thrust(planner, found.plan.costate, thrust, run, 0)


@stage
def shoot(
    planner: Planner,
    shots: Shots,
    budget: Budget,
    errand: Errand,
    plans: Plans,
    thrust: Array3D,
    lanes: int,
    settled: float,
) -> int:
    """Replan these `lanes`, and return the lanes whose shots did not converge.

    They have once a shot changes the thrust by under the share `settled`. The error that is left
    is of the order of that share squared.
    """
    lost, turns = 0, 2 if errand.speed > 0.0 else 0
    for _ in range(_MOST_SHOTS):
        _fly(shots, planner.grid, errand, plans, thrust, False)
        for lane in range(WIDTH):
            if not lanes >> lane & 1:
                continue
            coasting, run = _coasting(shots, lane), errand.first_run + lane
            if not (shots.miss[lane] < _LOST and inner(coasting, coasting) < 1e100):
                lanes, lost = lanes ^ 1 << lane, lost | 1 << lane
                continue
            adopt_influence(planner.grid, shots.forecast, lane)
            found = replan(planner, budget, coasting, plan_of(plans, run), turns, _ROUNDS)
            keep(plans, run, found)
            change, delta_v = _replace_thrust(planner, found.plan.costate, thrust, run)
            near = shots.miss[lane] < _NEAR and change < _NEAR * shots.orbital_speed[lane]
            if change <= settled * delta_v or near:
                lanes ^= 1 << lane
        if not lanes:
            break
    return lanes | lost


@stage
def _fly(
    shots: Shots, grid: Grid, errand: Errand, plans: Plans, thrust: Array3D, first: bool
) -> None:
    """Find where each run would coast to, about its plan's path, or at `first` the evader's own."""
    forecast, runs, none = shots.forecast, pack_from(errand.first_run), spread_vector(ZERO)
    evader, apart = pack_in(forecast.start, 0), pack_in(forecast.start, 1)
    aim, velocity = spread_vector(errand.aim), load(plans.terminal_velocity, runs)
    flown = State(none, none) if first else apart
    error = final_error(forecast, grid, evader, flown, thrust, runs, State(aim, velocity))
    added = linearise(forecast, grid, thrust, runs)
    if first:
        end = carried(forecast, straightened(forecast.model.gravity[0], evader, apart))
        _put_coasting(shots, State(end.position - aim, end.velocity))
    else:
        _put_coasting(shots, State(error.position, error.velocity + velocity) + added * -1.0)
    shots.miss[pack_from(0)] = norm(error.position) / norm(evader.position)
    shots.orbital_speed[pack_from(0)] = norm(evader.velocity)


@inlined
def _replace_thrust(
    planner: Record, costate: State, thrust: Array, run: int
) -> tuple[float, float]:
    """Returns the Δv of the change, and of the new thrust."""
    set_thrust(planner, costate)
    change = delta_v = 0.0
    for cell in range(planner.grid.cells):
        new, length = load(planner.thrust, cell), planner.grid.length[cell]
        change += norm(new - load_row(thrust, cell, run)) * length
        delta_v += norm(new) * length
        store_row(thrust, cell, run, new)
    return change, delta_v
