"""Following a tube of drifts from its start to its end, past a zone."""

import math

from proxops.compiled import inlined, subroutine
from proxops.dynamics.algebra import Vector, dot, norm
from proxops.dynamics.force_model import ModelRecord, is_linear
from proxops.dynamics.free_drift import drifted, end_of_step
from proxops.dynamics.propagator import Moment
from proxops.rules.passive_safety.periodic import swept_by_orbits
from proxops.rules.passive_safety.relative_elements import allowance_for_forces, time_clear
from proxops.rules.passive_safety.tube import (
    ENDING,
    MIDDLE,
    OPENING,
    Finding,
    Tube,
    blur_at,
    edge_of,
    in_doubt,
    reach_at,
    searched,
)

_FARTHEST = 1e12  # m: a run or a drift that passes this has diverged


@inlined
def still_flying(model: ModelRecord, moment: Moment) -> bool:
    """False once the pursuer has diverged, or in true gravity has struck the body."""
    x, y, z = position = moment.relative.position
    if is_linear(model):
        return norm(position) < _FARTHEST
    return model.surface < norm(Vector(x + norm(moment.evader.position), y, z)) < _FARTHEST


@subroutine
def _step_searched(
    model: ModelRecord,
    tube: Tube,
    moments: tuple[Moment, Moment, Moment, Moment],
    part: int,
    found: Finding,
) -> Finding:
    one, next_one, other, next_other = moments
    duration, blur = next_other.time - other.time, blur_at(tube, next_other.time)
    first = edge_of(tube, one.relative, next_one.relative, duration)
    second = edge_of(tube, other.relative, next_other.relative, duration)
    if not is_linear(model):  # a wide sheet bends with the orbit
        width = second[3] - first[3]
        blur = blur + Vector(1.0, 1.0, 1.0) * (0.25 * dot(width, width) / norm(one.evader.position))
    return searched(tube, first, second, blur, part, found)


@inlined
def _may_come_near(tube: Tube, a: Moment, b: Moment, least: float) -> bool:
    travel = 2.0 * tube.span * (norm(a.relative.velocity) + norm(b.relative.velocity))
    return norm(b.relative.position - tube.zone.point) - travel <= norm(
        reach_at(tube, b.time, least)
    )


@inlined
def _clear_until(model: ModelRecord, tube: Tube, one: Moment, other: Moment, least: float) -> float:
    reach, growth = reach_at(tube, other.time, least), tube.growth
    if model.forces:
        swing, sinking = allowance_for_forces(model, other, tube.start + tube.span + tube.length)
        reach, growth = reach + swing, growth + sinking
    clear, face = time_clear(model, other, tube.zone.point, reach, growth)
    if clear > 0.0:
        also, same = time_clear(model, one, tube.zone.point, reach, growth)
        clear = min(clear, also) if face == same else 0.0
    return other.time + clear


@subroutine
def swept(model: ModelRecord, tube: Tube, a: Moment, b: Moment, found: Finding) -> Finding:
    """Count the drifts from `a` to `b`, at most a `drift_step` apart, until one is in doubt."""
    found = Finding(found.least, found.when, math.nan)
    one, other = drifted(model, a, tube.span), b
    if _may_come_near(tube, a, b, found.least):  # until `b`, the second edge is the path flown
        found = _step_searched(model, tube, (a, one, a, b), OPENING, found)
    end = b.time + tube.length
    closing = end - tube.span if tube.span <= tube.length else end  # when the first drift ends
    alone = tube.span == 0.0 and a.relative.velocity == b.relative.velocity
    repeats = is_linear(model) and not model.forces  # each orbit is the last one, shifted
    while other.time < end and not in_doubt(found):
        now, clear = other.time, _clear_until(model, tube, one, other, found.least)
        if clear >= end:
            break
        then = closing if now < closing else end
        by_orbits = repeats and now < closing
        if by_orbits:
            found = swept_by_orbits(model, tube, one.relative, other.relative, now, then, found)
            if in_doubt(found) or then == end:
                break
        elif not repeats:
            then = min(then, end_of_step(model, other))
        _, relative, evader = drifted(model, other, then - now)
        next_other = Moment(then, relative, evader)
        next_one = next_other
        if not alone:
            next_one = drifted(model, Moment(now, one.relative, one.evader), then - now)
        if not (still_flying(model, next_one) and still_flying(model, next_other)):
            break
        if then > clear and not by_orbits:
            part = MIDDLE if now < closing else ENDING
            found = _step_searched(model, tube, (one, next_one, other, next_other), part, found)
        one, other = next_one, next_other
    return found
