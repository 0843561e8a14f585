import numpy as np
import pytest
from oracles import PAPER_START

import proxops
from proxops.game.goal import checked_goal
from proxops.guidance.reserve.least_thrust import least_acceleration


def check(overrides):
    return proxops.check(proxops.load("paper", overrides)).summary


@pytest.mark.parametrize(
    ("speed", "direction", "least", "verdict"),
    [
        (0, None, 0.5094, "guaranteed"),
        (0.1, None, 0.5065, "guaranteed"),
        (0.1, [0, 1, 0], 0.5102, "guaranteed"),
        (15, None, 0.8724, "guaranteed"),
        (25, None, 1.4175, "reachable"),
        (40, None, 2.2918, "unreachable"),
    ],
)
def test_least_accelerations_match_the_reference(speed, direction, least, verdict):
    summary = check({"game.speed": f"{speed} m/s", "game.direction": direction})
    assert summary["least_acceleration_m_s2"] == pytest.approx(least * 1e-3, rel=1e-3)
    assert summary["verdict"] == verdict


def test_a_game_too_short_for_gravity_is_bang_bang():
    rest_to_rest = {"start.position": "[0, 0, 8] m", "start.velocity": "[0, 0, 0] m/s"}
    summary = check(rest_to_rest | {"game.speed": "0 m/s", "game.duration": "4 s"})
    assert summary["least_acceleration_m_s2"] == pytest.approx(4 * 8 / 4**2, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_no_fixed_direction_beats_the_search(seed):
    random = np.random.default_rng(seed)
    start = PAPER_START * random.normal(size=6) * (random.random(6) > 0.3)
    overrides = {
        "start.position": f"{start[:3].tolist()} m",
        "start.velocity": f"{start[3:].tolist()} m/s",
        "game.duration": f"{random.uniform(0.2, 2.5)} orbits",
        "evader.max_acceleration": None,
    }
    scenario = proxops.load("paper", overrides)
    fixed = [
        least_acceleration(
            scenario.force_model, scenario.game.duration, start, checked_goal(15.0, direction=way)
        )
        for way in random.normal(size=(200, 3))
    ]
    assert 0.7 * min(fixed) < check(overrides)["least_acceleration_m_s2"] <= 1.001 * min(fixed)


def test_the_predictions_match_the_reference_and_a_flight():
    summary, flown = check({}), proxops.simulate("paper").summary
    assert summary["free_speed_m_s"] == pytest.approx(2.259925, abs=1e-6)
    assert summary["b_s"] == pytest.approx(29_413.840, abs=1e-3)
    assert summary["conjugate_margin"] == pytest.approx(1 - 25_462.976 / 29_413.840, abs=1e-6)
    assert summary["game_delta_v_m_s"] == pytest.approx(flown["pursuer_delta_v_m_s"], rel=1e-3)
    peak = flown["pursuer_peak_acceleration_m_s2"]
    assert summary["game_peak_acceleration_m_s2"] == pytest.approx(peak, rel=1e-3)


@pytest.mark.parametrize("speed", ["15 m/s", "40 m/s"])
def test_the_shortest_guaranteed_duration_is_on_the_boundary(speed):
    shortest = check({"game.speed": speed})["shortest_guaranteed_duration_s"]
    verdicts = [
        check({"game.speed": speed, "game.duration": f"{shortest * factor} s"})["verdict"]
        for factor in (0.995, 1.0)
    ]
    assert verdicts == ["reachable", "guaranteed"]


@pytest.mark.parametrize(
    ("overrides", "verdict"),
    [
        ({"evader.max_acceleration": None}, "reachable"),
        ({"pursuer.max_acceleration": None}, "guaranteed"),
        ({"pursuer.max_acceleration": None, "evader.max_acceleration": None}, "reachable"),
        ({"game.velocity_weight": [1, 2, 3]}, "guaranteed"),
        ({"pursuer.max_acceleration": "0 m/s2"}, "unreachable"),
    ],
)
def test_verdicts_at_the_edges(overrides, verdict):
    assert check(overrides)["verdict"] == verdict


@pytest.mark.parametrize(
    ("overrides", "verdict", "words"),
    [
        ({"simulation.control_period": "30 s"}, "reachable", "control period of 30 s"),
        ({"simulation.control_period": "5 s"}, "guaranteed", "control_period"),
        ({"pursuer.max_acceleration": "1.878 mm/s2"}, "guaranteed", "within 1%"),
        ({"pursuer.thrust_scale": 0.5}, "reachable", "thrust_scale"),
    ],
)
def test_a_strained_guarantee_is_withheld_or_comes_with_a_warning(overrides, verdict, words):
    summary = check(overrides)
    assert summary["verdict"] == verdict
    assert words in " ".join(summary["warnings"])
    assert check({})["warnings"] == []


@pytest.mark.parametrize("evader", ["flee", "weave", "random"])
def test_the_delay_estimates_cover_a_flight(evader):
    slow = {"simulation.control_period": "30 s", "pursuer.law": "reserve", "evader.law": evader}
    summary, flown = check(slow), proxops.simulate(proxops.load("paper", slow)).summary
    assert flown["miss_m"] < summary["delay_miss_m"]
    assert flown["speed_error_m_s"] < summary["delay_speed_error_m_s"]
