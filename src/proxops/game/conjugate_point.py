"""The conjugate-point test: whether fixed weights leave the game a saddle point."""

import math

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.dynamics.algebra import Vector, diagonal
from proxops.dynamics.linear import LinearOrbit, transition_and_gramian
from proxops.dynamics.matrices import linear_orbit
from proxops.errors import InputError
from proxops.game.saddle_point import outlook_of


def gamma_of(eta: float) -> float:
    """γ = 1 − 1/η²: the share of the pursuer's thrust that the evader does not undo."""
    return 1.0 - 1.0 / eta / eta


def position_weights(weight: npt.ArrayLike) -> tuple[float, float, float]:
    x, y, z = arguments.vector("position_weight", weight).tolist()
    if min(x, y, z) < 1e-100:
        raise InputError("position_weight must be three positive numbers, such as [1, 1, 1].")
    return x, y, z


def conjugate_point(
    mean_motion: float,
    duration: float,
    velocity_weight: npt.ArrayLike,
    *,
    eta: float = 2.0,
    position_weight: npt.ArrayLike | None = None,
    eccentricity: float = 0.0,
    true_anomaly: float = 0.0,
) -> float | None:
    """The time-to-go, in seconds, at which these weights meet a conjugate point, or None.

    `velocity_weight` (1/s) and `position_weight` (1/s³) are the diagonals of Q_v and Q_r; with no
    `position_weight` the position constraint is hard. A fixed b is Q_v = −I/(γb). On an ellipse,
    `true_anomaly` (rad) is the evader's at the start of `duration`.
    """
    gamma = gamma_of(arguments.number("eta", eta, above=1.0, infinite=True))
    soft = (math.inf,) * 3 if position_weight is None else position_weights(position_weight)
    length = arguments.number("duration (s)", duration, above=0.0, most=1e12)
    return first_conjugate_point(
        linear_orbit(mean_motion, eccentricity, true_anomaly),
        length,
        length,
        Vector(*(gamma * arguments.vector("velocity_weight", velocity_weight)).tolist()),
        Vector(*(1.0 / (gamma * each) for each in soft)),
    )


def first_conjugate_point(
    orbit: LinearOrbit, end_time: float, duration: float, weight: Vector, compliance: Vector
) -> float | None:
    """The least time-to-go at which S⁻¹ + diag(`weight`) is not positive definite, if any.

    S only grows with the time-to-go, so one test decides, and bisection finds the place.
    """

    def is_clear(time_to_go: float) -> bool:
        phi, gramian = transition_and_gramian(orbit, end_time, time_to_go)
        m = outlook_of(phi, gramian, compliance).schur_inverse + diagonal(weight)
        return min(m.xx, m.zz) > 0.0 and m.xx * m.yy > m.xy * m.yx

    if np.min(weight) >= 0.0 or is_clear(duration):
        return None
    clear, crossed = 0.0, duration
    while crossed - clear > max(1e-12 * crossed, 1e-6):
        middle = 0.5 * (clear + crossed)
        clear, crossed = (middle, crossed) if is_clear(middle) else (clear, middle)
    return crossed
