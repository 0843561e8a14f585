"""With an epoch, J2 acts about the body's pole of that day."""

import json

import erfa
import numpy as np
import pytest
from formats.orbit_samples import CASES, OPM, assert_state
from oracles import J2, gravity, integrate

import proxops

DATED = {
    "orbit.epoch": "2026-03-01T12:00:00",
    "orbit.inclination": "51.6 deg",
    "orbit.raan": "90 deg",
    "game.duration": "1 orbit",
    "simulation.dynamics": "j2",
    "evader.law": "coast",
}
NOON = (2461101.0, 69.184 / 86400)  # in TT


def test_the_earths_pole_is_the_true_one_and_states_stay_in_gcrf():
    result = proxops.simulate(proxops.load("paper", DATED))
    undated = proxops.simulate(proxops.load("paper", DATED | {"orbit.epoch": None}))
    assert_state(result.evader_inertial[0], undated.scenario.evader_state, 1e-8, 1e-11)
    of_date = erfa.pnm06a(*NOON)
    end = integrate(
        lambda _, y: np.r_[y[3:], gravity(of_date @ y[:3], J2) @ of_date],
        (0, result.time[-1]),
        result.scenario.evader_state,
    ).y[:, -1]
    assert_state(result.evader_inertial[-1], end, 0.01, 1e-5)
    assert np.linalg.norm(undated.evader_inertial[-1, :3] - end[:3]) > 50
    assert np.abs(result.evader_offset).max() < 0.01


def test_a_coasting_evader_stays_on_its_opm(tmp_path):
    (tmp_path / "evader.opm").write_text(OPM)
    scenario = proxops.load(CASES / "burn.toml", {"orbit.file": tmp_path / "evader.opm"})
    result = proxops.simulate(scenario)
    assert_state(result.evader_inertial[-1], scenario.file_end, 0.01, 1e-5)
    assert result.summary["warnings"] == []


def test_a_controller_takes_the_evader_in_gcrf():
    result = proxops.simulate(proxops.load("paper", DATED | {"pursuer.law": "reserve"}))
    controller = proxops.Controller(result.scenario)
    for row in range(3):
        evader = result.evader_inertial[row]
        command = controller.command(result.time[row], result.state[row], evader_inertial=evader)
        assert command == pytest.approx(result.pursuer_acceleration[row], abs=1e-10)


def test_a_lunar_equator_is_exported_with_its_periodic_terms(tmp_path):
    """By Cassini's laws the pole is 1.54° from the ecliptic's, which the mean pole is not."""
    keys = DATED | {"orbit.body": "moon", "orbit.inclination": None, "game.duration": "60 s"}
    proxops.simulate(proxops.load("paper", keys)).save(tmp_path)
    state = proxops.read_orbit(tmp_path / "evader.oem").state_at()
    tilt = erfa.sepp(np.cross(state[:3], state[3:]), erfa.ecm06(*NOON)[2])
    assert np.degrees(tilt) == pytest.approx(1.54, abs=0.05)
    read_back = proxops.load("paper", {"orbit.file": tmp_path / "evader.oem"})
    assert read_back.elements.inclination == pytest.approx(0, abs=1e-7)


def without_the_mark(path):
    saved = json.loads(path.read_text())
    del saved["true_pole"]
    path.write_text(json.dumps(saved))


def test_a_campaign_flown_about_z_is_not_extended_or_replayed_in_silence(tmp_path):
    scenario = proxops.load("paper", DATED | {"campaign.runs": 2, "game.duration": "60 s"})
    proxops.run_campaign(scenario, tmp_path)
    proxops.run_campaign(scenario, tmp_path)
    without_the_mark(tmp_path / "campaign.json")
    with pytest.raises(proxops.InputError, match=r"cannot be resumed.* true pole"):
        proxops.run_campaign(scenario, tmp_path)
    with pytest.warns(UserWarning, match="true pole"):
        proxops.load_campaign(tmp_path).run(0)


def test_a_run_saved_with_j2_about_z_keeps_its_offset(tmp_path):
    proxops.simulate(proxops.load("paper", DATED | {"orbit.epoch": None})).save(tmp_path)
    (tmp_path / "scenario.toml").write_text(proxops.load("paper", DATED).to_toml())
    assert np.abs(proxops.load_result(tmp_path).evader_offset).max() < 0.01
