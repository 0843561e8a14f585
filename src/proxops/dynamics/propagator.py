"""The propagator: relative motion under held thrust, for a block of runs or for one.

The linear model is stepped exactly, and true gravity by Runge-Kutta. Each has a stage of its own,
as the forces do, so that a scenario compiles only what it flies in.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import (
    LANE_VECTORS,
    LANES,
    WIDTH,
    Record,
    formula,
    inlined,
    record_type,
    stage,
)
from proxops.compiled.packs import pack_from
from proxops.dynamics.algebra import (
    ZERO,
    Blocks,
    Matrix,
    State,
    load,
    load_row,
    norm,
    state_of,
    store,
    write_state,
)
from proxops.dynamics.force_model import (
    FORCE_MODEL,
    Accelerations,
    ModelRecord,
    gravity_in,
    is_linear,
    one_force,
    perturbation,
)
from proxops.dynamics.gravity import inertial_offset, relative_state, runge_kutta
from proxops.dynamics.linear import Step, after, orbit_of, step_over
from proxops.dynamics.states import (
    EVADER,
    PURSUER,
    NavigationState,
    evader_in,
    put_evader,
    put_state,
    state_in,
)

# The turn of the orbit over which forces are held, or that one step of true gravity covers. It errs
# by a part in 10⁹ of the relative motion, and a cubic strays from the path by 4e-10 of its size.
ARC_ANGLE = 0.02

PROPAGATOR = record_type(
    model=FORCE_MODEL,
    step_angle=np.float64,  # in true gravity
    resumes=np.int64,  # whether the states are as it left them, so that it can go on from its own
    stepped=(np.float64, (2,)),  # the end and the length of the linear step last found
    step=(np.float64, (6, 5)),
    evader_offset=(np.float64, (6,)),  # linear model: the first run's, from the unforced orbit
    thrust=(np.float64, (2, 3, LANES)),  # of each player, to be held
    net_force=LANE_VECTORS,
    own_force=LANE_VECTORS,
    position=LANE_VECTORS,  # true gravity: the pursuer's less the evader's, in inertial axes
    velocity=LANE_VECTORS,
)
Propagator = Annotated[Record, PROPAGATOR]


class Moment(NamedTuple):
    time: float
    relative: State
    evader: State  # inertial; the linear model ignores it


@formula
def thrusts_of(propagator: Record, run: int) -> Accelerations:
    own = load_row(propagator.thrust, EVADER, run)
    return Accelerations(load_row(propagator.thrust, PURSUER, run) - own, own)


@inlined
def propagate(propagator: Record, states: Record, time: float, period: float) -> None:
    """Carry a block's `states` from `time` through `period`, under `propagator.thrust`."""
    if is_linear(propagator.model):
        _block_linearly(propagator, states, time, period)
    else:
        _block_in_gravity(propagator, states, time, period)


@inlined
def linear_step(propagator: Record, end_time: float, length: float) -> Step:
    """`step_over`, kept for the next caller. On a circle, every step of one length is the same."""
    key = end_time if propagator.model.orbit[1] else 0.0
    if propagator.stepped[0] != key or propagator.stepped[1] != length:
        propagator.stepped[0], propagator.stepped[1] = key, length
        _keep_step(propagator, step_over(orbit_of(propagator.model.orbit), end_time, length))
    return _kept_step(propagator)


@formula
def _keep_step(propagator: Record, step: Step) -> None:
    for block, matrix in enumerate((*step.transition, *step[1:])):
        for entry, value in enumerate(matrix):
            propagator.step[block, entry] = value


@formula
def _kept_step(propagator: Record) -> Step:
    *phi, position, velocity = (
        Matrix(*(propagator.step[b, e] for e in range(5))) for b in range(6)
    )
    return Step(Blocks(*phi), position, velocity)


@stage
def _block_linearly(
    propagator: Propagator, states: NavigationState, time: float, period: float
) -> None:
    model = propagator.model
    forced, offset = model.forces > 0, propagator.evader_offset
    pieces = math.ceil(period * model.fastest_turn / ARC_ANGLE) if forced else 1
    for piece in range(pieces):
        length = period / pieces
        if forced:
            _hold_forces(propagator, states, time + (piece + 0.5) * length, length)
        step = linear_step(propagator, time + (piece + 1) * length, length)
        for run in range(states.runs):
            net = thrusts_of(propagator, run).net
            net = net + load(propagator.net_force, run) if forced else net
            put_state(states, run, after(step, state_in(states, run), net))
        own = thrusts_of(propagator, 0).own + load(propagator.own_force, 0)
        write_state(offset, 0, after(step, state_of(offset), own))


