"""What the judge asks of every rule: its margin at the end of a short arc, and a floor along it.

A short arc is a cubic, which stays inside the hull of its four Bézier points. A concave margin is
therefore least at one of them, and a convex one lies above its tangent at each. Either floor closes
on the true margin as the square of the arc's length.
"""

from typing import NamedTuple

from proxops.compiled import inlined
from proxops.dynamics.algebra import State, Vector, dot

KEEP_OUT, CORRIDOR, SPEED_LIMIT, WAYPOINT, ELLIPSE_WAYPOINT = range(5)
TINY = 1e-100  # added to a length before dividing by it


class Terms(NamedTuple):
    """A rule's numbers, in the one shape that kernels take. Each rule says what they mean."""

    point: Vector
    vector: Vector
    size: float
    slope: float = 0.0
    reach: float = 0.0


class Arc(NamedTuple):
    start: State
    end: State
    duration: float
    turn: float  # the most that the orbit's frame turns meanwhile, in radians


Hull = tuple[Vector, Vector, Vector, Vector]


@inlined
def hull_of(start: State, end: State, duration: float, origin: Vector) -> Hull:
    """The Bézier points of the path between two states, measured from `origin`."""
    first, last, third = start.position - origin, end.position - origin, duration * (1.0 / 3.0)
    return first, first + start.velocity * third, last - end.velocity * third, last


@inlined
def lesser(a: float, b: float) -> float:
    """`min`, in the form that compiles to one vector instruction."""
    return a if a < b else b


@inlined
def least_along(direction: Vector, hull: Hull) -> float:
    a, b, c, d = hull
    early = lesser(dot(direction, a), dot(direction, b))
    return lesser(early, lesser(dot(direction, c), dot(direction, d)))


@inlined
def stretched(vector: Vector, factors: Vector) -> Vector:
    return Vector(vector.x * factors.x, vector.y * factors.y, vector.z * factors.z)
