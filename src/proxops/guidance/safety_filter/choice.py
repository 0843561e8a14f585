"""One run's command: the one wanted, or one near it, or else that of the backup in hand."""

import math

from proxops.compiled import Record, inlined, stage, subroutine
from proxops.dynamics.algebra import State, Vector
from proxops.guidance.safety_filter.backup import (
    BRAKE,
    DRIFT,
    Piece,
    natural,
    piece_at,
    piece_in,
    state_at,
)
from proxops.guidance.safety_filter.memory import Assurance, hold
from proxops.guidance.safety_filter.search import nearest_command, within_bound
from proxops.guidance.safety_filter.tube import Tube, feedback, seated, tube_in
from proxops.guidance.safety_filter.verification import (
    AFTER_THIS_PERIOD,
    EVERY_CHECK,
    EVERYTHING,
    FIRST_RULE,
    OPEN_RULES_ALONE,
    RULES_ALONE,
    Option,
    at_once,
    first_fault,
    first_piece,
    is_clear,
    is_worth_trying,
)


@subroutine
def _option(
    assurance: Record, run: int, time: float, seen: State, tube: Tube, backup: float
) -> Option:
    """The nominal state is not moved while the tube is the same. That makes the tube invariant."""
    world = assurance.world
    nominal = state_at(world, piece_in(assurance.pieces, run), time)
    if tube != tube_in(assurance.held, run):
        nominal = seated(tube, nominal, seen)
    bias = natural(world, time, seen) - feedback(world, tube, nominal, seen)
    return Option(tube, nominal, bias, time, backup)


@inlined
def _fault(assurance: Record, option: Option, piece: Piece) -> int:
    if not is_worth_trying(assurance.world, option):
        return EVERY_CHECK
    return first_fault(
        assurance.world, option.tube, piece, EVERYTHING, 0, assurance.search.clearances[0]
    )


@subroutine
def _refusal(assurance: Record, run: int, option: Option, command: Vector) -> int:
    """The first fault of the backup after `command`. With none, that becomes the one in hand."""
    piece = first_piece(assurance.world, option, command)
    fault = _fault(assurance, option, piece)
    if not fault:
        hold(assurance, run, option.tube, piece, True)
    return fault


@stage
def find_backup(assurance: Assurance, run: int, time: float, seen: State) -> bool:
    """One that begins now, in a tube that suits the present."""
    kinds = (tube_in(assurance.braking, run), BRAKE), (tube_in(assurance.drifting, run), DRIFT)
    for tube, backup in kinds:
        option = _option(assurance, run, time, seen, tube, backup)
        if not _fault(assurance, option, at_once(option)):
            hold(assurance, run, tube, piece_at(assurance.world, tube, at_once(option), time), True)
            return True
    return False


@stage
def safe_command(
    assurance: Assurance, run: int, time: float, seen: State, wanted: Vector, bound: float
) -> Vector:
    brake = _option(assurance, run, time, seen, tube_in(assurance.braking, run), BRAKE)
    fault = _refusal(assurance, run, brake, wanted)
    if not fault:
        return wanted
    world, option, command = assurance.world, brake, wanted
    is_drifting = piece_in(assurance.pieces, run).then == DRIFT
    if fault > 1 or is_drifting:  # or else it is this very period that breaks a rule
        drift = _option(assurance, run, time, seen, tube_in(assurance.drifting, run), DRIFT)
        if not _refusal(assurance, run, drift, wanted):
            return wanted
        option = drift if is_drifting else brake
    if not assurance.assured[run]:
        return _best_effort(assurance, run, brake, wanted, bound)

    if is_worth_trying(world, option):
        # In a tube that has just grown, the best to be done is to make room for it.
        asked = EVERYTHING if is_clear(world, option.tube, at_once(option)) else AFTER_THIS_PERIOD
        command, is_found = nearest_command(world, assurance.search, option, wanted, bound, asked)
        if is_found and asked == EVERYTHING:
            hold(assurance, run, option.tube, first_piece(world, option, command), True)
            return command

    option = _option(assurance, run, time, seen, tube_in(assurance.held, run), option.backup)
    piece = piece_in(assurance.pieces, run)
    own = (natural(world, time, option.nominal) if piece.jerk else piece.acceleration) - option.bias
    for share in (1.0, 0.5, 0.25):
        between = command + (own - command) * (1.0 - share)
        if not _refusal(assurance, run, option, between):
            return between
    return own


@subroutine
def _least_clearance(assurance: Record, option: Option, command: Vector) -> float:
    world, least = assurance.world, assurance.search.clearances[0]
    piece = first_piece(world, option, command)
    first_fault(world, option.tube, piece, OPEN_RULES_ALONE, EVERY_CHECK, least)
    worst = math.inf
    for rule in range(world.count):
        worst = min(worst, least[FIRST_RULE + rule])
    return worst


@stage
def _best_effort(
    assurance: Assurance, run: int, brake: Option, wanted: Vector, bound: float
) -> Vector:
    """With no backup: steer so that braking would keep the rules, if the thrust were enough.

    Where that cannot be done either, the rules that hold now come before those to come.
    """
    world, search = assurance.world, assurance.search
    command, is_found = nearest_command(world, search, brake, wanted, bound, RULES_ALONE)
    if not is_found:
        command, is_found = nearest_command(world, search, brake, command, bound, OPEN_RULES_ALONE)
    if not is_found:  # a gradient can mislead, as it does on the axis of a cone
        braking = piece_at(world, brake.tube, at_once(brake), brake.time).acceleration - brake.bias
        braking = within_bound(world, braking, bound)
        if _least_clearance(assurance, brake, braking) > _least_clearance(
            assurance, brake, command
        ):
            command = braking
    hold(assurance, run, brake.tube, first_piece(world, brake, command), False)
    return command
