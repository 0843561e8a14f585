"""The pursuer's model of one control period, shared by the observer and the Kalman filter."""

import math

import numpy as np

from proxops.compiled import LANE_VECTORS, Record, inlined, new_record, record_type, subroutine
from proxops.compiled.packs import WIDTH, pack_from
from proxops.dynamics.algebra import ZERO, State, Vector, load, store
from proxops.dynamics.forces.drag import AIR_VALUES, air_of, drag_in_gravity, drag_on_orbit
from proxops.dynamics.gravity import (
    Gravity,
    coast_step,
    curvature,
    inertial_offset,
    relative_state,
    runge_kutta,
)
from proxops.dynamics.linear import ORBIT, Step, after, orbit_of, place, step_over
from proxops.guidance.interface import LawConfig, put_state, state_in

_STEP_ANGLE = 0.02  # at perigee. A step then errs by a part in 10⁹ of the relative motion

PREDICTOR = record_type(
    curvature=np.float64,  # 3μ/a⁴, or zero in a linear world
    orbit=ORBIT,
    air=(np.float64, (AIR_VALUES,)),
    # The rest is for a law that follows the evader's true orbit.
    gravity=(np.float64, (2,)),  # zero for any other
    longest_step=np.float64,
    evader_position=LANE_VECTORS,  # inertial
    evader_velocity=LANE_VECTORS,
    position=LANE_VECTORS,  # the pursuer's, less the evader's, in inertial axes
    velocity=LANE_VECTORS,
    net_drag=LANE_VECTORS,
    own_drag=LANE_VECTORS,
)


def new_predictor(config: LawConfig) -> Record:
    model = new_record(
        PREDICTOR,
        curvature=3.0 * config.orbit.mean_motion**2 / config.semi_major_axis,
        orbit=config.orbit,
        air=config.air,
    )
    if (true := config.true_orbit) is not None:
        model["gravity"], model["longest_step"] = true.gravity, _STEP_ANGLE / true.fastest_rate
        model["evader_position"], model["evader_velocity"] = np.reshape(true.evader, (2, 3, 1))
    return model


@inlined
def period_ending(model: Record, time: float, period: float) -> tuple[Step, float]:
    """The linear step that ends at `time`, and the strength of gravity's curvature during it."""
    strength = model.curvature
    if strength != 0.0:
        strength /= place(orbit_of(model.orbit), time - 0.5 * period)[0] ** 4
    return step_over(orbit_of(model.orbit), time, period), strength


@inlined
def predicted(step: Step, strength: float, period: float, state: State, net: Vector) -> State:
    midway = state.position + state.velocity * (0.5 * period)
    return after(step, state, net + curvature(strength, midway))


@inlined
def evader_in(record: Record, run: int) -> State:
    """The evader's inertial state, from a nav or a predictor."""
    return State(load(record.evader_position, run), load(record.evader_velocity, run))


@inlined
def put_evader(record: Record, run: int, evader: State) -> None:
    store(record.evader_position, run, evader.position)
    store(record.evader_velocity, run, evader.velocity)


@inlined
def linear_drag(model: Record, time: float) -> Vector:
    air = air_of(model.air, 1.0)
    return drag_on_orbit(air, orbit_of(model.orbit), time)[0] if air.density > 0.0 else ZERO


@subroutine
def advance_linearly(
    model: Record, belief: Record, actuation: Record, time: float, period: float
) -> None:
    """Carry the states in the nav `belief` through the `period` that ends at `time`."""
    step = step_over(orbit_of(model.orbit), time, period)
    drag = linear_drag(model, time - 0.5 * period)
    for run in range(belief.runs):
        net = load(actuation.command, run) - load(belief.evader_acceleration, run) + drag
        put_state(belief, run, after(step, state_in(belief, run), net))


@subroutine
def advance(model: Record, belief: Record, actuation: Record, runs: int, period: float) -> None:
    """Carry the states in `belief` through `period` in true gravity, and the evader with them."""
    gravity = Gravity(model.gravity[0], model.gravity[1])
    pieces = math.ceil(period / model.longest_step)
    for run in range(runs):
        put_state(model, run, inertial_offset(evader_in(model, run), state_in(belief, run)))
    air = air_of(model.air, 1.0)
    for _ in range(pieces):
        for run in range(runs if air.density > 0.0 else 0):
            net, own = drag_in_gravity(air, evader_in(model, run), state_in(model, run))
            store(model.net_drag, run, net)
            store(model.own_drag, run, own)
        for first in range(0, runs, WIDTH):
            run = pack_from(first)
            own = load(belief.evader_acceleration, run)
            evader, apart = runge_kutta(
                gravity,
                evader_in(model, run),
                state_in(model, run),
                own + load(model.own_drag, run),
                load(actuation.command, run) - own + load(model.net_drag, run),
                period / pieces,
            )
            put_evader(model, run, evader)
            put_state(model, run, apart)
    for run in range(runs):
        put_state(belief, run, relative_state(evader_in(model, run), state_in(model, run)))


@subroutine
def locate(model: Record, nav: Record, belief: Record, advanced: bool) -> None:
    """Take the evader's orbit from `nav`. Failing that, put every innovation down to the evader.

    That is dead reckoning: the pursuer knows its own thrust, and so where it has gone.
    """
    if nav.located:
        for run in range(nav.runs):
            put_evader(model, run, evader_in(nav, run))
    elif advanced:
        for run in range(nav.runs):
            evader = evader_in(model, run)
            seen = inertial_offset(evader, state_in(belief, run))
            put_evader(model, run, evader + (state_in(model, run) + seen * -1.0))


@subroutine
def catch_up(model: Record, nav: Record) -> None:
    """Let the evader coast to the time of a first nav that comes after the start."""
    gravity = Gravity(model.gravity[0], model.gravity[1])
    pieces, evader = math.ceil(nav.time / model.longest_step), evader_in(model, 0)
    for _ in range(pieces):
        evader = coast_step(gravity, evader, nav.time / pieces)
    for run in range(nav.runs):
        put_evader(model, run, evader)
