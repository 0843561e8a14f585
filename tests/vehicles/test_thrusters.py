"""Thrusters on each axis, pulses, a delay, a failure and a tank."""

import math
import pickle

import numpy as np
import pytest
from hardware import ERRORS, LIDAR, PASSIVE, PULSED
from ruled import approach

import proxops

BOUND = {"pursuer.max_acceleration": "2 mm/s^2", "game.duration": "100 s"}
V_BAR = {
    "orbit.altitude": "399.863 km",  # a radius of 6,778 km
    "start.position": "[-200, -1500, 50] m",
    "game.duration": "0.5 orbits",
    "game.aim": "[0, -100, 0] m",
    "game.speed": "0 m/s",
    "game.direction": None,
    "pursuer.max_acceleration": "2 mm/s^2",
    "pursuer.law": "planned",
    "thrusters.layout": "axes",
} | PASSIVE


def steadily(command, *overrides):
    return proxops.simulate(approach(BOUND, *overrides), pursuer=lambda time, state: command)


def test_the_least_fuel_by_axes_is_that_of_the_v_bar_benchmark():
    plan = proxops.plan(approach(V_BAR))
    assert plan.summary["delta_v_m_s"] == pytest.approx(0.89473, rel=0.002)
    assert 0.99 * 0.89473 < plan.summary["delta_v_floor_m_s"] <= 0.89473
    assert np.abs(plan.acceleration).max() <= 2e-3 < np.linalg.norm(plan.acceleration, axis=1).max()


def test_each_axis_is_clipped_alone_and_the_cost_is_their_sum():
    result = steadily([5e-3, -1.5e-3, 1e-3], {"thrusters.layout": "axes"})
    assert result.pursuer_acceleration[50] == pytest.approx([2e-3, -1.5e-3, 1e-3])
    assert result.summary["pursuer_delta_v_m_s"] == pytest.approx(100 * 4.5e-3)
    assert result.summary["saturated_fraction"] == 1
    assert result.saturated.all()


@pytest.mark.parametrize(("layout", "pulses"), [("axes", 14 + 25), ("single", 25)])
def test_what_is_too_little_for_a_pulse_is_carried_on(layout, pulses):
    # The shortest pulse gives 0.2 mm/s, which these axes reach in 7 and 4 steps, and both in 4.
    command = np.array([3e-5, -5.5e-5, 0])
    result = steadily(command, {"thrusters": {"layout": layout, "minimum_pulse": "0.1 s"}})
    given = result.pursuer_acceleration[:-1]
    sizes = np.abs(given) if layout == "axes" else np.linalg.norm(given, axis=1)
    assert result.summary["pulses"] == pulses == np.count_nonzero(sizes)
    assert sizes[sizes > 0].min() >= 2e-4
    assert np.abs(given.cumsum(axis=0) - np.outer(result.time[1:], command)).max() < 2e-4


def test_a_thruster_that_stays_on_fires_one_pulse():
    assert steadily([1, 0, 1e-3], PULSED).summary["pulses"] == 1 + 100


def test_a_pulse_ends_its_period_where_its_mean_does():
    """The same commands as true centred pulses, on a grid fine enough to hold them."""
    mean = steadily([1e-3, -0.5e-3, 0], PULSED, {"simulation.control_period": "4 s"})

    def pulses(time, state):
        into = abs((time + 0.125) % 4 - 2)
        return [2e-3 * (into < 1), -2e-3 * (into < 0.5), 0]

    fine = approach(BOUND, {"thrusters.layout": "axes", "simulation.control_period": "0.25 s"})
    true = proxops.simulate(fine, pursuer=pulses)
    assert true.state[-1] == pytest.approx(mean.state[-1], abs=2e-4)  # of second order
    held = proxops.simulate(fine, pursuer=lambda time, state: [1e-3, -0.5e-3, 0])
    apart = np.abs(true.state - held.state)[:, 0].max()
    assert apart == pytest.approx(2e-3 * 4**2 / 32, rel=0.15)


def test_thrust_comes_after_the_delay():
    given = steadily([0, 1e-3, 0], {"thrusters.delay": "2.25 s"}).pursuer_acceleration[:5, 1]
    assert given == pytest.approx([0, 0, 0.75e-3, 1e-3, 1e-3])


@pytest.mark.parametrize("law", ["planned", "reserve", "game"])
@pytest.mark.parametrize("delay", ["0.4 s", "20 s"])
def test_every_law_allows_for_pulses_and_a_delay(law, delay):
    plain = {"pursuer.law": law, "thrusters.layout": "axes", "corridor": None} | PASSIVE
    prompt, late = (
        proxops.simulate(proxops.load("docking", plain | extra)).summary
        for extra in ({}, PULSED | {"thrusters.delay": delay})
    )
    # The tracker leaves alone an error of up to half the tolerance.
    assert late["miss_m"] < (0.05 if law == "planned" else 5e-3)
    assert late["pursuer_delta_v_m_s"] == pytest.approx(prompt["pursuer_delta_v_m_s"], rel=0.03)


