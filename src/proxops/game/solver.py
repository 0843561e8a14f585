"""The saddle point for a block of runs: what depends on time alone is found once."""

from typing import Annotated

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    Record,
    inlined,
    new_record,
    record_type,
)
from proxops.dynamics.algebra import ZERO, Blocks, State, Vector, load, store, vector_of
from proxops.dynamics.linear import ORBIT, LinearOrbit
from proxops.game import terminal_speed as secular
from proxops.game.goal import SOLVERS, Goal
from proxops.game.saddle_point import (
    Drift,
    Outlook,
    drift_of,
    outlook_of,
    solution_for,
    weighted_response,
)

BY_SPEED, BY_VELOCITY, BY_WEIGHTS = range(3)  # how the terminal velocity is settled
# With less time than this no thrust changes anything, and W would underflow on its way to zero.
ARRIVED = 1e-9

GAME = record_type(
    orbit=ORBIT,
    arrival=np.int64,
    solver=np.int64,
    speed=np.float64,
    aim=(np.float64, (3,)),
    target=(np.float64, (3,)),
    velocity_weight=(np.float64, (3,)),
    compliance=(np.float64, (3,)),
    paper_weight=np.int64,
    # Working values
    miss=LANE_VECTORS,
    free_velocity=LANE_VECTORS,
    loads=LANE_VECTORS,
    shift=LANE_VALUES,
    unfinished=(np.int64, LANE_VALUES[1]),
    # The solution
    b=LANE_VALUES,
    terminal_velocity=LANE_VECTORS,
    net_acceleration=LANE_VECTORS,
    value=LANE_VALUES,  # times γ
)
Game = Annotated[Record, GAME]


def new_game(orbit: LinearOrbit, goal: Goal) -> Record:
    target = goal.fixed_velocity
    by_goal = BY_SPEED if target is None else BY_VELOCITY
    return new_record(
        GAME,
        orbit=orbit,
        arrival=BY_WEIGHTS if goal.speed is None else by_goal,
        solver=SOLVERS.index(goal.solver),
        speed=goal.speed or 0.0,
        aim=goal.aim,
        target=target or ZERO,
        velocity_weight=goal.scaled_velocity_weight,
        compliance=goal.compliance,
        paper_weight=goal.position_weight == "paper",
        b=goal.fixed_b,
    )


@inlined
def solve(game: Record, nav: Record, phi: Blocks, gramian: Blocks, hold_b: bool) -> None:
    """Fill in `game`'s solution for the states in `nav`, finding b by Newton's method."""
    if nav.time_to_go < ARRIVED:
        for run in range(nav.runs):
            store(game.terminal_velocity, run, load(nav.velocity, run))
            store(game.net_acceleration, run, ZERO)
            game.value[run] = 0.0
        return
    outlook, aim = outlook_of(phi, gramian, vector_of(game.compliance)), vector_of(game.aim)
    for run in range(nav.runs):
        drift = drift_of(outlook, State(load(nav.position, run), load(nav.velocity, run)), aim)
        store(game.miss, run, drift.miss)
        store(game.free_velocity, run, drift.free_velocity)

    if game.arrival == BY_SPEED:
        _meet_speed(game, nav.runs, secular.spectrum_of(outlook.schur, game.speed), hold_b)
    else:
        response = weighted_response(outlook, vector_of(game.velocity_weight))
        response = response * (1.0 if game.arrival == BY_WEIGHTS else 0.0)
        target = vector_of(game.target)
        for run in range(nav.runs):
            store(game.terminal_velocity, run, response @ load(game.free_velocity, run) + target)

    for run in range(nav.runs):
        finish(game, run, outlook, Drift(load(game.miss, run), load(game.free_velocity, run)))


@inlined
def solve_alone(game: Record, state: State, phi: Blocks, gramian: Blocks) -> None:
    """What `solve` gives one run with a commanded speed, without the cost of its loops."""
    outlook = outlook_of(phi, gramian, vector_of(game.compliance))
    drift = drift_of(outlook, state, vector_of(game.aim))
    spectrum = secular.spectrum_of(outlook.schur, game.speed)
    loads = secular.loads_of(spectrum, drift.free_velocity)
    settle(game, 0, spectrum, loads, secular.newton_shift(spectrum.gaps, loads))
    finish(game, 0, outlook, drift)


@inlined
def settle(game: Record, run: int, spectrum: secular.Spectrum, loads: Vector, shift: float) -> None:
    store(game.terminal_velocity, run, secular.velocity_at(spectrum, loads, shift))
    game.b[run] = secular.b_at(spectrum, shift)


@inlined
def finish(game: Record, run: int, outlook: Outlook, drift: Drift) -> None:
    """Turn one run's terminal velocity into its net acceleration and value."""
    velocity = load(game.terminal_velocity, run)
    net, value = solution_for(outlook, drift, velocity)
    weight = game.velocity_weight
    penalty = weight[0] * velocity.x**2 + weight[1] * velocity.y**2 + weight[2] * velocity.z**2
    store(game.net_acceleration, run, net)
    game.value[run] = value + 0.5 * penalty


@inlined
def _meet_speed(game: Record, runs: int, spectrum: secular.Spectrum, hold_b: bool) -> None:
    for run in range(runs):
        loads = secular.loads_of(spectrum, load(game.free_velocity, run))
        store(game.loads, run, loads)
        game.shift[run] = secular.lowest_shift(spectrum.gaps, loads)
        game.unfinished[run] = 1

    if hold_b:
        for run in range(runs):
            game.shift[run] = secular.shift_at(spectrum, game.b[run])
    else:
        _iterate(game, runs, spectrum)

    for run in range(runs):
        shift = game.shift[run]
        velocity = secular.velocity_at(spectrum, load(game.loads, run), shift)
        store(game.terminal_velocity, run, velocity)
        game.b[run] = game.b[run] if hold_b else secular.b_at(spectrum, shift)


@inlined
def _iterate(game: Record, runs: int, spectrum: secular.Spectrum) -> None:
    """Newton steps in lockstep. A finished run stands still, so its neighbours cannot change it."""
    for _ in range(secular.MAX_ITERATIONS):
        remaining = 0
        for run in range(runs):
            shift, active = game.shift[run], game.unfinished[run]
            moved, unfinished = secular.newton_step(spectrum.gaps, load(game.loads, run), shift)
            game.shift[run] = moved if active else shift
            game.unfinished[run] = active & unfinished
            remaining += active & unfinished
        if remaining == 0:
            break
