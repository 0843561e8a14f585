"""Clohessy-Wiltshire motion in closed form, in units where the mean motion is 1.

`angle` is the mean motion times the time span. Axes are RTN.
"""

import math

import numpy as np

from proxops.compiled import Array, formula, inlined, subroutine
from proxops.dynamics.algebra import Blocks, Matrix, transpose

# Below this angle the Gramian's closed form cancels (by 100% at 0.1 s in low orbit).
_SERIES_BELOW = 0.5
_SERIES_TERMS = 20


def _gramian_series() -> Array:
    """Taylor coefficients of ∫ exp(At) B Bᵀ exp(Aᵀt) dt / t, highest power first.

    The k-th derivative of the integrand at zero is an integer matrix, so zeros stay exact.
    """
    system = np.eye(6, k=3)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3.0, 2.0, -2.0, -1.0
    derivative = np.diag([0.0, 0.0, 0.0, 1.0, 1.0, 1.0])
    rows, columns = np.array([0, 0, 1, 1, 2]), np.array([0, 1, 0, 1, 2])
    terms = []
    for power in range(_SERIES_TERMS):
        entries = [derivative[rows + down, columns + right] for down, right in _UPPER_BLOCKS]
        terms.append(np.array(entries) / float(math.factorial(power + 1)))
        derivative = system @ derivative + derivative @ system.T
    return np.array(terms[::-1])


_UPPER_BLOCKS = ((0, 0), (0, 3), (3, 3))
_SERIES = _gramian_series()
_SINE_SERIES = tuple((-1.0) ** k / math.factorial(2 * k + 3) for k in range(7, -1, -1))


@inlined
def _circle(angle: float) -> tuple[float, float, float]:
    """sin(angle), 1 − cos(angle) and angle − sin(angle), each to full relative precision."""
    half_sine, half_cosine = math.sin(0.5 * angle), math.cos(0.5 * angle)
    sine = 2.0 * half_sine * half_cosine
    lag = angle - sine
    if abs(angle) < _SERIES_BELOW:
        lag = 0.0
        for coefficient in _SINE_SERIES:
            lag = lag * angle * angle + coefficient
        lag *= angle * angle * angle
    return sine, 2.0 * half_sine * half_sine, lag


@formula
def _transition(angle: float, sine: float, versine: float, lag: float) -> Blocks:
    cosine = 1.0 - versine
    return Blocks(
        Matrix(1.0 + 3.0 * versine, 0.0, -6.0 * lag, 1.0, cosine),
        Matrix(sine, 2.0 * versine, -2.0 * versine, angle - 4.0 * lag, sine),
        Matrix(3.0 * sine, 0.0, -6.0 * versine, 0.0, -sine),
        Matrix(cosine, 2.0 * sine, -2.0 * sine, 1.0 - 4.0 * versine, cosine),
    )


@subroutine
def transition(angle: float) -> Blocks:
    sine, versine, lag = _circle(angle)
    return _transition(angle, sine, versine, lag)


@subroutine
def transition_and_gramian(angle: float) -> tuple[Blocks, Blocks]:
    """Φ and W = ∫ Φ B Bᵀ Φᵀ dt over the span."""
    sine, versine, lag = _circle(angle)
    if angle < _SERIES_BELOW:
        rr, rv, vv = _series(0, angle), _series(1, angle), _series(2, angle)
    else:
        t, s, c = angle, sine, 1.0 - versine
        rr = Matrix(
            6.5 * t - 8.0 * s + 1.5 * s * c,
            -3.0 * lag * lag,
            -3.0 * lag * lag,
            3.0 * t * t * t + 14.0 * t + 24.0 * t * c - 32.0 * s - 6.0 * s * c,
            0.5 * (t - s * c),
        )
        rv = Matrix(
            4.0 * versine - 1.5 * s * s,
            14.0 * s - 11.0 * t - 3.0 * s * c,
            5.0 * t + 6.0 * t * c - 8.0 * s - 3.0 * s * c,
            4.5 * t * t - 12.0 * t * s + 4.0 * versine + 6.0 * s * s,
            0.5 * s * s,
        )
        vv = Matrix(
            2.5 * t - 1.5 * s * c,
            -3.0 * versine * versine,
            -3.0 * versine * versine,
            19.0 * t - 24.0 * s + 6.0 * s * c,
            0.5 * (t + s * c),
        )
    return _transition(angle, sine, versine, lag), Blocks(rr, rv, transpose(rv), vv)


@subroutine
def _series(block: int, angle: float) -> Matrix:
    total = Matrix(0.0, 0.0, 0.0, 0.0, 0.0)
    for power in range(_SERIES_TERMS):
        term = _SERIES[power, block]
        total = (total + Matrix(term[0], term[1], term[2], term[3], term[4])) * angle
    return total


@subroutine
def transition_and_response(angle: float) -> tuple[Blocks, Matrix, Matrix]:
    """Φ, and the position and velocity that a unit acceleration held over the span adds."""
    sine, versine, lag = _circle(angle)
    phi = _transition(angle, sine, versine, lag)
    along_track = 4.0 * versine - 1.5 * angle * angle
    return phi, Matrix(versine, 2.0 * lag, -2.0 * lag, along_track, versine), phi.rv
