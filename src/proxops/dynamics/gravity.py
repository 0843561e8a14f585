"""Two spacecraft under point-mass gravity and J2, integrated in the inertial frame."""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array, Array1D, Array2D, formula, kernel, subroutine
from proxops.compiled.packs import sqrt
from proxops.dynamics.algebra import (
    Rows,
    State,
    Vector,
    combined,
    components,
    cross,
    dot,
    norm,
    state_of,
    write_state,
)
from proxops.dynamics.bodies import Body

# The arc that one Runge-Kutta step may cover, in radians: about 1 mm of error an orbit, low down.
STEP_ANGLE = 0.002


class Gravity(NamedTuple):
    mu: float
    oblateness: float  # 1.5 J2 R²


def perigee_rate(mean_motion: float, eccentricity: float) -> float:
    return mean_motion * math.sqrt((1.0 + eccentricity) / (1.0 - eccentricity) ** 3)


def gravity_of(body: Body) -> Gravity:
    return Gravity(body.mu, 1.5 * body.j2 * body.radius**2)


@formula
def pull(gravity: Gravity, position: Vector) -> Vector:
    inverse_square = 1.0 / dot(position, position)
    central = -gravity.mu * inverse_square * sqrt(inverse_square)
    bulge = gravity.oblateness * inverse_square
    equatorial = central * (1.0 + bulge * (1.0 - 5.0 * position.z * position.z * inverse_square))
    polar = equatorial + 2.0 * central * bulge
    return Vector(position.x * equatorial, position.y * equatorial, position.z * polar)


@formula
def rtn_axes(evader: State) -> Rows:
    """R, T and N, in inertial components."""
    radial = evader.position * (1.0 / norm(evader.position))
    momentum = cross(evader.position, evader.velocity)
    normal = momentum * (1.0 / norm(momentum))
    return radial, cross(normal, radial), normal


@formula
def relative_state(evader: State, separation: State) -> State:
    """The inertial `separation` (pursuer minus evader) as seen in the evader's rotating frame."""
    radial, along, normal = rtn_axes(evader)
    rate = dot(evader.velocity, along) / dot(evader.position, radial)
    r, v = separation
    x, y = dot(r, radial), dot(r, along)
    return State(
        Vector(x, y, dot(r, normal)),
        Vector(dot(v, radial) + rate * y, dot(v, along) - rate * x, dot(v, normal)),
    )


@formula
def inertial_offset(evader: State, relative: State) -> State:
    """The inverse of `relative_state`."""
    axes = rtn_axes(evader)
    rate = dot(evader.velocity, axes[1]) / dot(evader.position, axes[0])
    r, v = relative
    return State(combined(axes, r), combined(axes, v + Vector(-r.y, r.x, 0.0) * rate))


@formula
def in_evader_axes(evader: State, separation: State, own: Vector) -> Vector:
    """A vector given in the pursuer's `own` RTN axes, in the evader's."""
    return components(rtn_axes(evader), combined(rtn_axes(evader + separation), own))


@formula
def rates(
    gravity: Gravity, evader: State, separation: State, evader_thrust: Vector, net_thrust: Vector
) -> tuple[State, State]:
    """The time derivatives of `evader` and `separation`. Thrusts are in the evader's RTN frame."""
    radial, along, normal = rtn_axes(evader)
    evader_pull = pull(gravity, evader.position)
    tide = pull(gravity, evader.position + separation.position) - evader_pull
    own = radial * evader_thrust.x + along * evader_thrust.y + normal * evader_thrust.z
    net = radial * net_thrust.x + along * net_thrust.y + normal * net_thrust.z
    return State(evader.velocity, evader_pull + own), State(separation.velocity, tide + net)


@formula
def runge_kutta(
    gravity: Gravity, evader: State, separation: State, own: Vector, net: Vector, step: float
) -> tuple[State, State]:
    """One classical fourth-order step of `rates`."""
    half, sixth = 0.5 * step, step / 6.0
    e1, s1 = rates(gravity, evader, separation, own, net)
    e2, s2 = rates(gravity, evader + e1 * half, separation + s1 * half, own, net)
    e3, s3 = rates(gravity, evader + e2 * half, separation + s2 * half, own, net)
    e4, s4 = rates(gravity, evader + e3 * step, separation + s3 * step, own, net)
    return (
        evader + (e1 + e4 + (e2 + e3) * 2.0) * sixth,
        separation + (s1 + s4 + (s2 + s3) * 2.0) * sixth,
    )


def coast(state: Array, times: Array, body: Body) -> Array:
    """Inertial states, of shape (T, 6), at `times` seconds after `state` (or before it)."""
    start, instants = np.array(state, dtype=float), np.array(times, dtype=float, ndmin=1)
    states = np.empty((len(instants), 6))
    _coast(*gravity_of(body), body.radius, start, instants, states)
    return states


@kernel
def _coast(
    mu: float, oblateness: float, radius: float, start: Array1D, times: Array1D, states: Array2D
) -> None:
    gravity, time = Gravity(mu, oblateness), 0.0
    state = state_of(start)
    shortest = 0.1 * STEP_ANGLE * math.sqrt(radius**3 / mu)  # a fall into the body must still end
    for row, target in enumerate(times):
        while abs(target - time) > 0.0:
            distance = norm(state.position)
            pace = STEP_ANGLE * distance / max(norm(state.velocity), math.sqrt(mu / distance))
            longest = pace if pace > shortest else shortest
            later = min(max(target, time - longest), time + longest)
            state, time = coast_step(gravity, state, later - time), later
        write_state(states[row], 0, state)


@formula
def _fall(gravity: Gravity, state: State) -> State:
    return State(state.velocity, pull(gravity, state.position))


@subroutine
def coast_step(gravity: Gravity, state: State, step: float) -> State:
    k1 = _fall(gravity, state)
    k2 = _fall(gravity, state + k1 * (0.5 * step))
    k3 = _fall(gravity, state + k2 * (0.5 * step))
    k4 = _fall(gravity, state + k3 * step)
    return state + (k1 + k4 + (k2 + k3) * 2.0) * (step / 6.0)


class Tide(NamedTuple):
    """Gravity's gradient at `position`: the weights of I, r rᵀ, r zᵀ + z rᵀ and z zᵀ."""

    position: Vector
    even: float
    radial: float
    mixed: float
    polar: float


@formula
def tide_at(gravity: Gravity, position: Vector) -> Tide:
    inverse_square = 1.0 / dot(position, position)
    central = gravity.mu * inverse_square * sqrt(inverse_square)
    bulge, height = gravity.oblateness * inverse_square, position.z * position.z * inverse_square
    return Tide(
        position,
        -central * (1.0 + bulge * (1.0 - 5.0 * height)),
        central * inverse_square * (3.0 + bulge * (5.0 - 35.0 * height)),
        10.0 * central * inverse_square * bulge * position.z,
        -2.0 * central * bulge,
    )


@formula
def stretch(tide: Tide, offset: Vector) -> Vector:
    """The change in gravity across a small `offset`."""
    outward = dot(tide.position, offset)
    polar = Vector(0.0, 0.0, tide.mixed * outward + tide.polar * offset.z)
    radial = tide.position * (tide.radial * outward + tide.mixed * offset.z)
    return offset * tide.even + radial + polar
