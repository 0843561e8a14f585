"""The true dynamics as the judge needs them: the motion between two rows, and free drift."""

import math
from typing import NamedTuple

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import State, Vector, norm
from proxops.dynamics.linear import LinearOrbit, place, rate, transition_over
from proxops.dynamics.nonlinear import Gravity, inertial_offset, pull, relative_state, runge_kutta

# The turn that one arc may cover. A cubic then strays from the path by 4e-10 of its size.
ARC_ANGLE = 0.02
# The turn that one step of free drift may cover, where a cubic strays by 2e-5.
DRIFT_ANGLE = 0.3
# Leapfrog in 1, 2, 3 and 4 parts, extrapolated to eighth order (Gragg's method).
_EXTRAPOLATION = (-1.0 / 360.0, 16.0 / 45.0, -729.0 / 280.0, 1024.0 / 315.0)

# A path's columns: the relative state, the pursuer's thrust less the evader's, and in a nonlinear
# world the evader's inertial state and its thrust.
RELATIVE, NET, LINEAR_COLUMNS, EVADER, OWN, NONLINEAR_COLUMNS = 0, 6, 9, 9, 15, 18
WORLD_VALUES = 7


class World(NamedTuple):
    orbit: LinearOrbit
    gravity: Gravity  # zero in a linear world
    fastest_turn: float  # the orbit's rate at perigee, in rad/s
    surface: float  # the body's radius


class Moment(NamedTuple):
    time: float
    relative: State
    evader: State  # inertial; a linear world ignores it


class Thrusts(NamedTuple):
    net: Vector  # the pursuer's less the evader's
    own: Vector  # the evader's


@inlined
def world_of(values: Array) -> World:
    orbit = LinearOrbit(values[0], values[1], values[2])
    return World(orbit, Gravity(values[3], values[4]), values[5], values[6])


@inlined
def is_linear(world: World) -> bool:
    return world.gravity.mu == 0.0


@subroutine
def _linear_rate(orbit: LinearOrbit, time: float, state: State, thrust: Vector) -> State:
    return rate(orbit, time, state, thrust)


@subroutine
def thrusted(world: World, moment: Moment, thrusts: Thrusts, duration: float) -> Moment:
    """The moment after holding `thrusts` for `duration`."""
    pieces = int(duration * world.fastest_turn / ARC_ANGLE) + 1
    step, (time, state, evader) = duration / pieces, moment
    if is_linear(world):
        for piece in range(pieces):
            middle, half = time + (piece + 0.5) * step, 0.5 * step
            k1 = _linear_rate(world.orbit, middle - half, state, thrusts.net)
            k2 = _linear_rate(world.orbit, middle, state + k1 * half, thrusts.net)
            k3 = _linear_rate(world.orbit, middle, state + k2 * half, thrusts.net)
            k4 = _linear_rate(world.orbit, middle + half, state + k3 * step, thrusts.net)
            state = state + (k1 + k4 + (k2 + k3) * 2.0) * (step / 6.0)
        return Moment(time + duration, state, evader)
    apart = inertial_offset(moment.evader, moment.relative)
    for _ in range(pieces):
        evader, apart = runge_kutta(world.gravity, evader, apart, thrusts.own, thrusts.net, step)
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
    """The moment after both coast for `duration`. Only a linear world can pass `drift_step`."""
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