@stage
def _block_in_gravity(
    propagator: Propagator, states: NavigationState, time: float, period: float
) -> None:
    model = propagator.model
    pieces = math.ceil(period * model.fastest_turn / propagator.step_angle)
    for run in range(0 if propagator.resumes else states.runs):
        put_state(propagator, run, inertial_offset(evader_in(states, run), state_in(states, run)))
    for piece in range(pieces):
        if model.forces:
            _hold_forces(
                propagator, states, time + (piece + 0.5) * period / pieces, period / pieces
            )
        for first in range(0, states.runs, WIDTH):
            runs = pack_from(first)
            net, own = thrusts_of(propagator, runs)
            net, own = (
                net + load(propagator.net_force, runs),
                own + load(propagator.own_force, runs),
            )
            evader, apart = evader_in(states, runs), state_in(propagator, runs)
            evader, apart = runge_kutta(gravity_in(model), evader, apart, own, net, period / pieces)
            put_evader(states, runs, evader)
            put_state(propagator, runs, apart)
    for run in range(states.runs):
        put_state(states, run, relative_state(evader_in(states, run), state_in(propagator, run)))


@inlined
def _halfway(evader: State, model: Record, span: float) -> State:
    """Nearly. Held from the start instead, a force that does not turn with the orbit would lag."""
    (position, velocity), half = evader, 0.5 * span
    fall = position * (-half * model.gravity[0] / norm(position) ** 3)
    return State(position + (velocity + fall * 0.5) * half, velocity + fall)


@stage
def _hold_forces(propagator: Propagator, states: NavigationState, time: float, span: float) -> None:
    """For the `span` that `states` begin, whose middle is at `time`."""
    model, net, own = propagator.model, propagator.net_force, propagator.own_force
    if not is_linear(model):
        for run in range(states.runs):
            model.run = run
            evader = _halfway(evader_in(states, run), model, span)
            forces = perturbation(model, time, span, evader, state_in(propagator, run))
            store(net, run, forces.net)
            store(own, run, forces.own)
        return
    for force in range(model.forces):  # which is then the same for every run, but for its scale
        each = one_force(model, force, time, span, State(ZERO, ZERO), State(ZERO, ZERO))
        for run in range(states.runs):
            scale = model.scales[force, run]
            store(net, run, each.net * scale + (load(net, run) if force else ZERO))
            store(own, run, each.own * scale + (load(own, run) if force else ZERO))


@stage
def thrusted(model: ModelRecord, moment: Moment, thrusts: Accelerations, duration: float) -> Moment:
    """One run's moment after holding `thrusts` for `duration`."""
    if not is_linear(model):
        return _thrusted_in_gravity(model, moment, thrusts, duration)
    pieces = int(duration * model.fastest_turn / ARC_ANGLE) + 1 if model.forces else 1
    length, (time, state, evader) = duration / pieces, moment
    for piece in range(pieces):
        net = thrusts.net
        if model.forces:
            net = (
                net + perturbation(model, time + (piece + 0.5) * length, length, evader, state).net
            )
        step = step_over(orbit_of(model.orbit), time + (piece + 1) * length, length)
        state = after(step, state, net)
    return Moment(time + duration, state, evader)


@stage
def _thrusted_in_gravity(
    model: ModelRecord, moment: Moment, thrusts: Accelerations, duration: float
) -> Moment:
    pieces = int(duration * model.fastest_turn / ARC_ANGLE) + 1
    length, evader = duration / pieces, moment.evader
    apart = inertial_offset(evader, moment.relative)
    for piece in range(pieces):
        net, own = thrusts
        if model.forces:
            middle = moment.time + (piece + 0.5) * length
            forces = perturbation(model, middle, length, _halfway(evader, model, length), apart)
            net, own = net + forces.net, own + forces.own
        evader, apart = runge_kutta(gravity_in(model), evader, apart, own, net, length)
    return Moment(moment.time + duration, relative_state(evader, apart), evader)
