"""The gradient of point-mass gravity and J2."""

from typing import NamedTuple

from proxops.compiled import formula
from proxops.compiled.packs import sqrt
from proxops.dynamics.algebra import Vector, dot
from proxops.dynamics.gravity import Gravity


class Tide(NamedTuple):
    """Gravity's gradient at `position`: the weights of I, r rᵀ, r zᵀ + z rᵀ and z zᵀ."""

    position: Vector
    even: float
    radial: float
    mixed: float
    polar: float


@formula
def tide_at(gravity: Gravity, position: Vector) -> Tide:
    inverse_square = 1.0 / dot(position, position)
    central = gravity.mu * inverse_square * sqrt(inverse_square)
    bulge, height = gravity.oblateness * inverse_square, position.z * position.z * inverse_square
    return Tide(
        position,
        -central * (1.0 + bulge * (1.0 - 5.0 * height)),
        central * inverse_square * (3.0 + bulge * (5.0 - 35.0 * height)),
        10.0 * central * inverse_square * bulge * position.z,
        -2.0 * central * bulge,
    )


@formula
def stretch(tide: Tide, offset: Vector) -> Vector:
    """The change in gravity across a small `offset`."""
    outward = dot(tide.position, offset)
    polar = Vector(0.0, 0.0, tide.mixed * outward + tide.polar * offset.z)
    radial = tide.position * (tide.radial * outward + tide.mixed * offset.z)
    return offset * tide.even + radial + polar
