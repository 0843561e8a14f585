"""Whole missions: tolerances, rules that begin and end, set paths, and the size of burns."""

from pathlib import Path

import numpy as np
import pytest

import proxops
from proxops.approach.costs import DISPERSIONS

CASES = Path(__file__).parents[1] / "cases/missions"


def case(name, overrides=None):
    return proxops.load(CASES / f"{name}.toml", overrides or {})


def margins(summary):
    return {rule["name"]: rule["margin"] for rule in summary["rules"]}


@pytest.mark.parametrize(
    ("name", "overrides", "most"),
    [
        ("hold-in-j2", {}, 0.01),
        ("hold-on-sphere", {}, 0.749),
        ("narrow-corridor", {}, 0.840),
        ("behind-the-port", {"corridor.from": "6 min"}, 2.0),
        ("onto-an-ellipse", {}, 0.862),  # five burns, made by hand
    ],
)
def test_the_plan_that_exists_is_found_and_holds_in_flight(name, overrides, most):
    scenario = case(name, overrides)
    assert proxops.plan(scenario).summary["delta_v_m_s"] <= most
    assert proxops.simulate(scenario).summary["success"]


def test_a_start_that_breaks_the_corridor_is_told_of_the_key_that_would_help():
    summary = proxops.plan(case("behind-the-port")).summary
    assert summary["proven_infeasible"]
    assert "give corridor.from" in summary["reasons"][0]


def test_a_hold_is_moved_no_farther_off_its_centre_than_a_rule_needs():
    plan = proxops.plan(case("hold-on-sphere", {"keep_out.station.size": "201 m"}))
    assert plan.state[plan.time == 3000, 1] == pytest.approx(-201.05, abs=0.05)
    assert plan.summary["delta_v_floor_m_s"] <= plan.summary["delta_v_m_s"]


def test_a_goal_that_can_be_reached_only_within_tolerance_is_never_proven_out_of_reach():
    short = {"game.duration": "100 s", "game.speed": "free", "game.miss_tolerance": "4 m"}
    short |= {"start.position": "[0, 0, 10] m", "keep_out": None, "waypoint": None}

    def planned(thrust):  # which moves it 5,000 s² times as far, and gravity 6 cm more
        keys = {"game.direction": None, "pursuer.max_acceleration": f"{thrust} mm/s^2"}
        return proxops.plan(case("hold-on-sphere", short | keys)).summary

    assert planned(1.8)["feasible"]
    assert not planned(1.25)["proven_infeasible"]
    assert planned(1.15)["proven_infeasible"]


def test_a_straight_leg_holds_the_v_bar_at_a_steady_rate_on_the_textbooks_fuel():
    scenario = case("final-approach", {"game.path": "straight"})
    plan = proxops.plan(scenario)
    rate, cruising = 230.0 / 2100.0, (plan.time > 60) & (plan.time < 2040)
    by_hand = 2.0 * scenario.mean_motion * 230.0 + rate + (rate - 0.075)
    assert plan.summary["delta_v_m_s"] == pytest.approx(by_hand, rel=0.01)
    assert np.abs(plan.state[:, [0, 2]]).max() < 0.03
    assert plan.state[cruising, 4] == pytest.approx(-rate, rel=0.02)
    assert margins(proxops.simulate(scenario).summary)["path.game"] > 0.0


@pytest.mark.parametrize("bound", ["5 mm/s^2", None])
def test_an_arc_turns_and_changes_its_range_evenly(bound):
    arc = {"start.position": "[0, -60, 0] m", "game.aim": "[-24, 0, 18] m", "game.path": "arc"}
    arc |= {"game.duration": "15 min", "game.speed": "0 m/s", "pursuer.max_acceleration": bound}
    scenario = case("hold-on-sphere", arc | {"keep_out": None, "waypoint": None})
    result = proxops.simulate(scenario)
    position = result.state[:, :3]
    ranges = np.linalg.norm(position, axis=1)
    turned = np.arccos(np.clip(-position[:, 1] / ranges, -1, 1)) / (0.5 * np.pi)
    assert result.summary["success"]
    assert ranges == pytest.approx(60.0 - 30.0 * turned, abs=0.1)
    assert turned == pytest.approx(result.time / 900.0, abs=0.04)
    assert np.abs(position @ [0.6, 0.0, 0.8]).max() < 0.1


