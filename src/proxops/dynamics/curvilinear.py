"""A wide separation, restated so that linear motion about the reference describes it well.

Fifty kilometres behind on the same circle is 180 m below the tangent. Read as a straight offset,
that is a lower orbit which drifts 13 km a revolution. So distances are measured along arcs, and
the speed is then trimmed until the linear model has the true difference in energy, and so in drift.
"""

import math

from proxops.compiled import subroutine
from proxops.dynamics.algebra import State, Vector, combined, components, dot, norm
from proxops.dynamics.gravity import inertial_offset, relative_state, rtn_axes


@subroutine
def straightened(mu: float, reference: State, separation: State) -> State:
    """The inertial `separation` from `reference`, unchanged to first order."""
    axes, other = rtn_axes(reference), reference + separation
    radius, distance = norm(reference.position), norm(other.position)
    x, y, z = components(axes, other.position)
    level = math.sqrt(x * x + y * y)
    longitude, latitude = math.atan2(y, x), math.atan2(z, level)

    moving = components(axes, other.velocity)
    outward, east = (x * moving.x + y * moving.y) / level, (x * moving.y - y * moving.x) / level
    up = (level * outward + z * moving.z) / distance
    north = (level * moving.z - z * outward) / distance
    own = components(axes, reference.velocity)
    position = Vector(distance - radius, radius * longitude, radius * latitude)
    velocity = Vector(
        up - own.x - own.y * longitude, east - own.y + own.x * longitude, north + own.x * latitude
    )

    energy = dot(reference.velocity + separation.velocity * 0.5, separation.velocity)
    energy += mu * position.x / (radius * distance)
    shortfall = energy - dot(own, velocity) - mu * position.x / (radius * radius)
    velocity = velocity + own * (shortfall / dot(own, own))
    return State(combined(axes, position), combined(axes, velocity))


@subroutine
def error_from(mu: float, evader: State, separation: State, goal: State) -> State:
    """How far the pursuer is from the RTN state `goal`, along arcs and in the goal's own axes."""
    offset = inertial_offset(evader, goal)
    wanted = evader + offset
    return relative_state(wanted, straightened(mu, wanted, separation + offset * -1.0))
