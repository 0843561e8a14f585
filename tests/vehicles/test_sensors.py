"""Each kind of sensor, and the filter's honesty about its own errors."""

import numpy as np
import pytest
from filter_errors import RUNS, mean_errors
from hardware import BIASES_OF_EACH, ERRORS, LIDAR, ONE_OF_EACH, PASSIVE, PULSED
from ruled import approach
from scipy.stats import chi2

import proxops
from proxops.dynamics.states import EVADER
from proxops.navigation.covariance import SCALE
from proxops.simulation import approaches
from proxops.simulation.flight import Flight
from proxops.simulation.sampling import draw

SHORT = ERRORS | {
    "start.position": "[-10, -60, 5] m",
    "game.duration": "600 s",
    "simulation.control_period": "2 s",
    "evader.max_acceleration": "0.01 mm/s^2",
    "corridor": None,
}
POSITION = {"navigation.position_sigma": "[2, 10, 5] cm"}
SENSORS = {
    # The reduced filter knows nothing of thrust errors, so it is exact only while coasting.
    "position and velocity": POSITION
    | {"navigation.velocity_sigma": "1 mm/s", "pursuer.law": "coast"},
    "position and velocity, with pulses": POSITION
    | {"navigation.velocity_sigma": "1 mm/s"}
    | PULSED,
    "position": POSITION,
    "biased position": POSITION | {"navigation.position_bias_sigma": "3 cm"},
    "lidar": LIDAR | PULSED,
    "slow lidar, with an outage": LIDAR
    | {"navigation.period": "10 s", "navigation.outage": "[200, 320] s"},
    "biased lidar": LIDAR
    | {"navigation.range_bias_sigma": "2 cm", "navigation.bearing_bias_sigma": "0.1 deg"},
    "range by size": {"navigation.range_sigma": "5 cm", "navigation.range_share": "3 %"}
    | {"navigation.bearing_sigma": "0.02 deg"},
    "lidar in J2": LIDAR | {"simulation.dynamics": "j2"},
    # From there, the evader's normal thrust shows most in how it rolls the frame.
    "position, from far off in J2": POSITION
    | {"start.position": "[0, -100, 30] km", "evader.max_acceleration": "1 mm/s^2"}
    | {"simulation.dynamics": "j2", "pursuer.law": "coast"},
    "one of each kind": ONE_OF_EACH,
    "one of each kind, all biased": ONE_OF_EACH | BIASES_OF_EACH,
}


@pytest.mark.parametrize("kind", SENSORS)
def test_the_filters_normalised_errors_pass_a_chi_squared_test(kind):
    # Sixty means are tested in all, so each gets a wide band: 8.3 to 9.7.
    low, high = chi2.ppf([1e-4, 1 - 1e-4], 9 * RUNS) / RUNS
    means = mean_errors(proxops.load("docking", SHORT | SENSORS[kind]))
    assert means.max() < high
    # The last is at the very centre, where a lidar has no line of sight and the filter is cautious.
    assert means[: None if "navigation.position_sigma" in SENSORS[kind] else -1].min() > low


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"sensor.other.velocity_sigma": "1 mm/s"}, "5 sensors, counting each velocity_sigma"),
        ({"sensor.other.position_bias_sigma": "1 m"}, "13 biases, and the filter can estimate 10"),
    ],
)
def test_more_than_the_filter_can_hold_is_refused_with_the_count(more, message):
    keys = SHORT | ONE_OF_EACH | BIASES_OF_EACH | {"sensor.other.position_sigma": "1 m"}
    with pytest.raises(proxops.InputError, match=message):
        proxops.simulate(proxops.load("docking", keys | more))


def test_that_test_notices_noise_a_fifth_over_what_is_stated():
    means = mean_errors(proxops.load("docking", SHORT | LIDAR), [30], noise_scale=np.full(100, 1.2))
    assert means[0] > chi2.ppf(1 - 1e-4, 9 * RUNS) / RUNS


@pytest.mark.parametrize(
    ("example", "keys"),
    [("noisy", {"thrusters.delay": "0 s"}), ("station", LIDAR | PULSED | ERRORS)],
)
def test_cancelling_an_evader_does_not_bias_the_thrust_scale_that_is_learnt(example, keys):
    scenario = proxops.load(example, keys)
    runs = draw(scenario, 0, 40).runs
    flight = Flight(scenario, runs)
    flight.finish()
    navigator = flight.block["computer"]["navigator"]
    errors = navigator["estimate"]["thrust_error"][3, :40] - (runs.thrust_scale - 1.0)
    squares = errors**2 / navigator["covariance"]["matrix"][SCALE, SCALE, :40]
    assert squares.sum() < chi2.ppf(0.999, 40)


def test_thrusters_with_no_fault_do_not_spoil_an_interception():
    assert proxops.simulate(proxops.load("noisy", {"thrusters.delay": "0 s"})).summary["success"]


def test_the_filter_starts_as_stated_and_learns_only_when_it_measures():
    stated = {"navigation.start_position_sigma": "[1, 2, 3] m"}
    stated |= {"navigation.start_velocity_sigma": "5 mm/s"}
    result = proxops.simulate(
        proxops.load("docking", SHORT | SENSORS["slow lidar, with an outage"] | stated)
    )
    sigmas = result.estimate_sigma
    assert sigmas[0, :6] == pytest.approx([1, 2, 3, 5e-3, 5e-3, 5e-3])
    sharpened = result.time[1:][np.diff(np.linalg.norm(sigmas[:, :3], axis=1)) < 0]
    assert sharpened.tolist() == [t for t in range(10, 601, 10) if not 200 <= t < 320]


