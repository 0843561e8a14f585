"""What the judge asks of every rule: its margin at the end of a short arc, and a floor along it.

A short arc is a cubic, which stays inside the hull of its four Bézier points. A concave margin is
therefore least at one of them, and a convex one lies above its tangent at each. Either floor closes
on the true margin as the square of the arc's length.
"""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    Record,
    formula,
    inlined,
    interface,
    number_of,
    record_type,
    stage,
)
from proxops.compiled.packs import where
from proxops.dynamics.algebra import State, Vector, dot, load_row
from proxops.dynamics.propagator import Propagator
from proxops.dynamics.sky import NO_SKY, Sky, sky_at
from proxops.dynamics.states import NAVIGATION_STATE, PURSUER, NavigationState, evader_in, state_in

TINY = 1e-100  # added to a length before dividing by it


class Terms(NamedTuple):
    """A rule's numbers, in the one shape that kernels take. Each rule says what they mean."""

    point: Vector
    vector: Vector
    size: float
    slope: float = 0.0
    reach: float = 0.0  # if it holds only within this distance of `point`


class Arc(NamedTuple):
    start: State
    end: State
    duration: float
    turn: float  # the most that the orbit's frame turns meanwhile, in radians
    time: float  # at its end
    thrust: Vector  # the pursuer's, held along it, in RTN
    skies: tuple[Sky, Sky]  # at its start and its end, for a rule that `sees_sun`


Hull = tuple[Vector, Vector, Vector, Vector]


@formula
def hull_of(start: State, end: State, duration: float, origin: Vector) -> Hull:
    """The Bézier points of the path between two states, measured from `origin`."""
    first, last, third = start.position - origin, end.position - origin, duration * (1.0 / 3.0)
    return first, first + start.velocity * third, last - end.velocity * third, last


@formula
def lesser(a: float, b: float) -> float:
    """`min`, in the form that compiles to one vector instruction."""
    return where(b > a, a, b)


@formula
def least_along(direction: Vector, hull: Hull) -> float:
    a, b, c, d = hull
    early = lesser(dot(direction, a), dot(direction, b))
    return lesser(early, lesser(dot(direction, c), dot(direction, d)))


# One step of a block of runs, up to the present.
ARCS = record_type(
    began=np.float64,
    ended=np.float64,
    turn=np.float64,
    margin=LANE_VALUES,
    floor=LANE_VALUES,
    before=NAVIGATION_STATE,
)
Arcs = Annotated[Record, ARCS]


@interface
def call_margin(number: int, terms: Terms, arc: Arc) -> tuple[float, float]: ...


@interface
def call_margins(
    number: int, terms: Terms, arcs: Arcs, now: NavigationState, propagator: Propagator
) -> bool:
    """Fill in each run's `margin` and `floor`, or return False if the rule is far from them all."""


class Margin(NamedTuple):
    """The numbers of a rule's two stages."""

    of_arc: int
    of_block: int
    sees_sun: bool


@inlined
def _arc_in(
    arcs: Record, now: Record, propagator: Record, span: tuple[float, float, float], run: int
) -> Arc:
    start, end = state_in(arcs.before, run), state_in(now, run)
    thrust = load_row(propagator.thrust, PURSUER, run)
    return Arc(start, end, span[0], span[1], span[2], thrust, (NO_SKY, NO_SKY))


@inlined
def _sunlit_arc_in(
    arcs: Record, now: Record, propagator: Record, span: tuple[float, float, float], run: int
) -> Arc:
    start, end, duration, turn, time, thrust, _ = _arc_in(arcs, now, propagator, span, run)
    early = sky_at(propagator.model, arcs.began, evader_in(arcs.before, run))
    late = sky_at(propagator.model, time, evader_in(now, run))
    return Arc(start, end, duration, turn, time, thrust, (early, late))


@inlined
def _always(terms: Terms, arc: Arc) -> bool:
    return True


@inlined
def near_reach(terms: Terms, arc: Arc) -> bool:
    """False only for an arc far out of range. It takes no square root, so it is a cheap screen."""
    offset, early, late = arc.end.position - terms.point, arc.start.velocity, arc.end.velocity
    travel = arc.duration**2 * (dot(early, early) + dot(late, late))  # squared, and generous
    return dot(offset, offset) <= 3.0 * (terms.reach**2 + travel)


def margin(
    margin_and_floor: Callable[[Terms, Arc], tuple[float, float]],
    may_apply: Callable[[Terms, Arc], bool] = _always,
    sees_sun: bool = False,
) -> Margin:
    """Make a rule's stages from its function of one arc. `may_apply` is a cheaper first look."""
    inlined(margin_and_floor)
    whole_arc = _sunlit_arc_in if sees_sun else _arc_in

    def of_arc(terms: Terms, arc: Arc) -> tuple[float, float]:
        return margin_and_floor(terms, arc)

    def of_block(terms: Terms, arcs: Arcs, now: NavigationState, propagator: Propagator) -> bool:
        # Unsigned, since the test for a negative index would stop the loops from vectorising.
        runs, near = np.uint64(now.runs), 0
        span = arcs.ended - arcs.began, arcs.turn, arcs.ended
        for run in range(runs):
            near += may_apply(terms, _arc_in(arcs, now, propagator, span, run))
        if not near and arcs.turn > 0.0:  # the start is always counted
            return False
        for run in range(runs):
            arcs.margin[run], arcs.floor[run] = margin_and_floor(
                terms, whole_arc(arcs, now, propagator, span, run)
            )
        return True

    for each in (of_arc, of_block):  # which are numbered, and cached, by name
        each.__module__ = margin_and_floor.__module__
        each.__qualname__ = f"{margin_and_floor.__qualname__}.{each.__name__}"
    numbers = number_of(stage(of_arc), call_margin), number_of(stage(of_block), call_margins)
    return Margin(*numbers, sees_sun)
