import math

import numpy as np
import pytest
from oracles import ORBIT, B, N, anomaly_rate, integrate, system

import proxops


@pytest.mark.parametrize(
    ("e", "duration", "expected"),
    [
        (0.1, 13_260.0, [-2908.182250516, 6.202752619, 195.536435122]),
        (0.7, 69_060.0, [-10326.759184988, 6.202434489, 3260.691970305]),
    ],
)
def test_yamanaka_and_ankersen_scenario(e, duration, expected):
    n = math.sqrt(398_600_936_839_470 / (6_878_136.3 / (1 - e)) ** 3)
    phi = proxops.transition_matrix(n, duration, eccentricity=e, true_anomaly=math.radians(45))
    end = proxops.rtn_to_lvlh(phi @ proxops.lvlh_to_rtn([100, 10, 10, 0.1, 0.1, 0.1]))
    np.testing.assert_allclose(end[:3], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("e", [0.05, 0.6, 0.9])
@pytest.mark.parametrize(("anomaly", "angle"), [(-1.0, 0.03), (-1.5, 0.3), (2.9, 1.5), (0.4, 9.0)])
def test_transition_and_gramian_match_integration(e, anomaly, angle):
    # Backward from the end, where W is a plain sum of squares and loses no digits.
    def slope(time, y):
        phi = y[1:37].reshape(6, 6)
        rates = (-phi @ system(1.0, e, y[0]), -phi @ B @ B.T @ phi.T)
        return np.r_[anomaly_rate(1.0, e, y[0]), np.ravel(rates)]

    forward = integrate(
        lambda t, y: [anomaly_rate(1.0, e, y[0])], (0, angle), [anomaly], rtol=1e-13
    )
    end = np.r_[forward.y[0, -1], np.eye(6).ravel(), np.zeros(36)]
    phi, w = integrate(slope, (angle, 0), end, rtol=1e-13).y[1:, -1].reshape(2, 6, 6)
    orbit = {"eccentricity": e, "true_anomaly": anomaly}
    sizes = np.sqrt(np.diag(w))
    assert abs(proxops.transition_matrix(1.0, angle, **orbit) - phi).max() < 1e-8 * abs(phi).max()
    assert abs((proxops.gramian(1.0, angle, **orbit) - w) / np.outer(sizes, sizes)).max() < 1e-8


@pytest.mark.parametrize("time_to_go", [1e-3, 1.0, 900.0, 1000.0, 30 * ORBIT])
def test_the_law_is_smooth_down_to_a_circle(time_to_go):
    state = np.array([3.0, -5.0, 1.0, 0.0, 0.0, 0.0]) * time_to_go + [0, 0, 0, -1, 2, 1]
    circular = proxops.GameLaw(N, 15.0).command(state, time_to_go).pursuer
    elliptic = proxops.EllipticGameLaw(N, 1e-12, 15.0).command(state, time_to_go, 1.0).pursuer
    assert np.linalg.norm(elliptic - circular) < 1e-8 * np.linalg.norm(circular)
