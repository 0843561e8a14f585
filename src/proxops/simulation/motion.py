"""The truth models: how a block of runs really moves under the thrust delivered."""

import math

from proxops.compiled import Array, Record, inlined, kernel
from proxops.dynamics.algebra import State, load, store
from proxops.dynamics.bodies import Body
from proxops.dynamics.frames import inertial_separation
from proxops.dynamics.linear import Step, after, circular_step, orbit_of, step_over
from proxops.dynamics.nonlinear import (
    STEP_ANGLE,
    Gravity,
    TrueOrbit,
    gravity_of,
    perigee_rate,
    relative_state,
    runge_kutta,
)
from proxops.guidance.interface import put_state, state_in
from proxops.guidance.predictor import put_evader
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import MotionKernel


def true_body(scenario: Scenario) -> Body:
    """The central body with the J2 that the truth model uses."""
    return scenario.body if scenario.simulation.dynamics == "j2" else scenario.body._replace(j2=0.0)


def true_orbit(scenario: Scenario) -> TrueOrbit:
    rate = perigee_rate(scenario.mean_motion, scenario.elements.eccentricity)
    return TrueOrbit(gravity_of(true_body(scenario)), tuple(scenario.polar_state.tolist()), rate)


def set_in_motion(block: Record, scenario: Scenario, starts: Array) -> MotionKernel:
    """Put the runs at their `starts`, of shape (runs, 6), and return the model's kernel."""
    world, runs = block["world"], len(starts)
    block["truth"]["position"][:, :runs] = starts[:, :3].T
    block["truth"]["velocity"][:, :runs] = starts[:, 3:].T
    world["orbit"] = scenario.true_orbit
    if scenario.simulation.dynamics == "linear":
        return _elliptic if scenario.elements.eccentricity else _circular

    orbit, evader, truth = true_orbit(scenario), scenario.polar_state, block["truth"]
    world["gravity"], world["longest_step"] = orbit.gravity, STEP_ANGLE / orbit.fastest_rate
    truth["evader_position"], truth["evader_velocity"] = evader[:3, None], evader[3:, None]
    truth["located"] = True
    world["position"], world["velocity"] = evader[:3, None], evader[3:, None]
    separation = inertial_separation(evader, starts).T
    world["separation"][:, :runs], world["separation_rate"][:, :runs] = (
        separation[:3],
        separation[3:],
    )
    return _nonlinear


@kernel
def _circular(block: Record) -> None:
    _take(block, circular_step(block.world.orbit[0], block.truth.period))


@kernel
def _elliptic(block: Record) -> None:
    time, period = block.truth.time, block.truth.period
    _take(block, step_over(orbit_of(block.world.orbit), time + period, period))


@inlined
def _take(block: Record, step: Step) -> None:
    truth, world = block.truth, block.world
    for run in range(truth.runs):
        own = load(block.evader_engine.thrust, run)
        net = load(block.pursuer_engine.thrust, run) - own
        put_state(truth, run, after(step, state_in(truth, run), net))
        put_state(world, run, after(step, state_in(world, run), own))


@kernel
def _nonlinear(block: Record) -> None:
    truth, world = block.truth, block.world
    gravity = Gravity(world.gravity[0], world.gravity[1])
    pieces = math.ceil(truth.period / world.longest_step)
    step = truth.period / pieces
    for _ in range(pieces):
        for run in range(truth.runs):
            own = load(block.evader_engine.thrust, run)
            net = load(block.pursuer_engine.thrust, run) - own
            apart = State(load(world.separation, run), load(world.separation_rate, run))
            evader, apart = runge_kutta(gravity, state_in(world, run), apart, own, net, step)
            put_state(world, run, evader)
            store(world.separation, run, apart.position)
            store(world.separation_rate, run, apart.velocity)
    for run in range(truth.runs):
        apart = State(load(world.separation, run), load(world.separation_rate, run))
        put_state(truth, run, relative_state(state_in(world, run), apart))
        put_evader(truth, run, state_in(world, run))
