"""A rule's least margin between two rows, in continuous time."""

from proxops.compiled import Array, Array1D, inlined, stage
from proxops.dynamics.algebra import State, norm
from proxops.dynamics.attitude import Attitude, seen_from_body
from proxops.dynamics.force_model import Accelerations, ModelRecord
from proxops.dynamics.propagator import ARC_ANGLE, Moment, thrusted
from proxops.rules.arc import Arc, call_margin
from proxops.rules.rule import CLOSES, OF_ARC, OPENS, PRECISION, sky_for, terms_of

_ROUNDING = 1e-12  # of the state, so that the search of a diverging run ends
_FINEST = 2.0**-36  # of an interval, which ends the search at a corridor's very edge


@inlined
def _seen(moment: Moment, attitude: Attitude | None) -> State:
    if attitude is None:
        return moment.relative
    return seen_from_body(attitude, moment.time, moment.relative)


@inlined
def search(
    model: ModelRecord,
    rule: Array,
    a: Moment,
    b: Moment,
    held: Accelerations,
    least: float,
    when: float,
    attitude: Attitude | None,
    fastest_turn: float,
) -> tuple[float, float]:
    """The least margin so far and its time, once the path from `a` to `b` is counted.

    It walks the path in arcs, halving any whose floor leaves room for a new least margin. With an
    `attitude` the rule is fixed in the body, and `fastest_turn` must count the body's rate.
    """
    opens, closes = max(rule[OPENS], a.time), min(rule[CLOSES], b.time)
    if opens > closes:
        return least, when
    here, last = a, b
    if closes < b.time:
        last = thrusted(model, a, held, closes - a.time)
    if opens > a.time:
        here = last if opens == closes else thrusted(model, a, held, opens - a.time)
    number, terms, thrust = int(rule[OF_ARC]), terms_of(rule), held.net + held.own
    for moment in (here, last):
        state, sky = _seen(moment, attitude), sky_for(rule, model, moment.time, moment.evader)
        arc = Arc(state, state, 0.0, 0.0, moment.time, thrust, (sky, sky))
        margin = call_margin(number, terms, arc)[0]
        if margin < least:
            least, when = margin, moment.time

    left = closes - opens
    longest = step = ARC_ANGLE / fastest_turn
    finest = _FINEST * left
    precision = rule[PRECISION] + _ROUNDING * (
        norm(b.relative.position) + norm(b.relative.velocity)
    )
    while left > 0.0:
        step = min(step, longest, left)
        there = last if step == left else thrusted(model, here, held, step)
        start, end = _seen(here, attitude), _seen(there, attitude)
        early = sky_for(rule, model, here.time, here.evader)
        late = sky_for(rule, model, there.time, there.evader)
        arc = Arc(start, end, step, step * fastest_turn, there.time, thrust, (early, late))
        margin, floor = call_margin(number, terms, arc)
        if margin < least:
            least, when = margin, there.time
        if floor < least - precision and step > finest:
            step *= 0.5
        else:
            here, left, step = there, left - step, 2.0 * step
    return least, when


@stage
def least_between(
    model: ModelRecord,
    rule: Array1D,
    a: Moment,
    b: Moment,
    held: Accelerations,
    least: float,
    when: float,
) -> tuple[float, float]:
    """`search`, for a rule that does not turn."""
    return search(model, rule, a, b, held, least, when, None, model.fastest_turn)
