"""The attitude of an evader that spins or tumbles free of torque, as seen from its RTN frame.

Its body axes are RTN at the start. The attitude is integrated once, and kept as a cubic spline of
the quaternion that turns body axes into RTN.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from proxops.compiled import Array, Array3D, formula, subroutine
from proxops.dynamics.algebra import Rows, State, Vector, components, cross
from proxops.dynamics.bodies import Body
from proxops.dynamics.gravity import coast, perigee_rate
from proxops.dynamics.linear import LinearOrbit, true_anomaly

_KNOT_ANGLE = 0.05  # the spline then errs by about 1e-8 rad


class Attitude(NamedTuple):
    """Piece k begins at k × `step`, and holds the four powers' coefficients, highest first."""

    step: float
    pieces: Array3D  # of shape (pieces, 4, 4), with the quaternion's scalar last
    fastest_rate: float  # against the RTN frame


class Tumble(NamedTuple):
    """All that sets the attitude. It is made of tuples, so that a plan can be kept under it."""

    spin: tuple[float, ...]  # the inertial angular velocity at the start, in RTN
    inertia: tuple[float, ...]
    duration: float
    orbit: LinearOrbit
    # Where J2 turns the orbit's plane: the body, and the evader's inertial state at the start.
    perturbed: tuple[Body, tuple[float, ...]] | None = None

    @property
    def attitude(self) -> Attitude:
        return _attitude_of(self)

    @property
    def fastest_spin(self) -> float:
        """A bound on the inertial rate, from the energy and the angular momentum."""
        least, most = min(self.inertia), max(self.inertia)
        pairs = zip(self.inertia, self.spin, strict=True)
        return math.sqrt(sum(i * (least + most - i) * w * w for i, w in pairs) / (least * most))

    def to_body(self, times: npt.ArrayLike) -> Array:
        """For each time, the 6×6 matrix from an RTN state to that seen from the turning body."""
        instants = np.array(times, dtype=float, ndmin=1)
        matrices = np.zeros((len(instants), 6, 6))
        for matrix, time in zip(matrices, instants.tolist(), strict=True):
            axes, rate = body_axes(self.attitude, time)
            matrix[:3, :3] = matrix[3:, 3:] = axes
            matrix[3:, :3] = [cross(rate, axis) for axis in axes]
        return matrices

    def in_rtn(self, state: npt.ArrayLike, times: npt.ArrayLike) -> Array:
        """The RTN states of what is at `state` as seen from the body, of shape (T, 6)."""
        return np.linalg.inv(self.to_body(times)) @ np.asarray(state, dtype=float)


@formula
def _part(piece: Array, part: int, since: float) -> tuple[float, float]:
    """One part of the quaternion, and its rate."""
    a, b, c = piece[0, part], piece[1, part], piece[2, part]
    value = ((a * since + b) * since + c) * since + piece[3, part]
    return value, (3.0 * a * since + 2.0 * b) * since + c


@subroutine
def body_axes(attitude: Attitude, time: float) -> tuple[Rows, Vector]:
    """The body's axes, and its angular velocity against the RTN frame, in RTN components."""
    at = min(max(int(time / attitude.step), 0), len(attitude.pieces) - 1)
    piece, since = attitude.pieces[at], time - at * attitude.step
    (x, dx), (y, dy) = _part(piece, 0, since), _part(piece, 1, since)
    (z, dz), (w, dw) = _part(piece, 2, since), _part(piece, 3, since)
    two = 2.0 / (x * x + y * y + z * z + w * w)
    axes = (
        Vector(1.0 - two * (y * y + z * z), two * (x * y + z * w), two * (x * z - y * w)),
        Vector(two * (x * y - z * w), 1.0 - two * (x * x + z * z), two * (y * z + x * w)),
        Vector(two * (x * z + y * w), two * (y * z - x * w), 1.0 - two * (x * x + y * y)),
    )
    vector, change = Vector(x, y, z), Vector(dx, dy, dz)
    return axes, (change * w - vector * dw + cross(vector, change)) * two


@subroutine
def seen_from_body(attitude: Attitude, time: float, state: State) -> State:
    (axes, rate), (position, velocity) = body_axes(attitude, time), state
    return State(components(axes, position), components(axes, velocity - cross(rate, position)))


def coarsened(attitude: Attitude, factor: int) -> Attitude:
    """With a `factor` fewer pieces, for a flight computer."""
    from scipy.interpolate import CubicSpline, PPoly

    step, pieces, rate = attitude
    fine = PPoly(pieces.swapaxes(0, 1), step * np.arange(len(pieces) + 1))
    times = np.linspace(0.0, step * len(pieces), max(math.ceil(len(pieces) / factor), 4) + 1)
    ends = [(1, fine(time, 1)) for time in times[[0, -1]]]
    spline = CubicSpline(times, fine(times), bc_type=tuple(ends))
    return Attitude(float(times[1]), np.ascontiguousarray(spline.c.swapaxes(0, 1)), rate)


@functools.lru_cache(maxsize=8)
def _attitude_of(tumble: Tumble) -> Attitude:
    from scipy.interpolate import CubicSpline
    from scipy.spatial.transform import Rotation

    fastest = tumble.fastest_spin + perigee_rate(*tumble.orbit[:2])
    times = np.linspace(0.0, tumble.duration, int(fastest * tumble.duration / _KNOT_ANGLE) + 8)
    frames = Rotation.from_matrix(_frames(tumble, times))
    turns = (frames.inv() * Rotation.from_quat(_free_rotation(tumble, times))).as_quat()
    # q and −q are one attitude, and the spline needs the one that is next to the last.
    turns[1:] *= np.cumprod(np.sign((turns[1:] * turns[:-1]).sum(axis=1)))[:, None]
    spline = CubicSpline(times, turns)
    rate = 2.0 * float(np.linalg.norm(spline(times, 1), axis=1).max())
    return Attitude(float(times[1]), np.ascontiguousarray(spline.c.swapaxes(0, 1)), 1.001 * rate)


def _free_rotation(tumble: Tumble, times: Array) -> Array:
    """Quaternions from the body's axes to where they began, by Euler's equations."""
    from scipy.integrate import solve_ivp

    a, b, c = tumble.inertia

    def rates(_: float, values: Array) -> list[float]:
        x, y, z, w, p, q, r = values.tolist()
        return [
            0.5 * (w * p + y * r - z * q),
            0.5 * (w * q + z * p - x * r),
            0.5 * (w * r + x * q - y * p),
            -0.5 * (x * p + y * q + z * r),
            (b - c) / a * q * r,
            (c - a) / b * r * p,
            (a - b) / c * p * q,
        ]

    start, span = [0.0, 0.0, 0.0, 1.0, *tumble.spin], (0.0, tumble.duration)
    return solve_ivp(rates, span, start, "DOP853", times, rtol=1e-11, atol=1e-14).y[:4].T


def _frames(tumble: Tumble, times: Array) -> Array:
    """The coasting evader's RTN axes, as the columns of a matrix, in those of the start."""
    if tumble.perturbed is None:
        angles = np.array([true_anomaly(tumble.orbit, time) for time in times.tolist()])
        radial = np.column_stack([np.cos(angles), np.sin(angles), 0.0 * angles])
        normal = np.tile([0.0, 0.0, 1.0], (len(times), 1))
    else:
        states = coast(np.array(tumble.perturbed[1]), times, tumble.perturbed[0])
        radial, normal = states[:, :3], np.cross(states[:, :3], states[:, 3:])
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=2)
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return axes[0].T @ axes
