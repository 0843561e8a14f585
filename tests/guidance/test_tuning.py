"""Each of the reserve law's choices, moved both ways: what is lost, or how little is gained."""

import functools
from pathlib import Path

import numpy as np
import pytest

import proxops
from proxops.campaign.rows import fly
from proxops.guidance.registry import PURSUER_LAWS
from proxops.guidance.reserve.law import reserve
from proxops.guidance.reserve.tuning import Tuning
from proxops.runs.what_if import least_thrust, outcome_with
from proxops.simulation.sampling import draw


def paper(overrides):
    return proxops.load("paper", {"pursuer.law": "reserve"} | overrides)


def thin_margin():
    game = {"game.speed": "10 m/s", "game.direction": [-1, -1, -1], "game.duration": "1 orbit"}
    game |= {"evader.law": "flee", "evader.max_acceleration": "0.01 mm/s2"}
    return paper(
        game | {"pursuer.max_acceleration": f"{1.003 * least_thrust(paper(game)) + 1e-5} m/s2"}
    )


def weak_thruster():
    return paper({"evader.law": "flee", "pursuer.thrust_scale": 0.95})


def strong_engine():
    return proxops.load(Path(__file__).parents[1] / "cases" / "guarantee" / "few-periods.toml")


@pytest.fixture
def tune(monkeypatch):
    def retune(**changes):
        brief = functools.partial(reserve, tuning=Tuning(**changes))
        monkeypatch.setitem(PURSUER_LAWS, "reserve", PURSUER_LAWS["reserve"]._replace(brief=brief))

    return retune


@pytest.mark.parametrize(
    ("change", "scenario"),
    [
        ({"replan_share": 0.5}, weak_thruster),
        ({"cruise": 1.0}, weak_thruster),
        ({"taper_depth": 0.0}, weak_thruster),
        ({"taper_share": 0.001}, weak_thruster),
        ({"softness": 0.01}, thin_margin),
        ({"final_softness": 0.3}, thin_margin),
        ({"give": 1.5}, strong_engine),
    ],
    ids=lambda each: getattr(each, "__name__", str(each)),
)
def test_one_way_an_arrival_is_lost(tune, change, scenario):
    assert outcome_with(scenario(), {})["arrived"]
    tune(**change)
    assert not outcome_with(scenario(), {})["arrived"]


@pytest.mark.parametrize(
    ("change", "least", "most"),
    [
        ({"cruise": 0.6}, 0.01, 0.03),
        ({"taper_depth": 1.0}, 0.001, 0.003),
        ({"taper_share": 0.4}, 0.01, 0.03),
        ({"cells_per_orbit": 8.0}, 0.004, 0.01),
        ({"cell_share": 0.5}, 0.0005, 0.002),
        ({"precision": 0.1}, 0.01, 0.05),
        # These only cost time, and gain under a thousandth.
        ({"cells_per_orbit": 192.0}, -0.001, 0.0),
        ({"cell_share": 1 / 64}, -0.001, 0.0),
        ({"replan_share": 0.01}, -0.001, 0.001),
        ({"softness": 1e-9}, -0.001, 0.001),
        ({"precision": 1e-9}, -0.001, 0.001),
        ({"leeway": 0.0}, -0.001, 0.001),
    ],
    ids=str,
)
def test_the_other_way_fuel_is_spent_or_little_is_gained(tune, change, least, most):
    usual = outcome_with(paper({"evader.law": "coast"}), {})["pursuer_delta_v_m_s"]
    tune(**change)
    tuned = outcome_with(paper({"evader.law": "coast"}), {})["pursuer_delta_v_m_s"]
    assert least < tuned / usual - 1 < most


@pytest.mark.parametrize(
    "change", [{"final_softness": 2e-5}, {"give": 0.001}, {"leeway": 1.0}], ids=str
)
def test_a_stiffer_ending_chases_sensor_noise(tune, change):
    def speed_error():
        noisy = proxops.load("noisy", {"simulation.control_period": "2 s"})
        return np.linalg.norm(fly(noisy, {}, draw(noisy, 0, 60))["speed_error_m_s"])

    usual = speed_error()
    tune(**change)
    assert speed_error() > 1.03 * usual
