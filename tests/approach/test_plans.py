"""Plans against values found by other methods, and against an integrator that shares no code."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from oracles import B, integrate, system, system_in_time
from scipy.linalg import expm

import proxops

CASES = Path(__file__).parents[1] / "cases" / "approach"
FREE = {"pursuer": {"law": "planned"}, "evader": {"law": "coast"}}
LOW_ORBIT = {
    "orbit": {"semi_major_axis": "6763 km", "eccentricity": 0.0052},
    "start": {"position": "[-500, -30000, 0] m", "velocity": "[0, 8.514, 0] m/s"},
    "game": {"duration": "55350 s", "aim": "[0, -100, 0] m", "speed": "0 m/s"},
}
HIGH_ELLIPSE = {
    "orbit": {
        "semi_major_axis": "106246.98 km",
        "eccentricity": 0.798788,
        "true_anomaly": "135 deg",
    },
    "start": {"position": "[23764.7, 18309.5, 0] m", "velocity": "[0.0418, -0.0542, 0] m/s"},
    "game": {
        "duration": "49995 s",
        "aim": "[371.1, 335.12, 0] m",
        "speed": f"{math.hypot(0.0014, 0.00155)} m/s",
        "direction": [-0.0014, 0.00155, 0],
    },
}
BLOCKED = {"keep_out.block": {"size": "30 m", "centre": "[0, -100, 0] m"}}


def case(name, overrides=None):
    return proxops.load(CASES / f"{name}.toml", overrides)


@pytest.mark.parametrize(("keys", "least"), [(LOW_ORBIT, 7.74356), (HIGH_ELLIPSE, 1.32121)])
def test_impulses_cost_the_least_that_is_known_and_reach_the_aim(keys, least):
    scenario = proxops.load("paper", FREE | keys)
    summary = proxops.plan(scenario).summary
    assert summary["impulsive"]
    assert summary["delta_v_m_s"] == pytest.approx(least, rel=1e-4)
    assert least * (1 - 1e-3) < summary["delta_v_floor_m_s"] < least * (1 + 1e-6)
    assert len(summary["burns"]) <= 4

    _, e, *_, anomaly = scenario.elements
    a_of = system_in_time(scenario.mean_motion, e, anomaly, scenario.game.duration)
    state, now = scenario.start, 0.0
    for burn in [*summary["burns"], {"time_s": scenario.game.duration, "vector_m_s": [0, 0, 0]}]:
        if burn["time_s"] > now:
            state = integrate(lambda t, x: a_of(t) @ x, (now, burn["time_s"]), state, rtol=1e-11).y[
                :, -1
            ]
        state, now = state + B @ burn["vector_m_s"], burn["time_s"]
    assert np.linalg.norm(state[:3] - scenario.goal.aim) < 0.1


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("corridor", 0.431),
        ("far-side", 0.392),
        ("from-behind", 1.506),
        ("from-below", 1.73),
        ("stand-off", 0.193),  # the dual lower bound, from the goal and waypoints alone
    ],
)
def test_the_reference_approaches_are_flown_safely_on_about_their_fuel(name, reference, dynamics):
    scenario = case(name, {"simulation.dynamics": dynamics})
    plan, run = proxops.plan(scenario).summary, proxops.simulate(scenario).summary
    assert run["success"]
    assert all(rule["kept"] for rule in plan["rules"])
    assert run["pursuer_delta_v_m_s"] == pytest.approx(plan["delta_v_m_s"], rel=1e-3)
    assert plan["delta_v_floor_m_s"] < plan["delta_v_m_s"] < 1.1 * reference


def test_a_plans_thrust_alone_flies_its_states_and_no_loss_of_it_enters_the_sphere():
    scenario = case("from-behind")
    plan, a = proxops.plan(scenario), system(scenario.mean_motion)
    forced = np.block([[a, B], [np.zeros((3, 9))]])
    drifts = np.array([expm(a * t)[:3] for t in np.arange(0, 4 * scenario.orbit_period, 10.0)])
    state, nearest = scenario.start, math.inf
    for (opens, closes), thrust in zip(
        itertools.pairwise(plan.time), plan.acceleration, strict=False
    ):
        step = expm(forced * (closes - opens) / 16)[:6]
        for _ in range(16):
            state = step @ np.r_[state, thrust]
            if closes <= 9000:
                nearest = min(nearest, np.linalg.norm(drifts @ state, axis=1).min())
    assert np.linalg.norm(state[:3]) < 0.01
    assert 200 < nearest < 205
    assert np.linalg.norm(plan.acceleration, axis=1).max() <= 3.5e-3


def test_with_no_rules_the_floor_is_tight_and_with_them_it_stays_put():
    ruled, free = (
        proxops.plan(case("corridor", keys)).summary for keys in ({}, {"corridor": None})
    )
    assert free["delta_v_m_s"] == pytest.approx(0.208, rel=0.01)
    assert free["delta_v_floor_m_s"] == pytest.approx(free["delta_v_m_s"], rel=0.01)
    assert ruled["delta_v_floor_m_s"] == pytest.approx(free["delta_v_floor_m_s"], rel=0.005)


@pytest.mark.parametrize("speed", ["15 m/s", "free", "0 m/s"])
def test_least_energy_with_no_rules_is_the_one_sided_law(speed):
    keys = FREE | {"game.speed": speed}
    plan = proxops.plan(proxops.load("paper", keys | {"pursuer.objective": "energy"})).summary
    law = proxops.simulate(proxops.load("paper", keys | {"pursuer.law": "one-sided"})).summary
    assert plan["cost_m2_s3"] == pytest.approx(law["pursuer_cost_m2_s3"], rel=0.005)


@pytest.mark.parametrize("dynamics", ["two-body", "j2"])
def test_it_phases_from_300_km_on_about_two_impulses_worth(dynamics):
    radius, behind, orbits = 6_878_137.0, 300e3, 10
    start = [radius * (math.cos(behind / radius) - 1), -radius * math.sin(behind / radius), 0]
    keys = {
        "orbit": {"semi_major_axis": f"{radius} m", "inclination": "51.6 deg"},
        "start": {"position": f"{start} m", "velocity": "[0, 0, 0] m/s"},
        "game.duration": f"{orbits} orbits",
        "pursuer.max_acceleration": "20 mm/s2",
        "simulation": {"dynamics": dynamics, "control_period": "5 s"},
    }
    scenario = case("corridor", keys)
    run = proxops.simulate(scenario).summary
    assert run["success"]
    assert run["pursuer_delta_v_m_s"] < 1.35 * 2 * behind / (3 * scenario.game.duration)


@pytest.mark.parametrize("speed", ["15 m/s", "0.1 m/s"])
def test_it_finds_a_direction_of_arrival_with_little_thrust_to_spare(speed):
    keys = {"pursuer.law": "planned", "evader.law": "flee", "game.speed": speed}
    assert proxops.simulate(proxops.load("paper", keys)).summary["success"]


def test_impulses_keep_the_rules_too():
    summary = proxops.plan(case("far-side", {"pursuer.max_acceleration": None})).summary
    assert summary["impulsive"]
    assert all(rule["kept"] for rule in summary["rules"])
    assert all(burn["duration_s"] == 0 for burn in summary["burns"])


def test_it_ends_on_a_safety_ellipse_and_coasts_there():
    goal = {"duration": "1.5 orbits", "ellipse": "[50, 40] m"}
    scenario = case("corridor", {"game": goal, "corridor": None, "keep_out.client.size": "30 m"})
    result = proxops.simulate(scenario)
    assert result.summary["success"]
    a = system(scenario.mean_motion)
    loop = np.array(
        [expm(a * t) @ result.state[-1] for t in np.linspace(0, scenario.orbit_period, 200)]
    )
    assert np.abs(loop[:, :3]).max(axis=0) == pytest.approx([50, 100, 40], rel=0.005)
    assert np.hypot(loop[:, 0], loop[:, 2]).min() > 39.9


@pytest.mark.parametrize(
    ("name", "overrides", "proven", "words"),
    [
        (
            "corridor",
            {"pursuer.max_acceleration": "0.05 mm/s2"},
            True,
            ["the goal in time", "bound of"],
        ),
        (
            "corridor",
            {"waypoint.far": {"time": "100 s", "position": "[0, -300, 0] m"}},
            True,
            ["waypoint.far in time"],
        ),
        ("from-behind", {"start.velocity": "[0, -0.05, 0] m/s"}, True, ["drift from the start"]),
        ("corridor", {"start.position": "[100, -100, 0] m"}, True, ["start breaks corridor"]),
        ("corridor", {"speed_limit.base": "0.09 m/s"}, True, ["speed_limit", "game.duration of"]),
        ("corridor", BLOCKED, False, ["The nearest breaks", "a plan without keep_out.block"]),
    ],
)
def test_with_no_plan_it_says_what_is_in_the_way_and_how_sure_that_is(
    name, overrides, proven, words
):
    result = proxops.plan(case(name, overrides))
    summary = result.summary
    assert (summary["feasible"], summary["proven_infeasible"]) == (False, proven)
    assert [each for each in words if each not in " ".join(summary["reasons"])] == []
    assert result.state.shape == (0, 6)
    with pytest.raises(proxops.InputError, match="No plan"):
        proxops.simulate(result.scenario)
    assert proxops.check(result.scenario).summary["verdict"] != "guaranteed"


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"evader.law": "game"}, "evader.max_acceleration"),
        ({"game.duration": "101 orbits"}, "100 orbits"),
    ],
)
def test_what_cannot_be_planned_is_refused(overrides, words):
    with pytest.raises(proxops.InputError, match=words):
        proxops.plan(case("corridor", overrides))


def test_random_approaches_get_a_plan_that_holds_in_flight(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import random_approaches

    assert all(random_approaches.examine(seed).kept for seed in range(50_000, 50_006))
