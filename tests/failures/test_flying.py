import json
import pickle

import numpy as np
import pytest
from aborting import BACK_AWAY, REAL, docking
from hardware import AIR
from oracles import gravity, integrate
from quick_pages import phone_figures_are_drawn_but_not_laid_out  # noqa: F401
from ruled import approach, margins_of

import proxops
from proxops.report.campaign_page import campaign_page
from proxops.report.redrawing import redrawn

COASTING = {"pursuer.law": "coast", "pursuer.max_acceleration": "20 mm/s^2", "abort.at": "0 s"}


@pytest.mark.parametrize("duration", [10, 3000])  # so the game ends in the burn, or long after it
@pytest.mark.parametrize(
    ("behind", "closing", "burn", "nearest", "later"),
    [
        (50, 0.1, [0, -0.5, 0], 49.75, 3321),
        (50, 0.1, [0, -0.1, 0], 49.75, 49.8),
        (200, 0.1, [-0.5, 0, 0], 181.7, 607),
        (10, 0.1, [0.5, 0, 0], 8.82, 1678),
        (1000, 0, [0, -0.06, 0], 0.3, 0.3),
    ],
)
def test_reference_aborts(behind, closing, burn, nearest, later, duration):
    start = {"start.position": f"[0, {-behind}, 0] m", "start.velocity": f"[0, {closing}, 0] m/s"}
    keys = {"abort.burn": f"{burn} m/s", "game.duration": f"{duration} s"}
    summary = proxops.simulate(approach(COASTING, start, keys)).summary
    found = summary["abort_nearest_m"], summary["abort_leave_m"]
    assert found == pytest.approx((nearest, later), rel=2e-3, abs=0.02)
    assert summary["abort_safe"] == (later > 200)
    assert (summary["success"], summary["arrived"], summary["aborted_s"]) == (False, False, 0)


def test_an_abort_on_an_ellipse_in_j2_is_judged_as_an_integrator_finds_it():
    orbit = {"simulation.dynamics": "j2", "orbit.altitude": None, "orbit.eccentricity": 0.05}
    orbit |= {"orbit.semi_major_axis": "7400 km", "game.duration": "100 s"}
    keys = {"abort.burn": "[0.3, 0.02, 0.1] m/s", "abort.drift_time": "6 h"}
    result = proxops.simulate(approach(COASTING, orbit, keys))

    def slope(_, both):
        return np.r_[both[3:6], gravity(both[:3]), both[9:], gravity(both[6:9])]

    start = np.r_[result.pursuer_inertial[-1], result.evader_inertial[-1]]
    times = np.arange(2700.0, 2700 + 6 * 3600 + 1)
    both = integrate(slope, (100, times[-1]), start, dense_output=True).sol(times)
    least = np.linalg.norm(both[:3] - both[6:9], axis=0).min()
    assert result.summary["abort_leave_m"] == pytest.approx(least, rel=1e-4)


def test_a_burn_that_the_end_of_the_game_cuts_is_finished_with_its_delay_and_errors():
    keys = BACK_AWAY | {"thrusters.delay": "2.5 s", "pursuer.thrust_scale": 0.9}
    short, long = (
        proxops.simulate(approach(COASTING, AIR, keys, {"game.duration": each})).summary
        for each in ("12 s", "400 s")
    )
    assert short["abort_leave_m"] == pytest.approx(long["abort_leave_m"], rel=1e-4)


@pytest.mark.parametrize("duration", ["12 s", "400 s"])
def test_an_abort_has_no_more_thrust_than_is_left(duration):
    lost, less = (
        proxops.simulate(approach(COASTING, keys, {"game.duration": duration})).summary
        for keys in (BACK_AWAY | {"thrusters.fails_at": "15 s"}, {"abort.burn": "[0, -0.3, 0] m/s"})
    )
    assert lost["abort_leave_m"] == pytest.approx(less["abort_leave_m"], rel=1e-4)


def test_the_burn_is_at_full_thrust_from_the_table_and_the_evader_then_coasts():
    rows = [{"from": "0 s", "burn": "[1, 0, 0] m/s"}, {"from": "5 min", "burn": "[0, -3, 4] cm/s"}]
    evader = {"evader.law": "random", "evader.max_acceleration": "0.1 mm/s^2"}
    result = proxops.simulate(docking(evader, {"abort.table": rows, "abort.at": "299.5 s"}))
    assert (result.summary["aborted_s"], result.summary["abort_cause"]) == (300, "commanded")
    assert result.pursuer_acceleration[300:305] == pytest.approx(np.tile([0, -6e-3, 8e-3], (5, 1)))
    assert np.abs(result.pursuer_acceleration[305:]).max() < 1e-12
    assert result.evader_acceleration[299].any()
    assert not result.evader_acceleration[300:].any()


