"""The room that an abort leaves: its least range, and its least once it should have left.

Errors are carried beside the path. Those of one group are the columns F of an ellipsoid, and a
segment runs from the path to its error. For any direction u, no path within the sum of them all is
nearer than u·r, less ‖Fᵀu‖ for each group, and less how far each segment goes back along u.
"""

import math
from typing import NamedTuple

from proxops.compiled import (
    Array,
    Array1D,
    Array2D,
    Array3D,
    Memory,
    kernel,
    record_in,
    stage,
    subroutine,
)
from proxops.dynamics.algebra import (
    ZERO,
    State,
    Vector,
    dot,
    norm,
    state_of,
    vector_of,
    write_state,
)
from proxops.dynamics.force_model import FORCE_MODEL, Accelerations, ModelRecord, is_linear
from proxops.dynamics.free_drift import drift_step, drifted
from proxops.dynamics.linear import after, orbit_of, step_over
from proxops.dynamics.propagator import Moment, thrusted

# A row for each abort. `SINCE` is how long ago it was commanded, and two burns follow each other.
TIME, STATE, EVADER, SINCE, BURNS, COLUMNS = 0, 1, 7, 13, 14, 22
_BURN = 4  # its acceleration, and then its duration
# Each error is in the state, in the acceleration while burning, and in the acceleration throughout.
IN_BURN, STEADY, KIND, ERROR_COLUMNS = 6, 9, 12, 13
# The kinds: two groups, a segment, and one that counts as a segment once the burn is over.
CHANCE, KICK, SEGMENT, AFTER_BURN = range(4)

_LOOKS, _MOST_NARROWINGS = 6, 40  # along a step, and then by golden section about the least
_PRECISION = 2e-3  # of the range: the travel to narrow it to. The range errs by about its square
_SHORTEST = 1e-4  # of a drift's step
_GOLDEN = 0.5 * (math.sqrt(5.0) - 1.0)


class Span(NamedTuple):
    """One step of a path, which is close to a cubic."""

    start: State
    end: State
    duration: float


@subroutine
def _place(span: Span, share: float) -> Vector:
    chord, h = span.end.position - span.start.position, span.duration
    leaving, coming = span.start.velocity * h, span.end.velocity * h
    square, cube = chord * 3.0 - leaving * 2.0 - coming, leaving + coming - chord * 2.0
    return span.start.position + (leaving + (square + cube * share) * share) * share


@subroutine
def _range_at(span: Span, errors: Array, share: float) -> float:
    """`errors` has each column's state at the step's start, and then at its end."""
    place = _place(span, share)
    if not len(errors):
        return norm(place)
    best, y = 0.0, place.y
    # Errors are long along the track, so the best direction leans away from it.
    for leaning in range(4):
        way = Vector(place.x, y, place.z)
        chance = kick = back = 0.0
        for column in range(len(errors)):
            early, late = vector_of(errors[column]), vector_of(errors[column, 6:])
            part = dot(way, early + (late - early) * share)
            kind = errors[column, KIND]
            chance += part * part if kind == CHANCE else 0.0
            kick += part * part if kind == KICK else 0.0
            back += max(-part, 0.0) if kind == SEGMENT else 0.0
        back += math.sqrt(chance) + math.sqrt(kick)
        best = max(best, (dot(way, place) - back) / (norm(way) + 1e-300))
        y *= 0.15 if leaning < 2 else 0.0
    return best


@stage
def least_range(span: Span, errors: Array2D, bar: float) -> float:
    """Along one step. It may be any value over the `bar`, if the true one is."""
    travel = span.duration * max(norm(span.start.velocity), norm(span.end.velocity))
    for column in range(len(errors)):
        travel += norm(vector_of(errors[column, 6:]) - vector_of(errors[column]))
    least, at = _range_at(span, errors, 1.0), 1.0
    if least - 1.1 * travel > bar:
        return least
    for look in range(_LOOKS):
        here = _range_at(span, errors, look / _LOOKS)
        least, at = (here, look / _LOOKS) if here < least else (least, at)
    low, high = max(at - 1.0 / _LOOKS, 0.0), min(at + 1.0 / _LOOKS, 1.0)
    if least - travel / _LOOKS >= bar:
        return least
    for _ in range(_MOST_NARROWINGS):
        if travel * (high - low) < _PRECISION * least:
            break
        early, late = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        first, second = _range_at(span, errors, early), _range_at(span, errors, late)
        low, high = (low, late) if first < second else (early, high)
        least = min(least, first, second)
        if not least > 0.0:
            break
    return least


