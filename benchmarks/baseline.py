"""The paper's method as one would write it in NumPy: closed forms, `eigh` and `np.roots`."""

import math

import numpy as np


def command(n: float, state: np.ndarray, time_to_go: float, speed: float, eta: float) -> np.ndarray:
    """The pursuer's acceleration, with the position constraint hard."""
    t = n * time_to_go
    s, c = math.sin(t), math.cos(t)
    phi = np.array(
        [
            [4 - 3 * c, 0, 0, s / n, 2 * (1 - c) / n, 0],
            [6 * (s - t), 1, 0, 2 * (c - 1) / n, (4 * s - 3 * t) / n, 0],
            [0, 0, c, 0, 0, s / n],
            [3 * n * s, 0, 0, c, 2 * s, 0],
            [6 * n * (c - 1), 0, 0, -2 * s, 4 * c - 3, 0],
            [0, 0, -n * s, 0, 0, c],
        ]
    )
    xy, uv = -3 * (t - s) ** 2, -3 * (1 - c) ** 2
    yy = 3 * t**3 + 14 * t + 24 * t * c - 32 * s - 6 * s * c
    yv = 4.5 * t * t - 12 * t * s + 4 * (1 - c) + 6 * s * s
    w11 = np.array([[6.5 * t - 8 * s + 1.5 * s * c, xy, 0], [xy, yy, 0], [0, 0, (t - s * c) / 2]])
    w12 = np.array(
        [
            [4 * (1 - c) - 1.5 * s * s, 14 * s - 11 * t - 3 * s * c, 0],
            [5 * t + 6 * t * c - 8 * s - 3 * s * c, yv, 0],
            [0, 0, s * s / 2],
        ]
    )
    w22 = np.array(
        [
            [2.5 * t - 1.5 * s * c, uv, 0],
            [uv, 19 * t - 24 * s + 6 * s * c, 0],
            [0, 0, (t + s * c) / 2],
        ]
    )
    gain, w12, w22 = np.linalg.inv(w11 / n**3), w12 / n**2, w22 / n
    z = phi @ state
    free = z[3:] - w12.T @ (gain @ z[:3])
    values, axes = np.linalg.eigh(w22 - w12.T @ gain @ w12)
    a = axes.T @ free

    f1, f2, f3 = ([1.0, -2 * value, value * value] for value in values)
    f23, f13, f12 = np.convolve(f2, f3), np.convolve(f1, f3), np.convolve(f1, f2)
    sextic = speed**2 * np.convolve(f1, f23)
    sextic[:5] -= a[0] ** 2 * f23 + a[1] ** 2 * f13 + a[2] ** 2 * f12
    roots = np.roots(sextic)
    real = roots.real[np.abs(roots.imag) <= 1e-9 * np.abs(roots)]
    b = real.max() if speed > np.linalg.norm(a) else real.min()

    velocity_costate = axes @ (a / (values - b))
    position_costate = gain @ (z[:3] - w12 @ velocity_costate)
    return -(phi[:3, 3:].T @ position_costate + phi[3:, 3:].T @ velocity_costate) / (1 - eta**-2)
