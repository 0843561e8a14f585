"""Whether a command is safe: is there a backup after it, all of whose tube keeps the rules?"""

import math
from typing import NamedTuple

from proxops.compiled import Array1D, Record, inlined, stage
from proxops.dynamics.algebra import ZERO, State, Vector, dot, norm
from proxops.guidance.safety_filter.backup import (
    DRIFT,
    MOST_PIECES,
    Piece,
    drift_periods,
    next_piece,
    off_parabola,
    on_parabola,
    parabola,
    piece_of,
)
from proxops.guidance.safety_filter.premises import World, jerk, stiffness
from proxops.guidance.safety_filter.tube import Tube, unmodelled
from proxops.guidance.safety_filter.turning import turning_clearance
from proxops.rules.rule import CLOSES, MAX_RULES, OPENS, terms_of
from proxops.rules.segment import Segment, call_clearance

# A backup has these three clearances, and then one for each rule.
THRUST, MODEL, REACH, FIRST_RULE = range(4)
MOST_CLEARANCES = FIRST_RULE + MAX_RULES
EVERY_CHECK = 3 * MOST_PIECES

# What is asked of a backup, from the most to the least. Only the first makes it safe.
EVERYTHING, AFTER_THIS_PERIOD, RULES_ALONE, OPEN_RULES_ALONE = range(4)


class Option(NamedTuple):
    """A way to go on from the present."""

    tube: Tube
    nominal: State
    bias: Vector  # the nominal acceleration, less the command
    time: float
    backup: float  # BRAKE or DRIFT


@inlined
def first_piece(world: Record, option: Option, command: Vector) -> Piece:
    return piece_of(world, option.nominal, command + option.bias, option.time, 1.0, option.backup)


@inlined
def at_once(option: Option) -> Piece:
    """A piece of no length, so that the backup begins now."""
    return parabola(option.nominal, ZERO, option.time, option.time, option.backup)


@inlined
def _longer(a: Vector, b: Vector) -> float:
    return math.sqrt(max(dot(a, a), dot(b, b)))


@inlined
def _tube_clearances(world: Record, tube: Tube, piece: Piece) -> tuple[float, float]:
    """What the tube allows for and the piece leaves unused: of acceleration, and of range."""
    start, end, length = piece.start, on_parabola(piece, piece.ends), piece.ends - piece.begins
    (astray, faster), pull = off_parabola(piece), norm(piece.acceleration)
    distance = _longer(start.position, end.position) + 0.125 * pull * length**2 + astray
    speed = _longer(start.velocity, end.velocity) + faster + tube.velocity
    far, pull = distance + tube.position, pull + tube.acceleration
    change = jerk(world, far, speed, stiffness(world) * speed, pull)
    if piece.jerk:  # a drift's own acceleration changes as the pursuer's does, and cancels it
        tidal = stiffness(world) * tube.velocity
        change = jerk(world, tube.position, tube.velocity, tidal, tube.acceleration)
    left = unmodelled(world, tube.errors, far, speed, change, tube.slip)
    return tube.errors.unmodelled - left, tube.errors.reach - distance


@inlined
def _rule_clearance(world: Record, tube: Tube, piece: Piece, rule: int) -> float:
    row = world.rules[rule]
    begins, ends = max(piece.begins, row[OPENS]), min(piece.ends, row[CLOSES])
    if begins > ends:
        return math.inf
    start, (astray, faster) = on_parabola(piece, begins), off_parabola(piece)
    position, velocity = tube.position + astray, tube.velocity + faster
    segment = Segment(start, piece.acceleration, ends - begins, position, velocity)
    if world.sweep and rule == world.turning:
        return turning_clearance(world, segment, begins)
    return call_clearance(world.stages[rule], terms_of(row), segment)


@stage
def is_clear(world: World, tube: Tube, piece: Piece) -> bool:
    """Of every rule, for this one piece."""
    kept = True
    for rule in range(world.count):
        kept &= _rule_clearance(world, tube, piece, rule) >= 0.0
    return kept


@stage
def first_fault(
    world: World, tube: Tube, piece: Piece, asked: int, checks: int, least: Array1D
) -> int:
    """Check `piece` and all that follow it. Returns the number of the first to fail, or zero.

    It fills in the `least` of each clearance over that many `checks`, or if that is zero, as far
    as the first fault. Each piece has three: of the rules, of the tube, and of the next thrust.
    """
    now, fault = piece.begins, 0
    for at in range(FIRST_RULE + world.count):
        least[at] = math.inf
    for check in range(1, EVERY_CHECK, 3):
        is_asked = check > 1 or asked == EVERYTHING or piece.ends >= world.end
        for rule in range(world.count if is_asked else 0):
            if asked < OPEN_RULES_ALONE or world.rules[rule, OPENS] <= now:
                clearance = _rule_clearance(world, tube, piece, rule)
                least[FIRST_RULE + rule] = min(least[FIRST_RULE + rule], clearance)
                fault = fault or (0 if clearance >= 0.0 else check)
        if check == (checks or fault):
            return fault
        if asked < RULES_ALONE:
            model, reach = _tube_clearances(world, tube, piece)
            least[MODEL], least[REACH] = min(least[MODEL], model), min(least[REACH], reach)
            fault = fault or (0 if model >= 0.0 and reach >= 0.0 else check + 1)
        if check + 1 == (checks or fault) or (is_asked and piece.ends >= world.closes):
            return fault
        piece, unused = next_piece(world, tube, piece)
        if asked < RULES_ALONE:
            least[THRUST] = min(least[THRUST], unused)
            fault = fault or (0 if unused >= 0.0 else check + 2)
        if check + 2 == (checks or fault):
            return fault
    return fault or EVERY_CHECK


@inlined
def is_worth_trying(world: Record, option: Option) -> bool:
    """Not if its tube is unsound, or if it is a drift in too many pieces."""
    if option.backup != DRIFT:
        return option.tube.sound != 0.0
    longest = MOST_PIECES * world.period * drift_periods(world)
    return option.tube.sound != 0.0 and world.closes - option.time < longest
