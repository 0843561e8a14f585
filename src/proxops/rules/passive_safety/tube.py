"""A drift tube: all the free drifts that begin between two moments.

Drift is nearly linear in the Δv given. So a tube lies near the sheet that joins its first and last
drifts, which are flown in the true dynamics. How near depends on how unevenly the thrust was given,
and shrinks as the square of the interval.
"""

import math
from typing import NamedTuple

from proxops.compiled import formula, inlined, stage
from proxops.dynamics.algebra import State, Vector, stretched
from proxops.dynamics.force_model import ModelRecord, is_linear
from proxops.dynamics.linear import orbit_of
from proxops.rules.arc import Hull, Terms, hull_of
from proxops.rules.passive_safety.sheet import nearest_on

# How far above the true least margin the judge may stop: shares of the radius and of the margin.
_PRECISION_IN_RADII, _PRECISION_IN_MARGINS = 1e-4, 1e-3
# A sheet's first and last steps are triangles, since its drifts begin and end one after another.
OPENING, MIDDLE, ENDING = range(3)


class Unevenness(NamedTuple):
    """How far the Δv given strays from a steady rate, in m/s."""

    any_way: float
    along_track: float


class Tube(NamedTuple):
    zone: Terms
    start: float  # when its first drift begins
    span: float  # how much later its last does
    length: float  # how long each lasts
    blur: Vector  # how far from the sheet a drift can be at first, on each axis
    growth: Vector  # of the blur, each second


class Finding(NamedTuple):
    least: float  # the least margin so far
    when: float  # thrust is lost, for that margin
    doubt: float  # the share of the span near which a lower one may hide, or NaN if none can


@inlined
def tube_of(
    model: ModelRecord, zone: Terms, start: float, span: float, length: float, uneven: Unevenness
) -> Tube:
    """On a circle, a Δv moves a drift by up to 4/n radially, 1/n across, and 6/n + 3t along track.

    Only its part along the orbital velocity grows. An ellipse magnifies each by up to the ratio of
    the fastest orbital speed to the slowest.
    """
    n, e, _ = orbit_of(model.orbit)
    perturbed = 0.0 if is_linear(model) else 0.01  # by J2, and by the evader's burns
    e += perturbed
    magnified = (1.0 + e) / (1.0 - e)
    growth = 3.0 * magnified * (uneven.along_track + 2.0 * e * uneven.any_way)
    blur = Vector(4.5, 6.0, 1.0) * (magnified * uneven.any_way / n)
    return Tube(zone, start, span, length, blur, Vector(e, 1.0, perturbed) * growth)


@inlined
def in_doubt(finding: Finding) -> bool:
    return not math.isnan(finding.doubt)


@formula
def blur_at(tube: Tube, time: float) -> Vector:
    return tube.blur + tube.growth * (time - tube.start)


@formula
def reach_at(tube: Tube, time: float, least: float) -> Vector:
    """The half-sides of the box about the zone that a sheet must enter to lower `least`."""
    near, (x, y, z) = least + tube.zone.size, tube.zone.vector
    return Vector(near / x, near / y, near / z) + blur_at(tube, time)


@formula
def edge_of(tube: Tube, start: State, end: State, duration: float) -> Hull:
    return hull_of(start, end, duration, tube.zone.point)


@formula
def _shrunk(hull: Hull, shrink: Vector) -> Hull:
    a, b, c, d = hull
    return stretched(a, shrink), stretched(b, shrink), stretched(c, shrink), stretched(d, shrink)


@stage
def searched(
    tube: Tube, first: Hull, second: Hull, blur: Vector, part: int, so_far: Finding
) -> Finding:
    """`so_far`, once one step of the sheet between two edges is counted."""
    (least, when, _), shrink, radius = so_far, tube.zone.vector, tube.zone.size
    if part == ENDING:  # from where the first drift ends to where the last does
        b, c = first[1] * 2.0 + second[1], first[2] + second[2] * 2.0
        first = first[0], b * (1.0 / 3.0), c * (1.0 / 3.0), second[3]
    precision = _PRECISION_IN_RADII * radius + _PRECISION_IN_MARGINS * abs(least)
    first, second = _shrunk(first, shrink), _shrunk(second, shrink)
    found = nearest_on(first, second, stretched(blur, shrink), least + radius, precision)
    share = found.across
    if tube.length < tube.span:  # the sheet outlasts its early drifts, so name a late one
        share = found.along if part == OPENING else 1.0
    elif part == OPENING:
        share *= found.along
    elif part == ENDING:
        share += found.along * (1.0 - share)
    if found.distance < least + radius:
        least, when = found.distance - radius, tube.start + share * tube.span
    return Finding(least, when, math.nan if found.settled else share)
