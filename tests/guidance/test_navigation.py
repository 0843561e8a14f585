import numpy as np
import pytest
from hardware import ERRORS, LIDAR
from oracles import B, N, system
from scipy.linalg import expm

import proxops
from proxops.campaign.replaying import scenario_of_run
from proxops.simulation import configuration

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


WHOLE_STATE = {"navigation.position_sigma": "[2, 10, 5] cm", "navigation.velocity_sigma": "1 mm/s"}
INCLINED_J2 = {"simulation.dynamics": "j2", "orbit.eccentricity": 0.01}


@pytest.mark.parametrize("law", ["game", "reserve", "planned"])
@pytest.mark.parametrize(
    "hardware", [WHOLE_STATE | {"corridor": None}, WHOLE_STATE | ERRORS, LIDAR | INCLINED_J2]
)
def test_the_law_changes_neither_the_filter_nor_the_noise(law, hardware):
    scenario = proxops.load("docking", hardware | {"pursuer.law": law})
    flown = proxops.simulate(scenario)
    commands = dict(zip(flown.time.tolist(), flown.pursuer_acceleration, strict=True))
    for other in ("coast", "planned"):
        replayed = proxops.simulate(
            scenario.with_overrides({"pursuer.law": other}), pursuer=lambda time, _: commands[time]
        )
        # A command at the bound is clipped again, which moves its last digit.
        np.testing.assert_allclose(replayed.estimate, flown.estimate, rtol=0, atol=1e-7)
        np.testing.assert_allclose(replayed.estimate_sigma, flown.estimate_sigma, rtol=1e-9)


@pytest.mark.parametrize("world", [{}, INCLINED_J2 | {"evader.max_acceleration": "1e-6 m/s^2"}])
def test_the_reduced_filter_is_the_full_one_with_the_same_tuning(world, monkeypatch):
    scenario = proxops.load(
        "docking", WHOLE_STATE | world | {"pursuer.law": "reserve", "corridor": None}
    )
    tuning = configuration.filter_tuning(scenario, scenario.evader.bound)
    assert tuning.reduced
    reduced = proxops.simulate(scenario)
    monkeypatch.setattr(configuration, "filter_tuning", lambda *_: tuning._replace(reduced=False))
    full = proxops.simulate(scenario)
    assert (full.estimate != reduced.estimate).any()
    assert (np.abs(full.estimate - reduced.estimate) < 1e-5 * full.estimate_sigma).all()
    np.testing.assert_allclose(full.estimate_sigma, reduced.estimate_sigma, rtol=1e-6)


def test_thrust_errors_are_learnt_where_there_are_rules_unless_the_evader_hides_them():
    def learns(overrides):
        scenario = proxops.load("docking", WHOLE_STATE | overrides)
        chosen = configuration.filter_tuning(scenario, scenario.evader.bound)
        replayed = scenario_of_run(scenario, 0)
        assert configuration.filter_tuning(replayed, scenario.evader.bound) == chosen
        return any(chosen.thrust_errors)

    assert learns({})
    assert learns(ERRORS)
    assert not learns(ERRORS | {"corridor": None})
    assert not learns(ERRORS | {"evader.max_acceleration": "1 mm/s^2"})