@pytest.mark.parametrize("turning", [{}, {"evader.spin": "[0, 0, 0.01] deg/s"}])
def test_rules_are_judged_until_the_abort_and_one_that_has_not_begun_has_no_margin(
    turning, tmp_path
):
    zones = {"keep_out.late.size": "1 m", "keep_out.late.centre": "[9, 0, 0] m"}
    zones |= {"keep_out.late.from": "800 s", "keep_out.drift.size": "1 m"}
    zones |= {"keep_out.drift.centre": "[-30, -60, 0] m", "keep_out.drift.drift_time": "60 s"}
    aside = {"abort.burn": "[-0.5, 0, 0] m/s", "abort.at": "600 s", "game.aim": "[0, -1, 0] m"}
    result = proxops.simulate(docking(zones, aside, turning))
    margins = margins_of(result)
    assert margins.pop("keep_out.late") is None
    assert min(margins.values()) > 0.0
    assert max(rule["time_s"] or 0 for rule in result.summary["rules"]) <= 600
    assert np.linalg.norm(result.state[-1, 3:]) > 0.4  # which is far over the limit
    result.save(tmp_path)
    assert proxops.load_result(tmp_path).summary == result.summary
    page = redrawn(tmp_path).page
    assert "Aborted safely at 600 s" in page
    assert "not yet begun at the abort" in page


def test_a_table_of_aborts_that_is_not_called_on_changes_no_flight():
    plain, ready = (proxops.simulate(docking(REAL, keys)) for keys in ({}, BACK_AWAY))
    assert (plain.state == ready.state).all()
    assert plain.summary["aborted_s"] is ready.summary["abort_safe"] is None


def test_a_stuck_thruster_pushes_for_its_time_and_spends_fuel():
    stuck = {"thrusters.stuck_at": "3.5 s", "thrusters.stuck_direction": [0, 0, -7]}
    keys = {"abort": None, "game.duration": "20 s", "start.position": "[0, -250, 0] m"}
    result = proxops.simulate(approach(COASTING, stuck).with_overrides(keys))
    assert result.state[-1, 5] == pytest.approx(-0.2, rel=1e-3)
    assert result.summary["pursuer_delta_v_m_s"] == pytest.approx(0.2)
    assert "A thruster sticks on at 3.5 s, for 10 s." in result.summary["warnings"]


def test_a_controller_aborts_when_told_and_burns_on_past_the_end():
    controller = proxops.Controller(docking(BACK_AWAY))
    state = [0, -1, 0, 0, 0.08, 0]
    controller.command(0.0, docking().start)
    controller.command(889.0, state)
    assert controller.abort_cause is None
    controller.abort()
    controller = pickle.loads(pickle.dumps(controller))
    burn = np.sum([controller.command(time, state) for time in range(890, 960)], axis=0)
    assert burn == pytest.approx([0, -0.5, 0])
    assert controller.abort_cause == "commanded"
    controller.reset()
    assert controller.abort_cause is None
    with pytest.raises(proxops.InputError, match=r"\[abort\] table"):
        proxops.Controller(docking()).abort()


def test_a_campaign_tells_aborts_apart_and_its_runs_replay(tmp_path):
    keys = {"campaign.abort_at": "[0, 1000] s", "campaign.stuck_at": "[0, 5000] s"}
    scenario = docking(REAL, keys, {"abort.delta_v": "0.3 m/s", "campaign.runs": 130})
    proxops.run_campaign(scenario, out=tmp_path)
    result = proxops.load_campaign(tmp_path)
    rows, aborts = result.table.to_pylist(), result.summary["aborts"]
    aborted = [row for row in rows if row["aborted_s"] is not None]
    assert {(row["status"], row["abort_safe"]) for row in aborted} == {
        ("aborted", True),
        ("unsafe", False),
    }
    assert all(0 <= row["aborted_s"] - row["abort_at_s"] < 1 for row in aborted)
    assert {row["abort_safe"] for row in rows if row["abort_at_s"] > 900} == {None}
    assert len({tuple(row[f"stuck_direction_{a}"] for a in "xyz") for row in rows}) == 6
    assert (aborts["runs"], aborts["safe"]) == (len(aborted), sum(r["abort_safe"] for r in aborted))
    assert result.summary["percentiles"]["miss_m"]["p50"] < 0.1
    assert f"Another {len(aborted)} aborted, " in campaign_page(result)

    row = next(row for row in aborted if row["stuck_at_s"] < row["aborted_s"])
    again = proxops.simulate(result.run(row["index"])).summary
    assert all(again[key] == row[key] for key in ("aborted_s", "abort_nearest_m", "abort_leave_m"))


