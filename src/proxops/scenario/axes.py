"""A scenario's inertial axes, and their turning to others.

They are GCRF around the Earth. Around another body, z is on its pole at the epoch.
"""

from typing import TYPE_CHECKING

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.bodies import EARTH, Body

if TYPE_CHECKING:
    from proxops.formats.epoch import Epoch


def axes_in_icrf(body: Body, epoch: "Epoch") -> Array:
    """The matrix whose columns are the scenario's axes, in GCRF or ICRF."""
    return np.eye(3) if body.name == EARTH.name else _true_equator(body, epoch)


def polar_axes(body: Body, epoch: "Epoch | None") -> Array | None:
    """Axes with z on the true pole, as columns in the scenario's. None if they are the same."""
    return _true_equator(body, epoch) if epoch is not None and body.name == EARTH.name else None


def _true_equator(body: Body, epoch: "Epoch") -> Array:
    from proxops.formats.poles import true_equator_to_icrf  # the time tables are slow to load

    return true_equator_to_icrf(body, epoch)


def into(axes: Array | None, states: Array) -> Array:
    """One state or rows of them, measured along the columns of `axes`."""
    return states if axes is None else (states.reshape(-1, 3) @ axes).reshape(states.shape)


def out_of(axes: Array | None, states: Array) -> Array:
    """The inverse of `into`."""
    return states if axes is None else into(axes.T, states)
