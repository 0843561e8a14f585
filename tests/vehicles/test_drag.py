"""Drag in every dynamics model, in free drift, and in the laws' predictions."""

import math
import sys

import numpy as np
import pytest
from hardware import AIR, PASSIVE
from ruled import approach

import proxops

COASTING = AIR | {
    "orbit.altitude": "400 km",
    "orbit.inclination": "0 deg",
    "start.position": "[0, -1, 0] m",
    "game.duration": "3 orbits",
    "pursuer.law": "coast",
    "simulation.control_period": "20 s",
}


@pytest.mark.parametrize(
    ("dynamics", "period"), [("linear", "20 s"), ("two-body", "20 s"), ("linear", "continuous")]
)
def test_free_drift_matches_hills_closed_form(dynamics, period):
    scenario = approach(
        COASTING, {"simulation.dynamics": dynamics, "simulation.control_period": period}
    )
    n, result = scenario.mean_motion, proxops.simulate(scenario)
    through = (n - 7.292115e-5) * scenario.elements.semi_major_axis
    push, angle = -0.5 * 3e-12 * through**2 * (1 / 20 - 1 / 100), n * result.time
    radial = 2 * push / n**2 * (angle - np.sin(angle))
    along = push / n**2 * (4 * (1 - np.cos(angle)) - 1.5 * angle**2) - 1
    assert np.abs(result.state[:, 0] - radial).max() < 0.01 * np.abs(radial).max()
    assert np.abs(result.state[:, 1] - along).max() < 0.01 * np.abs(along).max()


def test_the_linear_model_has_the_winds_and_the_thinning_of_the_true_one():
    orbit = {
        "orbit.inclination": "70 deg",
        "orbit.eccentricity": 0.01,
        "orbit.true_anomaly": "1 rad",
    }
    orbit |= {"orbit.argument_of_perigee": "40 deg", "drag.density": "3e-13 kg/m^3"}
    linear, true = (
        proxops.simulate(approach(COASTING, orbit, {"simulation.dynamics": dynamics})).state
        for dynamics in ("linear", "two-body")
    )
    assert (np.abs(linear - true).max(axis=0) < 0.01 * np.abs(true).max(axis=0)).all()


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
def test_a_drift_rule_sees_the_air_that_is_really_there(dynamics):
    """The judge's drift from the start, against flying that drift."""
    start = {"start.position": "[0, -700, 0] m", "orbit.inclination": "51.6 deg"}
    start |= {"simulation.dynamics": dynamics, "drag.density_scale": 1.5}
    zone = {"size": "100 m", "until": "0 s", "drift_time": "3 orbits"}
    flown = proxops.simulate(approach(COASTING, start, {"simulation.control_period": "2 s"}))
    judged = approach(COASTING, start, {"game.duration": "60 s", "keep_out.zone": zone})
    nearest = np.linalg.norm(flown.state[:, :3], axis=1).min()
    assert nearest < 100
    assert proxops.simulate(judged).summary["rules"][0]["margin"] == pytest.approx(
        nearest - 100, abs=0.3
    )


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
@pytest.mark.parametrize("law", ["reserve", "planned"])
def test_drag_that_helps_is_used_and_not_cancelled(law, dynamics):
    """It alone would carry the pursuer 2.4 km ahead, and to cancel it would take 0.055 m/s."""
    way = {"start.position": "[0, -1500, 0] m", "game.speed": "free", "game.direction": None}
    way |= {"pursuer.law": law, "pursuer.max_acceleration": "1 mm/s^2"} | PASSIVE
    scenario = approach(COASTING, way, {"simulation.dynamics": dynamics})
    coasting = proxops.simulate(scenario.with_overrides({"pursuer.law": "coast"})).state[-1, :3]
    scenario = scenario.with_overrides({"game.aim": f"{coasting.tolist()} m"})
    summary = proxops.simulate(scenario).summary
    assert summary["arrived"]
    assert summary["pursuer_delta_v_m_s"] < 1e-3
    assert proxops.check(scenario).summary["least_acceleration_m_s2"] < 1e-7
    thicker = proxops.simulate(scenario.with_overrides({"drag.density_scale": 2})).summary
    assert thicker["arrived"]
    assert thicker["pursuer_delta_v_m_s"] > 0.04


def test_nrlmsis_gives_a_usual_density_and_a_saved_scenario_does_not_need_it(monkeypatch, tmp_path):
    quiet, active = (approach(COASTING).with_overrides({"drag.solar_flux": f}) for f in (70, 150))
    # CIRA-72's mean at 400 km is 3.7e-12 kg/m³, with a scale height of 58.5 km.
    assert active.drag.density == pytest.approx(3.7e-12, rel=0.4)
    assert active.drag.scale_height == pytest.approx(58.5e3, rel=0.15)
    assert quiet.drag.density < 0.4 * active.drag.density
    (tmp_path / "saved.toml").write_text(active.to_toml())
    monkeypatch.setitem(sys.modules, "pymsis", None)
    assert proxops.load(tmp_path / "saved.toml").forces == active.forces
    with pytest.raises(proxops.InputError, match=r"\[atmosphere\]"):
        active.with_overrides({"drag.solar_flux": 151})


def test_the_air_thins_by_e_in_a_scale_height():
    given = {"drag.altitude": "400 km", "drag.scale_height": "50 km", "game.duration": "60 s"}
    low, high = (
        proxops.simulate(approach(COASTING, given, {"orbit.altitude": altitude})).state[-1, 4]
        for altitude in ("400 km", "450 km")
    )
    assert low / high == pytest.approx(math.e, rel=0.015)
