"""The `planned` law in flight."""

import numpy as np
import pytest

import proxops
from proxops.simulation import approaches

NOISY = {"navigation.position_sigma": "2 cm", "navigation.velocity_sigma": "1 mm/s"}


@pytest.mark.parametrize("name", ["docking", "station"])
def test_it_keeps_every_rule_against_all_thirty_evaders(name):
    (standing,) = proxops.gauntlet(name)
    assert standing["reached"] == 30
    assert standing["warnings"] == []


@pytest.mark.parametrize(
    "overrides",
    [{}, {"simulation.control_period": "10 s"}, NOISY, {"simulation.dynamics": "j2"}],
    ids=["exact", "slow", "noisy", "j2"],
)
def test_the_expected_errors_cover_a_flight_and_are_not_lavish(overrides):
    weave = {"evader.law": "weave", "evader.period": "400 s"}
    scenario = proxops.load("docking", overrides | weave)
    path = approaches.approach_for(approaches.task_of(scenario)).plan.path
    result = proxops.simulate(scenario)
    errors = result.state[np.searchsorted(result.time, path.problem.mesh.times)] - path.states
    position, velocity = (
        np.linalg.norm(errors[1:, part], axis=1) for part in (slice(3), slice(3, 6))
    )
    assert result.summary["success"]
    assert 0.1 < (position / path.errors.position).max() < 1
    assert (velocity / path.errors.velocity).max() < 1


def test_margins_grow_with_the_evaders_bound():
    def margin(bound):
        plan = proxops.plan(
            proxops.load("station", {"evader.max_acceleration": bound, "campaign": None})
        )
        return plan.summary["rules"][0]["margin"]

    assert 0 < margin("0 mm/s2") < 0.6  # which the planner keeps for the judge's own precision
    assert 3.0 < margin("0.1 mm/s2") < 0.5 * margin("0.3 mm/s2")


def test_a_campaign_plans_once_absorbs_its_dispersions_and_replays(monkeypatch):
    from proxops.approach import search

    plans, plan = [], search.plan
    monkeypatch.setattr(search, "plan", lambda *given: plans.append(1) or plan(*given))
    spread = {"runs": 130, "position_sigma": "3 m", "velocity_sigma": "5 mm/s"}
    spread |= {"thrust_scale_sigma": "2 %", "pointing_sigma": "0.5 deg"}
    campaign = proxops.run_campaign(proxops.load("docking", {"campaign": spread}))
    assert campaign.summary["successes"] == 130
    replayed = proxops.simulate(campaign.run(125)).summary
    assert plans == [1]
    approaches._approaches.clear(), approaches._references.clear()
    afresh = proxops.simulate(campaign.run(125)).summary
    for name in ("miss_m", "pursuer_delta_v_m_s"):
        assert replayed[name] == afresh[name] == campaign.table[name][125].as_py()


def test_a_controller_flies_it_just_as_the_loop_does():
    stepped = proxops.simulate("docking", pursuer=proxops.Controller("docking"))
    assert np.abs(stepped.state - proxops.simulate("docking").state).max() < 1e-9


def test_only_this_law_is_guaranteed_where_there_are_rules():
    planned, reserve = (
        proxops.check(proxops.load("docking", {"pursuer.law": law})).summary
        for law in ("planned", "reserve")
    )
    assert (planned["verdict"], planned["warnings"]) == ("guaranteed", [])
    assert (reserve["verdict"], reserve["overruled_by"]) == (
        "reachable",
        "rules that the law ignores",
    )


def test_a_function_that_flies_a_passive_target_is_warned_of():
    scenario = proxops.load("docking", {"evader": {"law": "coast"}})
    summary = proxops.simulate(scenario, evader=lambda time, state: [0, 0, 0]).summary
    assert "passive target" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("name", "closest"),
    [
        ("paper", 3190.0),
        ("docking", None),
        ("eccentric", 6770.0),
        ("geostationary", None),
        ("inspection", 60.0),
        ("servicing", 50.0),
        ("stand-off", 61.0),
        ("station", 300.0),
    ],
)
def test_no_example_passes_close_early(name, closest):
    result = proxops.simulate(name)
    summary = result.summary
    others = [each for each in summary["warnings"] if "The scenario leaves out" not in each]
    assert (summary["success"], others) == (True, [])
    if closest is not None:
        assert summary["closest_pass_m"] == pytest.approx(closest, rel=0.05)
    else:  # the range must then fall all the way to the aim
        assert summary["closest_pass_m"] is None
        position, goal = result.state[:, :3], result.scenario.goal
        away = np.linalg.norm(position - goal.aim, axis=1) > goal.miss_tolerance
        ranges = np.linalg.norm(position[away], axis=1)
        assert (np.diff(ranges[ranges.argmax() :]) < 0.0).all()
