"""A camera, several sensors at once, and the handover from one to the next."""

import brute_force
import numpy as np
import pytest
from filter_errors import RUNS, mean_errors
from hardware import ERRORS, PASSIVE
from scipy.stats import chi2

import proxops
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import divergence_cause
from proxops.simulation.sampling import draw

UNLIT = {"sun_exclusion": None, "lighting": None}
DIRECT = UNLIT | {"waypoint.aside": None, "waypoint.gate.after": "6 orbits"}
# So that all that is unknown is what the filter expects.
PLAIN = DIRECT | ERRORS | dict.fromkeys(("pursuer.solar_area", "evader.solar_area"))
PLAIN |= {"campaign.sunlight_sigma": None, "evader.max_acceleration": "1e-12 m/s^2"}


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
@pytest.mark.parametrize("lidar", [{"sensor.lidar": None}, {}], ids=["alone", "handover"])
def test_the_filter_passes_a_chi_squared_test_on_bearings_alone_and_across_a_handover(
    dynamics, lidar
):
    scenario = proxops.load("far-range", PLAIN | lidar | {"simulation.dynamics": dynamics})
    steps = 1, 30, 100, 300, 600, 1200, 2000, 3000, 3300, 3350, 3400, 3500, 4100
    low, high = chi2.ppf([1e-4, 1 - 1e-4], 9 * RUNS) / RUNS
    means = mean_errors(scenario, steps)
    assert low < means.min() < means.max() < high


def test_a_camera_sees_only_in_its_ranges_by_sunlight_and_away_from_the_sun():
    every_step = {"sensor.camera.period": None, "sensor.camera.ranges": "[8, 50] km"}
    result = proxops.simulate(proxops.load("far-range", DIRECT | every_step))
    flight, seen = Flight(result.scenario, Runs.nominal(result.scenario)), []
    for _ in result.time[1:]:
        flight.advance(1)
        seen.append(bool(flight.block["computer"]["navigator"]["sensors"][0]["due"]))
    sun, elevation = brute_force.sky(
        result.scenario, result.time, brute_force.starting_values(result)
    )
    distance = np.linalg.norm(result.state[:, :3], axis=1)
    from_sun = np.degrees(np.arccos(-(result.state[:, :3] * sun).sum(axis=1) / distance))
    hindrances = np.array([distance < 8e3, elevation < 0, from_sun < 30])[:, 1:]
    assert (hindrances & (hindrances.sum(axis=0) == 1)).any(axis=1).all()  # each alone, at times
    assert seen == (~hindrances.any(axis=0)).tolist()


def test_bearings_give_no_range_in_linear_motion_until_the_pursuer_burns():
    keys = {"simulation.dynamics": "linear", "start.velocity": "[0.5, 0, 0.3] m/s"}
    keys |= {"waypoint.gate": None, "game.duration": "3 orbits", "sensor.lidar": None}
    keys |= {"navigation.start_velocity_sigma": "1 m/s", "campaign": None}
    shares = []
    for law in ("coast", "planned"):
        result = proxops.simulate(proxops.load("far-range", PLAIN | keys | {"pursuer.law": law}))
        shares.append(result.estimate_sigma[1600, 1] / np.linalg.norm(result.state[1600, :3]))
    assert shares[0] > 0.045
    assert shares[1] < 0.025


@pytest.fixture(scope="module")
def planned():
    return proxops.plan("far-range").summary


def test_far_range_arrives_in_the_light_on_little_more_than_the_plans_fuel(planned):
    result = proxops.run_campaign(proxops.load("far-range", {"campaign.runs": 120}))
    assert result.summary["successes"] >= 119
    assert result.summary["budget"]["mean_m_s"] < 1.2 * planned["delta_v_m_s"]
    assert planned["warnings"] == []


