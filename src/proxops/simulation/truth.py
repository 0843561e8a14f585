"""The truth models: how a block of runs really moves under the thrust delivered."""

import math

from proxops.compiled import Array, Record, inlined, kernel
from proxops.compiled.packs import WIDTH, pack_from
from proxops.dynamics.algebra import State, Vector, load, store
from proxops.dynamics.bodies import Body
from proxops.dynamics.forces.drag import air_of, drag_in_gravity, drag_on_orbit
from proxops.dynamics.frames import inertial_separation
from proxops.dynamics.gravity import (
    STEP_ANGLE,
    Gravity,
    TrueOrbit,
    gravity_of,
    perigee_rate,
    relative_state,
    runge_kutta,
)
from proxops.dynamics.linear import Step, after, circular_step, orbit_of, step_over
from proxops.guidance.interface import put_state, state_in
from proxops.navigation.predictor import put_evader
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import MotionKernel

_DRAG_ANGLE = 0.02  # the longest arc over which a linear world holds the drag


def true_body(scenario: Scenario) -> Body:
    """The central body with the J2 that the truth model uses."""
    return scenario.body if scenario.simulation.dynamics == "j2" else scenario.body._replace(j2=0.0)


def true_orbit(scenario: Scenario) -> TrueOrbit:
    rate = perigee_rate(scenario.mean_motion, scenario.elements.eccentricity)
    return TrueOrbit(gravity_of(true_body(scenario)), tuple(scenario.polar_state.tolist()), rate)


def set_in_motion(
    block: Record, scenario: Scenario, starts: Array, density_scale: Array
) -> MotionKernel:
    """Put the runs at their `starts`, of shape (runs, 6), and return the model's kernel."""
    world, runs = block["world"], len(starts)
    block["truth"]["position"][:, :runs] = starts[:, :3].T
    block["truth"]["velocity"][:, :runs] = starts[:, 3:].T
    world["orbit"] = scenario.true_orbit
    world["air"], world["density_scale"][:runs] = scenario.air, density_scale
    if scenario.simulation.dynamics == "linear":
        if scenario.drag is not None:
            return _linear_in_air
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
    return _nonlinear if scenario.drag is None else _nonlinear_in_air


@kernel
def _circular(block: Record) -> None:
    _take(block, circular_step(block.world.orbit[0], block.truth.period))


@kernel
def _elliptic(block: Record) -> None:
    time, period = block.truth.time, block.truth.period
    _take(block, step_over(orbit_of(block.world.orbit), time + period, period))


@inlined
def _thrusts(block: Record, run: int) -> tuple[Vector, Vector]:
    """The pursuer's less the evader's, and the evader's."""
    own = load(block.evader_engine.thrust, run)
    return load(block.pursuer_engine.thrust, run) - own, own


@inlined
def _take(block: Record, step: Step) -> None:
    for run in range(block.truth.runs):
        _step_linearly(block, run, step, *_thrusts(block, run))


@inlined
def _step_linearly(block: Record, run: int, step: Step, net: Vector, own: Vector) -> None:
    put_state(block.truth, run, after(step, state_in(block.truth, run), net))
    put_state(block.world, run, after(step, state_in(block.world, run), own))


@kernel
def _linear_in_air(block: Record) -> None:
    world, time, period = block.world, block.truth.time, block.truth.period
    orbit = orbit_of(world.orbit)
    pieces = math.ceil(period * perigee_rate(orbit[0], orbit[1]) / _DRAG_ANGLE)
    length = period / pieces
    for piece in range(pieces):
        step = step_over(orbit, time + (piece + 1) * length, length)
        drag = drag_on_orbit(air_of(world.air, 1.0), orbit, time + (piece + 0.5) * length)
        for run in range(block.truth.runs):
            (net, own), scale = _thrusts(block, run), world.density_scale[run]
            _step_linearly(block, run, step, net + drag[0] * scale, own + drag[1] * scale)


@inlined
def _separation(world: Record, run: int) -> State:
    return State(load(world.separation, run), load(world.separation_rate, run))


@inlined
def _step_in_gravity(world: Record, run: int, step: float, net: Vector, own: Vector) -> None:
    gravity, apart = Gravity(world.gravity[0], world.gravity[1]), _separation(world, run)
    evader, apart = runge_kutta(gravity, state_in(world, run), apart, own, net, step)
    put_state(world, run, evader)
    store(world.separation, run, apart.position)
    store(world.separation_rate, run, apart.velocity)


@inlined
def _show_truth(block: Record) -> None:
    truth, world = block.truth, block.world
    for run in range(truth.runs):
        put_state(truth, run, relative_state(state_in(world, run), _separation(world, run)))
        put_evader(truth, run, state_in(world, run))


@kernel
def _nonlinear(block: Record) -> None:
    pieces = math.ceil(block.truth.period / block.world.longest_step)
    step = block.truth.period / pieces
    for _ in range(pieces):
        for first in range(0, block.truth.runs, WIDTH):
            runs = pack_from(first)
            _step_in_gravity(block.world, runs, step, *_thrusts(block, runs))
    _show_truth(block)


@kernel
def _nonlinear_in_air(block: Record) -> None:
    world, pieces = block.world, math.ceil(block.truth.period / block.world.longest_step)
    step = block.truth.period / pieces
    for _ in range(pieces):
        # Drag has a loop of its own, since an exponential takes one run at a time.
        for run in range(block.truth.runs):
            air, (net, own) = air_of(world.air, world.density_scale[run]), _thrusts(block, run)
            drag = drag_in_gravity(air, state_in(world, run), _separation(world, run))
            store(world.net, run, net + drag[0])
            store(world.own, run, own + drag[1])
        for first in range(0, block.truth.runs, WIDTH):
            runs = pack_from(first)
            _step_in_gravity(world, runs, step, load(world.net, runs), load(world.own, runs))
    _show_truth(block)
