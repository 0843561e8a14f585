"""A tube of drifts in the linear model, where any number of orbits costs no more than one.

Each orbit repeats the one before, shifted by a fixed amount at each phase. So one orbit is walked,
and at each phase the few orbits that could pass near the zone are solved for.
"""

import math

from proxops.compiled import formula, inlined, stage
from proxops.dynamics.algebra import ZERO, Blocks, State
from proxops.dynamics.force_model import ModelRecord
from proxops.dynamics.free_drift import drift_step
from proxops.dynamics.linear import orbit_of, transition_over
from proxops.dynamics.propagator import Moment
from proxops.rules.arc import TINY, Hull, hull_of, lesser
from proxops.rules.passive_safety.sheet import split
from proxops.rules.passive_safety.tube import (
    MIDDLE,
    Finding,
    Tube,
    blur_at,
    edge_of,
    in_doubt,
    reach_at,
    searched,
)


@inlined
def _least(hull: Hull, axis: int, sign: float) -> float:
    a, b, c, d = hull
    return lesser(lesser(sign * a[axis], sign * b[axis]), lesser(sign * c[axis], sign * d[axis]))


@inlined
def _extent(first: Hull, second: Hull, axis: int) -> tuple[float, float]:
    low = lesser(_least(first, axis, 1.0), _least(second, axis, 1.0))
    return low, -lesser(_least(first, axis, -1.0), _least(second, axis, -1.0))


@inlined
def _orbits_within(
    orbits: tuple[float, float],
    extent: tuple[float, float],
    shift: tuple[float, float],
    reach: float,
) -> tuple[float, float]:
    """Those of `orbits` in which `extent`, moved by `shift` each orbit, comes within `reach`."""
    first, last = orbits
    for gap, rate in ((reach - extent[0], shift[0]), (reach + extent[1], -shift[1])):
        if rate >= 0.0:
            last = min(last, gap / (rate + TINY))
        else:
            first = max(first, gap / rate)
    return first, last


@formula
def _shifted(hull: Hull, shift: Hull, count: float) -> Hull:
    a, b, c, d = shift
    return hull[0] + a * count, hull[1] + b * count, hull[2] + c * count, hull[3] + d * count


@formula
def _gain(one_orbit: Blocks, state: State) -> State:
    return one_orbit @ state + state * -1.0


@stage
def swept_by_orbits(
    model: ModelRecord,
    tube: Tube,
    one: State,
    other: State,
    start: float,
    end: float,
    found: Finding,
) -> Finding:
    """Count the sheet between two drifts from `start`, where they are given, to `end`."""
    orbit, circular = orbit_of(model.orbit), model.orbit[1] == 0.0
    period = math.tau / orbit.mean_motion
    one_orbit = transition_over(orbit, start + period, period)
    one_gain, other_gain = _gain(one_orbit, one), _gain(one_orbit, other)
    reach, phi = reach_at(tube, end, found.least), one_orbit
    now, left, step = start, min(period, end - start), 0.0
    while left > 0.0:
        if not circular or step == 0.0 or left < step:
            step = min(drift_step(model, Moment(now, one, one)), left)
            phi = transition_over(orbit, now + step, step)
        next_one, next_other = phi @ one, phi @ other
        first, second = edge_of(tube, one, next_one, step), edge_of(tube, other, next_other, step)
        began, now, left, one, other = now, now + step, left - step, next_one, next_other
        radial = _extent(first, second, 0)
        if circular and (radial[0] > reach.x or radial[1] < -reach.x):
            continue  # on a circle the shift is along track, and the same at every phase
        gains = one_gain, other_gain
        if not circular:
            one_gain, other_gain = phi @ one_gain, phi @ other_gain
        across = _extent(first, second, 2)
        if across[0] > reach.z or across[1] < -reach.z:
            continue
        first_shift = hull_of(gains[0], one_gain, step, ZERO)
        second_shift = hull_of(gains[1], other_gain, step, ZERO)
        orbits = (0.0, (end - began) / period)
        orbits = _orbits_within(orbits, radial, _extent(first_shift, second_shift, 0), reach.x)
        along, shift = _extent(first, second, 1), _extent(first_shift, second_shift, 1)
        earliest, latest = _orbits_within(orbits, along, shift, reach.y)
        if not earliest <= latest:
            continue
        for count in range(math.ceil(earliest), math.floor(latest) + 1):
            share = min((end - began - count * period) / step, 1.0)
            near = split(_shifted(first, first_shift, count), share)[0]
            far = split(_shifted(second, second_shift, count), share)[0]
            found = searched(tube, near, far, blur_at(tube, now + count * period), MIDDLE, found)
            if in_doubt(found):
                return found
    return found