def test_a_lidars_noise_grows_with_range():
    scenario = proxops.load("docking", LIDAR | {"pursuer.law": "coast", "game.duration": "10 s"})
    flight = Flight(scenario, draw(scenario, 0, 120).runs)
    reading, errors = flight.block["computer"]["navigator"]["sensors"][0]["reading"], []
    for _ in range(10):
        flight.advance(1)
        errors += [(reading[:3] * reading[3]).T - flight.states(flight.navs[EVADER])[:, :3]]
    errors, distance = np.vstack(errors), np.linalg.norm(scenario.start[:3])
    along = errors @ scenario.start[:3] / distance
    across = np.sqrt(((errors**2).sum(axis=1) - along**2).mean() / 2)
    assert along.std() == pytest.approx(0.01 + 1e-3 * distance, rel=0.06)
    assert across == pytest.approx(np.radians(0.05) * distance, rel=0.06)


@pytest.mark.parametrize(
    "sensor",
    [SENSORS[kind] for kind in ("lidar", "slow lidar, with an outage", "biased lidar")]
    + [LIDAR | {"navigation.period": "140 s"}],
)
def test_the_plans_margins_are_those_that_flights_by_the_lqr_need(sensor, monkeypatch):
    monkeypatch.setattr("proxops.approach.targeting.flies_by_corrections", lambda task: False)
    monkeypatch.setattr(approaches, "_references", {})
    scenario = proxops.load("docking", SHORT | sensor | PASSIVE)
    path = approaches.approach_for(approaches.task_of(scenario)).plan.path
    flight, shares = Flight(scenario, draw(scenario, 0, 120).runs), []
    for cell, time in enumerate(path.problem.mesh.times[1:]):
        flight.advance(round((time - flight.time) / 2))
        errors = (flight.states(flight.navs[EVADER]) - path.states[cell + 1])[:, :3]
        shares.append(3.5 * np.linalg.norm(errors, 2) / 120**0.5 / path.errors.position[cell])
    assert max(shares) < 1.25
    assert np.median(shares) > 0.5


def test_an_outage_at_the_end_is_warned_of_and_named():
    scenario = proxops.load("docking", LIDAR | {"navigation.outage": "[35, 40] min"})
    summary = proxops.simulate(scenario).summary
    assert any("from the plan at the end" in warning for warning in summary["warnings"])
    assert any("It arrives with no outage" in reason for reason in summary["reasons"])


CROWDED = {"keep_out.near.until": "100 s", "campaign": None, "thrusters": None, "drag": None}
CROWDED |= {"simulation.control_period": "5 s", "navigation.start_velocity_sigma": "5 cm/s"}


def test_a_plan_names_the_error_that_leaves_no_room_and_mending_that_cures_it():
    scenario = proxops.load("cubesat", CROWDED | {"keep_out.near.size": "100 m"})
    told = "The sensors would do with navigation.start_velocity_sigma 10 times smaller."
    assert told in proxops.plan(scenario).summary["warnings"]
    cured = proxops.plan(scenario.with_overrides({"navigation.start_velocity_sigma": "5 mm/s"}))
    assert (cured.summary["warnings"], cured.summary["rules_at_risk"]) == ([], [])


def test_where_no_plan_has_the_margin_that_drifts_need_it_says_so():
    scenario = proxops.load("cubesat", CROWDED | {"keep_out.near.size": "480 m"})
    told = "navigation.start_velocity_sigma takes the most room"
    assert any(told in warning for warning in proxops.plan(scenario).summary["warnings"])
    summary = proxops.check(scenario).summary
    assert summary["verdict"] == "reachable"
    assert any("margins that these sensors need" in warning for warning in summary["warnings"])


def test_no_margin_that_drifts_need_is_given_up_for_tidier_burns():
    weak = {"evader.max_acceleration": "0.01 mm/s^2"}
    summary = proxops.plan(proxops.load("station", PULSED | LIDAR | ERRORS | weak)).summary
    assert summary["rules"][0]["risk"] < 0.1  # it is 0.18 if pursuer.smallest_burn comes first
    assert any("pursuer.smallest_burn" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("seed", range(4))
def test_a_lidar_keeps_its_fix_while_the_pursuer_lingers_within_its_noise_of_the_centre(seed):
    noisy = {"navigation.range_sigma": "10 cm", "navigation.bearing_sigma": "0.01 deg"}
    players = {"pursuer.max_acceleration": "20 mm/s^2", "evader.max_acceleration": "3 mm/s^2"}
    game = {"start.position": "[0, -1, 0] m", "game.duration": "1200 s", "evader.law": "random"}
    clock = {"simulation.control_period": "0.5 s", "simulation.seed": seed}
    scenario = approach(PULSED, LIDAR, noisy, players, game, clock)
    result = proxops.simulate(scenario, lambda time, state: -0.2 * state[:3] - state[3:])
    error = np.linalg.norm(result.estimate[:, :3] - result.state[:, :3], axis=1)
    assert (error < 4.0 * np.linalg.norm(result.estimate_sigma[:, :3], axis=1)).all()
