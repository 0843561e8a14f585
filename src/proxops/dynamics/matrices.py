"""The linear model as NumPy matrices, for analysis and for other simulators."""

from proxops import arguments
from proxops.compiled import Array
from proxops.dynamics.algebra import dense
from proxops.dynamics.kepler import mean_anomaly
from proxops.dynamics.linear import LinearOrbit, transition_and_gramian, transition_over

MAX_ECCENTRICITY = 0.9


def linear_orbit(mean_motion: float, eccentricity: float, true_anomaly: float) -> LinearOrbit:
    """A checked LinearOrbit that is at `true_anomaly` at time zero."""
    e = arguments.number("eccentricity", eccentricity, least=0.0, most=MAX_ECCENTRICITY)
    return LinearOrbit(
        arguments.number("mean_motion (rad/s)", mean_motion, least=1e-12, most=1e3),
        e,
        mean_anomaly(arguments.number("true_anomaly (rad)", true_anomaly), e),
    )


def transition_matrix(
    mean_motion: float, duration: float, *, eccentricity: float = 0.0, true_anomaly: float = 0.0
) -> Array:
    """The 6×6 matrix Φ that carries a coasting RTN state through `duration` seconds.

    It is Clohessy and Wiltshire's on a circle, and Yamanaka and Ankersen's on an ellipse where
    the evader starts at `true_anomaly` (rad).
    """
    orbit = linear_orbit(mean_motion, eccentricity, true_anomaly)
    length = arguments.number("duration (s)", duration, least=0.0, most=1e12)
    return dense(transition_over(orbit, length, length))


def gramian(
    mean_motion: float, duration: float, *, eccentricity: float = 0.0, true_anomaly: float = 0.0
) -> Array:
    """The 6×6 controllability Gramian ∫ Φ B Bᵀ Φᵀ dt. Arguments are as `transition_matrix`'s."""
    orbit = linear_orbit(mean_motion, eccentricity, true_anomaly)
    length = arguments.number("duration (s)", duration, least=0.0, most=1e12)
    return dense(transition_and_gramian(orbit, length, length)[1])
