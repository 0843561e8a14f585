"""The command nearest to the one wanted that a backup can follow, by cutting planes.

The search need not succeed: whatever it finds is verified, and the last backup is still in hand.
"""

import math
from typing import Annotated

import numpy as np

from proxops.compiled import Record, inlined, record_type, stage, subroutine
from proxops.dynamics.algebra import Vector, dot, norm, vector_of
from proxops.guidance.interface import clipped
from proxops.guidance.safety_filter.premises import World
from proxops.guidance.safety_filter.verification import (
    EVERY_CHECK,
    EVERYTHING,
    FIRST_RULE,
    MOST_CLEARANCES,
    Option,
    first_fault,
    first_piece,
)

_ROUNDS, _MOST_PLANES, _SWEEPS = 8, 32, 40
# As shares of the bound: the step of a finite difference, and how far beyond a plane to aim.
_STEP, _CUSHION = 1e-3, 4e-3
_LEVEL, _PRICE = 3, 4  # after a plane's normal

SEARCH = record_type(
    clearances=(np.float64, (4, MOST_CLEARANCES)),  # at a command, and a step along each axis
    count=np.int64,
    planes=(np.float64, (_MOST_PLANES, 5)),
)
Search = Annotated[Record, SEARCH]


@inlined
def within_bound(world: Record, command: Vector, bound: float) -> Vector:
    if not world.by_axes:
        return clipped(command, bound)[0]
    x, y, z = command
    return Vector(
        min(max(x, -bound), bound), min(max(y, -bound), bound), min(max(z, -bound), bound)
    )


@stage
def nearest_command(
    world: World, search: Search, option: Option, wanted: Vector, bound: float, asked: int
) -> tuple[Vector, bool]:
    """With whether it does all that was `asked`. If not, it goes as far toward that as it can."""
    command, step = wanted, _STEP * bound
    # Where safety may be out of reach, every clearance is weighed, and not only the first to fail.
    search.count, checks = 0, 0 if asked == EVERYTHING else EVERY_CHECK
    for attempt in range(_ROUNDS):
        fault = _measure(world, search, option, command, asked, checks, 0)
        if not fault:
            return command, True
        depth = checks or fault
        _measure(world, search, option, command + Vector(step, 0.0, 0.0), asked, depth, 1)
        _measure(world, search, option, command + Vector(0.0, step, 0.0), asked, depth, 2)
        _measure(world, search, option, command + Vector(0.0, 0.0, step), asked, depth, 3)
        cushion = _CUSHION * bound * (attempt + 1)
        is_in_reach = _cut(world, search, command, bound, cushion)
        command = _projected(world, search, wanted, bound, 0.25 * cushion)
        if not is_in_reach:
            break
    return command, not _measure(world, search, option, command, asked, 0, 0)


@subroutine
def _measure(
    world: Record, search: Record, option: Option, at: Vector, asked: int, checks: int, row: int
) -> int:
    piece = first_piece(world, option, at)
    return first_fault(world, option.tube, piece, asked, checks, search.clearances[row])


@subroutine
def _cut(world: Record, search: Record, command: Vector, bound: float, cushion: float) -> bool:
    """Add a plane for each clearance that could be negative. False if one is beyond the thrust."""
    found, is_in_reach, is_cut = search.clearances, True, False
    for at in range(FIRST_RULE + world.count):
        here = found[0, at]
        slope = Vector(found[1, at] - here, found[2, at] - here, found[3, at] - here)
        size = norm(slope)
        if not 0.0 < size < math.inf or search.count == _MOST_PLANES:
            is_in_reach &= here >= 0.0
            continue
        normal, short = slope * (1.0 / size), -here * _STEP * bound / size
        level = dot(normal, command) + (short + cushion if here < 0.0 else min(short + cushion, 0))
        most = bound * (abs(normal.x) + abs(normal.y) + abs(normal.z) if world.by_axes else 1.0)
        if level > -most:
            plane = search.planes[search.count]
            plane[0], plane[1], plane[2] = normal
            plane[_LEVEL], plane[_PRICE] = min(level, 2.0 * most), 0.0
            search.count += 1
        is_in_reach, is_cut = is_in_reach and level <= most, is_cut or here < 0.0
    return is_in_reach and is_cut


@subroutine
def _projected(
    world: Record, search: Record, wanted: Vector, bound: float, tolerance: float
) -> Vector:
    """Onto the planes and the bound, by coordinate ascent on the dual, as in Hildreth's method."""
    pulled = wanted
    for at in range(search.count):
        pulled = pulled + vector_of(search.planes[at]) * search.planes[at, _PRICE]
    for _ in range(_SWEEPS):
        largest = 0.0
        for at in range(search.count):
            plane = search.planes[at]
            short = plane[_LEVEL] - dot(vector_of(plane), within_bound(world, pulled, bound))
            change = max(short, -plane[_PRICE])
            plane[_PRICE] += change
            pulled, largest = pulled + vector_of(plane) * change, max(largest, abs(change))
        if largest <= tolerance:
            break
    return within_bound(world, pulled, bound)
