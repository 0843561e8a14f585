import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from aborting import BACK_AWAY, REAL, docking
from oracles import system
from quick_pages import phone_figures_are_drawn_but_not_laid_out  # noqa: F401
from ruled import approach
from scipy.linalg import expm

import proxops
from proxops.report.redrawing import redrawn

DESIGNED = {"abort.delta_v": "0.3 m/s"}
ELLIPSE = {"orbit.altitude": None, "orbit.semi_major_axis": "7400 km", "orbit.eccentricity": 0.05}


def flown(scenario, keys):
    keys = {"campaign.runs": 240} | keys
    return proxops.run_campaign(scenario.with_overrides(keys)).summary["aborts"]


@pytest.mark.parametrize(
    "keys",
    [
        REAL,
        REAL | ELLIPSE | {"simulation.dynamics": "j2"},
        {"pursuer.law": "reserve", "evader.law": "random", "evader.max_acceleration": "0.5 mm/s^2"},
    ],
)
def test_what_the_review_calls_safe_is_safe_in_flight_and_soon_after_is_not(keys):
    scenario = docking(DESIGNED, keys)
    summary = proxops.safety(scenario).summary
    commit, ((_, stuck),) = summary["commit_time_s"], summary["failures"]["stuck_on"]["safe"]
    assert 5.0 < summary["commit_range_m"] < 9.0
    for first in (0.0, commit - 20.0):
        assert flown(scenario, {"campaign.abort_at": f"[{first}, {commit}] s"})["safe"] == 240
    assert flown(scenario, {"campaign.abort_at": f"[{commit + 35}, {commit + 40}] s"})["safe"] == 0
    keys = {"campaign.stuck_at": f"[{stuck - 50}, {stuck}] s", "abort.automatic": True}
    aborts = flown(scenario, keys)
    assert aborts["safe"] == aborts["runs"] > 200


def test_the_commit_point_is_where_full_braking_just_stops_short():
    summary = proxops.safety(docking(DESIGNED)).summary
    run = proxops.simulate(docking())
    ranges, speeds = np.linalg.norm(run.state.reshape(-1, 2, 3), axis=2).T
    stops_short = ranges - speeds**2 / (2 * 0.01) >= 5.0
    assert summary["commit_range_m"] == pytest.approx(ranges[stops_short].min(), rel=0.03)


def test_a_given_burn_that_comes_back_to_strike_is_caught_and_a_design_is_offered():
    still = {"start.position": "[0, -1000, 0] m", "pursuer.law": "coast", "game.duration": "60 s"}
    keys = {"pursuer.max_acceleration": "20 mm/s^2", "abort.burn": "[0, -0.06, 0] m/s"}
    review = proxops.safety(approach(still, keys))
    assert review.least_range["abort"][-1] == pytest.approx([0.3, 0.3], abs=0.02)
    assert review.summary["commit_time_s"] is review.summary["commit_range_m"] is None
    assert review.summary["failures"]["abort"] == {"safe": [], "unsafe": [[0, 60]]}
    assert "designed" in [each["change"] for each in review.summary["later_commits"]]


def test_a_loss_of_thrust_is_safe_just_where_the_drift_stays_clear():
    scenario = docking({"abort.drift_time": "3000 s"})
    run, verdicts = proxops.simulate(scenario), proxops.safety(scenario).summary["failures"]
    carry, states = expm(system(scenario.mean_motion)), run.state.T
    nearest = np.full(len(run.time), np.inf)
    for _ in range(3000):
        nearest, states = np.minimum(nearest, np.linalg.norm(states[:3], axis=0)), carry @ states
    safe = np.any(
        [(a <= run.time) & (run.time <= b) for a, b in verdicts["thrust_lost"]["safe"]], 0
    )
    assert nearest[safe].min() >= 5.0
    assert 0 < (~safe).sum() < 1.1 * (nearest < 5.0).sum()


def test_what_is_said_to_move_the_commit_point_does():
    weak = DESIGNED | {"pursuer.max_acceleration": "1.5 mm/s^2"}
    summary = proxops.safety(docking(weak)).summary
    said = {each["change"]: each["commit_range_m"] for each in summary["later_commits"]}
    assert said["thrust"] < 0.95 * summary["commit_range_m"]
    closer = proxops.safety(docking(weak, {"abort.clearance": "2.5 m"})).summary
    assert closer["commit_range_m"] == pytest.approx(said["clearance"], rel=0.05)


