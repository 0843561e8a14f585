"""The judge against brute force, which integrates each flight again on a fine grid."""

import math

import brute_force
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruled import CORRIDOR, LIMIT, approach, let_coast_take_waypoints, margins_of

import proxops
from proxops.simulation.track import Track

WORLDS = {
    "circular": {},
    "elliptic": {
        "orbit.altitude": "4000 km",
        "orbit.eccentricity": 0.3,
        "orbit.true_anomaly": "-1 rad",
    },
    "j2": {"simulation.dynamics": "j2", "orbit.eccentricity": 0.002},
}
each_world = pytest.mark.parametrize("world", WORLDS.values(), ids=WORLDS)


def assert_matches_brute_force(result, pieces):
    """The judge is never above the grid, nor below it by more than the grid's own spacing."""
    times, values = brute_force.fine_flight(result, pieces)
    states = brute_force.relative(result.scenario, values)
    for rule, verdict in zip(result.scenario.rules, result.summary["rules"], strict=True):
        margins = brute_force.path_margins(rule, times, states)
        if np.isinf(margins).all():
            assert verdict["kept"]
            continue
        at, precision = margins.argmin(), 2e-4 if rule.unit == "m" else 2e-6
        nearby = margins[max(at - 2, 0) : at + 3]
        spacing = np.ptp(nearby[np.isfinite(nearby)])
        assert margins[at] - spacing - precision <= verdict["margin"] <= margins[at] + precision
        assert verdict["kept"] == (verdict["margin"] >= 0)
        then = np.abs(times - verdict["time_s"]) <= np.diff(times).max()
        assert margins[then].min() <= verdict["margin"] + spacing + 2 * precision


@each_world
def test_a_pass_at_15_m_s_between_rows_10_s_apart_is_caught(world):
    fast = {
        "start.position": "[8, -375, 3] m",
        "start.velocity": "[0, 15, 0] m/s",
        "game.duration": "50 s",
        "pursuer.law": "coast",
        "simulation.control_period": "10 s",
        "keep_out.hull.size": "30 m",
        "keep_out.hull.until": "49 s",
        "corridor.range": "40 m",
        "corridor.half_angle": "60 deg",
        "speed_limit.base": "14 m/s",
        "speed_limit.slope": "0.02 1/s",
    }
    result = proxops.simulate(approach(world, fast))
    assert np.linalg.norm(result.state[:, :3], axis=1).min() > 70  # every row keeps every rule
    assert [rule["kept"] for rule in result.summary["rules"]] == [False] * 3
    assert_matches_brute_force(result, 2000)
    nearest = margins_of(result)["keep_out.hull"] + 30
    assert result.summary["closest_pass_m"] == pytest.approx(nearest, abs=2e-4)
    assert result.summary["closest_pass_time_s"] == pytest.approx(25, abs=0.1)


def metres(low, high, count=3):
    return st.lists(st.integers(low, high), min_size=count, max_size=count).map(lambda v: f"{v} m")


@each_world
@settings(max_examples=12)
@given(
    start=metres(-600, -100),
    size=metres(5, 60),
    centre=metres(-30, 30),
    until=st.integers(0, 2399),
    axis=st.sampled_from([[0, -1, 0], [-1, -1, 0], [1, 2, -3]]),
    period=st.sampled_from([7, 20, 400]),
    speed=st.sampled_from([0.05, 0.1]),
)
def test_margins_match_brute_force(world, start, size, centre, until, axis, period, speed):
    drawn = {
        "start.position": start,
        "keep_out.a.size": size,
        "keep_out.a.centre": centre,
        "keep_out.a.until": f"{until} s",
        "corridor.axis": axis,
        "game.speed": f"{speed} m/s",
        "simulation.control_period": f"{period} s",
        "evader.law": "weave",
        "evader.max_acceleration": "0.1 mm/s2",
    }
    result = proxops.simulate(approach(world, CORRIDOR, LIMIT, drawn))
    assert_matches_brute_force(result, min(10 * period, 400))
    again = Track.flown(result.scenario, result._table).verdicts()
    assert [rule["margin"] for rule in again] == pytest.approx(
        list(margins_of(result).values()), abs=2e-4
    )


@each_world
@settings(max_examples=4)
@given(
    start=metres(-900, -100),
    until=st.sampled_from([333, 1000, 1900]),
    drift_time=st.sampled_from(["15 s", "0.6 orbits", "2.3 orbits"]),
    period=st.sampled_from([2, 20, 300]),
)
def test_drift_margins_match_brute_force(world, start, until, drift_time, period):
    drawn = {
        "start.position": start,
        "keep_out.a.size": "[40, 80, 50] m",
        "keep_out.a.until": f"{until} s",
        "keep_out.a.drift_time": drift_time,
        "simulation.control_period": f"{period} s",
        "evader.law": "weave",
        "evader.max_acceleration": "0.1 mm/s2",
    }
    assert_drift_matches(proxops.simulate(approach(world, drawn)), 4 * period)


@each_world
def test_drifts_from_between_short_pulses_match_brute_force(world):
    def pulses(time, _state):
        kicks = {
            120: [0, -4, 1],
            122: [3, 0, 0],
            410: [-5, 2, 0],
            640: [6, -3, -1],
            700: [-6, 3, 1],
        }
        return 1e-3 * np.array(kicks.get(round(time), [0, 0, 0]))

    flight = {"start.position": "[0, -250, 10] m", "simulation.control_period": "2 s"}
    beside_the_end = proxops.simulate(approach(world, flight), pulses).state[-1, :3] + [0, 0, 15]
    zone = {"size": "10 m", "centre": f"{beside_the_end.tolist()} m", "until": "900 s"}
    scenario = approach(world, flight, {"keep_out.a": zone | {"drift_time": "1.5 orbits"}})
    result = proxops.simulate(scenario, pulses)
    assert_drift_matches(result, 100, failures=450)
    coasting = proxops.simulate(scenario.with_overrides({"pursuer.law": "coast"}))
    assert margins_of(result)["keep_out.a"] < margins_of(coasting)["keep_out.a"] - 1.0


