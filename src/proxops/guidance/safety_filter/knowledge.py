"""How well the pursuer knows its state and its thrust: now, farther out, and after the delay."""

import math
from typing import NamedTuple

from proxops.compiled import Record, inlined
from proxops.dynamics.algebra import load, norm
from proxops.guidance.safety_filter.premises import LASTING_SIGMAS, delay_growth, stiffness
from proxops.navigation.covariance import POINTING, POSITION, SCALE, VELOCITY

_BURN_PERIODS = 2.0  # before navigation begins to see a burn's error
# The first peak of the velocity's σ, in units of the time to learn the evader's thrust: its
# height over that thrust's σ, and when it is past.
_PEAK, _LEARNT = 1.55, 2.5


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
def coming_errors(world: Record, time: float, distance: float) -> tuple[float, float]:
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
