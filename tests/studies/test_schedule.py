"""Choosing the times, against a linear program's values and against random timings."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from quick_pages import phone_figures_are_drawn_but_not_laid_out  # noqa: F401

import proxops
from proxops.report.redrawing import redrawn

HOP = {
    "orbit": {"altitude": "500 km"},
    "start": {"position": "[0, -500, 0] m", "velocity": "[0, 0, 0] m/s"},
    "game": {"duration": "2000 s", "aim": "[0, -100, 0] m", "speed": "0 m/s"},
    "pursuer": {"law": "planned", "max_acceleration": "20 mm/s^2"},
    "evader": {"law": "coast"},
    "thrusters": {"layout": "axes"},
    "simulation": {"control_period": "10 s"},
}
HOLDS = {
    "game.after": "600 s",
    "waypoint.below": {"after": "900 s", "position": "[-80, -350, 40] m", "wait": "120 s"},
    "waypoint.near": {"after": "900 s", "position": "[0, -160, 0] m", "wait": "300 s"},
}


def hop(overrides=None):
    return proxops.load("paper", HOP).with_overrides(overrides or {})


# From the V-BAR benchmark's documentation.
@pytest.mark.parametrize(
    ("longest", "least"), [(2840, 0.222907), (4010, 0.135625), (5690, 0.0469733)]
)
def test_one_hop_takes_the_fuel_of_the_linear_program(longest, least):
    summary = proxops.schedule(hop(), longest=longest).summary
    assert summary["delta_v_m_s"] == pytest.approx(least, rel=4e-3)  # one burn fewer is worth 0.3%
    assert summary["delta_v_m_s"] == min(point["delta_v_m_s"] for point in summary["curve"])
    assert max(point["duration_s"] for point in summary["curve"]) <= longest


def test_more_time_is_not_taken_where_it_costs_more():
    climb = {
        "start.position": "[-200, 0, 0] m",
        "game.aim": "[-100, 0, 0] m",
        "game.path": "straight",
    }
    result = proxops.schedule(hop(climb | {"game.path_tolerance": "1 m"}), longest=4000)
    # Starting takes d / T and gravity helps to stop, while holding the R-bar takes 3 n² r T.
    best = (100.0 / (3 * 150.0)) ** 0.5 / result.scenario.mean_motion
    assert best < result.summary["duration_s"] < 2.0 * best
    assert result.summary["curve"][-1]["delta_v_m_s"] > 2.0 * result.summary["delta_v_m_s"]


def test_the_chosen_plans_warnings_are_passed_on():
    tank = {"pursuer.mass": "100 kg", "pursuer.isp": "60 s", "thrusters.propellant": "1 g"}
    assert "Carry more" in proxops.schedule(hop(tank), 2000).summary["warnings"][0]


def test_with_two_waypoints_it_beats_a_hundred_random_timings():
    steps = []
    result = proxops.schedule(hop(HOLDS), 9000, progress=lambda *step: steps.append(step))
    keys, spent = ("waypoint.below.after", "waypoint.near.after", "game.after"), []
    for legs in np.random.default_rng(0).dirichlet([2, 2, 2], 100) * (9000 - 420):
        timed = hop(HOLDS).with_overrides({k: f"{t} s" for k, t in zip(keys, legs, strict=True)})
        spent.append(proxops.plan(timed).summary["delta_v_m_s"] or np.inf)
    assert result.summary["delta_v_m_s"] < min(spent)
    assert result.summary["delta_v_m_s"] == proxops.plan(result.scenario).summary["delta_v_m_s"]
    assert [each["wait_s"] for each in result.summary["waypoints"]] == [120, 300]
    assert len({total for _, total in steps}) == 1
    assert steps == sorted(steps)
    assert steps[-1][0] == steps[-1][1]


def test_a_rule_keeps_its_place_among_the_waypoints():
    zone = {"keep_out.a": {"size": "120 m", "from": "450 s", "until": "near"}}
    zone, below, near = proxops.schedule(hop(HOLDS | zone), 5000).scenario.rules
    assert below.time != 900
    assert zone.window == pytest.approx((0.5 * below.time, near.window[1]))


def test_with_no_timing_that_has_a_plan_it_says_so():
    result = proxops.schedule(hop(), 100)
    assert (result.summary["feasible"], result.summary["curve"]) == (False, [])
    assert result.summary["duration_s"] is None
    assert "No schedule was found" in repr(result)


@pytest.mark.parametrize(
    ("longest", "message"),
    [(400, "the waits take 420 s"), (1e9, "over 100 orbits"), ("1 h", "must be a finite number")],
)
def test_a_longest_that_makes_no_sense_is_refused(longest, message):
    with pytest.raises(proxops.InputError, match=message):
        proxops.schedule(hop(HOLDS), longest)


def test_the_command_saves_a_scenario_and_a_page_that_can_be_drawn_again(proxops_command, tmp_path):
    (tmp_path / "hop.toml").write_text(hop().to_toml())
    out = tmp_path / "out"
    done = proxops_command(
        "schedule", tmp_path / "hop.toml", "--longest", "0.5 orbits", "--out", out
    )
    assert done.stdout.startswith("Scheduled: 0.22")
    assert proxops.load(out / "scenario.toml").game.duration == 2830
    assert 'alt="Δv against duration"' in redrawn(out).page


def test_format_1_opens(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "data/schedule-format-1", tmp_path / "saved")
    assert "Scheduled: " in redrawn(tmp_path / "saved").page