BRISK = {
    "start.position": "[0, -200, 0] m",
    "game": {"after": "10 min", "aim": "[0, -10, 0] m", "speed": "0 m/s"},
    "waypoint.hold": {"after": "10 min", "position": "[0, -50, 0] m"},
    "keep_out": None,
}


@pytest.mark.parametrize("aim", ["[0, -10, 0] m", "[40, -50, 0] m"], ids=["in line", "a corner"])
def test_two_straight_legs_at_different_rates_join_without_a_stop(aim):
    legs = {"waypoint.hold.path": "straight", "game.path": "straight", "game.aim": aim}
    stopping = case("hold-on-sphere", BRISK | legs)
    passing = proxops.simulate(stopping.with_overrides({"waypoint.hold.velocity": "free"})).summary
    assert passing["success"]
    assert passing["pursuer_delta_v_m_s"] < proxops.plan(stopping).summary["delta_v_m_s"]


def test_a_speed_limit_for_part_of_a_leg_is_met_by_burning_as_it_begins_and_ends():
    limit = {"speed_limit": {"base": "0.25 m/s", "from": "100 s", "until": "500 s"}}
    scenario = case("hold-on-sphere", BRISK | limit | {"pursuer.max_acceleration": "60 mm/s^2"})
    assert proxops.simulate(scenario).summary["success"]


def test_a_margin_is_kept_by_the_plan_and_not_charged_to_the_run():
    room = {"corridor.margin": "4 deg", "speed_limit": {"base": "0.17 m/s", "margin": "5 cm/s"}}
    result = proxops.simulate(proxops.load("docking", room))
    x, y, z = result.state[np.linalg.norm(result.state[:, :3], axis=1) < 200, :3].T
    assert (np.hypot(x, z) <= 0.1 - y * np.tan(np.radians(6))).all()
    assert 0.05 < margins(result.summary)["speed_limit"] < 0.06


def test_a_rule_that_is_only_reported_is_not_planned_for():
    reported, without = (
        proxops.plan(proxops.load("docking", keys)).summary
        for keys in ({"corridor.enforce": False}, {"corridor": None})
    )
    assert reported["delta_v_m_s"] == without["delta_v_m_s"]
    assert margins(reported)["corridor"] < -10.0
    assert reported["rules_at_risk"] == []


def test_drifts_may_miss_a_zone_behind_it_on_the_way_in_and_ahead_on_the_way_out():
    zone = {"size": "30 m", "drift_time": "2 orbits"}
    keys = {"start.position": "[0, -600, 0] m", "game.aim": "[0, 500, 0] m", "game.speed": "0 m/s"}
    keys |= {"game.after": "70 min", "keep_out.station": zone | {"until": "hold"}}
    keys |= {"waypoint.hold.position": "[0, -50, 0] m", "keep_out.leaving": zone | {"from": "far"}}
    keys |= {"waypoint.far": {"after": "20 min", "position": "[0, 50, 0] m", "wait": "5 min"}}
    assert proxops.simulate(case("hold-on-sphere", keys)).summary["success"]


@pytest.mark.parametrize(("name", "smallest"), [("station", 0.05), ("inspection", 0.02)])
def test_no_burn_is_under_the_smallest_and_there_is_no_thrust_between_burns(name, smallest):
    passive = {"evader.law": "coast", "evader.max_acceleration": None, "campaign": None}
    passive |= {"game.path": None, "game.path_tolerance": None}
    free = proxops.plan(proxops.load(name, passive | {"pursuer.smallest_burn": None})).summary
    plan = proxops.plan(proxops.load(name, passive | {"pursuer.smallest_burn": f"{smallest} m/s"}))
    sizes = [burn["delta_v_m_s"] for burn in plan.summary["burns"]]
    assert min(burn["delta_v_m_s"] for burn in free["burns"]) < smallest <= min(sizes)
    assert sum(sizes) == pytest.approx(plan.summary["delta_v_m_s"], rel=1e-4)
    assert plan.summary["delta_v_m_s"] < 1.1 * free["delta_v_m_s"]


