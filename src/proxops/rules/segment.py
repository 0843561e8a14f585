"""What the safety filter asks of a rule: its clearance from a tube about a parabola.

A parabola stays inside the triangle of its three Bézier points, so each clearance is a bound for
every instant of it. It is negative unless the rule is kept all through the tube.
"""

from typing import NamedTuple

from proxops.compiled import formula, inlined, interface
from proxops.dynamics.algebra import State, Vector, dot, norm
from proxops.rules.arc import TINY, Terms, lesser

Corners = tuple[Vector, Vector, Vector]


class Segment(NamedTuple):
    """Motion at a constant acceleration in RTN, and how far the true state may be from it."""

    start: State
    acceleration: Vector
    duration: float
    position_error: float
    velocity_error: float


@interface
def call_clearance(number: int, terms: Terms, segment: Segment) -> float: ...


@formula
def accelerated(start: State, acceleration: Vector, duration: float) -> State:
    position, velocity = start
    gained = acceleration * duration
    return State(position + (velocity + gained * 0.5) * duration, velocity + gained)


@formula
def corners_of(segment: Segment, origin: Vector) -> Corners:
    """The Bézier points, measured from `origin`."""
    start, acceleration, duration, _, _ = segment
    first, last = start.position - origin, accelerated(start, acceleration, duration).position
    return first, first + start.velocity * (0.5 * duration), last - origin


@inlined
def nearest_on_chord(first: Vector, last: Vector) -> Vector:
    """The point of the straight line between them that is nearest to the origin."""
    chord = last - first
    return first + chord * min(max(-dot(first, chord) / (dot(chord, chord) + TINY), 0.0), 1.0)


@formula
def unit(vector: Vector) -> Vector:
    return vector * (1.0 / (norm(vector) + TINY))


@formula
def least_of(direction: Vector, corners: Corners) -> float:
    a, b, c = corners
    return lesser(lesser(dot(direction, a), dot(direction, b)), dot(direction, c))
