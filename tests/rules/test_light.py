"""The rules on where the Sun is: their margins against brute force, and plans that keep them."""

import brute_force
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruled import approach, margins_of

import proxops
from proxops.simulation.track import Track

WORLDS = {
    "circular": {},
    "elliptic": {"orbit.altitude": "4000 km", "orbit.eccentricity": 0.3},
    "j2": {"simulation.dynamics": "j2", "orbit.eccentricity": 0.002},
}
STAND_OFF = {"game.aim": "[0, -20, 0] m", "game.speed": "0 m/s", "game.direction": None}


def assert_matches_brute_force(result, pieces):
    """The judge is never above the grid, nor below it by more than the grid's own spacing."""
    times, values = brute_force.fine_flight(result, pieces)
    for name, judged in margins_of(result).items():
        margins = brute_force.light_margins(result.scenario, name, times, values)
        if np.isinf(margins).all():
            assert judged > 0
            continue
        at = margins.argmin()
        nearby = margins[max(at - 2, 0) : at + 3]
        spacing = np.ptp(nearby[np.isfinite(nearby)])
        assert margins[at] - spacing - 2e-5 <= judged <= margins[at] + 2e-5, name


@pytest.mark.parametrize("world", WORLDS.values(), ids=WORLDS)
@settings(max_examples=15)
@given(
    start=st.tuples(st.integers(-300, 300), st.integers(-600, -100), st.integers(-300, 300)),
    month=st.integers(1, 12),
    anomaly=st.integers(0, 359),
    half_angle=st.integers(5, 120),
    phase_angle=st.integers(20, 170),
    ranges=st.tuples(st.integers(30, 700), st.integers(30, 700)),
    period=st.sampled_from([7, 20, 400]),
)
def test_margins_match_brute_force(
    world, start, month, anomaly, half_angle, phase_angle, ranges, period
):
    drawn = {
        "start.position": f"{list(start)} m",
        "orbit.epoch": f"2027-{month:02}-10T00:00:00Z",
        "orbit.true_anomaly": f"{anomaly} deg",
        "sun_exclusion.half_angle": f"{half_angle} deg",
        "sun_exclusion.range": f"{ranges[0]} m",
        "lighting.phase_angle": f"{phase_angle} deg",
        "lighting.range": f"{ranges[1]} m",
        "simulation.control_period": f"{period} s",
        "evader.law": "weave",
        "evader.max_acceleration": "0.1 mm/s2",
    }
    result = proxops.simulate(approach(world, STAND_OFF, drawn))
    assert_matches_brute_force(result, min(10 * period, 800))
    again = Track.flown(result.scenario, result._table).verdicts()
    assert [rule["margin"] for rule in again] == pytest.approx(
        list(margins_of(result).values()), abs=2e-5
    )


def test_the_sun_is_caught_crossing_the_line_of_sight_between_rows():
    passing = {
        "orbit.epoch": "2027-03-20T20:00:00Z",  # so the Sun is overhead, and the pass is below
        "start.position": "[-30, -375, 0] m",
        "start.velocity": "[0, 15, 0] m/s",
        "game.duration": "50 s",
        "pursuer.law": "coast",
        "simulation.control_period": "10 s",
        "sun_exclusion.half_angle": "30 deg",
        "sun_exclusion.range": "500 m",
        "orbit.true_anomaly": "0 deg",
    }
    scenario = approach(passing)
    result = proxops.simulate(scenario)
    at_rows = brute_force.light_margins(
        scenario, "sun_exclusion", result.time, brute_force.starting_values(result)
    )
    assert at_rows.min() > 0.5 > -0.5 > margins_of(result)["sun_exclusion"]
    assert_matches_brute_force(result, 4000)


LIT = {
    "orbit.epoch": "2027-03-20T20:00:00Z",
    "orbit.true_anomaly": "240 deg",
    "pursuer.law": "planned",
    "pursuer.max_acceleration": "5 mm/s^2",
    "simulation.control_period": "5 s",
    "lighting.phase_angle": "70 deg",
    "lighting.range": "60 m",
    "sun_exclusion.half_angle": "40 deg",
    "sun_exclusion.range": "200 m",
}
AT_NIGHT = {"orbit.true_anomaly": "30 deg"}


@pytest.mark.parametrize("goal", [STAND_OFF, {}], ids=["stand-off", "docking"])
def test_a_plan_keeps_both_where_the_cheapest_path_breaks_both(goal):
    scenario = approach(goal, LIT)
    ignoring = scenario.with_overrides({"lighting.enforce": False, "sun_exclusion.enforce": False})
    assert max(margins_of(proxops.simulate(ignoring)).values()) < 0.0
    result = proxops.simulate(scenario)
    assert result.summary["success"]
    if goal:
        assert_matches_brute_force(result, 20)


def test_a_margin_is_an_angle_that_the_plan_keeps():
    margins = margins_of(proxops.simulate(approach(STAND_OFF, LIT, {"lighting.margin": "10 deg"})))
    assert np.radians(9.99) < margins["lighting"] < np.radians(14)


def test_for_an_arrival_at_night_it_says_which_starts_work_and_they_do():
    scenario = approach(STAND_OFF, LIT, AT_NIGHT)
    summary = proxops.plan(scenario).summary
    assert summary["proven_infeasible"]
    assert summary["reasons"][-1].startswith("Only the light is in the way. Of 23 later starts")
    works = [each for each in summary["starts"] if each["delta_v_m_s"]]
    assert 3 <= len(works) <= 9  # the Sun is within 70° of the aim's side for under a third of it
    for each in works[:: len(works) - 1]:
        assert proxops.simulate(scenario.with_overrides(each["overrides"])).summary["success"]


def test_it_does_not_blame_the_light_when_the_thrust_is_too_weak_as_well():
    weak = approach(STAND_OFF, LIT, AT_NIGHT, {"pursuer.max_acceleration": "0.01 mm/s^2"})
    assert proxops.plan(weak).summary["starts"] == []


def test_a_schedule_moves_the_arrival_into_the_light():
    hold = {"waypoint.near.time": "1200 s", "waypoint.near.position": "[0, -230, 0] m"}
    found = proxops.schedule(approach(STAND_OFF, LIT, AT_NIGHT, hold), longest=7000.0)
    assert found.summary["given_delta_v_m_s"] is None
    assert proxops.simulate(found.scenario).summary["success"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"orbit.epoch": None}, r"orbit.epoch is missing, and \[sun_exclusion\] needs it"),
        ({"lighting.range": None}, "lighting.range is missing"),
        ({"lighting.margin": "5 m"}, "an angle"),
        ({"lighting.margin": "70 deg"}, "leaves no angle"),
        ({"sun_exclusion.half_angle": "200 deg"}, "half_angle"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(proxops.InputError, match=message):
        approach(LIT, keys)
