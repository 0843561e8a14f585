"""The safety filter's stage of the on-board step. It comes after the law, and before any abort."""

import math

from proxops.compiled import Record, stage, subroutine
from proxops.dynamics.algebra import ZERO, State, load, norm, store
from proxops.dynamics.states import NavigationState, state_in
from proxops.guidance.abort.burn import Aborter, is_due
from proxops.guidance.interface import Actuation
from proxops.guidance.safety_filter.backup import (
    BRAKE,
    natural,
    parabola,
    piece_at,
    piece_in,
    state_at,
)
from proxops.guidance.safety_filter.choice import find_backup, safe_command
from proxops.guidance.safety_filter.knowledge import after_delay, knowledge, present_errors
from proxops.guidance.safety_filter.memory import Assurance, hold
from proxops.guidance.safety_filter.premises import ON_TIME
from proxops.guidance.safety_filter.search import within_bound
from proxops.guidance.safety_filter.sizing import is_near_aim, suits, tubes_for
from proxops.guidance.safety_filter.tube import may_be_within, put_tube, seated, tube_in
from proxops.guidance.safety_filter.verification import is_clear
from proxops.navigation.navigator import Navigator
from proxops.rules.segment import accelerated

_FARTHEST = 1e13  # m or m/s: a run beyond this has diverged


@stage
def filter_commands(
    assurance: Assurance,
    navigator: Navigator,
    ahead: NavigationState,
    actuation: Actuation,
    aborter: Aborter,
    clock: NavigationState,
) -> None:
    """Change any command after which the rules could not be kept. `ahead` is when it will act."""
    world, time = assurance.world, ahead.time
    follows_on = abs(time - assurance.expected) <= ON_TIME * world.period
    assurance.expected = time + world.period
    assurance.periods += clock.time_to_go > 0.0  # an abort may go on past the end
    last = min(world.closes, world.last_command + ON_TIME * world.period)
    is_over = not world.count or time > last
    for run in range(ahead.runs):
        if assurance.is_given:
            store(actuation.command, run, load(assurance.wanted, run))
        assurance.changed[run], bound = 0.0, actuation.bound[run]
        # The compensator has flown the evader's estimated thrust ahead, and that has no bound.
        seen = state_in(ahead, run) + accelerated(
            State(ZERO, ZERO), load(ahead.evader_acceleration, run), world.delay
        )
        is_lost = not norm(seen.position) + norm(seen.velocity) < _FARTHEST
        if is_over or is_lost or (aborter.count and is_due(aborter, clock, run)):
            continue
        wanted = within_bound(world, load(actuation.command, run), bound)
        is_number = norm(wanted) < math.inf
        holds, is_upset = _take_stock(assurance, navigator, run, time, seen, follows_on)
        holds = holds or find_backup(assurance, run, time, seen)
        is_covered = follows_on or not world.delay or _is_clear_meanwhile(assurance, clock, run)
        assurance.unassured[run] += is_upset or not (holds and is_covered)
        assurance.upsets[run] += is_upset
        command = safe_command(assurance, run, time, seen, wanted if is_number else ZERO, bound)
        if command != wanted:
            store(actuation.command, run, command)
            assurance.changed[run] = 1.0
        assurance.changes[run] += assurance.changed[run]


@stage
def tally(assurance: Assurance, actuation: Actuation, runs: int) -> None:
    for run in range(runs):
        store(
            assurance.commanded, run, load(assurance.commanded, run) + load(actuation.command, run)
        )


@subroutine
def _is_clear_meanwhile(assurance: Record, nav: Record, run: int) -> bool:
    """While it coasts, before the first command takes effect."""
    world, start = assurance.world, state_in(nav, run)
    pull, ends = natural(world, nav.time, start), nav.time + world.delay
    coasting = parabola(start, pull, nav.time, ends, BRAKE)
    return is_clear(world, tube_in(assurance.braking, run), coasting)


@stage
def _take_stock(
    assurance: Assurance, navigator: Navigator, run: int, time: float, seen: State, follows_on: bool
) -> tuple[bool, bool]:
    """Fit the tubes, and bring the backup in hand up to `time`.

    Returns whether that still holds, and whether the pursuer has left its tube. One that was made
    for smaller errors than the present ones is kept, for want of a better.
    """
    world, peaks = assurance.world, assurance.peaks
    position, velocity = present_errors(world, navigator, run)
    kept = max(1.0 - world.period / world.memory, 0.0) if follows_on else 0.0
    peaks[0, run] = max(position, kept * peaks[0, run])
    peaks[1, run] = max(velocity, kept * peaks[1, run])
    known = knowledge(world, navigator, run, peaks[0, run], peaks[1, run])
    is_near = 1.0 if is_near_aim(world, seen) else 0.0
    has_crossed, assurance.was_near[run] = is_near != assurance.was_near[run], is_near
    if has_crossed or not suits(world, tube_in(assurance.braking, run), time, seen, known):
        braking, drifting = tubes_for(world, tube_in(assurance.braking, run), time, seen, known)
        put_tube(assurance.braking, run, braking)
        put_tube(assurance.drifting, run, drifting)
    position, velocity = after_delay(world, position, velocity)
    held, piece = tube_in(assurance.held, run), piece_in(assurance.pieces, run)
    was_assured = follows_on and assurance.assured[run] != 0.0
    if was_assured:
        piece = piece_at(world, held, piece, time)
    is_known = position <= held.errors.position and velocity <= held.errors.velocity
    nominal = state_at(world, piece, time) if follows_on else seen
    is_inside = was_assured and may_be_within(held, nominal, seen)
    if not is_inside:
        held = tube_in(assurance.braking, run)
        piece = parabola(seated(held, nominal, seen), ZERO, time, time, BRAKE)
    hold(assurance, run, held, piece, is_inside)
    return is_inside and is_known, was_assured and is_known and not is_inside