def test_the_plan_predicts_how_well_flights_know_the_range_at_the_handover(planned):
    [handover], scenario = planned["handovers"], proxops.load("far-range")
    assert (handover["from"], handover["to"]) == (["sensor.camera"], "sensor.lidar")
    assert handover["range_m"] == pytest.approx(1000, abs=0.1)
    flight, outside = Flight(scenario, draw(scenario, 0, 120).runs), np.ones(120, bool)
    errors, sigmas = np.zeros((2, 120))
    matrix = flight.block["computer"]["navigator"]["covariance"]["matrix"]
    flight.advance(int(handover["time_s"] / 10) - 100)
    for _ in range(200):
        flight.advance(1)
        estimate, truth = (flight.states(nav)[:, :3] for nav in flight.navs)
        distance = np.linalg.norm(truth, axis=1)
        outside &= distance > 1000
        sigma = np.sqrt(np.einsum("ri,ijr,rj->r", truth, matrix[:3, :3], truth)) / distance
        errors[outside] = (np.linalg.norm(estimate, axis=1) - distance)[outside]
        sigmas[outside] = sigma[outside]
    assert not outside.any()
    assert np.median(sigmas) == pytest.approx(handover["range_sigma_m"], rel=0.15)
    assert np.sqrt(np.mean(errors**2)) < handover["range_sigma_m"] < 20


def test_a_poorly_known_range_is_warned_of_and_the_cure_gives_what_it_says():
    scenario = proxops.load("far-range", DIRECT | {"campaign": None})
    [warning] = proxops.plan(scenario).summary["warnings"]
    assert "out of the orbit's plane" in warning
    cured = proxops.plan(
        scenario.with_overrides({"navigation.start_range_share": 0.05 / 3})
    ).summary
    share = cured["handovers"][0]["range_sigma_m"] / 1000
    assert f"{share:.1%} with navigation.start_range_share 3 times smaller" in warning
    assert cured["warnings"] == []


NEAR = {
    "sensor.eye.kind": "camera",
    "sensor.eye.bearing_sigma": "0.02 deg",
    "sensor.near.range_sigma": "1 cm",
    "sensor.near.bearing_sigma": "0.05 deg",
    "sensor.near.ranges": "[0, 150] m",
    "simulation.control_period": "2 s",
}


def test_a_gap_between_sensors_is_named():
    gap = proxops.load("docking", NEAR | {"sensor.eye.ranges": "[200, 900] m", "corridor": None})
    warnings = " ".join(proxops.plan(gap).summary["warnings"])
    assert "No sensor works where the range is from 15" in warnings


def test_nothing_is_guaranteed_on_bearings_alone_against_an_evader_that_thrusts():
    keys = NEAR | {"evader.max_acceleration": "0.001 mm/s^2", "corridor": None}
    summary = proxops.check(proxops.load("docking", keys)).summary
    assert summary["verdict"] == "reachable"
    assert "No sensor gives the range at 2" in summary["warnings"][0]
    covered = proxops.load("docking", keys | {"sensor.near.ranges": "[0, 900] m"})
    assert proxops.check(covered).summary["verdict"] == "guaranteed"


def test_one_named_sensor_is_the_same_as_the_short_way():
    keys = {"range_sigma": "1 cm", "bearing_sigma": "0.05 deg", "range_bias_sigma": "2 cm"}
    short, named = (
        proxops.simulate(proxops.load("docking", {f"{table}.{k}": v for k, v in keys.items()}))
        for table in ("navigation", "sensor.lidar")
    )
    assert (short.state == named.state).all()


CAMERA_ALONE = {"sensor.camera.bearing_sigma": "0.02 deg"}


def test_a_range_that_is_lost_against_a_thrusting_evader_ends_in_a_miss_and_not_an_overflow():
    scenario = proxops.load("docking", CAMERA_ALONE | {"campaign.runs": 120})
    assert proxops.run_campaign(scenario).summary["diverged"] == 0


def test_an_overflow_on_bearings_alone_is_put_down_to_them():
    assert "Add a lidar" in divergence_cause(proxops.load("docking", CAMERA_ALONE))
    assert "max_acceleration" in divergence_cause(proxops.load("docking", CAMERA_ALONE | PASSIVE))
