"""The Sun along a plan's mesh."""

from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.sky import sun_along


class Daylight(NamedTuple):
    to_inertial: Array  # at each node, from a relative state to the same in axes that do not turn
    # In each cell
    sun: Array  # its direction in those axes
    lowest: Array  # bounds on its elevation
    highest: Array
    wander: float  # the most that it strays from its direction in any cell


def daylight_on(model: ForceModel, times: Array, evaders: Array) -> Daylight:
    position, momentum = evaders[:, :3], np.cross(evaders[:, :3], evaders[:, 3:])
    radial, normal = (each / np.linalg.norm(each, axis=1)[:, None] for each in (position, momentum))
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=2)
    rates = np.linalg.norm(momentum, axis=1) / (position**2).sum(axis=1)
    to_inertial = np.zeros((len(times), 6, 6))
    to_inertial[:, :3, :3] = to_inertial[:, 3:, 3:] = axes
    to_inertial[:, 3:, :2] = axes[:, :, 1::-1] * [1.0, -1.0] * rates[:, None, None]

    in_rtn, elevation = sun_along(model, times, evaders)
    sun = (axes @ in_rtn[..., None])[..., 0]
    middle = sun[:-1] + sun[1:]
    # Only about noon and midnight is the elevation between two nodes beyond that at both.
    turn = np.maximum(rates[:-1], rates[1:]) * np.diff(times)
    bow = 0.5 * turn * (in_rtn[:-1, 1] * in_rtn[1:, 1] <= 0.0)
    return Daylight(
        to_inertial,
        middle / np.linalg.norm(middle, axis=1)[:, None],
        np.minimum(elevation[:-1], elevation[1:]) - _dip(in_rtn, bow),
        np.maximum(elevation[:-1], elevation[1:]) + _dip(-in_rtn, bow),
        0.5 * float(np.linalg.norm(np.diff(sun, axis=0), axis=1).max()),
    )


def _dip(sun: Array, bow: Array) -> Array:
    """How much nearer the nadir the Sun may come within each cell than at its ends."""
    ends = np.maximum(-sun[:-1, 0], -sun[1:, 0]).clip(-1.0, 1.0)
    return np.arccos(ends) - np.arccos(np.minimum(np.maximum(ends, ends / np.cos(bow)), 1.0))
