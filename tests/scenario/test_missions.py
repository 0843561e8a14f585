"""The keys that say what a mission is: when rules hold, relative times, set paths and names."""

import math

import pytest

import proxops

HOLDS = {
    "game.after": "20 min",
    "waypoint.Far.after": "10 min",
    "waypoint.Far.position": "[0, -200, 0] m",
    "waypoint.Far.wait": "2 min",
    "waypoint.near.after": "15 min",
    "waypoint.near.position": "[0, -100, 0] m",
    "waypoint.near.wait": "3 min",
    "keep_out.hull.size": "50 m",
    "keep_out.hull.from": "far",
    "keep_out.hull.until": "waypoint.near",
}


def mission(overrides=None):
    return proxops.load("docking", HOLDS).with_overrides(overrides or {})


def windows(scenario):
    return {rule.name: rule.window for rule in scenario.rules}


def test_times_count_from_the_event_before_and_rules_from_leaving_a_waypoint():
    assert mission().game.duration == 3000
    assert windows(mission()) == {
        "keep_out.hull": (720, 1800),
        "corridor": (0, math.inf),
        "waypoint.Far": (600, 720),
        "waypoint.near": (1620, 1800),
    }


def test_a_longer_hold_moves_everything_after_it():
    longer = mission({"waypoint.far.wait": "12 min"})
    assert longer.game.duration == 3600
    assert windows(longer)["keep_out.hull"] == (1320, 2400)


def test_a_plain_time_overrides_a_relative_one():
    pinned = mission({"waypoint.near.time": "2000 s", "game.duration": "1 h"})
    assert (windows(pinned)["waypoint.near"], pinned.game.duration) == ((2000, 2180), 3600)


def test_a_saved_mission_holds_plain_times_and_every_key(tmp_path):
    keys = {"game.path": "straight", "corridor.margin": "2 deg", "corridor.enforce": False}
    scenario = mission(keys | {"pursuer.name": "Tug", "pursuer.smallest_burn": "1 cm/s"})
    (tmp_path / "saved.toml").write_text(text := scenario.to_toml())
    saved = proxops.load(tmp_path / "saved.toml")
    assert "after" not in text
    assert 'from = "720.0 s"' in text
    assert (saved.rules, saved.pursuer) == (scenario.rules, scenario.pursuer)


def test_a_scenario_that_uses_none_of_them_saves_none():
    text = proxops.load("cubesat").to_toml()
    assert not any(key in text for key in ("from", "margin", "enforce", "path", "smallest"))


def test_a_rule_that_has_not_begun_or_is_only_reported_contradicts_nothing():
    inside = {"keep_out.big.size": "1 km"}
    assert mission(inside | {"keep_out.big.enforce": False}).rules
    leaving = {"keep_out.big.from": "30 min", "game.aim": "[0, -2, 0] km", "corridor": None}
    assert proxops.load("docking", inside | leaving).rules


ARC = {"waypoint.near.path": "arc"}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"corridor.from": "neer"}, "corridor.from: .*name of a waypoint. Did you mean near"),
        ({"corridor.from": "2 h"}, "corridor.from is 7,200 s, after the game's 3,000 s"),
        ({"keep_out.hull.until": "60 s"}, "keep_out.hull.from is 720 s, after keep_out.hull.until"),
        ({"corridor.from": "10 m"}, "corridor.from: .* not the unit of a time"),
        ({"corridor.margin": "11 deg"}, "corridor.margin is over corridor.half_angle"),
        ({"corridor.margin": "1 m"}, "corridor.margin: .* not the unit of an angle"),
        ({"corridor.enforce": "maybe"}, "corridor.enforce: .* not true or false"),
        ({"game.after": "-1 min"}, "game.after: It must be greater than 0 s"),
        ({"game.after": 5}, "game.after: 5 has no unit"),
        ({"game.after": "1 h", "game.duration": "1 h"}, "game.duration and game.after cannot both"),
        ({"game.path": "strait"}, "game.path: .* Did you mean straight"),
        ({"game.path_tolerance": "1 m"}, "game.path_tolerance needs a game.path"),
        ({"game.path": "arc"}, "game.path is an arc about the evader's centre"),
        (ARC | {"waypoint.near.position": "[0, 100, 0] m"}, "no shorter way. Add a waypoint"),
        (
            ARC | {"waypoint.near.ellipse": "[60, 60] m", "keep_out": None},
            "waypoint.near.path needs a point at each end",
        ),
        ({"pursuer.name": "x" * 41}, "pursuer.name: Give 1 to 40 printable"),
    ],
)
def test_a_mistake_names_its_key_and_the_cure(overrides, message):
    with pytest.raises(proxops.InputError, match=message):
        mission(overrides)


def test_a_law_that_ignores_the_final_set_path_is_judged_by_it():
    scenario = proxops.load("station", {"waypoint": None, "pursuer.law": "reserve"})
    kept = {rule["name"]: rule["kept"] for rule in proxops.simulate(scenario).summary["rules"]}
    assert kept["path.game"] is False


@pytest.mark.parametrize("removal", ["waypoint.near", "waypoint"])
def test_an_override_that_removes_a_waypoint_leaves_the_other_times_as_they_were(removal):
    for scenario in (
        proxops.load("station", {removal: None}),
        proxops.load("station").with_overrides({removal: None}),
    ):
        assert (scenario.game.duration, scenario.rules[0].until) == (13_200.0, 10_800.0)
