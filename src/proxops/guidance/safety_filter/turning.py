"""A corridor that turns with the evader: its clearance, and the retreat from where it sweeps.

Within the sphere that it sweeps there is nowhere to rest, so a backup there first leaves it.
"""

import math

import numpy as np

from proxops.compiled import Record, inlined, stage
from proxops.dynamics.algebra import ZERO, State, Vector, combined, components, cross, dot, norm
from proxops.dynamics.attitude import Attitude, body_axes
from proxops.guidance.interface import clipped
from proxops.guidance.safety_filter.premises import ATTITUDE_ERROR, World, stiffness, tide
from proxops.guidance.safety_filter.refuge import speed_allowed
from proxops.guidance.safety_filter.tube import Tube
from proxops.rules.arc import Terms
from proxops.rules.rule import CLOSES, terms_of
from proxops.rules.segment import (
    Segment,
    accelerated,
    call_clearance,
    corners_of,
    least_of,
    nearest_on_chord,
    unit,
)

_TURN, _MOST_TURN = 0.15, 0.5  # radians: in a piece of a retreat, and in any that is followed round
_INTERPOLATION = math.sqrt(3.0) / 216.0  # a parabola through three points errs by this × jerk × L³
_ENDLESS = 1e15


@inlined
def _attitude(world: Record) -> Attitude:
    return Attitude(world.knot_step, world.knots[: world.knot_count], world.spin)


@inlined
def _in_body(world: Record, segment: Segment, begins: float, since: float) -> Vector:
    position = accelerated(segment.start, segment.acceleration, since).position
    return components(body_axes(_attitude(world), begins + since)[0], position)


@stage
def turning_clearance(world: World, segment: Segment, begins: float) -> float:
    """From the sphere that it sweeps, or if the segment is short, as the body sees that."""
    start, acceleration, length, error, slower = segment
    a, b, c = corners = corners_of(segment, ZERO)
    outside = least_of(unit(nearest_on_chord(a, c)), corners) - world.sweep - error
    if outside >= 0.0 or world.spin * length > _MOST_TURN:
        return outside
    first, last = _in_body(world, segment, begins, 0.0), _in_body(world, segment, begins, length)
    bend = (first + last - _in_body(world, segment, begins, 0.5 * length) * 2.0) * 4.0
    spin, push, distance = world.spin, norm(acceleration), max(norm(a), norm(b), norm(c))
    speed = norm(start.velocity) + push * length
    jerk = spin * (8.0 * spin**2 * distance + 6.0 * spin * speed + 3.0 * push)
    error += _INTERPOLATION * jerk * length**3 + ATTITUDE_ERROR * distance
    # Its shape is all that counts, so it is given a length of one second.
    seen = Segment(State(first, last - first - bend * 0.5), bend, 1.0, error, slower)
    terms = terms_of(world.rules[world.turning])
    return max(outside, call_clearance(world.stages[world.turning], terms, seen))


@inlined
def is_swept(world: Record, tube: Tube, time: float, start: Vector, stop: Vector) -> bool:
    """Whether a straight path comes where the corridor may yet turn to."""
    if not world.sweep or time > world.rules[world.turning, CLOSES]:
        return False
    return norm(nearest_on_chord(start, stop)) < 1.001 * world.sweep + tube.position


@stage
def retreat(world: World, tube: Tube, state: State, time: float) -> tuple[Vector, float, float]:
    """The acceleration for a piece of it, its periods, and the thrust that it has to work with.

    From inside the cone it turns with the body and goes out along the axis. From anywhere else it
    goes straight out.
    """
    aim, axis, width, flare, reach = terms_of(world.rules[world.turning])
    seconds = min(_TURN / world.spin, 0.25 * math.sqrt(reach / tube.spare))
    periods = max(float(np.floor(seconds / world.period)), 1.0)
    length, (position, velocity) = periods * world.period, state
    fastest = norm(velocity) + tube.spare * length
    left = tube.spare - tide(world, position)
    left -= (2.0 * world.turn + stiffness(world) * length) * fastest

    ahead = position + velocity * length
    allowed = speed_allowed(world, tube, position, ahead, time)
    outward = min(0.5 * math.sqrt(tube.spare * reach), 0.2 * tube.spare / world.spin)
    axes, rate = body_axes(_attitude(world), time)
    seen, cone = components(axes, position), Terms(aim, axis, width, flare, _ENDLESS)
    here = Segment(State(seen, ZERO), ZERO, 0.0, 0.0, 0.0)
    if call_clearance(world.stages[world.turning], cone, here) >= 0.0:
        axes, rate = body_axes(_attitude(world), time + length)
        carried, aside = cross(rate, ahead), seen - aim - axis * dot(seen - aim, axis)
        outward = min(outward, 0.7 * math.sqrt(max(allowed**2 - dot(carried, carried), 0.0)))
        inward = clipped(aside * (-0.3 / length), 0.5 * outward)[0]
        wanted = carried + combined(axes, axis * outward + inward)
    else:
        wanted = unit(ahead) * min(max(outward, world.spin * world.sweep), 0.9 * allowed)
    return clipped((wanted - velocity) * (1.0 / length), max(left, 0.0))[0], periods, left