def test_an_abort_that_the_tank_cannot_pay_for_is_not_safe():
    tank = {"pursuer.max_acceleration": None, "pursuer.thrust": "1 N", "pursuer.mass": "100 kg"}
    tank |= {"pursuer.isp": "100 s", "thrusters.propellant": "40 g"}
    summary = proxops.safety(docking(tank, DESIGNED)).summary
    assert (
        summary["commit_range_m"]
        > 2.0 * proxops.safety(docking(DESIGNED)).summary["commit_range_m"]
    )
    assert any("may not hold the abort's burn" in each for each in summary["warnings"])


def test_a_function_is_reviewed_and_flies_only_with_the_table_that_was_found():
    def creep(time, state):
        return 0.1 * (np.array([0, 0.05, 0]) - state[3:]) - [1e-2 * state[0], 0, 0]

    summary = proxops.safety(docking(DESIGNED), creep).summary
    assert (summary["pursuer_function"], summary["commit_time_s"]) == ("creep", 900)
    with pytest.raises(proxops.InputError, match="or a learner flies this one"):
        proxops.simulate(docking(DESIGNED, {"abort.at": "800 s"}), creep)
    rows = [
        {"from": f"{r['from_s']} s", "burn": f"{r['vector_m_s']} m/s"} for r in summary["table"]
    ]
    run = proxops.simulate(docking({"abort.table": rows, "abort.at": "800 s"}), creep)
    assert run.summary["abort_safe"]


def test_the_command_saves_a_review_that_is_drawn_again_the_same(proxops_command, tmp_path):
    (tmp_path / "s.toml").write_text(docking(BACK_AWAY, {"name": "<b>$x$"}).to_toml())
    done = proxops_command("safety", "s.toml", "--out", "review", "--json")
    assert json.loads(done.stdout) == json.loads((tmp_path / "review" / "safety.json").read_text())
    page = (tmp_path / "review" / "report.html").read_text()
    assert page == redrawn(tmp_path / "review").page
    assert "<b>$x" not in page
    assert proxops_command("safety", "s.toml").stdout.startswith("An abort is safe until 8")


def test_format_1_opens(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "data" / "safety-format-1", tmp_path / "saved")
    assert "An abort is safe until " in redrawn(tmp_path / "saved").page


@pytest.mark.parametrize(
    ("example", "keys"),
    [("time-optimal", {"abort.delta_v": "0.2 m/s"}), ("time-optimal", {}), ("servicing", {})],
)
def test_the_last_safe_moment_of_each_stretch_is_safe_in_a_fast_pass_or_a_long_burn(example, keys):
    scenario = proxops.load(example, keys)
    summary = proxops.safety(scenario).summary
    ends = [end for _, end in summary["failures"]["abort"]["safe"] if end < summary["duration_s"]]
    assert ends
    for end in ends:
        assert proxops.simulate(scenario.with_overrides({"abort.at": f"{end} s"})).summary[
            "abort_safe"
        ]


@pytest.mark.parametrize(
    "keys",
    [
        {
            "thrusters.delay": "40 s",
            "simulation.control_period": "2 s",
            "thrusters.stuck_for": "4 s",
        },
        {"simulation.control_period": "20 s"},
    ],
)
def test_a_stuck_thruster_is_given_the_delay_and_the_period_to_do_harm_in(keys):
    scenario = docking(BACK_AWAY, keys, {"abort.automatic": True})
    last = proxops.safety(scenario).summary["failures"]["stuck_on"]["safe"][0][1]
    stuck = {"thrusters.stuck_at": f"{last} s", "thrusters.stuck_direction": [0, 1, 0]}
    assert proxops.simulate(scenario.with_overrides(stuck)).summary["abort_safe"]


def test_it_warns_when_the_evader_could_hide_a_stuck_thruster():
    keys = {"abort.automatic": True, "evader.law": "random", "pursuer.law": "reserve"}
    weak, strong = (
        proxops.safety(docking(keys, {"evader.max_acceleration": f"{each} mm/s^2"})).summary
        for each in (1, 5)
    )
    assert [sum("may not tell" in w for w in each["warnings"]) for each in (weak, strong)] == [0, 1]
