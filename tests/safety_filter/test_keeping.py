"""Whole flights behind the filter, as the judge finds them."""

from pathlib import Path

import numpy as np
import pytest
from filtering import (
    DOCKING,
    EVADER,
    OFF,
    THRUST,
    ZONE,
    closing_in,
    filtered,
    proportional_derivative,
    ram,
)
from hardware import ERRORS, LIDAR, PULSED
from ruled import LIMIT, margins_of

import proxops

HARDWARE = {
    "ideal": {},
    "a long last period": {"simulation.control_period": "7 s"},
    "axes and pulses": PULSED,
    "a delay": {"thrusters.delay": "5 s"},
    "part of a period's delay": PULSED | {"thrusters.delay": "1.4 s"},
    "a lidar": PULSED | LIDAR | ERRORS,
    "j2 on an ellipse": {"simulation.dynamics": "j2", "orbit.altitude": None}
    | {"orbit.semi_major_axis": "9000 km", "orbit.eccentricity": 0.2},
}


@pytest.fixture
def hazards(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import random_hazards

    return random_hazards


@pytest.mark.parametrize("hardware", HARDWARE)
def test_a_ram_stops_at_the_zone_and_under_the_limit_though_the_evader_helps(hardware):
    scenario = filtered(ZONE, LIMIT, HARDWARE[hardware])
    alone = proxops.simulate(scenario.with_overrides(OFF), ram, closing_in)
    result = proxops.simulate(scenario, ram, closing_in)
    assert max(margins_of(alone).values()) < 0.0
    assert 0.0 <= margins_of(result)["keep_out.client"] < (3.0 if hardware == "a lidar" else 0.5)
    assert 0.0 <= margins_of(result)["speed_limit"] < 0.05
    assert result.summary["assured_fraction"] == 1.0
    assert result.summary["filtered_fraction"] == result.filtered[:-1].mean() > 0.5
    assert not [each for each in result.summary["warnings"] if "safety filter" in each]


def test_it_lets_a_ram_come_nearly_as_fast_as_any_filter_could():
    """In a high orbit, no law can stop from over √(2 (U - W) d) at a distance d."""
    scenario = filtered(ZONE, {"orbit.altitude": "35786 km", "start.position": "[0, -100, 0] m"})
    result = proxops.simulate(scenario, ram)
    _, y, _, _, speed, _ = result.state[result.filtered.argmax()]
    assert 0.88 < speed / np.sqrt(2.0 * (THRUST - EVADER) * (-y - 20.0)) < 1.0


def test_a_command_that_it_changes_keeps_the_part_that_does_no_harm():
    scenario = filtered(ZONE, {"orbit.altitude": "35786 km", "start.position": "[0, -20.004, 0] m"})
    command = proxops.SafetyFilter(scenario).command(0.0, scenario.start, [0.0, 1.5e-3, 1e-3])
    assert command[1] < 1.2e-3
    assert command[2] == pytest.approx(1e-3, rel=0.1)


def test_it_leaves_a_zone_before_that_begins_and_goes_in_once_it_ends():
    window = {"keep_out.client.from": "600 s", "keep_out.client.until": "800 s"}
    scenario = filtered(ZONE, LIMIT, window, {"start.position": "[0, -5, 0] m"})
    result = proxops.simulate(scenario, proportional_derivative)
    distance = np.linalg.norm(result.state[:, :3], axis=1)
    assert result.summary["assured_fraction"] == 1.0
    assert min(margins_of(result).values()) >= 0.0
    assert distance[200] < 1.0
    assert distance[-1] < 1.0


def test_a_coasting_pursuer_thrusts_only_while_the_filter_makes_it():
    result = proxops.simulate(
        filtered(
            ZONE,
            {
                "start.velocity": "[0, 0.15, 0] m/s",
                "orbit.altitude": "35786 km",
                "evader.law": "coast",
            },
        )
    )
    assert margins_of(result)["keep_out.client"] >= 0.0
    assert 0.0 < result.summary["filtered_fraction"] < 0.5
    assert not result.pursuer_acceleration[~result.filtered].any()


def test_too_far_off_the_v_bar_to_hover_it_steers_a_drift_past_the_zone():
    n = filtered().mean_motion
    start = {"start.position": "[-2000, -3400, 30] m", "start.velocity": f"[0, {3000 * n}, 0] m/s"}
    zone = {"keep_out.other.size": "150 m", "keep_out.other.centre": "[-2350, 0, 0] m"}
    beside = filtered(start, zone)
    assert 3.0 * n * n * 2000 > 3.0 * THRUST

    def sink(time, state):
        return [-0.4 * THRUST, -0.2 * THRUST, 0.0]

    alone, result = (proxops.simulate(s, sink) for s in (beside.with_overrides(OFF), beside))
    assert margins_of(alone)["keep_out.other"] < 0.0 <= margins_of(result)["keep_out.other"]
    assert result.summary["assured_fraction"] == 1.0


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("station", {}),
        ("paper", {"simulation.control_period": "600 s"}),  # which has no rule
        ("tumbling", {"corridor": None, "keep_out.stage.size": "2 m"}),
        ("noisy", {"keep_out.far.size": "50 m", "keep_out.far.centre": "[0, 0, 90] km"}),
        ("docking", {"pursuer.law": "reserve", "corridor": None, "speed_limit.base": "1 m/s"}),
    ],
)
def test_a_flight_that_is_well_clear_is_the_same_to_the_bit(name, overrides):
    alone = proxops.simulate(proxops.load(name, overrides))
    result = proxops.simulate(proxops.load(name, overrides | {"pursuer.safety_filter": True}))
    assert (alone.summary["filtered_fraction"], result.summary["filtered_fraction"]) == (None, 0.0)
    assert result.state.tobytes() == alone.state.tobytes()
    assert result.pursuer_acceleration.tobytes() == alone.pursuer_acceleration.tobytes()


