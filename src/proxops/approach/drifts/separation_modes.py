"""Separation modes: ways for free drifts to miss a zone, from which the search sets out.

The nearest plane to a drift that goes through the zone may lead nowhere: the solver would push one
pass out on one side and the next on the other. A mode makes them all agree. It gives each patch of
drift a plane's normal, or NaN to leave that patch free.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from proxops.approach.drifts.textbook import Textbook
from proxops.compiled import Array
from proxops.rules.convex.separation import normals_of

_BEHIND, _AHEAD = (0.0, -1.0, 0.0), (0.0, 1.0, 0.0)
_BELOW, _ABOVE = (-1.0, 0.0, 0.0), (1.0, 0.0, 0.0)
_SWING = 2.0  # radii


class Sides(NamedTuple):
    """Each part of a drift clears the zone in one of these directions. One alone is convex."""

    normals: tuple[tuple[float, ...], ...]
    # With radial and cross-track motion out of phase, one more direction turns with the orbit.
    phase: float = 0.0
    sense: float = 0.0

    def planes(self, patches: Array, angles: Array, radius: float) -> Array:
        normals = np.broadcast_to(self.normals, (*patches.shape[:2], len(self.normals), 3))
        if self.sense:
            turn = self.phase + angles
            turning = np.stack([np.cos(turn), 0.0 * turn, self.sense * np.sin(turn)], axis=-1)
            normals = np.concatenate([normals, turning[:, :, None]], axis=2)
        best = (patches @ normals.swapaxes(2, 3)).min(axis=2).argmax(axis=2)
        return np.take_along_axis(normals, best[..., None, None], axis=2)[:, :, 0]


class Swing(NamedTuple):
    """The drifts that go through the zone swing out of the orbit's plane to miss it.

    At a `phase` of zero the swing is widest when they would hit, on the side that they lean to.
    """

    phase: float

    def planes(self, patches: Array, angles: Array, radius: float) -> Array:
        normals = normals_of(patches)
        depth = np.maximum(radius - (patches @ normals[..., None]).min(axis=(2, 3)), 0.0)
        widest = 0.5 * np.angle((depth * np.exp(2j * angles)).sum())
        lean = (depth * patches[:, :, 0, 2] * np.cos(angles - widest)).sum()
        swing = math.copysign(_SWING * radius, lean) * np.cos(angles - widest + self.phase)
        near = (patches @ normals[..., None]).min(axis=(2, 3)) < 1.5 * radius
        normals[near] = normals_of(patches[near] + swing[near, None, None] * [0.0, 0.0, 1.0])
        return normals


SeparationMode = Sides | Swing | Textbook


def _between(*sides: tuple[float, ...]) -> Sides:
    corners = (tuple(np.add(*pair) / math.sqrt(2.0)) for pair in itertools.pairwise(sides))
    return Sides((*sides, *corners))


ONE_SIDED = tuple(_between(side) for side in (_BEHIND, _AHEAD, _BELOW, _ABOVE))
# The rest, in the order in which they are tried. None is the nearest planes.
TIERS: tuple[tuple[SeparationMode | None, ...], ...] = (
    (Swing(0.0), None),
    (
        Swing(math.pi),
        *(_between(*pair) for pair in itertools.product((_BEHIND, _AHEAD), (_BELOW, _ABOVE))),
    ),
    (
        *(Swing(0.25 * math.pi * k) for k in (1, -1, 2, -2)),
        *(_between(_BEHIND, side, _AHEAD) for side in (_BELOW, _ABOVE)),
        *(
            Sides((_BEHIND, _AHEAD), 0.5 * math.pi * k, sense)
            for k in range(4)
            for sense in (1, -1)
        ),
    ),
)
