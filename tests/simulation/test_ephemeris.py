"""The evader that follows its orbit file, and the warnings of those that do not."""

import re
import shutil

import numpy as np
import pytest
from formats.orbit_samples import CASES, MORE, OPM, TLE, assert_state, manoeuvre
from oracles import J2, gravity, integrate

import proxops

FOLLOWS = {"evader.law": "ephemeris"}
UNBOUNDED = FOLLOWS | {"evader.max_acceleration": None}
BURNS = manoeuvre(0, 0, "RTN", [0, 0.2, 0]) + manoeuvre(500.5, 900, "GCRF", [0.6, -0.8, 0.5])


def case(name, overrides=None):
    return proxops.load(CASES / f"{name}.toml", overrides)


def from_text(folder, text, overrides=None):
    (folder / "orbit.txt").write_text(text)
    return case("burn", UNBOUNDED | {"orbit.file": folder / "orbit.txt"} | (overrides or {}))


def assert_ends_on_the_file(result, folder):
    result.save(folder)
    scenario = result.scenario
    end = scenario.epoch + scenario.game.duration
    pursuer, evader = (
        proxops.read_orbit(folder / f"{name}.oem").state_at(end) for name in ("pursuer", "evader")
    )
    assert result.summary["success"]
    assert_state(evader, scenario.orbit_file.state_at(end), 1e-5, 1e-8)
    assert_state(pursuer, evader, 0.1, 0.12)


@pytest.mark.parametrize(
    ("name", "warnings"),
    [
        ("burn", ["a burn of 2 m/s at .* 600 s into the game", "ends 20.5 km from"]),
        ("coast", ["ends 54.9 km from"]),
        ("near-moon", ["outside the model", "too sparse", "ends 466 km from"]),
    ],
)
def test_an_evader_that_ignores_its_file_is_warned_of(name, warnings):
    given = proxops.simulate(case(name)).summary["warnings"]
    for pattern, warning in zip(warnings, given, strict=True):
        assert re.search(pattern, warning)


def test_a_game_that_outlasts_the_file_is_warned_of_or_refused():
    longer = case("burn", {"game.duration": "61 min"})
    assert "outlasts" in longer.warnings[0]
    with pytest.raises(proxops.InputError, match=r"game\.duration .* Shorten it to 3600 s"):
        longer.with_overrides(FOLLOWS)


def test_a_manoeuvre_that_cannot_be_flown_is_warned_of(tmp_path):
    text = OPM + manoeuvre(100, 0, "BODY", [1, 0, 0])
    for law in ("coast", "ephemeris"):
        assert "not applied" in from_text(tmp_path, text, {"evader.law": law}).warnings[-1]


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
@pytest.mark.parametrize(("name", "burnt"), [("burn", 2.0), ("coast", 0.0)])
def test_it_is_reached_where_the_file_ends(tmp_path, name, burnt, dynamics):
    result = proxops.simulate(case(name, FOLLOWS | {"simulation.dynamics": dynamics}))
    assert_ends_on_the_file(result, tmp_path)
    assert result.summary["warnings"] == []
    assert result.summary["evader_delta_v_m_s"] == pytest.approx(burnt, abs=1e-6)


def test_nature_costs_nothing():
    spent = [
        proxops.simulate(case("coast", {"evader.law": law})).summary["pursuer_delta_v_m_s"]
        for law in ("coast", "ephemeris")
    ]
    assert spent[0] == spent[1]


@pytest.mark.parametrize("text", [OPM + BURNS, TLE], ids=["opm", "tle"])
def test_it_follows_other_kinds_of_file(tmp_path, text):
    scenario = from_text(tmp_path, text)
    result = proxops.simulate(scenario)
    assert_ends_on_the_file(result, tmp_path / "out")
    kept = scenario.self_contained().followed.states_at(result.time)
    assert np.abs(kept - result.evader_inertial).max() < 0.02


