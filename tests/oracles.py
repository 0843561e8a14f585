"""Second methods for the tests: numerical integration that shares no code with the product."""

import math

import numpy as np
from scipy.integrate import solve_ivp

MU, RADIUS, J2 = 3.986004418e14, 6378137.0, 1.08262668e-3
N = math.sqrt(MU / (RADIUS + 750e3) ** 3)
ORBIT = math.tau / N
PAPER_START = np.array([0.0, -5000.0, -1000.0, -1.0, 2.0, 1.0])
PAPER_SETTINGS = {
    "game.position_weight": "paper",
    "game.hold": "30 s",
    "simulation.control_period": "continuous",
}
B = np.vstack([np.zeros((3, 3)), np.eye(3)])


def integrate(slope, span, start, **options):
    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13} | options
    return solve_ivp(slope, span, start, **options)


def anomaly_rate(n, e, anomaly):
    return n * (1 + e * math.cos(anomaly)) ** 2 / (1 - e * e) ** 1.5


def system(n, e=0.0, anomaly=0.0):
    """The matrix A of linear relative motion at a true anomaly."""
    rho = 1 + e * math.cos(anomaly)
    w = anomaly_rate(n, e, anomaly)
    w_dot, k = -2 * w * w * e * math.sin(anomaly) / rho, w * w / rho
    a = np.eye(6, k=3)
    a[3] = [w * w + 2 * k, w_dot, 0, 0, 2 * w, 0]
    a[4] = [-w_dot, w * w - k, 0, -2 * w, 0, 0]
    a[5, 2] = -k
    return a


def system_in_time(n, e, anomaly, duration):
    """A(t), for an evader that starts at `anomaly`."""
    path = integrate(
        lambda t, y: [anomaly_rate(n, e, y[0])], (0, duration), [anomaly], dense_output=True
    ).sol
    return lambda time: system(n, e, path(time)[0])


def riccati(a_of, duration, weights, eta):
    """The game's matrix K(t), integrated back from K = diag(weights). The cost to go is xᵀKx/2."""

    def slope(time, flat):
        k, a = flat.reshape(6, 6), a_of(time)
        return -(a.T @ k + k @ a - (1 - eta**-2) * k @ B @ B.T @ k).ravel()

    def blows_up(time, flat):
        return np.abs(flat).max() - 1e6 * np.abs(weights).max()

    blows_up.terminal = True
    start = np.diag(weights).ravel()
    return integrate(slope, (duration, 0), start, atol=1e-20, dense_output=True, events=blows_up)


def gravity(position, j2=J2):
    x, y, z = position
    r = np.linalg.norm(position)
    flattening = 1.5 * j2 * MU * RADIUS**2 / r**5
    sine_term = 5 * z * z / r**2
    bulge = np.array([x * (sine_term - 1), y * (sine_term - 1), z * (sine_term - 3)])
    return -MU * position / r**3 + flattening * bulge


def relative_error(found, expected):
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)
