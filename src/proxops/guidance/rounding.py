"""Fitting a correction to the thrusters: to their shortest pulse, and to their bound."""

import math
from typing import NamedTuple

from proxops.compiled import inlined, subroutine
from proxops.dynamics.algebra import ZERO, Vector, dot, norm
from proxops.guidance.interface import clipped

_STOPPABLE = 0.7  # of the shortest pulse: a speed that one such pulse mostly cancels


class Pulses(NamedTuple):
    by_axes: int
    least: float  # the Δv of the shortest
    planned: Vector  # what this period is to give in any case


@subroutine
def in_pulses(pulses: Pulses, burn: Vector, round_up: float, drift: Vector) -> Vector:
    """The `burn` that leaves whole pulses to fire. Under `round_up` of a pulse, there is none.

    `drift` is the error in velocity, if there is time to come back from a larger one.
    """
    by_axes, least, planned = pulses
    if not by_axes:
        return _whole(least, planned, burn, round_up, drift)
    total = ZERO
    for axis in (Vector(1.0, 0.0, 0.0), Vector(0.0, 1.0, 0.0), Vector(0.0, 0.0, 1.0)):
        along = axis * dot(axis, planned), axis * dot(axis, burn), axis * dot(axis, drift)
        total = total + _whole(least, along[0], along[1], round_up, along[2])
    return total


@inlined
def _whole(least: float, planned: Vector, burn: Vector, round_up: float, drift: Vector) -> Vector:
    size = norm(planned + burn)
    if size > least:
        return burn
    if size <= round_up * least or dot(burn, burn) == 0.0:
        return ZERO
    shortest = (planned + burn) * (least * (1.0 + 1e-9) / size)
    # The shortest pulse would reverse a slow drift, and be called for again, to and fro for ever.
    # Going back at a whole pulse's speed lets the next one stop it dead.
    if norm(drift) < _STOPPABLE * least < _STOPPABLE * norm(shortest - drift):
        return shortest - drift - planned
    return shortest - planned


@inlined
def where_firing(by_axes: int, vector: Vector, burn: Vector) -> Vector:
    """The part of `vector` that falls to the thrusters that `burn` uses."""
    if not by_axes:
        return vector if dot(burn, burn) > 0.0 else ZERO
    return Vector(
        vector.x * (burn.x != 0.0), vector.y * (burn.y != 0.0), vector.z * (burn.z != 0.0)
    )


@inlined
def _fitting(steady: float, command: float, bound: float) -> float:
    """The share of the way from one to the other that a thruster can go."""
    if abs(command) <= bound or abs(steady) >= bound:
        return 1.0
    return (math.copysign(bound, command) - steady) / (command - steady)


@inlined
def within_bound(by_axes: int, steady: Vector, command: Vector, bound: float) -> Vector:
    """A burn keeps its direction, since a free drift may begin at any point of it."""
    if dot(command, command) <= bound * bound:
        return command
    if not by_axes:
        return clipped(command, bound)[0]
    x, y, z = command
    share = min(
        _fitting(steady.x, x, bound), _fitting(steady.y, y, bound), _fitting(steady.z, z, bound)
    )
    x, y, z = command + (steady - command) * (1.0 - share)
    return Vector(
        min(max(x, -bound), bound), min(max(y, -bound), bound), min(max(z, -bound), bound)
    )
