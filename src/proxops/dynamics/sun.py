"""The Sun as the central body sees it, and that body's shadow."""

import math
from typing import NamedTuple

from proxops.compiled import Array, inlined
from proxops.dynamics.algebra import State, Vector, dot, norm, vector_of
from proxops.dynamics.kepler import eccentric_anomaly

ASTRONOMICAL_UNIT = 149_597_870_700.0  # m
SUN_TERMS = 12


class Sun(NamedTuple):
    """It goes round an ellipse. These are `SUN_TERMS` floats, in SI and in the axes flown in."""

    centre: Vector
    major: Vector  # the semi-axes
    minor: Vector
    eccentricity: float
    mean_anomaly: float  # at time zero
    mean_motion: float


@inlined
def sun_at(terms: Array, time: float) -> Vector:
    _, sine, cosine = eccentric_anomaly(terms[10] + terms[11] * time, terms[9])
    return vector_of(terms) + vector_of(terms[3:]) * cosine + vector_of(terms[6:]) * sine


@inlined
def lit_share(state: State, sunward: Vector, radius: float, mu: float, span: float) -> float:
    """Of a `span` of time about an inertial `state`, outside a shadow that is a cylinder.

    The penumbra is as much light as dark, so to leave it out hardly changes the impulse.
    """
    position, velocity = state
    distance, ahead = norm(position), dot(position, sunward)
    if ahead > 0.5 * span * norm(velocity):
        return 1.0
    # It is dark where this is negative, and over a third of a radian it is nearly a parabola.
    tangent, climb = math.sqrt(max(distance**2 - radius**2, 1.0)), dot(position, velocity)
    now, rate = ahead + tangent, dot(velocity, sunward) + climb / tangent
    if not span:
        return 1.0 if now >= 0.0 else 0.0
    rising = dot(velocity, velocity) - mu / distance - (climb / tangent) ** 2
    curve = rising / tangent - mu * ahead / distance**3
    early, late = (
        now + 0.5 * span * (0.25 * span * curve - rate),
        now + 0.5 * span * (0.25 * span * curve + rate),
    )
    square = rate * rate - 2.0 * curve * now
    if not curve > 0.0 or not square > 0.0:  # it cannot dip into the shadow and out again
        return 1.0 if min(early, late) >= 0.0 else max(early, late, 0.0) / (abs(early) + abs(late))
    enters, leaves = (-rate - math.sqrt(square)) / curve, (-rate + math.sqrt(square)) / curve
    return 1.0 - max(min(leaves, 0.5 * span) - max(enters, -0.5 * span), 0.0) / span