@pytest.mark.parametrize(("period", "spread"), [("1 s", 1), ("0.1 s", 0.1), ("continuous", 1)])
def test_a_pursuer_that_coasts_is_left_where_its_own_orbit_goes(tmp_path, period, spread):
    """The relative state comes from the burns alone, and the evader's from the file alone."""
    keys = {"pursuer.law": "coast", "simulation.control_period": period}
    result = proxops.simulate(from_text(tmp_path, OPM + BURNS, keys))
    axes = np.kron(np.eye(2), result.scenario.polar_axes)
    start = result.pursuer_inertial[0] @ axes
    end = integrate(lambda _, y: np.r_[y[3:], gravity(y[:3], J2)], (0, 3600), start).y[:, -1]
    assert np.linalg.norm(result.state[-1, :3] - result.state[0, :3]) > 1000
    # The impulse is late by half of its spread, and orbital motion magnifies that up to 7 times.
    # The long burn's pieces, each steady in RTN, add 1.4 cm.
    assert_state(result.pursuer_inertial[-1], axes @ end, 3.5 * 0.2 * spread + 0.014, 1e-3 * spread)


def test_with_no_bound_the_file_says_what_to_keep_in_hand(tmp_path):
    steady = from_text(tmp_path, OPM + manoeuvre(100, 500, "RTN", [0, 1, 0]))
    assert steady.evader.bound == pytest.approx(2e-3)
    assert case("burn", UNBOUNDED).evader.bound == pytest.approx((1 + 2**0.5) * 2 / 3000)
    for name, trials in (("burn", 22), ("coast", 1)):
        summary = proxops.check(case(name, UNBOUNDED)).summary
        assert (summary["verdict"], summary["trials_arrived"]) == ("guaranteed", trials)
    assert "passive" in case("burn", FOLLOWS | {"evader.max_acceleration": "0 m/s^2"}).warnings[0]


def test_a_function_in_its_place_is_not_bounded_by_the_file():
    summary = proxops.simulate(
        case("burn", UNBOUNDED | {"game.duration": "700 s"}), evader=lambda t, x: [0, 0, 0.1]
    ).summary
    assert summary["evader_delta_v_m_s"] == pytest.approx(70)


def test_compare_and_a_controller_fly_it():
    rows = proxops.compare(case("burn"), {"evader.law": ["coast", "ephemeris"]})
    assert [row["evader_delta_v_m_s"] for row in rows] == pytest.approx([0, 2], abs=1e-6)
    evader = proxops.Controller(case("burn", FOLLOWS), "evader")
    sizes = [np.linalg.norm(evader(time, np.zeros(6))) for time in (598.0, 599.0, 600.0)]
    assert sizes == pytest.approx([0, 2, 0], abs=1e-6)


@pytest.mark.parametrize("laws", [None, ["ephemeris", "coast"], ["ephemeris", "game"]])
def test_saved_runs_and_campaigns_need_no_file(tmp_path, laws):
    keys = {"orbit.file": shutil.copy(CASES / "burn.oem", tmp_path), "campaign.evader_laws": laws}
    keys |= {"campaign.runs": 6, "campaign.position_sigma": "5 m", "game.duration": "30 min"}
    scenario = case("burn", UNBOUNDED | keys)
    result = proxops.simulate(scenario)
    result.save(tmp_path / "run")
    proxops.run_campaign(scenario, tmp_path / "campaign")
    (tmp_path / "burn.oem").unlink()

    loaded = proxops.load_result(tmp_path / "run")
    again = proxops.simulate(loaded.scenario)
    assert (loaded.pursuer_inertial == result.pursuer_inertial).all()
    assert (again.state == result.state).all()
    assert_state(again.evader_inertial[-1], result.evader_inertial[-1], 1e-6, 1e-9)
    campaign = proxops.load_campaign(tmp_path / "campaign")
    for index, row in enumerate(campaign.table.to_pylist()):
        summary = proxops.simulate(campaign.run(index)).summary
        assert summary["pursuer_delta_v_m_s"] == row["pursuer_delta_v_m_s"]
    more = campaign.scenario.with_overrides({"campaign.runs": 7})
    assert proxops.run_campaign(more, tmp_path / "campaign").table[:6].equals(campaign.table)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"game.duration": "61 min"}, "holds only the first 3,600 s.* orbit.file"),
        ({"orbit.true_anomaly": "1 deg"}, "one was changed.* orbit.file"),
        ({"ephemeris": None}, "orbit.file is missing"),
        ({"ephemeris.burns": ["1 2 3"]}, "ephemeris.burns: .* 5 numbers"),
        ({"ephemeris.burns": ["2 1 0 0 0"]}, "ephemeris.burns must"),
        ({"ephemeris.states": ["0 1 1 1 1 1 1", "4e3 1 1 1 1 1 1"]}, "ephemeris.states: line 1"),
    ],
)
def test_a_saved_scenario_that_is_changed_says_what_it_needs(overrides, words):
    with pytest.raises(proxops.InputError, match=words):
        case("burn", FOLLOWS).self_contained().with_overrides(overrides)


