"""Fitting each run's tubes to its navigation errors, its range and its speed."""

import math

from proxops.compiled import Record, inlined, stage, subroutine
from proxops.dynamics.algebra import State, norm
from proxops.guidance.safety_filter.knowledge import Knowledge, after_delay, coming_errors
from proxops.guidance.safety_filter.premises import World, jerk, stiffness, tide
from proxops.guidance.safety_filter.refuge import refuge_from
from proxops.guidance.safety_filter.tube import Errors, Tube, best_tube, unmodelled

# A tube is made for this much more than the present errors. It is made again when they come
# within the first factor of that, or fall short of it by the second.
_HEADROOM, _TIGHT, _LOOSE = 1.15, 1.04, 1.27
# Unmodelled acceleration, as shares of the thrust that the disturbance leaves. For a drift, the
# first that there is thrust for.
_LEAST_UNMODELLED, _WHEN_DRIFTING = 0.005, (0.4, 0.1, 0.0)
_FARTHER = 1.5  # than the present range and speed, where a backup may go
_DRIFTING_REACH = 8.0  # times that of braking
_DRIFTING_WIDTH = 0.05  # of the range: a tube that narrow is good enough


@inlined
def _in_hand(world: Record) -> float:
    return max(world.bound - world.disturbance, 0.1 * world.bound)


@inlined
def _reach(world: Record, tube: Tube, time: float, seen: State) -> float:
    """How far out a backup that brakes may go. It matters if a fix is poorer there."""
    if not (world.fix_share or world.fix_angle):
        return math.inf
    position, velocity = seen
    braking = max(tube.spare - tide(world, position), 0.05 * world.bound)
    lasts = min(2.0 * world.period + 0.6 * norm(velocity) / braking, world.end - time)
    stop = position + velocity * lasts
    refuge = refuge_from(world, tube, stop, time)
    near = 0.1 * world.fix_sigma / max(world.fix_share, world.fix_angle)  # where a fix is no worse
    farthest = max(norm(position), norm(stop), norm(refuge), _FARTHER * world.sweep)
    return farthest + tube.offset + near


@subroutine
def _errors(world: Record, time: float, seen: State, known: Knowledge, reach: float) -> Errors:
    """For a backup that brakes from the state `seen`."""
    coming = coming_errors(world, time, reach)
    position, velocity = max(known.position, coming[0]), max(known.velocity, coming[1])
    position, velocity = after_delay(world, position, velocity)
    speed = _FARTHER * norm(seen.velocity) + world.strongest * world.period + 4.0 * velocity
    distance = _FARTHER * norm(seen.position) + speed**2 / world.bound + 8.0 * position
    pull = _FARTHER * tide(world, seen.position) + 2.0 * world.turn * speed
    acceleration = 1.5 * world.strongest + 2.0 * (world.disturbance + known.thrust) + pull
    errors = Errors(position, velocity, known.thrust, 0.0, reach)
    change = jerk(world, distance, speed, stiffness(world) * speed, acceleration)
    left = unmodelled(world, errors, distance, speed, change, world.remainder)
    left = max(left, _LEAST_UNMODELLED * _in_hand(world))
    return Errors(position, velocity, known.thrust, left, reach)


@inlined
def _with_headroom(errors: Errors, least_unmodelled: float) -> Errors:
    position, velocity, thrust, left, reach = errors
    left = max(_HEADROOM * left, least_unmodelled)
    return Errors(_HEADROOM * position, _HEADROOM * velocity, thrust, left, reach)


@inlined
def _suits(allowed: float, present: float) -> bool:
    return _TIGHT * present <= allowed <= _LOOSE * present


@inlined
def suits(world: Record, tube: Tube, time: float, seen: State, known: Knowledge) -> bool:
    allowed = tube.errors
    if not _suits(allowed.reach, _reach(world, tube, time, seen)):
        return False
    present = _errors(world, time, seen, known, allowed.reach)
    return (
        _suits(allowed.position, present.position)
        and _suits(allowed.velocity, present.velocity)
        and allowed.thrust <= _LOOSE * present.thrust
        and _suits(allowed.unmodelled, present.unmodelled)
    )


@inlined
def is_near_aim(world: Record, seen: State) -> bool:
    return norm(seen.position) < world.near_aim


@stage
def tubes_for(
    world: World, last: Tube, time: float, seen: State, known: Knowledge
) -> tuple[Tube, Tube]:
    """For braking and for drifting. A drift may go a long way, but needs little thrust."""
    room = world.room if is_near_aim(world, seen) else math.inf
    if not last.alpha:  # a first guess at how hard it can brake
        last = best_tube(world, _errors(world, time, seen, known, norm(seen.position)), 1.0, room)
    reach = _HEADROOM * _reach(world, last, time, seen)
    near = _errors(world, time, seen, known, reach)
    far = _errors(world, time, seen, known, _DRIFTING_REACH * reach)
    care = 1.0 / (1.0 + _DRIFTING_WIDTH * norm(seen.position) * world.position_weight)
    for share in _WHEN_DRIFTING:
        drifting = best_tube(world, _with_headroom(far, share * _in_hand(world)), care, math.inf)
        if drifting.sound:
            break
    return best_tube(world, _with_headroom(near, 0.0), 1.0, room), drifting
