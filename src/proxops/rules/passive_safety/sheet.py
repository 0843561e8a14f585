"""The least distance to a sheet: the surface between two neighbouring paths, over one short step.

Coordinates are from a zone's centre, and shrunk so that the zone is a sphere.
"""

import math
from typing import NamedTuple

from proxops.compiled import formula, inlined, subroutine
from proxops.dynamics.algebra import Vector, dot, norm
from proxops.rules.arc import TINY, Hull, least_along

_FINEST = 2.0**-20


class Nearest(NamedTuple):
    distance: float  # one that some true path is sure to reach, give or take the precision
    along: float  # where: the fraction of the step,
    across: float  # and of the way from the first path to the second
    settled: bool  # False if the blur hides whether anything comes nearer


@formula
def split(hull: Hull, at: float) -> tuple[Hull, Hull]:
    """A cubic's parts before and after the fraction `at`, by de Casteljau's rule."""
    first, b, c, last = hull
    early, middle, late = first + (b - first) * at, b + (c - b) * at, c + (last - c) * at
    coming, leaving = early + (middle - early) * at, middle + (late - middle) * at
    point = coming + (leaving - coming) * at
    return (first, early, coming, point), (point, leaving, late, last)


@inlined
def _beyond(value: float, blur: float) -> float:
    return math.copysign(max(abs(value) - blur, 0.0), value)


@subroutine
def nearest_on(first: Hull, second: Hull, blur: Vector, least: float, precision: float) -> Nearest:
    """Look for a distance below `least`. True paths lie within `blur` of the sheet on each axis."""
    spread = norm(blur)
    if spread <= 0.5 * precision:
        blur, spread = blur * 0.0, 0.0
    done, step, along, across = 0.0, 1.0, 0.0, 0.0
    while done < 1.0:
        step = min(step, 1.0 - done)
        one, one_rest = split(first, step / (1.0 - done))
        other, other_rest = split(second, step / (1.0 - done))
        gap = other[3] - one[3]
        share = min(max(-dot(one[3], gap) / (dot(gap, gap) + TINY), 0.0), 1.0)
        point = one[3] + gap * share
        if norm(point) + spread < least:
            least, along, across = norm(point) + spread, done + step, share
        out = Vector(_beyond(point.x, blur.x), _beyond(point.y, blur.y), _beyond(point.z, blur.z))
        slack = abs(out.x) * blur.x + abs(out.y) * blur.y + abs(out.z) * blur.z
        # Distances are compared after multiplying by the length of `out`, which saves dividing.
        needed = (least - 0.5 * precision) * (norm(out) + TINY) + slack
        if least <= precision or min(least_along(out, one), least_along(out, other)) >= needed:
            done, step, first, second = done + step, 2.0 * step, one_rest, other_rest
        elif spread and (min(dot(out, one[3]), dot(out, other[3])) < needed or step < 0.01):
            return Nearest(least, done + step, share, False)
        elif step > _FINEST:
            step *= 0.5
        else:
            done, first, second = done + step, one_rest, other_rest
    return Nearest(least, along, across, True)
