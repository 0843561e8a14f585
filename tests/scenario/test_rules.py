import math

import pytest
from ruled import CORRIDOR, KEPT, approach, let_coast_take_waypoints

import proxops

HOLD = {"pursuer.law": "coast", "waypoint.a.time": "600 s", "waypoint.a.position": "[0, -99, 0] m"}
ZONE = {"keep_out.a.size": "50 m", "keep_out.a.until": "1000 s"}
ON_ELLIPSE = {"game.speed": None, "game.direction": None, "game.ellipse": "[20, 20] m"}


@pytest.fixture(autouse=True)
def _waypoints(monkeypatch):
    let_coast_take_waypoints(monkeypatch)


def test_defaults_are_resolved():
    assert approach().rules == ()
    given = {"game.aim": "[0, -2, 0] m", "keep_out.Solar Array.size": "1 m"}
    zone, corridor, limit, hold = approach(
        HOLD, CORRIDOR, given, {"speed_limit.base": "1 m/s"}
    ).rules
    assert (zone.name, zone.size, zone.until) == ("keep_out.Solar Array", (1, 1, 1), 2400)
    assert (corridor.aim, corridor.axis, corridor.width) == ((0, -2, 0), (0, -1, 0), 0.1)
    assert (corridor.half_angle, limit.slope) == (math.radians(10), 0)
    assert (hold.velocity, hold.wait, hold.tolerance) == ((0, 0, 0), 0, pytest.approx(0.99))


def test_rules_survive_a_saved_file(tmp_path):
    scenario = approach(
        KEPT,
        HOLD,
        {
            "waypoint.b $é": {
                "time": "0.3 orbits",
                "position": "[0, -70, 0] m",
                "ellipse": "[5, 6] m",
            }
        },
    )
    (tmp_path / "saved.toml").write_text(scenario.to_toml(), "utf-8")
    assert proxops.load(tmp_path / "saved.toml").rules == scenario.rules


def test_named_tables_are_overridden_in_any_spelling_and_the_original_is_untouched():
    scenario = approach(KEPT)
    changed = scenario.with_overrides(
        {"Keep-Out.ARRAY.center": "[40, 0, 0] m", "keep_out.station": None}
    )
    assert (changed.rules[0].name, changed.rules[0].centre) == ("keep_out.array", (40, 0, 0))
    assert scenario.with_overrides({}).rules == scenario.rules


@pytest.mark.parametrize("slope", ["0.002 1/s", "0.002/s", "0.002 s^-1", "0.12 1/min", "2 mm/s/m"])
def test_a_slope_is_read_as_people_write_it(slope):
    (limit,) = approach({"speed_limit.base": "1 m/s", "speed_limit.slope": slope}).rules
    assert limit.slope == pytest.approx(0.002)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"keep_out.a.size": "300 m"}, "start is inside keep_out.a. Start farther"),
        ({"keep_out.a.size": "50 m"}, "aim .* inside keep_out.a.* Give keep_out.a.until"),
        ({"keep_out.size": "50 m"}, r"needs a name.*\[keep_out.station\]"),
        ({"keep_out.a.until": "5 s"}, r"keep_out.a.size is missing. Add it under \[keep_out.a\]"),
        ({"keep_out.a.radius": "5 m"}, "Unknown key 'keep_out.a.radius'"),
        ({"keep_out.\x1b[2J.size": "5 m"}, "cannot name a keep_out"),
        (ZONE | {"keep_out.b": None}, "no 'keep_out.b' to remove"),
        (ZONE | {"keep_out.a.drift_time": "1000 d"}, "drift_time .* over the limit of 200"),
        ({f"keep_out.z{k}.size": "1 m" for k in range(17)}, "over the limit of 16"),
        ({"speed_limit.base": "0.05 m/s"}, "game.speed is 80 mm/s.* raise speed_limit.base"),
        (CORRIDOR | {"game.direction": None}, "corridor.axis is missing"),
        (CORRIDOR | {"corridor.axis": [0, 0, 0]}, "corridor.axis is zero"),
        (CORRIDOR | {"corridor.half_angle": "90 deg"}, "at most 89 deg"),
        (HOLD | {"pursuer.law": "game"}, 'game law cannot fly to waypoint.a.*"planned"'),
        (HOLD | {"waypoint.a.time": "1 d"}, "waypoint.a.time is 86,400 s, after the game"),
        (HOLD | {"waypoint.a.wait": "1 h"}, "waypoint.a.wait ends at 4,200 s"),
        (HOLD | {"waypoint.a.wait": "9 s", "waypoint.a.velocity": "free"}, "must be zero"),
        (HOLD | {"waypoint.b": {"time": "600 s", "position": "[0, -5, 0] m"}}, "a lasts until"),
        (HOLD | ZONE | {"keep_out.a.size": "100 m"}, "waypoint.a is inside keep_out.a"),
        (HOLD | {"waypoint.a.velocity": "[1, 0, 0] m/s", "speed_limit.base": "0.5 m/s"}, "allows"),
        ({f"waypoint.w{k}.time": f"{k} s" for k in range(33)}, "over the limit of 32"),
        (ON_ELLIPSE, 'cannot fly to game.ellipse.*"planned"'),
        (ON_ELLIPSE | {"game.speed": "1 m/s"}, "cannot both be given"),
        (ON_ELLIPSE | HOLD | {"game.aim": "[5, 0, 0] m"}, "game.aim is the centre"),
        (ON_ELLIPSE | HOLD | {"orbit.eccentricity": 0.02}, "eccentricity of at most 0.01"),
        (ON_ELLIPSE | HOLD | {"keep_out.a.size": "60 m"}, "game.ellipse is inside keep_out.a"),
    ],
)
def test_contradictions_are_refused_with_the_cure(overrides, words):
    with pytest.raises(proxops.InputError, match=words):
        approach(overrides)


def test_an_ellipse_may_circle_a_zone_that_holds_its_centre():
    assert approach(ON_ELLIPSE, HOLD, {"keep_out.a.size": "15 m"}).ellipse.radial == 20


def test_an_lvlh_start_beside_rtn_vectors_is_warned_of():
    lvlh = {"start.frame": "LVLH-CCSDS"}
    (warning,) = approach(lvlh, KEPT).warnings
    assert warning.endswith("RTN: game.direction, keep_out.array.centre, keep_out.array.size.")
    assert approach(lvlh, ZONE, {"game.direction": None}).warnings == ()
