"""Conversions between inertial states, the evader's rotating RTN frame, and CCSDS LVLH.

Each takes and returns [x, y, z, vx, vy, vz] in metres and m/s, of shape (6,) or (N, 6).
The frame turns at ω = r × v / r², about the orbit normal.
"""

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array
from proxops.errors import InputError

# CCSDS LVLH has x along track, y against the orbit normal and z toward the body: (T, −N, −R).
_LVLH_AXES = np.kron(np.eye(2), [[0.0, 1.0, 0.0], [0.0, 0.0, -1.0], [-1.0, 0.0, 0.0]])


def rtn_axes(evader: Array) -> tuple[Array, Array]:
    """The matrix whose rows are R, T and N in inertial axes, and ω in RTN."""
    position = evader[..., :3]
    momentum = np.cross(position, evader[..., 3:])
    radius, size = (np.linalg.norm(v, axis=-1, keepdims=True) for v in (position, momentum))
    if not size.all():
        raise InputError(
            "The evader has no orbit plane, so no RTN frame. "
            "Give its inertial position and velocity about the central body."
        )
    radial, normal = position / radius, momentum / size
    spin = size / radius**2 * np.array([0.0, 0.0, 1.0])
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2), spin


def _paired(evader: npt.ArrayLike, name: str, other: npt.ArrayLike) -> tuple[Array, Array]:
    first, second = arguments.states("evader", evader), arguments.states(name, other)
    if first.ndim == second.ndim == 2 and len(first) != len(second):
        raise InputError(f"evader has {len(first)} states and {name} {len(second)}. Match them.")
    return first, second


def inertial_to_rtn(evader: npt.ArrayLike, pursuer: npt.ArrayLike) -> Array:
    """The pursuer relative to the evader in rotating RTN, from both inertial states."""
    evader, pursuer = _paired(evader, "pursuer", pursuer)
    axes, spin = rtn_axes(evader)
    separation = pursuer - evader
    position = np.einsum("...ij,...j->...i", axes, separation[..., :3])
    velocity = np.einsum("...ij,...j->...i", axes, separation[..., 3:])
    return np.concatenate([position, velocity - np.cross(spin, position)], axis=-1)


def inertial_separation(evader: Array, relative: Array) -> Array:
    """The pursuer's inertial state minus the evader's."""
    axes, spin = rtn_axes(evader)
    position = relative[..., :3]
    parts = np.broadcast_arrays(position, relative[..., 3:] + np.cross(spin, position))
    # Sums written out, not einsum: a run must get the same bits alone as in a stack.
    turned = [sum(part[..., i, None] * axes[..., i, :] for i in range(3)) for part in parts]
    return np.concatenate(turned, axis=-1)


def rtn_to_inertial(evader: npt.ArrayLike, relative: npt.ArrayLike) -> Array:
    """The pursuer's inertial state, from the evader's and the `relative` state in rotating RTN."""
    evader, relative = _paired(evader, "relative", relative)
    return evader + inertial_separation(evader, relative)


def rtn_to_lvlh(relative: npt.ArrayLike) -> Array:
    """A relative state in CCSDS LVLH, whose axes are (T, −N, −R), from one in RTN."""
    return arguments.states("relative", relative) @ _LVLH_AXES.T


def lvlh_to_rtn(relative: npt.ArrayLike) -> Array:
    """A relative state in RTN, from one in CCSDS LVLH, whose axes are (T, −N, −R)."""
    return arguments.states("relative", relative) @ _LVLH_AXES
