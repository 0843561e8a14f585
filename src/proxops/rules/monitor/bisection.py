"""A rule's least margin between two rows, in continuous time."""

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import State, norm
from proxops.dynamics.attitude import Attitude, seen_from_body
from proxops.rules.arc import Arc
from proxops.rules.rule import CLOSES, KIND, OPENS, PRECISION, margin_and_floor, terms_of
from proxops.rules.world import ARC_ANGLE, Moment, Thrusts, World, thrusted

_ROUNDING = 1e-12  # of the state, so that the search of a diverging run ends
_FINEST = 2.0**-36  # of an interval, which ends the search at a corridor's very edge


@inlined
def _seen(moment: Moment, attitude: Attitude | None) -> State:
    if attitude is None:
        return moment.relative
    return seen_from_body(attitude, moment.time, moment.relative)


@subroutine
def least_between(
    world: World,
    rule: Array,
    a: Moment,
    b: Moment,
    held: Thrusts,
    least: float,
    when: float,
    attitude: Attitude | None,
) -> tuple[float, float]:
    """The least margin so far and its time, once the path from `a` to `b` is counted.

    It walks the path in arcs, halving any whose floor leaves room for a new least margin. With an
    `attitude` the rule is fixed in the body, and `world.fastest_turn` must count the body's rate.
    """
    opens, closes = max(rule[OPENS], a.time), min(rule[CLOSES], b.time)
    if opens > closes:
        return least, when
    here, last = a, b
    if closes < b.time:
        last = thrusted(world, a, held, closes - a.time)
    if opens > a.time:
        here = last if opens == closes else thrusted(world, a, held, opens - a.time)
    kind, terms = rule[KIND], terms_of(rule)
    for moment in (here, last):
        state = _seen(moment, attitude)
        margin = margin_and_floor(kind, terms, Arc(state, state, 0.0, 0.0))[0]
        if margin < least:
            least, when = margin, moment.time

    left = closes - opens
    longest = step = ARC_ANGLE / world.fastest_turn
    finest = _FINEST * left
    precision = rule[PRECISION] + _ROUNDING * (
        norm(b.relative.position) + norm(b.relative.velocity)
    )
    while left > 0.0:
        step = min(step, longest, left)
        there = last if step == left else thrusted(world, here, held, step)
        arc = Arc(_seen(here, attitude), _seen(there, attitude), step, step * world.fastest_turn)
        margin, floor = margin_and_floor(kind, terms, arc)
        if margin < least:
            least, when = margin, there.time
        if floor < least - precision and step > finest:
            step *= 0.5
        else:
            here, left, step = there, left - step, 2.0 * step
    return least, when
