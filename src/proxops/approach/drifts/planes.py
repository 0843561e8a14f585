"""The planes that hold a sheet's patches out of a zone, and the corners that come near them."""

import math

import numpy as np

from proxops.compiled import Array, Array2D, Array3D, Array4D, kernel, subroutine

_UPRIGHT = 5  # steps in turning a plane until it lies along the track
_INSIDE, _HAIR = 0.9, 0.1  # radii
_PASSES = 3  # of a drift's many, the nearest few are enough to begin with


def chosen_planes(places: Array, nearest: Array, levers: Array, radius: float) -> Array:
    """The normals to plan with, given those of the `nearest` planes.

    A burn moves an old drift along the track by `levers` times as much as across it.
    """
    normals, inside = nearest.copy(), reach_along(places, nearest) < _INSIDE * radius
    _loosen(places, levers, radius, normals)
    side = np.sign(places[:, :1, 0, 1])
    strayed = (nearest[..., 1] * side <= 0.0) | inside
    # A strip that stays on one side has no use for room across the track, unless it could pass.
    stays = ~strayed.any(axis=1)
    if inside.any():
        # A hair's change in a drift's rate carries it past the zone, and as little brings it back.
        behind = np.zeros_like(nearest)
        behind[..., 1] = side
        stays |= ((radius - reach_along(places, behind)) / levers).max(axis=1) < _HAIR * radius
        nearest = np.where(strayed[..., None], behind, nearest)
    stays &= (inside | (np.abs(normals[..., 1]) > 0.9)).any(axis=1)
    normals[stays] = nearest[stays]
    return normals


def reach_along(places: Array, normals: Array) -> Array:
    """For each patch, how far out along its normal the nearest corner is."""
    reach = np.empty(normals.shape[:2])
    _write_reach(places, normals, reach)
    return reach


@kernel
def _write_reach(places: Array4D, normals: Array3D, reach: Array2D) -> None:
    for strip in range(len(normals)):
        for patch in range(normals.shape[1]):
            normal = normals[strip, patch]
            reach[strip, patch] = _reach(places, strip, patch, normal[0], normal[1], normal[2])


@subroutine
def _reach(places: Array, strip: int, patch: int, x: float, y: float, z: float) -> float:
    """How far out along a direction the patch's nearest corner is."""
    least = 1e300
    for late in range(2):
        for origin in range(3):
            at = places[strip, patch + late, origin]
            least = min(least, x * at[0] + y * at[1] + z * at[2])
    return least


@kernel
def _loosen(places: Array4D, levers: Array2D, radius: float, normals: Array3D) -> None:
    """Turn each normal away from the track, to the plane that takes the most Δv to cross.

    Any plane that a patch is beyond will do. The nearest would allow only tiny steps.
    """
    for strip in range(len(normals)):
        for patch in range(normals.shape[1]):
            normal, lever = normals[strip, patch], levers[strip, patch]
            x, y, z, best = normal[0], normal[1], normal[2], 0.0
            across = x * x + z * z
            for turned in range(_UPRIGHT + 1):
                size = math.sqrt(across + y * y) + 1e-300
                room = _reach(places, strip, patch, x, y, z) - radius * size
                room /= math.sqrt(across + (lever * y) ** 2) + 1e-300
                if not room > best:
                    break
                best = room
                normal[0], normal[1], normal[2] = x / size, y / size, z / size
                y *= 0.25 if turned < _UPRIGHT - 1 else 0.0


@kernel
def measure(places: Array4D, normals: Array3D, least: Array2D, clearance: Array3D) -> None:
    """Write the room of each patch's corners beyond its plane."""
    for strip in range(len(normals)):
        for patch in range(normals.shape[1]):
            normal = normals[strip, patch]
            for corner in range(6):
                at = places[strip, patch + corner // 3, corner % 3]
                along = normal[0] * at[0] + normal[1] * at[1] + normal[2] * at[2]
                clearance[strip, patch, corner] = along - least[strip, patch]


@kernel
def _find_passes(along: Array3D, below: float, found: Array4D) -> None:
    """For each strip and origin, write the depth and place of its lowest few local minima."""
    count = along.shape[1]
    for strip in range(len(along)):
        for origin in range(3):
            kept, bar = found[strip, origin], below
            for at in range(count):
                depth = along[strip, at, origin]
                if not depth < bar:
                    continue
                is_lowest = True
                for other in range(max(at - 2, 0), min(at + 3, count)):
                    rival = along[strip, other, origin]
                    if rival < depth or (rival == depth and other < at):
                        is_lowest = False
                if is_lowest:
                    rank = len(kept) - 1
                    while rank and depth < kept[rank - 1, 0]:
                        kept[rank, 0], kept[rank, 1] = kept[rank - 1, 0], kept[rank - 1, 1]
                        rank -= 1
                    kept[rank, 0], kept[rank, 1] = depth, at
                    bar = min(below, kept[len(kept) - 1, 0])


def nearest_corners(clearance: Array, below: float) -> np.ndarray:
    """Where each drift comes nearest on its nearest passes, if that is `below` a clearance.

    They are indices into the flattened `clearance`.
    """
    strips, patches, _ = clearance.shape
    found = np.full((strips, 3, _PASSES, 2), np.inf)
    _find_passes(clearance.reshape(strips, 2 * patches, 3), below, found)
    strip, origin, rank = np.nonzero(found[..., 0] < below)
    return (strip * 2 * patches + found[strip, origin, rank, 1].astype(int)) * 3 + origin
