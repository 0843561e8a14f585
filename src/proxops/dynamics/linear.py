"""The linear model of relative motion in SI, on a circle or an ellipse.

Spans are given by their end and their length, so that a short one loses no digits to subtraction.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array, Array1D, formula, inlined, kernel, stage, subroutine
from proxops.dynamics import circular, elliptic
from proxops.dynamics.algebra import Blocks, Matrix, State, Vector
from proxops.dynamics.kepler import eccentric_anomaly


class LinearOrbit(NamedTuple):
    """All that the linear model knows of the evader's orbit."""

    mean_motion: float
    eccentricity: float = 0.0
    mean_anomaly: float = 0.0  # at time zero


class Step(NamedTuple):
    """The exact effect of one control period."""

    transition: Blocks
    position_response: Matrix
    velocity_response: Matrix


ORBIT = (np.float64, (3,))


@formula
def orbit_of(values: Array) -> LinearOrbit:
    return LinearOrbit(values[0], values[1], values[2])


@formula
def _in_si(phi: Blocks, mean_motion: float) -> Blocks:
    """A transition matrix for SI states, from one in units where the mean motion is 1."""
    return Blocks(phi.rr, phi.rv * (1.0 / mean_motion), phi.vr * mean_motion, phi.vv)


@inlined
def span_of(orbit: LinearOrbit, end_time: float, length: float) -> elliptic.Span:
    n = orbit.mean_motion
    return elliptic.span_before(orbit.eccentricity, orbit.mean_anomaly + n * end_time, n * length)


@stage
def transition_over(orbit: LinearOrbit, end_time: float, length: float) -> Blocks:
    """Φ, the state transition matrix, which carries a coasting state over the span."""
    n = orbit.mean_motion
    if orbit.eccentricity == 0.0:
        return _in_si(circular.transition(n * length), n)
    return _in_si(elliptic.transition(span_of(orbit, end_time, length)), n)


@stage
def transition_and_gramian(
    orbit: LinearOrbit, end_time: float, length: float
) -> tuple[Blocks, Blocks]:
    """Φ, and the controllability Gramian W."""
    n = orbit.mean_motion
    if orbit.eccentricity == 0.0:
        phi, w = circular.transition_and_gramian(n * length)
    else:
        span = span_of(orbit, end_time, length)
        phi, w = elliptic.transition(span), elliptic.gramian(span)
    unit = 1.0 / n
    square = unit * unit
    return _in_si(phi, n), Blocks(w.rr * (square * unit), w.rv * square, w.vr * square, w.vv * unit)


@stage
def step_over(orbit: LinearOrbit, end_time: float, length: float) -> Step:
    n = orbit.mean_motion
    if orbit.eccentricity == 0.0:
        phi, position, velocity = circular.transition_and_response(n * length)
    else:
        span = span_of(orbit, end_time, length)
        phi, (_, position, velocity) = elliptic.transition(span), elliptic.integrals(span)
    unit = 1.0 / n
    return Step(_in_si(phi, n), position * (unit * unit), velocity * unit)


@formula
def after(step: Step, state: State, acceleration: Vector) -> State:
    """The state after holding `acceleration` through `step`."""
    return step.transition @ state + State(
        step.position_response @ acceleration, step.velocity_response @ acceleration
    )


@subroutine
def place(orbit: LinearOrbit, time: float) -> tuple[float, float]:
    """The radius, as a fraction of the semi-major axis, and that fraction's rate of change."""
    n, e, start = orbit
    if e == 0.0:
        return 1.0, 0.0
    _, sine, cosine = eccentric_anomaly(start + n * time, e)
    radius = 1.0 - e * cosine
    return radius, n * e * sine / radius


def radii_at(orbit: LinearOrbit, times: Array) -> Array:
    """The first of `place`, at many times."""
    radii = np.ones(len(times))
    if orbit.eccentricity:
        _fill_radii(np.array(orbit), times.copy(), radii)
    return radii


@kernel
def _fill_radii(orbit: Array1D, times: Array1D, radii: Array1D) -> None:
    for at in range(len(times)):
        radii[at] = place(orbit_of(orbit), times[at])[0]


def true_anomaly(orbit: LinearOrbit, time: float) -> float:
    n, e, start = orbit
    _, sine, cosine = eccentric_anomaly(start + n * time, e)
    return math.atan2(math.sqrt(1.0 - e * e) * sine, cosine - e)


@inlined
def rate(orbit: LinearOrbit, time: float, state: State, acceleration: Vector) -> State:
    """The state's time derivative: the Tschauner-Hempel equations, in time."""
    n, e, _ = orbit
    radius, climb = place(orbit, time)
    turn = n * (1.0 - e * e) ** 0.5 / radius**2
    spin_up, tide = -2.0 * turn * climb / radius, n * n / radius**3
    stiffness = Matrix(turn * turn + 2.0 * tide, spin_up, -spin_up, turn * turn - tide, -tide)
    coriolis = Matrix(0.0, 2.0 * turn, -2.0 * turn, 0.0, 0.0)
    position, velocity = state
    return State(velocity, stiffness @ position + coriolis @ velocity + acceleration)