def test_a_campaign_in_which_every_run_aborts_has_a_report():
    result = proxops.run_campaign(
        docking(BACK_AWAY, {"campaign.abort_at": "[0, 9] s", "campaign.runs": 5})
    )
    assert "All 5 runs aborted safely" in campaign_page(result)


def test_a_campaigns_headline_owns_up_to_rules_broken_before_the_aborts():
    drifting = {"pursuer.law": "coast", "start.velocity": "[0, 0.262, 0] m/s"}
    spread = {"campaign.velocity_sigma": "1 cm/s", "campaign.runs": 20, "abort.at": "1 s"}
    result = proxops.run_campaign(docking(BACK_AWAY, drifting, spread))
    broken = sum(row["speed_limit_margin_m_s"] < 0 for row in result.table.to_pylist())
    assert 0 < broken == result.summary["aborts"]["after_a_breach"] < 20
    assert f"aborted safely. Before that, {broken} had broken a rule" in campaign_page(result)


def test_a_comparison_tells_a_safe_abort_from_a_failure(proxops_command, tmp_path):
    (tmp_path / "s.toml").write_text(docking(BACK_AWAY).to_toml())
    done = proxops_command("compare", "s.toml", "--vary", "abort.at=none,100 s,890 s", "--out", "c")
    outcomes = [line.split()[-8:] for line in done.stdout.splitlines() if line[:1].isdigit()]
    assert [set(each) & {"arrived", "aborted", "unsafe"} for each in outcomes] == [
        {"arrived"},
        {"aborted"},
        {"unsafe"},
    ]
    saved = json.loads((tmp_path / "c" / "comparison.json").read_text())
    assert [run["abort_safe"] for run in saved["runs"]] == [None, True, False]


def test_a_plan_keeps_the_abort_in_reserve_and_a_check_leaves_it_out():
    scenario = docking(BACK_AWAY, {"abort.at": "100 s"})
    plain, ready = (proxops.plan(each).summary for each in (docking(), scenario))
    assert ready["delta_v_budget_m_s"] == pytest.approx(plain["delta_v_budget_m_s"] + 0.5)
    assert ready["delta_v_expected_m_s"] == plain["delta_v_expected_m_s"]
    checked = proxops.check(scenario).summary
    assert checked["verdict"] == proxops.check(docking()).summary["verdict"]
    assert any("leaves out aborts" in each for each in checked["warnings"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"abort.at": "15 min"}, "abort.at is not before the game ends"),
        ({"campaign.stuck_at": "[20, 30] min"}, "campaign.stuck_at is not before"),
        ({"campaign.abort_at": "[9, 3] s"}, "lower end first"),
        ({"abort.at": "0 s", "abort.burn": "[0, 0, 0] m/s"}, "abort.burn is zero"),
        ({"abort.delta_v": "1 m/s", **BACK_AWAY}, "cannot both be given"),
        ({"abort.table": [{"from": "9 s", "burn": "[1, 0, 0] m/s"}]}, "the first from"),
        ({"abort.table": [["0 s", "[1, 0, 0] m/s"]]}, "is not a time and a burn"),
        ({"abort.at": "0 s", "abort.drift_time": "999 orbits"}, "over 200 orbits"),
        ({"thrusters.stuck_at": "5 s"}, "needs thrusters.stuck_direction"),
        ({"thrusters.stuck_direction": [0, 0, 0]}, "stuck_direction is zero"),
        ({"campaign.stuck_at": "[0, 9] s", "pursuer.max_acceleration": None}, "needs a thrust"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(proxops.InputError, match=message):
        docking(keys)


def test_an_abort_in_the_last_period_begins_at_the_end():
    summary = proxops.simulate(docking(BACK_AWAY, {"abort.at": "899.5 s"})).summary
    assert (summary["aborted_s"], summary["abort_safe"], summary["success"]) == (900, False, False)
    assert summary["abort_leave_m"] > 1000