@pytest.mark.skipif(not MORE.is_dir(), reason="the public orbit files are absent")
def test_the_station_is_reached_across_its_reboost(tmp_path):
    keys = {"orbit.file": MORE / "iss.txt", "orbit.epoch": "2024-02-24T00:00:00"}
    result = proxops.simulate(case("burn", UNBOUNDED | keys))
    assert_ends_on_the_file(result, tmp_path)
    coasting = proxops.simulate(result.scenario.with_overrides({"evader.law": "coast"}))
    paid = result.summary["pursuer_delta_v_m_s"] - coasting.summary["pursuer_delta_v_m_s"]
    assert paid == pytest.approx(1.6, abs=0.1)


def test_a_two_body_file_costs_no_more_than_a_coast():
    summary = proxops.simulate(case("kepler")).summary
    assert (summary["evader_delta_v_m_s"], summary["warnings"]) == (0, [])
    assert summary["pursuer_delta_v_m_s"] == pytest.approx(0.250, abs=5e-4)


def test_a_game_is_warned_of_rows_that_could_hide_a_burn():
    keys = {"orbit.file": CASES / "sparse-molniya.oem", "game.duration": "9 h"}
    assert any("to tell a burn" in warning for warning in case("kepler", keys).warnings)


@pytest.mark.parametrize("dynamics", ["linear", "two-body", "j2"])
@pytest.mark.parametrize("law", ["coast", "burn"])
def test_our_own_export_shows_the_thrust_that_was_flown(tmp_path, dynamics, law):
    keys = {"simulation.dynamics": dynamics, "pursuer.law": "coast", "game.duration": "5 min"}
    keys |= {"evader.law": law, "evader.max_acceleration": "5 mm/s^2"}
    result = proxops.simulate(case("no-mass", keys))
    result.save(tmp_path)
    found = sum(burn.size for burn in proxops.read_orbit(tmp_path / "evader.oem").burns())
    assert found == pytest.approx(result.summary["evader_delta_v_m_s"], rel=0.01)


@pytest.mark.parametrize(("law", "impulses"), [("ephemeris", 1), ("coast", 0)])
def test_a_followed_impulse_begins_a_new_segment(tmp_path, law, impulses):
    text = OPM + manoeuvre(100, 0, "RTN", [0, 1, 0])
    scenario = from_text(tmp_path, text, {"game.duration": "200 s", "evader.law": law})
    proxops.simulate(scenario).save(tmp_path / "out")
    assert (tmp_path / "out" / "evader.oem").read_text().count("META_START") == 1 + impulses
    burns = proxops.read_orbit(tmp_path / "out" / "evader.oem").burns()
    assert [(burn.stop - scenario.epoch, round(burn.size, 6)) for burn in burns] == [
        (100, 1)
    ] * impulses