@pytest.mark.parametrize("hardware", ["ideal", "a lidar"])
def test_a_proportional_derivative_law_docks_where_alone_it_speeds(hardware):
    scenario = filtered(DOCKING, HARDWARE[hardware], {"game.duration": "1800 s"})
    alone = proxops.simulate(scenario.with_overrides(OFF), proportional_derivative)
    assert margins_of(alone)["speed_limit"] < -0.2
    assert proxops.simulate(scenario, proportional_derivative).summary["success"]


def test_a_plan_that_enters_at_the_corridors_rim_slides_in_and_docks():
    scenario = proxops.load("docking", PULSED | LIDAR | ERRORS | {"pursuer.safety_filter": True})
    summary = proxops.simulate(scenario).summary
    assert summary["filtered_fraction"] > 0.1
    assert summary["miss_m"] < 0.5


def test_it_keeps_a_corridor_that_turns_and_lets_a_law_follow_the_port_down_it():
    scenario = proxops.load("tumbling", {"pursuer.safety_filter": True, "navigation": None})
    ports = scenario.tumble.in_rtn([0, -5, 0, 0, 0, 0], np.arange(1801.0))

    def follow(time, state):
        error, turning = state - ports[int(time)], np.diff(ports[int(time) :][:2, 3:], axis=0)[0]
        return turning - 0.004 * error[:3] - 0.15 * error[3:]

    assert margins_of(proxops.simulate(scenario.with_overrides(OFF), follow))["corridor"] < -1.0
    for law in (ram, follow):
        result = proxops.simulate(scenario, law)
        assert min(margins_of(result).values()) >= 0.0
        assert result.summary["assured_fraction"] == 1.0
    assert result.summary["miss_m"] < 0.1


def test_an_abort_outranks_it():
    abort = {"abort.burn": "[0, -0.5, 0] m/s", "abort.at": "300 s", "abort.clearance": "1 m"}
    result = proxops.simulate(filtered(DOCKING, abort, {"pursuer.law": "planned"}))
    assert result.summary["aborted_s"] == 300.0
    assert not result.filtered[300:].any()
    assert np.linalg.norm(result.pursuer_acceleration[300:540], axis=1) == pytest.approx(THRUST)


def test_chatter_through_a_long_delay_keeps_it_in_its_tube():
    scenario = filtered(
        LIMIT,
        {
            "simulation.control_period": "5 s",
            "thrusters.delay": "25 s",
            "evader.law": "coast",
            "evader.max_acceleration": None,
        },
    )
    result = proxops.simulate(scenario, lambda time, state: [THRUST * (-1) ** (time // 15), 0, 0])
    assert result.summary["assured_fraction"] == 1.0
    assert "strayed" not in " ".join(result.summary["warnings"])


@pytest.mark.parametrize("lidar", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_slice_of_the_sweep(hazards, seed, lidar):
    bout = hazards.fought(hazards.draw(seed, lidar)[0])
    assert bout.margins.min() >= 0.0
    assert not bout.upsets.any()
    assert lidar or not bout.unassured.any()
