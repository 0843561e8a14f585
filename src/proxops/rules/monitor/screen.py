"""One step of a block of runs, put to each rule in a vectorised pass.

The pass takes each run's margin and a floor for the step. Only where the floor leaves room for a
new least margin is the step searched. All that it touches lies in one record, so that the compiler
can see that nothing overlaps. Runs are counted unsigned, since the test for a negative index would
stop a loop from vectorising.
"""

from collections.abc import Callable

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    LANES,
    Array,
    Record,
    inlined,
    record_type,
    subroutine,
)
from proxops.dynamics.algebra import State, load
from proxops.rules import corridor, keep_out, speed_limit, waypoint
from proxops.rules.arc import CORRIDOR, ELLIPSE_WAYPOINT, KEEP_OUT, SPEED_LIMIT, Arc, Terms
from proxops.rules.monitor.bisection import least_between
from proxops.rules.rule import CLOSES, COLUMNS, KIND, MAX_RULES, OPENS, PRECISION, terms_of
from proxops.rules.world import ARC_ANGLE, WORLD_VALUES, Moment, Thrusts, world_of

_STATES = record_type(position=LANE_VECTORS, velocity=LANE_VECTORS)
STEP = record_type(
    runs=np.int64,
    began=np.float64,
    ended=np.float64,
    world=(np.float64, (WORLD_VALUES,)),
    before=_STATES,
    after=_STATES,
    margin=LANE_VALUES,
    floor=LANE_VALUES,
    count=np.int64,
    rules=(np.float64, (MAX_RULES, COLUMNS)),
    least=(np.float64, (MAX_RULES, LANES)),
    when=(np.float64, (MAX_RULES, LANES)),
    evader_before=_STATES,
)


@inlined
def _state(states: Record, run: int) -> State:
    return State(load(states.position, run), load(states.velocity, run))


def _pass_of(rule: Callable[[Terms, Arc], tuple[float, float]]) -> Callable[..., None]:
    @inlined
    def one_pass(step: Record, terms: Terms, turn: float) -> None:
        duration = step.ended - step.began
        for run in range(np.uint64(step.runs)):
            arc = Arc(_state(step.before, run), _state(step.after, run), duration, turn)
            step.margin[run], step.floor[run] = rule(terms, arc)

    return one_pass


_zone_pass, _corridor_pass, _limit_pass, _waypoint_pass = (
    _pass_of(rule.margin_and_floor) for rule in (keep_out, corridor, speed_limit, waypoint)
)


@inlined
def _any_near(step: Record, terms: Terms) -> bool:
    duration, near = step.ended - step.began, 0
    for run in range(np.uint64(step.runs)):
        arc = Arc(_state(step.before, run), _state(step.after, run), duration, 0.0)
        near += corridor.may_apply(terms, arc)
    return near > 0


@subroutine
def _leaves_doubt(step: Record, at: int, turn: float) -> bool:
    kind, terms = step.rules[at, KIND], terms_of(step.rules[at])
    if kind == KEEP_OUT:
        _zone_pass(step, terms, turn)
    elif kind == SPEED_LIMIT:
        _limit_pass(step, terms, turn)
    elif kind != CORRIDOR:
        _waypoint_pass(step, terms, turn)
    elif turn == 0.0 or _any_near(step, terms):
        _corridor_pass(step, terms, turn)
    else:
        return False
    time, precision, doubts = step.ended, step.rules[at, PRECISION], 0
    for run in range(np.uint64(step.runs)):
        margin, least, when = step.margin[run], step.least[at, run], step.when[at, run]
        lower = margin < least
        least = margin if lower else least
        step.least[at, run], step.when[at, run] = least, time if lower else when
        doubts += step.floor[run] < least - precision
    return doubts > 0


@subroutine
def count_step(step: Record, evader: Record, pursuer_thrust: Array, evader_thrust: Array) -> None:
    """Lower the least margins by the step. `evader` holds its inertial states afterwards."""
    world = world_of(step.world)
    turn = (step.ended - step.began) * world.fastest_turn
    for at in range(step.count):
        opens, closes = step.rules[at, OPENS], step.rules[at, CLOSES]
        if opens > step.ended or closes < step.began:
            continue
        # An ellipse's nearest point is found by iteration, which does not vectorise.
        screened = step.rules[at, KIND] != ELLIPSE_WAYPOINT and turn <= ARC_ANGLE
        screened = screened and opens <= step.began and step.ended <= closes
        if screened and not _leaves_doubt(step, at, turn):
            continue
        for run in range(np.uint64(step.runs)):
            least, when = step.least[at, run], step.when[at, run]
            if not screened or step.floor[run] < least - step.rules[at, PRECISION]:
                a = Moment(step.began, _state(step.before, run), _state(step.evader_before, run))
                b = Moment(step.ended, _state(step.after, run), _state(evader, run))
                own = load(evader_thrust, run)
                held = Thrusts(load(pursuer_thrust, run) - own, own)
                found = least_between(world, step.rules[at], a, b, held, least, when, None)
                step.least[at, run], step.when[at, run] = found
