"""The textbook's passively safe approaches, leg by leg, as modes for the search to start from.

A leg that stays on one side of a zone keeps its drifts on that side. One that must drift toward
the zone first sets its radial and cross-track motion a quarter of a turn apart, which is
eccentricity/inclination vector separation. Either is convex.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proxops.approach.problem import Path
from proxops.approach.verification import least_margins
from proxops.compiled import Array
from proxops.rules.convex.separation import normals_of
from proxops.rules.keep_out import KeepOut

_TO_SEPARATE = 0.7 * math.tau  # radians, for two burns a quarter of an orbit apart at any phase
_FAR = 5.0  # radii along track


class _Leg(NamedTuple):
    """In radians of orbit."""

    begins: float
    ends: float
    sides: tuple[float, float]  # of its ends: 1 ahead, −1 behind, and 0 on an ellipse
    separated: bool = False

    @property
    def span(self) -> tuple[float, float]:
        """In which it can be separated, allowing time to set that up and to undo it."""
        first, last = (_TO_SEPARATE * abs(side) for side in self.sides)
        return self.begins + first, self.ends - last if last else math.inf


class Textbook(NamedTuple):
    legs: tuple[_Leg, ...]
    phase: float = 0.0  # of the radial motion, in those that are separated
    sense: float = 0.0

    def planes(self, patches: Array, angles: Array, radius: float) -> Array:
        normals, lost, turn = normals_of(patches), angles[:, 0], self.phase + angles
        turning = np.stack([np.cos(turn), 0.0 * turn, self.sense * np.sin(turn)], axis=-1)
        # Far along the orbit its curve spoils the separation, and none is needed.
        far = np.abs(patches[..., 1]).min(axis=2) > _FAR * radius
        turning[far & (angles > lost[:, None] + math.tau)] = np.nan
        for leg in self.legs:
            within, (opens, closes) = (leg.begins <= lost) & (lost <= leg.ends), leg.span
            normals[within] = 0.0, leg.sides[0], 0.0
            if leg.separated:
                normals[within & (lost > closes)] = 0.0, leg.sides[1], 0.0
                apart = within & (opens <= lost) & (lost <= closes)
                normals[apart] = turning[apart]
        return normals


def textbook_modes(path: Path, wide: bool) -> Iterator[Textbook]:
    """For the legs of `path` that are not passively safe."""
    problem, n = path.problem, path.problem.task.orbit.mean_motion
    stops, phases = [(0.0, math.copysign(1.0, problem.task.start[1]))], []
    for each, choice in zip(problem.conditions, path.choices, strict=True):
        on_ellipse = len(choice) == 2
        stops.append((n * each.time, 0.0 if on_ellipse else math.copysign(1.0, each.centre[1])))
        phases += [math.atan2(choice[1], choice[0]) - n * each.time] if on_ellipse else []
    every = (_Leg(a[0], b[0], (a[1], b[1])) for a, b in itertools.pairwise(stops))
    legs = [leg for leg in every if not is_safe(path, leg.begins / n, leg.ends / n)]

    one_sided = [leg for leg in legs if leg.sides[0] == leg.sides[1] != 0.0]
    long = [leg for leg in legs if leg.span[0] < min(leg.span[1], leg.ends)]
    if one_sided and all(leg in one_sided for leg in long):
        yield Textbook(tuple(one_sided))
    apart = [leg for leg in long if leg not in one_sided] or long
    mixed = (
        *(leg for leg in one_sided if leg not in apart),
        *(leg._replace(separated=True) for leg in apart),
    )
    tried = [(phase, problem.sense) for phase in phases[:1]]
    if wide or not phases:
        senses = (problem.sense,) if phases else (1.0, -1.0)
        tried += itertools.product([0.5 * math.pi * k for k in range(4)], senses)
    yield from (Textbook(mixed, phase, sense) for phase, sense in tried if apart)


def is_safe(path: Path, opens: float, until: float) -> bool:
    zones = [
        dataclasses.replace(zone, opens=max(zone.opens, opens), until=min(zone.until, until))
        for zone in path.problem.task.rules_of(KeepOut)
        if zone.drift_time
    ]
    return bool((least_margins(path, zones)[0] >= 0.0).all())
