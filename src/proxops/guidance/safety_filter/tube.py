"""The tube: how far any evader and any errors can take the pursuer from a nominal path.

The nominal path is a double integrator. The command cancels orbital motion, and feeds back the
error (p, q) in position and velocity through the sliding variable s = q + α p. That keeps |s| and
|p| within fixed bounds at every step: see docs/theory.md.
"""

import math
from typing import NamedTuple

from proxops.compiled import Array, Record, formula, inlined, stage, subroutine
from proxops.dynamics.algebra import State, Vector, norm
from proxops.guidance.interface import clipped
from proxops.guidance.safety_filter.premises import World, beyond_linear, delay_growth, stiffness

_FINER = 0.75  # from one gain that is tried to the next
_GAINS, _RATIOS, _COARSE = 28, 16, 3
_SNUG, _TOO_WIDE = 0.95, 6.0  # a tube over that share of the room at the aim costs this much more
_ROUNDING = 1e-9


class Errors(NamedTuple):
    """Bounds on what the filter does not know."""

    position: float  # of the state that it is given
    velocity: float
    thrust: float  # as an acceleration
    unmodelled: float  # acceleration, of orbital motion that is not cancelled
    reach: float  # the range within which the first two hold


class Tube(NamedTuple):
    errors: Errors  # for which it holds
    alpha: float
    beta: float
    effort: float  # the most feedback on s
    sliding: float  # the bounds on |s| and |p| at each step
    offset: float
    position: float  # the bounds on the true error at any instant
    velocity: float
    slip: float  # the most by which the position's rate differs from the velocity
    acceleration: float  # the most acceleration of the error
    spare: float  # the thrust that is left for the nominal path
    sound: float  # zero if there was too little thrust, so that it allows for less than it should


TUBE_SIZE = len(Errors._fields) + len(Tube._fields) - 1


@formula
def tube_in(rows: Array, run: int) -> Tube:
    values = [rows[run, at] for at in range(TUBE_SIZE)]
    return Tube(Errors(*values[:5]), *values[5:])


@formula
def put_tube(rows: Array, run: int, tube: Tube) -> None:
    for at, value in enumerate((*tube.errors, *tube[1:])):
        rows[run, at] = value


@subroutine
def _tube(world: Record, errors: Errors, share: float, alpha: float, beta: float) -> Tube:
    """With these gains, against a `share` of every error and disturbance."""
    h, delay, late = world.period, world.delay, world.longest_period - world.period
    seen, felt, unmodelled = (share * errors.position, share * errors.velocity, errors.unmodelled)
    push = share * (world.disturbance + errors.thrust + unmodelled) * delay_growth(world)
    rolled = world.roll and world.roll * unmodelled / (world.departure * stiffness(world))
    slip = share * (world.remainder + rolled) + push * delay
    blur, scale = felt + alpha * seen, 1.0 + 0.5 * alpha * h
    drive = scale * push + alpha * (felt + slip)  # the most rate of s, but for the feedback
    sliding = blur + drive / beta
    offset = (sliding + slip + 0.25 * h * push) / alpha
    rate, inner = sliding + alpha * offset, sliding - h * drive
    # An error in s only turns a saturated feedback, so this is little more than `drive`.
    legs = math.sqrt(sliding**2 - blur**2) + math.sqrt(max(inner**2 - blur**2, 0.0))
    effort = drive * (sliding + inner) / (legs + 1e-100)
    feedback = (alpha * (rate + felt) + effort) / scale
    acceleration = feedback + push
    between = (
        acceleration * h * h / 8.0
        + 0.5 * h * slip
        + late * (rate + slip + 0.5 * acceleration * late)
    )
    position = offset + between + 0.5 * push * delay**2 + world.ripple_position
    velocity = rate + 0.5 * h * push + late * acceleration + slip + world.ripple_velocity
    cancelling = stiffness(world) * (offset + seen) + 2.0 * world.turn * (rate + felt)
    spare = world.bound - feedback - cancelling
    sound = 1.0 if share == 1.0 else 0.0
    return Tube(
        errors,
        alpha,
        beta,
        effort,
        sliding,
        offset,
        position,
        velocity,
        slip,
        acceleration,
        spare,
        sound,
    )


