"""The search: plans that are known to exist, the shape of their burns, and a limit on its work."""

from pathlib import Path

import brute_force
import numpy as np
import pytest

import proxops
from proxops.approach import search
from proxops.approach.effort import MOST_WORK
from proxops.simulation.approaches import task_of

CASES = Path(__file__).parents[1] / "cases"
# A little over an orbit is too short for the textbook's passively safe approach.
HASTY_PASS = {
    "orbit": {"altitude": "1190 km"},
    "start": {"position": "[0, 220, 0] m", "velocity": "[0, 0, 0] m/s"},
    "game": {"duration": "7950 s", "aim": "[0, -195, 0] m", "speed": "0 m/s"},
    "pursuer": {"law": "planned", "max_acceleration": "10 mm/s^2"},
    "evader": {"law": "coast"},
    "simulation": {"control_period": "5 s"},
    "keep_out.zone": {"size": "48 m", "drift_time": "4 orbits"},
}


@pytest.mark.parametrize("seed", range(50_000, 50_005))
def test_a_planted_plan_is_matched(monkeypatch, seed):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from planted_problems import plant, scenario_of

    planted = plant(seed)
    summary = proxops.simulate(scenario_of(planted.keys)).summary
    assert summary["success"]
    assert summary["pursuer_delta_v_m_s"] <= planted.delta_v


def test_a_hasty_pass_from_ahead_to_behind_is_found_and_every_drift_from_it_is_clear():
    scenario = proxops.load("paper", HASTY_PASS)
    result = proxops.simulate(scenario)
    burning = np.flatnonzero(np.linalg.norm(result.pursuer_acceleration[:-1], axis=1) > 1e-4)
    values = brute_force.fine_flight(result, 4)[1].reshape(8, -1, 5)[:, burning].reshape(8, -1)
    assert result.summary["arrived"]
    assert result.summary["pursuer_delta_v_m_s"] < 0.25
    assert brute_force.drift_margins(scenario, scenario.rules[0], values).min() > 0.0


@pytest.mark.parametrize(
    ("name", "overrides", "most"),
    [("stand-off", {}, 5), ("servicing", {}, 6), ("inspection", {"game.path": None}, 12)],
)
def test_burns_are_few_and_at_most_of_the_thrust(name, overrides, most):
    overrides = overrides | {"game.path_tolerance": None, "corridor": None}
    scenario = proxops.load(name, overrides)
    burns = proxops.plan(scenario).summary["burns"]
    assert len(burns) <= most
    for burn in burns:  # a burn lasts whole control periods, so one of them may be partly used
        lasts = burn["duration_s"] - 2.0 * scenario.control_period
        assert burn["delta_v_m_s"] > 0.5 * scenario.pursuer.bound * lasts


def test_gathering_the_burns_costs_little_against_the_bound_that_no_plan_can_beat():
    summary = proxops.plan(proxops.load("docking", {"corridor": None})).summary
    assert len(summary["burns"]) <= 3
    assert summary["delta_v_m_s"] < 1.01 * summary["delta_v_floor_m_s"]


def test_thrust_stays_spread_along_a_wall_that_forces_it():
    first, along, *_ = proxops.plan("docking").summary["burns"]
    assert first["duration_s"] < 60.0 < 1200.0 < along["duration_s"]


def test_a_hold_on_the_v_bar_needs_no_burn():
    legs = proxops.plan(CASES / "missions/hold-on-sphere.toml").summary["legs"]
    assert legs[1]["name"].startswith("hold")
    assert legs[1]["delta_v_m_s"] == 0.0


def test_progress_only_rises_and_ends_at_the_total_that_it_began_with():
    seen = []
    weak = proxops.load("docking", {"pursuer.max_acceleration": "0.21 mm/s^2"})
    proxops.plan(weak, progress=lambda done, total: seen.append((done, total)))
    assert {total for _, total in seen} == {MOST_WORK}
    assert seen == sorted(seen)
    assert (seen[0][0], seen[-1][0]) == (0, MOST_WORK)


def test_a_hopeless_search_stops_at_its_limit():
    blocked = {"keep_out.block": {"size": "30 m", "centre": "[0, -100, 0] m"}}
    task, work = task_of(proxops.load("docking", blocked)), []
    assert search.with_full_margins(task, work.append, patience=0.005).plan is None
    assert 0.2 < sum(work) < 0.3