def test_a_costly_rule_is_named_with_what_planning_without_it_saves():
    with_it, without = (
        proxops.plan(proxops.load("docking", keys)).summary for keys in ({}, {"corridor": None})
    )
    saved = with_it["delta_v_m_s"] - without["delta_v_m_s"]
    assert with_it["costs"] == [
        {"cause": "corridor", "delta_v_m_s": pytest.approx(saved, rel=0.02)}
    ]
    assert without["costs"] == []


def test_a_set_path_keeps_its_thrust_however_large_the_smallest_burn():
    summary = proxops.plan(proxops.load("inspection", {"pursuer.smallest_burn": "3 cm/s"})).summary
    free = [burn for burn in summary["burns"] if burn["time_s"] < summary["legs"][-1]["from_s"]]
    assert min(burn["delta_v_m_s"] for burn in free) >= 0.03
    assert summary["warnings"] == []


def test_dispersions_that_cost_over_a_tenth_are_named_with_what_planning_without_them_saves():
    plain = {"navigation": None, "thrusters": None}
    dispersed, exact = (
        proxops.plan(proxops.load("cubesat", plain | {"campaign": spread})).summary
        for spread in ({"velocity_sigma": "6 mm/s"}, None)
    )
    costs = {each["cause"]: each["delta_v_m_s"] for each in dispersed["costs"]}
    saved = dispersed["delta_v_m_s"] - exact["delta_v_m_s"]
    assert costs[DISPERSIONS] == pytest.approx(saved, rel=0.1)


def test_a_cargo_flight_is_flown_in_a_few_short_burns_but_for_its_hold_and_the_cone():
    scenario = case("cargo")
    summary = proxops.plan(scenario).summary
    burns = summary["burns"]
    long = [b["time_s"] for b in burns if b["delta_v_m_s"] < 0.15 * 400 / 12000 * b["duration_s"]]
    assert len(burns) <= 16
    assert min(burn["delta_v_m_s"] for burn in burns) > 0.005
    assert all(time == 6300 or 9000 < time < 10680 for time in long)
    assert summary["delta_v_m_s"] < 1.15 * summary["delta_v_floor_m_s"]
    assert (summary["warnings"], summary["rules_at_risk"]) == ([], [])


def test_a_servicer_keeps_its_zone_or_is_told_before_flying_what_its_sensors_lack():
    summary = proxops.plan(case("servicer")).summary
    is_told = any(warning.startswith("The sensors would do") for warning in summary["warnings"])
    assert is_told == bool(summary["rules_at_risk"])
    assert max(rule["risk"] for rule in summary["rules"]) < 0.02
    assert summary["delta_v_m_s"] < 0.6  # and not 0.85, spent on a margin that is out of reach
    assert proxops.simulate(case("servicer")).summary["success"]


def test_an_inspection_is_planned_whole_with_arcs_and_a_safe_departure():
    arcs = {f"waypoint.f{odd}": None for odd in (1, 3, 5, 7)}
    arcs |= {f"waypoint.f{even}.path": "arc" for even in (2, 4, 6, 8)}
    leaving = {"keep_out.leaving": {"size": "30 m", "drift_time": "24 h", "from": "40000 s"}}
    summary = proxops.simulate(case("inspection", arcs | leaving)).summary
    assert summary["success"]
    assert {"path.f8", "keep_out.leaving"} <= margins(summary).keys()


def test_an_inspection_in_j2_coasts_round_its_ellipse_and_every_burn_is_short():
    summary = proxops.plan(case("inspection")).summary
    waiting = next(leg for leg in summary["legs"] if leg["from_s"] == pytest.approx(23155, abs=1))
    assert waiting["delta_v_m_s"] == 0.0
    assert len(summary["burns"]) <= 20
    assert max(burn["duration_s"] for burn in summary["burns"]) < 60.0
    assert summary["delta_v_floor_m_s"] < summary["delta_v_m_s"] < 1.9


def test_burns_are_gathered_though_the_first_try_looks_forced_by_a_drift_rule():
    burns = proxops.plan("station").summary["burns"]
    before_the_last_hold = [each["duration_s"] for each in burns if each["time_s"] < 10_200]
    assert len(before_the_last_hold) <= 8
    assert max(before_the_last_hold) < 100.0