@stage
def best_tube(world: World, errors: Errors, care: float, room: float) -> Tube:
    """High gains make it narrow, and low ones leave more thrust.

    `care` scales what width costs, and it costs more again if it does not fit in `room`.
    """
    share = 1.0
    while share > 1e-6:
        # On a coarse grid of gains, and then about the best of those.
        least, gain, ratio = math.inf, 0, 0
        for stride in (_COARSE, 1):
            gains = range(0, _GAINS, stride) if stride > 1 else _about(gain)
            ratios = range(0, _RATIOS, stride) if stride > 1 else _about(ratio)
            for each in gains:
                for other in ratios:
                    cost = _cost(world, _on_grid(world, errors, share, each, other), care, room)
                    if cost < least:
                        least, gain, ratio = cost, each, other
        if least < math.inf:
            return _on_grid(world, errors, share, gain, ratio)
        share *= 0.25
    return _on_grid(world, errors, 0.0, 0, 0)


@inlined
def _about(middle: int) -> range:
    return range(max(middle - _COARSE, 0), middle + _COARSE + 1, 1)


@inlined
def _on_grid(world: Record, errors: Errors, share: float, gain: int, ratio: int) -> Tube:
    beta = _FINER**gain / world.period
    return _tube(world, errors, share, beta * _FINER**ratio, beta)


@inlined
def _cost(world: Record, tube: Tube, care: float, room: float) -> float:
    size = world.position_weight * tube.position + world.velocity_weight * tube.velocity
    cost = (1.0 + care * size) * (_TOO_WIDE if tube.position > _SNUG * room else 1.0)
    return cost / tube.spare if tube.spare > 0.0 else math.inf


@inlined
def unmodelled(
    world: Record, errors: Errors, distance: float, speed: float, change: float, slip: float
) -> float:
    """What is left of orbital motion whose jerk is `change`, if cancelled once a period."""
    stale = world.longest_period * change
    misplaced = stiffness(world) * errors.position + 2.0 * world.turn * (errors.velocity + slip)
    return stale + misplaced + beyond_linear(world, distance, speed)


@inlined
def feedback(world: Record, tube: Tube, nominal: State, seen: State) -> Vector:
    p, q = seen.position - nominal.position, seen.velocity - nominal.velocity
    pull = q * tube.alpha + clipped((q + p * tube.alpha) * tube.beta, tube.effort)[0]
    return pull * (-1.0 / (1.0 + 0.5 * tube.alpha * world.period))


@inlined
def may_be_within(tube: Tube, nominal: State, seen: State) -> bool:
    """False only if a premise has failed."""
    p, q = seen.position - nominal.position, seen.velocity - nominal.velocity
    blur = tube.errors.velocity + tube.alpha * tube.errors.position
    is_near = norm(p) <= (tube.offset + tube.errors.position) * (1.0 + _ROUNDING)
    return is_near and norm(q + p * tube.alpha) <= (tube.sliding + blur) * (1.0 + _ROUNDING)


@inlined
def seated(tube: Tube, nominal: State, seen: State) -> State:
    """`nominal`, moved toward the state `seen` until the truth is sure to be within the tube."""
    alpha, errors = tube.alpha, tube.errors
    p = clipped(seen.position - nominal.position, max(tube.offset - errors.position, 0.0))[0]
    most = max(tube.sliding - errors.velocity - alpha * errors.position, 0.0)
    s = clipped(seen.velocity - nominal.velocity + p * alpha, most)[0]
    return State(seen.position - p, seen.velocity - s + p * alpha)
