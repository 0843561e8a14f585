import numpy as np
import pytest
from oracles import B, N, system
from scipy.linalg import expm

import proxops

UNDISPERSED = {"campaign": None, "campaign.runs": 240}


def errors_in_sigmas(result):
    # A row's estimate is of the acceleration in the period that has just ended.
    truth = np.hstack([result.state[1:], result.evader_acceleration[:-1]])
    return (result.estimate[1:] - truth) / result.estimate_sigma[1:]


def test_the_filter_matches_a_textbook_kalman_filter():
    scenario = proxops.load("noisy", {"navigation.noise_scale": 0, "game.duration": "300 s"})
    result = proxops.simulate(scenario)
    step = expm(np.block([[system(N), B], [np.zeros((3, 9))]]))
    f, h = step.copy(), np.eye(6, 9)
    f[:6, 6:] *= -1
    noise, variance = np.diag([0.05**2] * 3 + [0.002**2] * 3), 1e-6 / 3
    wander = np.diag([0.0] * 6 + [2 * variance / 60] * 3)
    x, p = np.r_[result.state[0], 0, 0, 0], np.diag([*np.diag(noise), *[variance] * 3])
    for command, measured in zip(result.pursuer_acceleration, result.state[1:], strict=False):
        x, p = f @ x + np.r_[step[:6, 6:] @ command, 0, 0, 0], f @ (p + wander) @ f.T
        gain = p @ h.T @ np.linalg.inv(h @ p @ h.T + noise)
        x, p = x + gain @ (measured - h @ x), p - gain @ h @ p
    np.testing.assert_allclose(result.estimate[-1], x, rtol=0, atol=1e-9)
    np.testing.assert_allclose(result.estimate_sigma[-1], np.sqrt(np.diag(p)), rtol=1e-8)


@pytest.mark.parametrize(
    "world", [{}, {"simulation.dynamics": "j2", "orbit.inclination": "50 deg"}]
)
def test_errors_stay_within_the_filters_own_bounds(world):
    errors = errors_in_sigmas(proxops.simulate(proxops.load("noisy", world)))
    assert (np.abs(errors) < 3).mean(axis=0).min() > 0.98
    assert errors.std(axis=0).min() > 0.3


@pytest.mark.parametrize("speed", ["15 m/s", "0.1 m/s"])
def test_reserve_succeeds_through_noise_where_the_game_law_does_not(speed):
    def rate(law):
        scenario = proxops.load("noisy", UNDISPERSED | {"game.speed": speed, "pursuer.law": law})
        return proxops.run_campaign(scenario).summary["success_rate"]

    assert rate("reserve") >= 0.99
    assert rate("game") < 0.5


def test_a_callable_sees_the_estimate_and_not_the_truth():
    seen = []
    scenario = proxops.load("noisy", {"game.duration": "30 s"})
    result = proxops.simulate(scenario, pursuer=lambda time, state: seen.append(state) or [0, 0, 0])
    assert (np.array(seen) == result.estimate[:-1, :6]).all()
    assert (np.array(seen) != result.state[:-1]).all()


def test_a_controller_filters_the_measurements_that_it_is_given():
    scenario = proxops.load("noisy", {"game.duration": "1 orbit", "game.speed": "free"})
    controller, random = proxops.Controller(scenario), np.random.default_rng(0)

    def through_noise(time, state):
        return controller(time, state + random.normal(size=6) * np.repeat([0.05, 0.002], 3))

    exact = scenario.with_overrides({"navigation": None})
    result = proxops.simulate(exact, pursuer=through_noise)
    assert result.summary["success"]
    assert np.median(np.abs(np.diff(result.pursuer_acceleration, axis=0))) < 3e-4
