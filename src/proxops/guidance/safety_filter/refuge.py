"""Where a pursuer at rest must go, before a rule that it would break there begins."""

import math

from proxops.compiled import Record, inlined, stage, subroutine
from proxops.dynamics.algebra import ZERO, State, Vector, dot, norm
from proxops.guidance.safety_filter.premises import World
from proxops.guidance.safety_filter.tube import Tube
from proxops.rules.rule import CLOSES, OPENS, terms_of
from proxops.rules.segment import Segment, call_clearance

_MOST_MOVES = 12


@inlined
def _at_rest(world: Record, tube: Tube, rule: int, position: Vector) -> float:
    if world.sweep and rule == world.turning:  # a backup rests only beyond where that sweeps
        return math.inf
    still = Segment(State(position, ZERO), ZERO, 0.0, tube.position, tube.velocity)
    return call_clearance(world.stages[rule], terms_of(world.rules[rule]), still)


@inlined
def refuge_from(world: Record, tube: Tube, position: Vector, time: float) -> Vector:
    """`position` itself, if the pursuer can stay there."""
    for rule in range(world.count):
        if world.rules[rule, OPENS] > time and _at_rest(world, tube, rule, position) < 0.0:
            return _clear_of_all(world, tube, position, time)
    return position


@stage
def _clear_of_all(world: World, tube: Tube, position: Vector, time: float) -> Vector:
    """By steps up the gradient of each clearance in turn. The way there is checked later."""
    cushion = tube.position + world.bound * world.period**2
    for _ in range(_MOST_MOVES):
        before = position
        for rule in range(world.count):
            here = _at_rest(world, tube, rule, position)
            if here < 0.0 and world.rules[rule, CLOSES] >= time:
                step = 1e-3 * cushion + 1e-7 * norm(position)
                slope = Vector(
                    _at_rest(world, tube, rule, position + Vector(step, 0.0, 0.0)) - here,
                    _at_rest(world, tube, rule, position + Vector(0.0, step, 0.0)) - here,
                    _at_rest(world, tube, rule, position + Vector(0.0, 0.0, step)) - here,
                ) * (1.0 / step)
                if dot(slope, slope) > 0.0:
                    position = position + slope * ((cushion - here / norm(slope)) / norm(slope))
        if position == before:
            break
    return position


@subroutine
def speed_allowed(world: Record, tube: Tube, start: Vector, end: Vector, time: float) -> float:
    """At both ends of a move, by every limit that has yet to close."""
    allowed = math.inf
    for rule in range(world.count):
        if world.of_speed[rule] and world.rules[rule, CLOSES] >= time:
            early, late = _at_rest(world, tube, rule, start), _at_rest(world, tube, rule, end)
            allowed = min(allowed, early, late)
    return allowed
