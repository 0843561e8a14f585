"""An evader that spins or tumbles, with its port and corridor fixed in its body."""

import numpy as np
import pytest
from brute_force import fine_flight, path_margins, relative
from scipy.spatial.transform import Rotation

import proxops
from proxops.simulation.track import Track

EXACT = {"navigation": None, "thrusters": None, "campaign": None}


def body_to_rtn(scenario, times):
    """A body with an axis of symmetry, here the second, precesses steadily."""
    (across, along, _), spin = scenario.evader.inertia, np.array(scenario.evader.spin)
    precession = spin * [1, along / across, 1]
    turn = Rotation.from_rotvec(np.outer(times, precession))
    turn *= Rotation.from_rotvec(np.outer(times, spin - precession))
    return Rotation.from_rotvec(np.outer(times, [0, 0, -scenario.mean_motion])) * turn


def seen_from_body(scenario, time, state, step=1e-3):
    before, now, after = (
        body_to_rtn(scenario, [time + lead]).inv().apply(state[:3] + lead * state[3:])[0]
        for lead in (-step, 0, step)
    )
    return np.r_[now, (after - before) / (2 * step)]


def test_the_attitude_is_the_closed_form_of_a_symmetric_body():
    scenario, times = proxops.load("tumbling"), np.linspace(0, 1800, 257)
    ours = scenario.tumble.to_body(times)[:, :3, :3].swapaxes(1, 2)
    assert np.abs(ours - body_to_rtn(scenario, times).as_matrix()).max() < 1e-7


def test_a_spin_at_the_orbits_rate_is_no_spin():
    still = proxops.load("docking", {"game.aim": "[0, -3, 0] m"})
    turning = still.with_overrides({"evader.spin": f"[0, 0, {still.mean_motion!r}] rad/s"})
    one, other = (proxops.simulate(each).summary for each in (still, turning))
    assert other["success"]
    assert other["pursuer_delta_v_m_s"] == pytest.approx(one["pursuer_delta_v_m_s"], rel=0.01)


@pytest.mark.parametrize("law", ["planned", "reserve", "game"])
def test_it_meets_the_moving_port_at_the_commanded_closing_rate(law):
    result = proxops.simulate(proxops.load("tumbling", EXACT | {"pursuer.law": law}))
    final = seen_from_body(result.scenario, 1800, result.state[-1])
    assert final == pytest.approx([0, -5, 0, 0, 0.05, 0], abs=1e-3)
    assert np.linalg.norm(result.state[-1, 3:]) > 0.09
    assert result.summary["closing_rate_m_s"] == pytest.approx(0.05, abs=1e-3)
    assert result.summary["terminal_speed_m_s"] == pytest.approx(0.05, abs=1e-3)
    assert result.summary["success"] == (law == "planned")


@pytest.mark.parametrize(
    ("law", "period"), [("planned", "1 s"), ("reserve", "30 s"), ("game", "continuous")]
)
def test_the_turning_corridors_margin_matches_brute_force(law, period):
    changes = {"pursuer.law": law, "simulation.control_period": period}
    result = proxops.simulate(proxops.load("tumbling", EXACT | changes))
    scenario, (times, values) = (
        result.scenario,
        fine_flight(result, 1500 if law == "reserve" else 40),
    )
    positions = body_to_rtn(scenario, times).inv().apply(relative(scenario, values)[:, :3])
    least = path_margins(scenario.rules[1], times, positions).min()
    assert result.summary["rules"][1]["margin"] == pytest.approx(least, abs=5e-3)
    at_rows = Track.flown(scenario, result._table).margins()["corridor"]
    assert least - 1e-6 <= np.nanmin(at_rows) < least + (5 if law == "reserve" else 0.3)


@pytest.mark.parametrize(
    "overrides",
    [
        {"simulation.dynamics": "j2"},
        {"evader.spin": "[0, 0, 0] deg/s", "orbit.eccentricity": 0.05},
        {"evader.spin": "[2, -1, 0.5] deg/s", "evader.inertia": [1, 0.4, 0.8], "speed_limit": None},
    ],
    ids=["j2", "inertially still", "three unequal moments"],
)
def test_other_tumbles_are_planned_and_flown(overrides):
    summary = proxops.simulate(proxops.load("tumbling", EXACT | overrides)).summary
    assert (summary["success"], summary["warnings"]) == (True, [])


def test_check_says_when_the_spin_is_too_fast():
    summary = proxops.check(proxops.load("tumbling", EXACT | {"pursuer.thrust": "1 N"})).summary
    assert summary["verdict"] == "reachable"
    assert summary["overruled_by"] == "a spin too fast for the thrust"
    assert "There is a plan with a spin of" in summary["warnings"][1]


def test_the_thrust_at_the_port_is_centripetal_and_coriolis():
    from proxops.scenario.port import thrust_at_port

    scenario = proxops.load("tumbling", {"evader.spin": "[0, 0, 0.03] rad/s"})
    rate = 0.03 - scenario.mean_motion
    needed = np.linalg.norm(thrust_at_port(scenario.commanded, scenario.tumble))
    assert needed == pytest.approx(np.hypot(rate**2 * 5, 2 * rate * 0.05), rel=2e-3)


def test_a_campaign_keeps_the_turning_corridor_and_replays():
    campaign = proxops.run_campaign(proxops.load("tumbling", {"campaign.runs": 130}))
    assert campaign.summary["successes"] == 130
    row, replayed = campaign.table.to_pylist()[77], proxops.simulate(campaign.run(77)).summary
    assert replayed["rules"][1]["margin"] == row["corridor_margin_m"]
    assert (replayed["miss_m"], replayed["pulses"]) == (row["miss_m"], row["pulses"])


def test_a_slender_body_that_turns_end_over_end_is_no_faster_than_it_seems():
    slender = {"evader.inertia": [1, 0.01, 1], "evader.spin": "[0, 0, 0.2] rad/s"}
    assert proxops.load(
        "tumbling", EXACT | slender | {"speed_limit": None}
    ).tumble.fastest_spin == pytest.approx(0.2)


def test_the_verdict_map_of_a_port_with_no_direction_closes_inward():
    from proxops.studies.durations import verdict_map

    at_rest = {"game.speed": "0 m/s", "corridor": None, "game.duration": "200 s"}
    given, free = (
        verdict_map(
            proxops.load("tumbling", EXACT | at_rest | extra),
            {"shortest_guaranteed_duration_s": None, "free_speed_m_s": 0.1},
            lambda done, total: None,
        )
        for extra in ({}, {"game.direction": None})
    )
    assert free.least_acceleration == pytest.approx(given.least_acceleration)
