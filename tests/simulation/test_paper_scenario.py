import numpy as np
import pytest
from oracles import PAPER_SETTINGS

import proxops


def fly(overrides):
    return proxops.simulate(proxops.load("paper", overrides))


@pytest.mark.parametrize(
    ("evader", "miss", "speed_miss", "pursuer_cost", "total_cost"),
    [
        ("game", 7.194e-4, 1.468e-4, 7.6631e-3, 5.7473e-3),
        ("coast", 2.557e-2, 1.558e-2, 4.5918e-3, 4.5918e-3),
    ],
)
def test_the_published_table(evader, miss, speed_miss, pursuer_cost, total_cost):
    summary = fly(PAPER_SETTINGS | {"evader.law": evader}).summary
    assert summary["miss_m"] <= miss
    assert summary["speed_error_m_s"] <= speed_miss
    assert summary["pursuer_cost_m2_s3"] == pytest.approx(pursuer_cost, rel=1e-3)
    assert summary["total_cost_m2_s3"] == pytest.approx(total_cost, rel=1e-3)


def test_b_is_held_for_the_last_thirty_seconds_and_no_sooner():
    result = fly({"game.hold": "30 s", "evader.law": "coast"})
    assert len(set(result.b[-31:])) == 1
    assert len(set(result.b[-34:])) > 1


def test_held_commands_with_the_hard_constraint():
    result = fly({})
    assert result.time.shape == (11_980,)
    assert result.state[0].tolist() == [0, -5000, -1000, -1, 2, 1]
    assert result.summary["miss_m"] < 1e-7
    assert result.summary["total_cost_m2_s3"] == pytest.approx(5.746802e-3, rel=1e-5)
    assert result.summary["warnings"] == result.summary["reasons"] == []
    assert fly({"evader.law": "coast"}).summary["miss_m"] < 3e-3


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"game.solver": "polynomial"},
        {"simulation.control_period": "continuous"},
        PAPER_SETTINGS,
    ],
)
@pytest.mark.parametrize(
    ("position", "z_rate", "orbits", "speed", "value", "arrival"),
    [
        ([0, -200, 0], 0, 0.5, 1, 4.160107e-4, [0.589822, 0.512867, 0.623761]),
        ([0, 0, -1000], 0, 2, 5, 7.770472e-4, [4.950557, 0.701414, 0]),
        ([0, 0, -1000], 1, 2, 5, 7.428129e-4, [4.778280, 0.677005, 1.307558]),
    ],
)
def test_hard_cases_fly_to_their_values(settings, position, z_rate, orbits, speed, value, arrival):
    summary = fly(
        settings
        | {
            "start.position": f"{position} m",
            "start.velocity": f"[0, 0, {z_rate}] m/s",
            "game.duration": f"{orbits} orbits",
            "game.speed": f"{speed} m/s",
            "pursuer.max_acceleration": None,
            "evader.max_acceleration": None,
        }
    ).summary
    assert summary["success"]
    assert summary["total_cost_m2_s3"] == pytest.approx(value, rel=1e-4)
    np.testing.assert_allclose(np.abs(summary["terminal_velocity_m_s"]), arrival, atol=2e-3)


@pytest.mark.parametrize("speed", ["0 m/s", "0.1 m/s", "2.3 m/s", "free"])
@pytest.mark.parametrize("settings", [{}, {"game.position_weight": "paper"}])
def test_any_speed_is_an_ordinary_case(speed, settings):
    assert fly(settings | {"game.speed": speed}).summary["success"]


def test_a_run_in_which_b_changes_sign_through_infinity():
    result = fly({"game.speed": "2 m/s", "evader.law": "coast"})
    crossings = np.flatnonzero(np.diff(np.sign(result.b[:-300])))
    assert len(crossings) == 1
    assert abs(result.b[crossings[0]]) > 1e8
    jumps = np.linalg.norm(np.diff(result.pursuer_acceleration, axis=0), axis=1)
    assert jumps[crossings].max() < 1e-5
    assert result.summary["success"]


def test_a_miss_says_why_and_what_to_try():
    summary = fly({"evader.law": "burn"}).summary
    reasons = " ".join(summary["reasons"])
    assert summary["miss_m"] == pytest.approx(19.3e3, rel=0.005)
    for words in ("19.3 km", "saturated for 6,044 s", "proxops check", '"reserve"'):
        assert words in reasons


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"simulation.control_period": "60 s"}, "control period of 60 s is too long"),
        ({"pursuer.thrust_scale": 0.3}, "pursuer.thrust_scale"),
        ({"pursuer.pointing_error": "[0, 0, 120] deg"}, "pursuer.pointing_error"),
    ],
)
def test_a_miss_names_the_setting_behind_it(overrides, words):
    summary = fly(overrides | {"pursuer.law": "reserve", "evader.law": "flee"}).summary
    assert words in " ".join(summary["reasons"])


@pytest.mark.parametrize("law", ["game", "one-sided", "reserve"])
def test_every_law_arrives_along_a_commanded_direction(law):
    overrides = {"game.speed": "1 m/s", "game.direction": [0, 3, 4], "evader.law": "coast"}
    summary = fly(overrides | {"pursuer.law": law}).summary
    np.testing.assert_allclose(summary["terminal_velocity_m_s"], [0, 0.6, 0.8], atol=2e-3)
    assert summary["closing_rate_m_s"] == pytest.approx(1.0, abs=2e-3)


def test_the_lateral_rate_counts_toward_success():
    overrides = {"game.speed": "1 m/s", "game.direction": [0, 1, 0], "evader.law": "coast"}
    lateral = fly(overrides).summary["lateral_rate_m_s"]
    summary = fly(overrides | {"game.lateral_tolerance": f"{lateral / 2} m/s"}).summary
    assert not summary["success"]
    assert "lateral rate" in summary["reasons"][0]


def test_the_docking_example_meets_the_standards_contact_conditions():
    summary = proxops.simulate("docking").summary
    x, _, z = summary["terminal_position_m"]
    assert 0.05 <= summary["closing_rate_m_s"] <= 0.10
    assert summary["lateral_rate_m_s"] <= 0.04
    assert np.hypot(x, z) <= 0.10
