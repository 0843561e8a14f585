"""The true dynamics as the judge needs them: the motion between two rows, and free drift."""

import math
from typing import NamedTuple

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import ZERO, State, Vector, combined, norm
from proxops.dynamics.forces.drag import (
    AIR_VALUES,
    VACUUM,
    Air,
    air_of,
    drag_in_gravity,
    drag_on_orbit,
)
from proxops.dynamics.gravity import (
    Gravity,
    inertial_offset,
    pull,
    relative_state,
    rtn_axes,
    runge_kutta,
)
from proxops.dynamics.linear import LinearOrbit, place, rate, transition_over

# The turn that one arc may cover. A cubic then strays from the path by 4e-10 of its size.
ARC_ANGLE = 0.02
# The turn that one step of free drift may cover, where a cubic strays by 2e-5.
DRIFT_ANGLE = 0.3
# Leapfrog in 1, 2, 3 and 4 parts, extrapolated to eighth order (Gragg's method).
_EXTRAPOLATION = (-1.0 / 360.0, 16.0 / 45.0, -729.0 / 280.0, 1024.0 / 315.0)

# A path's columns: the relative state, the pursuer's thrust less the evader's, and in a nonlinear
# world the evader's inertial state and its thrust.
RELATIVE, NET, LINEAR_COLUMNS, EVADER, OWN, NONLINEAR_COLUMNS = 0, 6, 9, 9, 15, 18
_AIR = 7
WORLD_VALUES = _AIR + AIR_VALUES


class World(NamedTuple):
    orbit: LinearOrbit
    gravity: Gravity  # zero in a linear world
    fastest_turn: float  # the orbit's rate at perigee, in rad/s
    surface: float  # the body's radius
    air: Air


class Moment(NamedTuple):
    time: float
    relative: State
    evader: State  # inertial; a linear world ignores it


class Thrusts(NamedTuple):
    net: Vector  # the pursuer's less the evader's
    own: Vector  # the evader's


@inlined
def world_in_air(values: Array, density_scale: float) -> World:
    orbit, air = LinearOrbit(values[0], values[1], values[2]), air_of(values[_AIR:], density_scale)
    return World(orbit, Gravity(values[3], values[4]), values[5], values[6], air)


@inlined
def world_of(values: Array) -> World:
    return world_in_air(values, 1.0)


def in_vacuum(values: tuple[float, ...]) -> tuple[float, ...]:
    return (*values[:_AIR], *VACUUM)


@inlined
def has_air(world: World) -> bool:
    return world.air.density > 0.0


@inlined
def is_linear(world: World) -> bool:
    return world.gravity.mu == 0.0


@subroutine
def _linear_rate(orbit: LinearOrbit, time: float, state: State, thrust: Vector) -> State:
    return rate(orbit, time, state, thrust)


@subroutine
def _linear_step(orbit: LinearOrbit, time: float, state: State, net: Vector, step: float) -> State:
    half = 0.5 * step
    k1 = _linear_rate(orbit, time, state, net)
    k2 = _linear_rate(orbit, time + half, state + k1 * half, net)
    k3 = _linear_rate(orbit, time + half, state + k2 * half, net)
    k4 = _linear_rate(orbit, time + step, state + k3 * step, net)
    return state + (k1 + k4 + (k2 + k3) * 2.0) * (step / 6.0)


@subroutine
def thrusted(world: World, moment: Moment, thrusts: Thrusts, duration: float) -> Moment:
    """The moment after holding `thrusts` for `duration`."""
    pieces = int(duration * world.fastest_turn / ARC_ANGLE) + 1
    step, (time, state, evader), drag = duration / pieces, moment, (ZERO, ZERO)
    if is_linear(world):
        for piece in range(pieces):
            if has_air(world):
                drag = drag_on_orbit(world.air, world.orbit, time + (piece + 0.5) * step)
            net = thrusts.net + drag[0]
            state = _linear_step(world.orbit, time + piece * step, state, net, step)
        return Moment(time + duration, state, evader)
    apart = inertial_offset(moment.evader, moment.relative)
    for _ in range(pieces):
        if has_air(world):
            drag = drag_in_gravity(world.air, evader, apart)
        net, own = thrusts.net + drag[0], thrusts.own + drag[1]
        evader, apart = runge_kutta(world.gravity, evader, apart, own, net, step)
    return Moment(time + duration, relative_state(evader, apart), evader)


@subroutine
def drift_step(world: World, moment: Moment) -> float:
    """The longest that `drifted` may step from here."""
    n, e, _ = world.orbit
    if is_linear(world):
        radius = place(world.orbit, moment.time)[0]
        square = n * n / (radius * radius * radius)
    else:
        square = world.gravity.mu / norm(moment.evader.position) ** 3
    return DRIFT_ANGLE / (math.sqrt(square) * (1.0 + 2.0 * e))


@subroutine
def drifted(world: World, moment: Moment, duration: float) -> Moment:
    """The moment after both coast for `duration`. Only a linear vacuum can pass `drift_step`."""
    later = _fallen(world, moment, duration)
    if not has_air(world):
        return later
    # Drag is so slight that its effect over one step simply adds to gravity's.
    early, late = _drag_at(world, moment), _drag_at(world, later)
    net, own = (early[0] + late[0]) * 0.5, (early[1] + late[1]) * (0.5 * duration)
    added = _linear_step(world.orbit, moment.time, State(ZERO, ZERO), net, duration)
    slowed = State(ZERO, ZERO if is_linear(world) else combined(rtn_axes(later.evader), own))
    return Moment(later.time, later.relative + added, later.evader + slowed)


@subroutine
def _drag_at(world: World, moment: Moment) -> tuple[Vector, Vector]:
    if is_linear(world):
        return drag_on_orbit(world.air, world.orbit, moment.time)
    apart = inertial_offset(moment.evader, moment.relative)
    return drag_in_gravity(world.air, moment.evader, apart)


@inlined
def _fallen(world: World, moment: Moment, duration: float) -> Moment:
    time, evader = moment.time + duration, moment.evader
    if is_linear(world):
        return Moment(time, transition_over(world.orbit, time, duration) @ moment.relative, evader)
    apart = inertial_offset(moment.evader, moment.relative)
    pursuer = evader + apart
    for parts in range(1, 5):
        start = moment.evader
        own, other = _leapfrog(world.gravity, start, pursuer, duration / parts, parts)
        weight = _EXTRAPOLATION[parts - 1]
        gap = State(other.position - own.position, other.velocity - own.velocity)
        evader = own * weight if parts == 1 else evader + own * weight
        apart = gap * weight if parts == 1 else apart + gap * weight
    return Moment(time, relative_state(evader, apart), evader)


@inlined
def _leapfrog(gravity: Gravity, a: State, b: State, step: float, count: int) -> tuple[State, State]:
    for _ in range(count):
        a, b = _leap(gravity, a, step), _leap(gravity, b, step)
    return a, b


@inlined
def _leap(gravity: Gravity, state: State, step: float) -> State:
    middle = state.position + state.velocity * (0.5 * step)
    velocity = state.velocity + pull(gravity, middle) * step
    return State(middle + velocity * (0.5 * step), velocity)
