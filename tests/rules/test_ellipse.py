import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruled import approach, let_coast_take_waypoints

import proxops
from proxops.dynamics.algebra import Vector, dense
from proxops.dynamics.linear import LinearOrbit, transition_over
from proxops.rules.ellipse import SENSES, SafetyEllipse

ELLIPSE = SafetyEllipse(Vector(0.0, -300.0, 0.0), 50.0, 30.0)
CIRCLE = LinearOrbit(1e-3)


@pytest.mark.parametrize("sense", SENSES)
def test_coasting_follows_the_ellipse_and_never_meets_the_along_track_axis(sense):
    start = ELLIPSE.state(0.4, sense, CIRCLE, 0.0)
    for time in np.linspace(100, 7000, 30):
        coasted = proxops.transition_matrix(1e-3, time) @ start
        assert coasted == pytest.approx(ELLIPSE.state(0.4 + 1e-3 * time, sense, CIRCLE, time))
        assert math.hypot(coasted[0], coasted[2]) >= 30.0 - 1e-9


def test_it_does_not_drift_on_a_slightly_eccentric_orbit():
    orbit, period = LinearOrbit(1e-3, 0.01, 1.0), math.tau / 1e-3
    start = ELLIPSE.state(2.0, 1.0, orbit, 500.0)
    later = dense(transition_over(orbit, 500.0 + 10 * period, 10 * period)) @ start
    assert later == pytest.approx(start, abs=1e-7)


@given(st.tuples(*[st.integers(-150, 150).map(float)] * 3))
def test_the_nearest_state_is_no_farther_than_any_on_a_grid(offset):
    point = ELLIPSE.centre + Vector(*offset)
    for sense, state in zip(SENSES, ELLIPSE.nearest_states(point, CIRCLE, 0.0), strict=True):
        grid = np.linalg.norm(np.array(ELLIPSE.path(sense, 400)) - point, axis=1).min()
        assert grid - 1.0 <= math.dist(state[:3], point) <= grid + 1e-9


@pytest.mark.parametrize(("sense", "scale"), [(1, 1.0), (-1, 1.0), (1, 1.1)])
def test_a_goal_ellipse_measures_from_its_nearest_state(monkeypatch, sense, scale):
    let_coast_take_waypoints(monkeypatch)
    base = approach({"pursuer.law": "coast"})
    n, a, b = base.mean_motion, 50 * scale, 30 * scale
    on_it = {
        "game.ellipse": "[50, 30] m",
        "game.aim": "[0, -300, 0] m",
        "game.duration": "1 orbit",  # where the senses cross, and only velocity tells them apart
        "start.position": f"[{a}, -300, 0] m",
        "start.velocity": f"[0, {-2 * a * n}, {sense * b * n}] m/s",
    }
    summary = proxops.simulate(base.with_overrides(on_it)).summary
    assert summary["arrived"] == (scale == 1.0)
    assert summary["miss_m"] == pytest.approx(50 * (scale - 1), abs=1e-6)
    assert summary["speed_error_m_s"] == pytest.approx(
        math.hypot(100, 30) * n * (scale - 1), abs=1e-9
    )