@stage
def _stepped(model: ModelRecord, moment: Moment, row: Array1D, until: float) -> Moment:
    """The moment after one step, which ends with a burn, or by `until`."""
    longest, (position, velocity), ends = drift_step(model, moment), moment.relative, row[TIME]
    # A step goes no farther than the range, so that its cubic errs by little beside that.
    length = max(min(longest, norm(position) / (norm(velocity) + 1e-100)), _SHORTEST * longest)
    length = min(length, until - moment.time)
    for first in range(BURNS, COLUMNS, _BURN):
        ends += row[first + 3]
        if moment.time < ends - 1e-9:
            thrust = Accelerations(vector_of(row[first:]), ZERO)
            length = min(
                length,
                max(math.sqrt(norm(position) / (norm(thrust.net) + 1e-100)), _SHORTEST * longest),
            )
            return thrusted(model, moment, thrust, min(length, ends - moment.time))
    return drifted(model, moment, length)


@subroutine
def _unbent(moment: Moment) -> State:
    """With the orbit's curve taken out, which would pass for a height that no error could undo."""
    (x, y, z), (vx, vy, vz) = moment.relative
    radius = norm(moment.evader.position)
    distance = math.sqrt((radius + x) ** 2 + y * y)
    cosine, sine = (radius + x) / distance, y / distance
    velocity = Vector(vx * cosine + vy * sine, vy * cosine - vx * sine, vz)
    return State(Vector(distance - radius, radius * math.atan2(sine, cosine), z), velocity)


@stage
def measure_abort(
    model: ModelRecord,
    row: Array1D,
    errors: Array2D,
    within: float,
    drift_time: float,
    carried: Array2D,
    least: Array1D,
) -> None:
    """Lower the two `least` ranges. `carried` is working memory, as large as the `errors`."""
    moment = Moment(row[TIME], state_of(row[STATE:]), state_of(row[EVADER:]))
    leaves = row[TIME] - row[SINCE] + within
    burnt = row[TIME] + row[BURNS + 3] + row[BURNS + _BURN + 3]
    for column in range(len(carried)):
        write_state(carried[column], 6, state_of(errors[column]))
        carried[column, KIND] = errors[column, KIND]
    while moment.time < leaves + drift_time - 1e-9 and least[0] + least[1] > 0.0:
        has_left = moment.time >= leaves - 1e-9
        later = _stepped(model, moment, row, leaves + drift_time * has_left)
        length, burning = later.time - moment.time, 1.0 if moment.time < burnt - 1e-9 else 0.0
        span = Span(moment.relative, later.relative, length)
        if len(carried):
            step = step_over(orbit_of(model.orbit), later.time, length)
            for column in range(len(carried)):
                error, own = state_of(carried[column, 6:]), errors[column]
                push = vector_of(own[STEADY:]) + vector_of(own[IN_BURN:]) * burning
                if own[KIND] == AFTER_BURN and not burning:
                    carried[column, KIND] = SEGMENT
                write_state(carried[column], 0, error)
                write_state(carried[column], 6, after(step, error, push))
            span = span if is_linear(model) else Span(_unbent(moment), _unbent(later), length)
        found = least_range(span, carried, least[1] if has_left else least[0])
        least[0], least[1] = min(least[0], found), min(least[1], found) if has_left else least[1]
        moment = later


@kernel
def measure_aborts(
    memory: Memory,
    rows: Array2D,
    errors: Array3D,
    within: float,
    drift_time: float,
    carried: Array2D,
    least: Array2D,
) -> None:
    """The same for many. If the model's `run` is negative, row k meets the forces of run k."""
    model = record_in(memory, FORCE_MODEL)
    by_run = model.run < 0
    for at in range(len(rows)):
        model.run = at if by_run else 0
        measure_abort(model, rows[at], errors[at], within, drift_time, carried, least[at])


@kernel
def trace_abort(memory: Memory, row: Array1D, times: Array1D, places: Array2D) -> None:
    """Write where it is at each of some rising `times`."""
    model = record_in(memory, FORCE_MODEL)
    moment = Moment(row[TIME], state_of(row[STATE:]), state_of(row[EVADER:]))
    for at in range(len(times)):
        while moment.time < times[at] - 1e-9:
            moment = _stepped(model, moment, row, times[at])
        places[at, 0], places[at, 1], places[at, 2] = moment.relative.position