def test_a_failure_stops_the_thrust_within_its_period():
    result = steadily([0, 1e-3, 0], {"thrusters.fails_at": "40.5 s"})
    assert result.summary["pursuer_delta_v_m_s"] == pytest.approx(0.0405)
    assert "The thrusters fail at 40.5 s." in result.summary["warnings"]


def test_the_tank_runs_dry_when_the_mass_flow_says():
    engine = {"pursuer.thrust": "1 N", "pursuer.mass": "100 kg", "pursuer.isp": "50 s"}
    scenario = approach(BOUND).with_overrides(engine | {"thrusters.propellant": "0.1 kg"})
    summary = proxops.simulate(scenario, pursuer=lambda time, state: [1, 0, 0]).summary
    assert summary["propellant_out_s"] == pytest.approx(0.1 * 50 * 9.80665 / 1, rel=1e-4)
    assert summary["pursuer_propellant_kg"] == pytest.approx(0.1)
    assert "The propellant runs out at 49 s." in summary["warnings"]
    idle = proxops.simulate(scenario, pursuer=lambda time, state: [0, 0, 0]).summary
    assert idle["propellant_out_s"] is None


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"thrusters.fails_at": "30 min"}, "the failure"),
        ({"thrusters.propellant": "2 g"}, "an empty tank"),
    ],
)
def test_check_withholds_its_guarantee_and_names_the_cause(overrides, cause):
    summary = proxops.check(proxops.load("cubesat", overrides)).summary
    assert (summary["verdict"], summary["overruled_by"]) == ("reachable", cause)


def test_check_uses_the_corners_of_the_box():
    ball, box = (
        proxops.check(approach(V_BAR, {"thrusters.layout": layout})).summary[
            "least_acceleration_m_s2"
        ]
        for layout in ("single", "axes")
    )
    assert ball / math.sqrt(3) < box < 0.95 * ball
    for share, verdict in ((0.98, "unreachable"), (1.02, "guaranteed")):
        scenario = approach(V_BAR, {"pursuer.max_acceleration": f"{share * box} m/s^2"})
        assert proxops.check(scenario).summary["verdict"] == verdict
    by_reserve = proxops.check(scenario.with_overrides({"pursuer.law": "reserve"})).summary
    assert by_reserve["verdict"] == "reachable"
    assert any("several axes" in warning for warning in by_reserve["warnings"])


def test_the_tracker_does_not_chatter_away_its_fuel():
    scenario = proxops.load("docking", PULSED | LIDAR | ERRORS | PASSIVE | {"campaign.runs": 60})
    table = proxops.run_campaign(scenario).table
    assert all(table["success"].to_pylist())
    planned = proxops.plan(scenario).summary["delta_v_m_s"]
    assert max(table["pursuer_delta_v_m_s"].to_pylist()) < 1.1 * planned


def test_a_campaign_flies_passive_safety_and_replays():
    scenario = proxops.load("cubesat", {"campaign.runs": 40, "campaign.fails_at": "[0, 75] min"})
    campaign = proxops.run_campaign(scenario)
    rows = campaign.table.to_pylist()
    assert not any(row["arrived"] for row in rows)
    assert min(row["keep_out.near_margin_m"] for row in rows) > 0
    assert np.ptp([row["fails_at_s"] for row in rows]) > 3000
    assert 0.1 < np.log([row["density_scale"] for row in rows]).std() < 0.3
    row = max(rows, key=lambda each: each["fails_at_s"])
    replayed = proxops.simulate(campaign.run(row["index"])).summary
    assert replayed["rules"][0]["margin"] == row["keep_out.near_margin_m"]
    for name in ("miss_m", "pursuer_delta_v_m_s", "pulses"):
        assert replayed[name] == row[name]


def test_a_controller_drives_them_as_the_loop_does():
    scenario = proxops.load("docking", PULSED | {"thrusters.delay": "1.5 s"})
    result, controller = proxops.simulate(scenario), proxops.Controller(scenario)
    for row in range(300):
        controller = pickle.loads(pickle.dumps(controller)) if row == 100 else controller
        controller.command(result.time[row], result.state[row])
        assert controller.delivered == pytest.approx(result.pursuer_acceleration[row], abs=1e-15)


def test_no_guarantee_stands_if_the_worst_evader_could_empty_the_tank():
    """Every trial spends less, since none thrusts along a diagonal and with the plan."""
    engine = {"pursuer.thrust": "2 N", "pursuer.mass": "1000 kg", "pursuer.isp": "200 s"}
    scenario = proxops.load("docking", engine | {"thrusters.layout": "axes"})
    needed = proxops.check(scenario).summary["worst_case_propellant_kg"]
    ample, scant = (
        proxops.check(
            scenario.with_overrides({"thrusters.propellant": f"{share * needed} kg"})
        ).summary
        for share in (1.01, 0.99)
    )
    assert ample["verdict"] == "guaranteed"
    assert scant["overruled_by"] == "too little propellant for the worst case"
