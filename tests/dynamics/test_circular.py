import math

import mpmath
import numpy as np
import pytest
from oracles import ORBIT, B, N, system

import proxops


def van_loan(n, duration):
    """Φ and W from one matrix exponential, at 80 digits."""
    a = mpmath.matrix(system(1.0).tolist())
    with mpmath.workdps(80):
        joint = mpmath.zeros(12)
        joint[:6, :6], joint[:6, 6:], joint[6:, 6:] = a, mpmath.matrix((B @ B.T).tolist()), -a.T
        whole = mpmath.expm(joint * mpmath.mpf(n) * duration)
        phi, w = whole[:6, :6], whole[:6, 6:] * whole[:6, :6].T
    phi, w = (np.array(m.tolist(), dtype=float) for m in (phi, w))
    scale = np.repeat([1.0, n], 3)
    return phi * np.outer(scale, 1 / scale), w * np.outer(scale, scale) / n**3


@pytest.mark.parametrize(
    ("n", "duration"),
    [(N, t) for t in (1e-3, 0.1, 30.0, 0.499 / N, 0.501 / N, 0.7 * ORBIT, 29.9 * ORBIT)]
    + [(7.29e-5, 1e-3), (7.29e-5, 2.5e6), (2.7e-6, 1e-3)],
)
def test_every_entry_matches_the_matrix_exponential(n, duration):
    phi, w = van_loan(n, duration)
    np.testing.assert_allclose(proxops.transition_matrix(n, duration), phi, rtol=1e-11, atol=1e-60)
    np.testing.assert_allclose(proxops.gramian(n, duration), w, rtol=2e-11, atol=1e-60)


def test_vallado_example_6_14():
    n = math.sqrt(3.986004415e14 / 6_968_136.3**3)
    state = proxops.transition_matrix(n, 300.0) @ [0, 0, 0, -0.1, -0.04, -0.02]
    expected = [-33.345724432188, -1.473560307487, -5.894530311608]
    np.testing.assert_allclose(state[:3], expected, rtol=0, atol=1e-9)


def test_curtis_eight_hour_rendezvous():
    start = [20e3, 20e3, 20e3, 9.357511488320982, -46.75115105876742, 8.02971971420528]
    state = proxops.transition_matrix(0.00115697, 8 * 3600.0) @ start
    arrival = [-25.820815904440863, -0.4723510587678277, -24.493024130325324]
    np.testing.assert_allclose(state[:3], 0.0, rtol=0, atol=1e-6)
    np.testing.assert_allclose(state[3:], arrival, rtol=0, atol=1e-9)
