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
    put_piece,
    state_at,
)
from proxops.guidance.safety_filter.memory import Guard
from proxops.guidance.safety_filter.search import nearest_command, within_bound
from proxops.guidance.safety_filter.tube import Tube, feedback, put_tube, seated, tube_in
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
def _option(guard: Record, run: int, time: float, seen: State, tube: Tube, backup: float) -> Option:
    """The nominal state is not moved while the tube is the same. That makes the tube invariant."""
    world = guard.world
    nominal = state_at(world, piece_in(guard.pieces, run), time)
    if tube != tube_in(guard.held, run):
        nominal = seated(tube, nominal, seen)
    bias = natural(world, time, seen) - feedback(world, tube, nominal, seen)
    return Option(tube, nominal, bias, time, backup)


@subroutine
def _hold(guard: Record, run: int, tube: Tube, piece: Piece, assured: bool) -> None:
    put_tube(guard.held, run, tube)
    put_piece(guard.pieces, run, piece)
    guard.assured[run] = assured


@inlined
def _fault(guard: Record, option: Option, piece: Piece) -> int:
    if not is_worth_trying(guard.world, option):
        return EVERY_CHECK
    return first_fault(guard.world, option.tube, piece, EVERYTHING, 0, guard.search.clearances[0])


@subroutine
def _refusal(guard: Record, run: int, option: Option, command: Vector) -> int:
    """The first fault of the backup after `command`. With none, that becomes the one in hand."""
    piece = first_piece(guard.world, option, command)
    fault = _fault(guard, option, piece)
    if not fault:
        _hold(guard, run, option.tube, piece, True)
    return fault


@stage
def find_backup(guard: Guard, run: int, time: float, seen: State) -> bool:
    """One that begins now, in a tube that suits the present."""
    kinds = (tube_in(guard.braking, run), BRAKE), (tube_in(guard.drifting, run), DRIFT)
    for tube, backup in kinds:
        option = _option(guard, run, time, seen, tube, backup)
        if not _fault(guard, option, at_once(option)):
            _hold(guard, run, tube, piece_at(guard.world, tube, at_once(option), time), True)
            return True
    return False


@stage
def safe_command(
    guard: Guard, run: int, time: float, seen: State, wanted: Vector, bound: float
) -> Vector:
    brake = _option(guard, run, time, seen, tube_in(guard.braking, run), BRAKE)
    fault = _refusal(guard, run, brake, wanted)
    if not fault:
        return wanted
    world, option, command = guard.world, brake, wanted
    is_drifting = piece_in(guard.pieces, run).then == DRIFT
    if fault > 1 or is_drifting:  # or else it is this very period that breaks a rule
        drift = _option(guard, run, time, seen, tube_in(guard.drifting, run), DRIFT)
        if not _refusal(guard, run, drift, wanted):
            return wanted
        option = drift if is_drifting else brake
    if not guard.assured[run]:
        return _best_effort(guard, run, brake, wanted, bound)

    if is_worth_trying(world, option):
        # In a tube that has just grown, the best to be done is to make room for it.
        asked = EVERYTHING if is_clear(world, option.tube, at_once(option)) else AFTER_THIS_PERIOD
        command, is_found = nearest_command(world, guard.search, option, wanted, bound, asked)
        if is_found and asked == EVERYTHING:
            _hold(guard, run, option.tube, first_piece(world, option, command), True)
            return command

    option = _option(guard, run, time, seen, tube_in(guard.held, run), option.backup)
    piece = piece_in(guard.pieces, run)
    own = (natural(world, time, option.nominal) if piece.jerk else piece.acceleration) - option.bias
    for share in (1.0, 0.5, 0.25):
        between = command + (own - command) * (1.0 - share)
        if not _refusal(guard, run, option, between):
            return between
    return own


@subroutine
def _least_clearance(guard: Record, option: Option, command: Vector) -> float:
    world, least = guard.world, guard.search.clearances[0]
    piece = first_piece(world, option, command)
    first_fault(world, option.tube, piece, OPEN_RULES_ALONE, EVERY_CHECK, least)
    worst = math.inf
    for rule in range(world.count):
        worst = min(worst, least[FIRST_RULE + rule])
    return worst


@stage
def _best_effort(guard: Guard, run: int, brake: Option, wanted: Vector, bound: float) -> Vector:
    """With no backup: steer so that braking would keep the rules, if the thrust were enough.

    Where that cannot be done either, the rules that hold now come before those to come.
    """
    world, search = guard.world, guard.search
    command, is_found = nearest_command(world, search, brake, wanted, bound, RULES_ALONE)
    if not is_found:
        command, is_found = nearest_command(world, search, brake, command, bound, OPEN_RULES_ALONE)
    if not is_found:  # a gradient can mislead, as it does on the axis of a cone
        braking = piece_at(world, brake.tube, at_once(brake), brake.time).acceleration - brake.bias
        braking = within_bound(world, braking, bound)
        if _least_clearance(guard, brake, braking) > _least_clearance(guard, brake, command):
            command = braking
    _hold(guard, run, brake.tube, first_piece(world, brake, command), False)
    return command
