"""Fitting each run's tubes to its navigation errors, its range and its speed."""

import math
from typing import NamedTuple

from proxops.compiled import Record, inlined, stage, subroutine
from proxops.dynamics.algebra import State, load, norm
from proxops.guidance.safety_filter.premises import (
    LASTING_SIGMAS,
    World,
    delay_growth,
    jerk,
    stiffness,
    tide,
)
from proxops.guidance.safety_filter.refuge import refuge_from
from proxops.guidance.safety_filter.tube import Errors, Tube, best_tube, unmodelled
from proxops.navigation.covariance import POINTING, POSITION, SCALE, VELOCITY

# A tube is made for this much more than the present errors. It is made again when they come
# within the first factor of that, or fall short of it by the second.
_HEADROOM, _TIGHT, _LOOSE = 1.15, 1.04, 1.27
# Unmodelled acceleration, as shares of the thrust that the disturbance leaves. For a drift, the
# first that there is thrust for.
_LEAST_UNMODELLED, _WHEN_DRIFTING = 0.005, (0.4, 0.1, 0.0)
_FARTHER = 1.5  # than the present range and speed, where a backup may go
_DRIFTING_REACH = 8.0  # times that of braking
_DRIFTING_WIDTH = 0.05  # of the range: a tube that narrow is good enough
_BURN_PERIODS = 2.0
_PEAK, _LEARNT = (
    1.55,
    2.5,
)  # in units of the time to learn the thrust: its height, and when it is past


class Knowledge(NamedTuple):
    """Bounds on the errors of the estimate, and of the thrust."""

    position: float
    velocity: float
    thrust: float


@inlined
def _largest_variance(navigator: Record, first: int, run: int) -> float:
    """In any direction, by Gershgorin's bound."""
    if navigator.every_step:
        block = navigator.reduced[first]
        coupling = abs(block[1, run])
        return max(block[0, run] + coupling, block[3, run] + coupling, block[4, run])
    m, largest = navigator.covariance.matrix, 0.0
    for row in range(first, first + 3):
        spread = abs(m[row, first, run]) + abs(m[row, first + 1, run]) + abs(m[row, first + 2, run])
        largest = max(largest, spread)
    return largest


@inlined
def present_errors(world: Record, navigator: Record, run: int) -> tuple[float, float]:
    """Of the estimate's position and velocity."""
    if not navigator.sensor_count:
        return 0.0, 0.0
    position = _largest_variance(navigator, POSITION, run)
    velocity = _largest_variance(navigator, VELOCITY, run)
    return world.sigmas * math.sqrt(position), world.sigmas * math.sqrt(velocity)


@inlined
def knowledge(
    world: Record, navigator: Record, run: int, position: float, velocity: float
) -> Knowledge:
    """With those errors, and whatever navigation has learnt of the thrusters'."""
    share = world.thrust_error
    if navigator.sensor_count and not navigator.every_step:
        m, learnt = navigator.covariance.matrix, navigator.estimate.thrust_error
        sigma = math.sqrt(m[SCALE, SCALE, run] + _largest_variance(navigator, POINTING, run))
        size = math.hypot(learnt[3, run], norm(load(learnt, run)))
        size += world.disturbance / world.bound  # an evader that mirrors our thrust can hide this
        share = min(share, size + LASTING_SIGMAS * sigma) if sigma else share
        # What is not yet learnt makes the velocity's error leap when a burn begins.
        leap = world.sigmas * sigma * world.strongest * _BURN_PERIODS * world.period
        velocity = max(velocity, leap)
    return Knowledge(position, velocity, share * world.strongest)


@inlined
def _coming_errors(world: Record, time: float, distance: float) -> tuple[float, float]:
    """What they will be at this range, by the steady Kalman filter of a triple integrator.

    At first the evader's thrust is not known, and the velocity's error rises to a higher peak.
    """
    if not world.fix_period:
        return 0.0, 0.0
    distance = distance if world.fix_share or world.fix_angle else 0.0  # which may be infinite
    fix = max(world.fix_sigma + world.fix_share * distance, world.fix_angle * distance)
    density = fix * fix * world.fix_period
    band = (world.process_noise / density) ** (1.0 / 6.0)
    position, velocity = math.sqrt(2.0 * density * band), math.sqrt(3.0 * density * band**3)
    learning = max((density / world.evader_sigma**2) ** 0.2, world.fix_period)
    if time < _LEARNT * learning:
        velocity = max(velocity, _PEAK * world.evader_sigma * learning)
    return world.sigmas * min(position, fix), world.sigmas * velocity


@inlined
def after_delay(world: Record, position: float, velocity: float) -> tuple[float, float]:
    """The same errors, in the state from which the next command will act."""
    if not world.delay:
        return position, velocity
    growth, delay = delay_growth(world), world.delay
    # The compensator leaves out how the orbit bends the evader's estimated thrust, and the part of
    # our own orders that is not their mean.
    uneven = 0.25 * world.strongest if delay > world.period else 0.0
    bent = (2.0 * world.disturbance + uneven) * delay * (growth - 1.0)
    return (
        growth * (position + (velocity + bent) * delay) + world.ripple_position,
        growth * (velocity + stiffness(world) * delay * position) + bent,
    )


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
    near = 0.1 * world.fix_sigma / max(world.fix_share, world.fix_angle)
    return (
        max(norm(position), norm(stop), norm(refuge), _FARTHER * world.sweep) + tube.offset + near
    )


@subroutine
def _errors(world: Record, time: float, seen: State, known: Knowledge, reach: float) -> Errors:
    """For a backup that brakes from the state `seen`."""
    coming = _coming_errors(world, time, reach)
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