def assert_drift_matches(result, pieces, failures=150):
    """No drift on a grid of failures comes nearer, and the failure that the judge names does."""
    scenario, (zone,), (verdict,) = result.scenario, result.scenario.rules, result.summary["rules"]
    times, values = brute_force.fine_flight(result, pieces)
    last = np.flatnonzero(times <= zone.until)[-1]
    named = np.argsort(np.abs(times[: last + 1] - verdict["time_s"]))[:3]
    chosen = np.r_[named, np.linspace(0, last, failures).astype(int)]
    margins = brute_force.drift_margins(scenario, zone, values[:, chosen])
    precision = 2e-4 * min(zone.size) + 1e-3 * abs(verdict["margin"])
    assert margins.min() >= verdict["margin"] - precision
    assert margins[:3].min() <= verdict["margin"] + precision + np.ptp(margins[:3])
    return verdict["margin"]


def test_a_brief_drift_is_put_down_to_the_right_moment():
    passing = {
        "start.position": "[-500, -4000, 0] m",
        "start.velocity": "[0, 2.5, 0] m/s",
        "pursuer.law": "coast",
        "simulation.control_period": "10 s",
        "keep_out.a": {"size": "50 m", "until": "2399 s", "drift_time": "20 s"},
    }
    assert_drift_matches(proxops.simulate(approach(passing)), 10)


def test_a_day_of_drift_from_kilometres_away_follows_j2_and_not_the_linear_model():
    far = {
        "start.position": "[-30, -6000, 150] m",
        "start.velocity": "[0, 0.04, 0] m/s",
        "game.duration": "100 s",
        "pursuer.law": "coast",
        "simulation.control_period": "50 s",
        "keep_out.a.size": "100 m",
        "keep_out.a.until": "99 s",
        "keep_out.a.drift_time": "24 h",
    }
    linear, j2 = (
        assert_drift_matches(proxops.simulate(approach(WORLDS[world], far)), 2, 3)
        for world in ("circular", "j2")
    )
    assert abs(linear - j2) > 10


@pytest.mark.parametrize("duration", [0.0, 60.0], ids=["impulse", "burn"])
def test_losing_thrust_midway_through_a_burn_counts(duration):
    zone = {
        "keep_out.a.size": "100 m",
        "keep_out.a.until": "60 s",
        "keep_out.a.drift_time": "1 orbit",
    }
    scenario = approach({"start.position": "[0, -1000, 0] m"}, zone)
    # Slowing by 0.06 m/s drifts onto the evader in an orbit. Much more passes well below it.
    n, delta_v = scenario.mean_motion, np.array([0.0, -0.6, 0.0])
    middle = proxops.transition_matrix(n, 0.5 * duration)[:, 3:]
    ends = np.eye(6)[:, 3:] + proxops.transition_matrix(n, duration)[:, 3:]
    states = [scenario.start, scenario.start + (ends + 4 * middle) @ delta_v / 6]
    track = Track(scenario, [0.0, duration], states, [delta_v / (duration or 1.0)])
    assert track.margins()["keep_out.a"].min() > 50
    (verdict,) = track.verdicts()
    assert verdict["margin"] == pytest.approx(-100, abs=0.2)
    assert 0.0 <= verdict["time_s"] <= duration


def test_continuous_control_is_judged_like_a_very_short_period():
    rules = CORRIDOR | LIMIT | {"keep_out.a.size": "50 m", "keep_out.a.until": "1200 s"}
    rules["keep_out.a.drift_time"] = "1 orbit"
    smooth, held = (
        margins_of(proxops.simulate(approach(rules, {"simulation.control_period": period})))
        for period in ("continuous", "0.05 s")
    )
    assert smooth == pytest.approx(held, rel=3e-3)


def test_a_corridor_that_is_never_entered_is_kept():
    result = proxops.simulate(
        approach(CORRIDOR, {"start.position": "[0, -9, 0] km", "pursuer.law": "coast"})
    )
    assert margins_of(result)["corridor"] == pytest.approx(0.1 + 200 * math.tan(math.radians(10)))


@pytest.mark.parametrize("period", ["4 s", "300 s"])
def test_waypoints_match_brute_force(monkeypatch, period):
    let_coast_take_waypoints(monkeypatch)
    waypoints = {
        "pursuer.law": "coast",
        "simulation.control_period": period,
        "start.position": "[48, -250, 3] m",
        "start.velocity": "[0, -0.108, -0.05] m/s",
        "waypoint.loop": {
            "time": "450 s",
            "wait": "1800 s",
            "position": "[0, -250, 0] m",
            "ellipse": "[50, 40] m",
        },
        "waypoint.hold": {
            "time": "30 s",
            "wait": "270 s",
            "position": "[45, -260, 0] m",
            "tolerance": "40 m",
        },
        "waypoint.gate": {"time": "2370 s", "position": "[0, -250, 0] m", "velocity": "free"},
    }
    result = proxops.simulate(approach(waypoints))
    assert list(margins_of(result)) == ["waypoint.hold", "waypoint.loop", "waypoint.gate"]
    assert [rule["kept"] for rule in result.summary["rules"]] == [True, False, False]
    assert_matches_brute_force(result, 2 if period == "4 s" else 100)
