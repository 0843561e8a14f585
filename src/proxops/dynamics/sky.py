"""The Sun and the central body, as the evader sees them."""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array, Array1D, Array2D, Memory, inlined, kernel, record_in, stage
from proxops.dynamics.algebra import ZERO, State, Vector, components, norm, state_of
from proxops.dynamics.force_model import (
    FORCE_MODEL,
    ForceModel,
    ModelRecord,
    is_linear,
    unforced_evader,
)
from proxops.dynamics.gravity import rtn_axes
from proxops.dynamics.sun import sun_at


class Sky(NamedTuple):
    sun: Vector  # a unit vector, in RTN
    limb: float  # the central body's angular radius


NO_SKY = Sky(ZERO, 0.0)


@inlined
def angle_of(cosine: float) -> float:
    return math.acos(min(max(cosine, -1.0), 1.0))


@inlined
def elevation(sky: Sky) -> float:
    """Of the Sun's centre above the central body's limb. It is negative in eclipse."""
    return angle_of(-sky.sun.x) - sky.limb


@stage
def sky_at(model: ModelRecord, time: float, evader: State) -> Sky:
    """For a model that has a Sun. The linear one ignores `evader`, which is inertial."""
    seen = unforced_evader(model, time) if is_linear(model) else evader
    sun = sun_at(model.sun[:], time) - seen.position
    limb = math.asin(min(model.surface / norm(seen.position), 1.0))
    return Sky(components(rtn_axes(seen), sun * (1.0 / norm(sun))), limb)


def sun_along(model: ForceModel, times: Array, evaders: Array) -> tuple[Array, Array]:
    """The Sun's direction in RTN, and its `elevation`, at each time."""
    found = np.empty((len(times), 4))
    _fill(model.memory(), times.copy(), np.ascontiguousarray(evaders), found)
    return found[:, :3], found[:, 3]


@kernel
def _fill(memory: Memory, times: Array1D, evaders: Array2D, found: Array2D) -> None:
    for at in range(len(times)):
        sky = sky_at(record_in(memory, FORCE_MODEL), times[at], state_of(evaders[at]))
        found[at, 0], found[at, 1], found[at, 2] = sky.sun
        found[at, 3] = elevation(sky)
