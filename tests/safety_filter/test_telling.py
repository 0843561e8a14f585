"""What the filter says that it cannot do."""

import re

import pytest
from filtering import DOCKING, OFF, ZONE, closing_in, filtered, proportional_derivative, ram
from hardware import LIDAR, PULSED
from ruled import margins_of

import proxops


def warnings_of(scenario):
    return proxops.SafetyFilter(scenario).warnings


def test_a_start_that_is_too_fast_is_named_beforehand_and_each_cure_works():
    scenario = filtered(
        ZONE,
        {
            "start.velocity": "[0, 0.6, 0] m/s",
            "orbit.altitude": "35786 km",
            "keep_out.side.size": "1 m",
            "keep_out.side.centre": "[0, 0, 900] m",
        },
    )
    (warning,) = warnings_of(scenario)
    assert "cannot assure keep_out.client from this start" in warning
    cures = dict(re.findall(r'([a-z_.]+) = "([^"]+)"', warning))
    assert {"pursuer.max_acceleration", "start.velocity", "start.position"} <= cures.keys()
    for key, value in cures.items():
        cured = scenario.with_overrides({key: value})
        assert warnings_of(cured) == []
        assert min(margins_of(proxops.simulate(cured, ram, closing_in)).values()) >= 0.0


def test_with_no_backup_it_still_does_what_it_can_and_says_so():
    scenario = filtered(ZONE, {"start.velocity": "[0, 0.6, 0] m/s", "orbit.altitude": "35786 km"})
    result = proxops.simulate(scenario, ram)
    assert margins_of(proxops.simulate(scenario.with_overrides(OFF), ram))["keep_out.client"] < -15
    assert margins_of(result)["keep_out.client"] >= 0.0  # by swerving
    assert 0.5 < result.summary["assured_fraction"] < 1.0
    assert any("had no safe backup" in each for each in result.summary["warnings"])


def test_a_start_inside_a_zone_gets_out_of_it():
    scenario = filtered(ZONE, {"start.position": "[0, -10, 0] m", "start.dispersed": True})
    distance = (proxops.simulate(scenario, ram).state[:, :3] ** 2).sum(axis=1) ** 0.5
    assert distance[150:].min() >= 20.0


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("station", "the free drift of keep_out.sphere, waypoint.far"),
        ("far-range", "sun_exclusion, lighting"),
        ("far-range", "does not foresee a sensor's outage"),
        ("cubesat", "does not count the propellant"),
        ("paper", "has no rule to keep"),
    ],
)
def test_what_it_does_not_keep_is_named_before_flying(name, phrase):
    assert phrase in " ".join(warnings_of(proxops.load(name)))


def test_a_corridor_that_turns_too_often_for_its_table_is_named():
    scenario = proxops.load("tumbling", {"game.duration": "8 h"})
    assert "does not keep corridor through so many turns" in warnings_of(scenario)[0]


def test_thrusters_that_are_worse_than_it_is_told_are_named_and_the_cure_holds():
    scenario = filtered(ZONE, {"pursuer.thrust_scale": 0.75})
    said = " ".join(proxops.simulate(scenario, ram, closing_in).summary["warnings"])
    assert 'plan.thrust_error = "25 %"' in said
    assert "strayed farther" in said
    result = proxops.simulate(
        scenario.with_overrides({"plan.thrust_error": "25 %"}), ram, closing_in
    )
    assert margins_of(result)["keep_out.client"] >= 0.0
    assert "safety filter" not in " ".join(result.summary["warnings"])


def test_it_claims_no_assurance_once_the_thrusters_have_failed():
    summary = proxops.simulate(filtered(ZONE, {"thrusters.fails_at": "300 s"}), ram).summary
    assert summary["assured_fraction"] == pytest.approx(0.25, abs=0.01)


def test_it_says_when_its_tube_will_not_fit_at_the_aim():
    scenario = filtered(DOCKING, PULSED, LIDAR, {"game.miss_tolerance": "1 cm"})
    summary = proxops.simulate(scenario, proportional_derivative).summary
    assert not summary["arrived"]
    assert any("the rules leave 9.8 mm at the aim" in each for each in summary["warnings"])


def test_it_is_named_as_the_cause_of_a_miss():
    scenario = proxops.load("docking", {"pursuer.law": "reserve", "pursuer.safety_filter": True})
    assert "The safety filter held the law back" in " ".join(
        proxops.simulate(scenario).summary["reasons"]
    )


def test_check_guarantees_no_arrival_that_the_filter_has_a_hand_in():
    scenario = proxops.load("docking", {"pursuer.safety_filter": True})
    summary = proxops.check(scenario).summary
    assert summary["safety_filter"] == {"assured": True, "keeps": ["corridor"]}
    assert (summary["verdict"], summary["worst_case_delta_v_m_s"]) == ("reachable", None)
    assert 'corridor.margin = "1 deg"' in " ".join(summary["warnings"])
    roomy = scenario.with_overrides({"corridor.margin": "1 deg"})
    assert proxops.check(roomy).summary["verdict"] == "guaranteed"


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"pursuer.max_acceleration": None}, "pursuer.max_acceleration"),
        ({"evader.max_acceleration": None, "evader.law": "game"}, "evader.max_acceleration"),
        ({"simulation.control_period": "continuous"}, "simulation.control_period"),
    ],
)
def test_what_it_cannot_work_with_is_refused_by_key(overrides, key):
    with pytest.raises(proxops.InputError, match=key):
        proxops.simulate(filtered(ZONE, overrides))


def test_export_refuses_it_by_name(tmp_path):
    with pytest.raises(proxops.InputError, match=r"pursuer\.safety_filter"):
        proxops.export(filtered(ZONE), tmp_path)
