"""Scenarios whose guarantee, warning or diagnosis is easy to get wrong."""

from pathlib import Path

import pytest

import proxops
from proxops.words.check import headline

TESTS = Path(__file__).parents[1]
ONLY_FLEE_ESCAPES = (101_042, 101_828, 102_665)  # seeds at which no scripted evader does


def case(name, overrides=None):
    return proxops.load(TESTS / "cases" / "guarantee" / f"{name}.toml", overrides)


@pytest.mark.parametrize(
    ("name", "overrides", "delta_v"),
    [
        ("long-phasing", {}, 0.57),
        ("evader-changes-orbit", {}, None),
        ("j2-eccentric", {}, None),
        ("few-periods", {}, None),
        ("passive-target", {}, 2.33),
        *(("loose-tolerance", {"game.miss_tolerance": f"{m} m"}, None) for m in (0.1, 1, 10)),
    ],
)
def test_it_is_guaranteed_and_arrives_well_inside_the_tolerance(name, overrides, delta_v):
    scenario = case(name, overrides)
    check, run = proxops.check(scenario).summary, proxops.simulate(scenario).summary
    assert (check["verdict"], check["warnings"]) == ("guaranteed", [])
    assert (run["success"], run["warnings"]) == (True, [])
    assert run["miss_m"] < 0.2 * scenario.game.miss_tolerance
    assert delta_v is None or run["pursuer_delta_v_m_s"] == pytest.approx(delta_v, rel=0.01)


@pytest.mark.parametrize("periods", [2, 3, 2.4, 2.6])
@pytest.mark.parametrize("dynamics", ["linear", "j2"])
def test_two_held_commands_are_enough(periods, dynamics):
    few = {"simulation.control_period": f"{120 / periods} s", "simulation.dynamics": dynamics}
    assert proxops.simulate(case("few-periods", few)).summary["miss_m"] < 0.02


def test_one_held_command_is_not_and_the_headline_says_why():
    result = proxops.check(case("few-periods", {"simulation.control_period": "120 s"}))
    assert result.summary["verdict"] == "reachable"
    assert headline(result.summary, result.scenario).startswith("Not guaranteed")
    assert "the control period" in headline(result.summary, result.scenario)


def test_coarse_sensors_withhold_the_guarantee():
    result = proxops.check(case("coarse-sensors"))
    assert result.summary["verdict"] == "reachable"
    assert "navigation noise" in headline(result.summary, result.scenario)
    assert "noise is too large for the tolerance" in result.summary["warnings"][0]


def test_a_trial_that_arrives_overrules_unreachable():
    loose = {"game.miss_tolerance": "6 km", "game.speed_tolerance": "1 m/s"}
    summary = proxops.check(case("unreachable", loose)).summary
    assert summary["verdict"] == "reachable"
    assert "tolerances" in summary["overruled_by"]


@pytest.mark.parametrize("judge", [proxops.simulate, proxops.check])
def test_a_linear_delta_v_that_is_far_out_is_flagged(judge):
    (warning,) = judge(case("linear-delta-v")).summary["warnings"]
    assert "0.536 m/s" in warning
    assert "0.863 m/s" in warning


def test_it_is_flagged_for_a_function_too_without_flying_that_twice():
    scenario, times = case("linear-delta-v"), []
    law = proxops.Controller(scenario)
    run = proxops.simulate(scenario, pursuer=lambda t, x: times.append(t) or law(t, x)).summary
    assert "True gravity may change" in run["warnings"][0]
    assert times.count(0.0) == 1


def test_a_passive_target_is_one_with_a_bound_of_zero_unless_a_function_flies_it():
    passive = proxops.simulate(case("passive-target"))
    zero = proxops.simulate(case("passive-target", {"evader.max_acceleration": "0 m/s2"}))
    assert (passive.state == zero.state).all()
    flown = proxops.simulate(case("passive-target"), evader=lambda time, state: [0, 0, 0])
    assert "not guaranteed" in flown.summary["warnings"][0]


@pytest.mark.parametrize(
    ("name", "overrides", "cause"),
    [
        ("unreachable", {}, "1/2,500 of the thrust"),
        ("continuous-no-cause", {}, "overcorrects"),
        ("coarse-sensors", {}, "navigation noise"),
        ("few-periods", {"simulation.control_period": "120 s"}, "120 s is too long"),
        ("few-periods", {"pursuer.thrust_scale": 0.6}, "pursuer.thrust_scale"),
        (
            "long-phasing",
            {"pursuer.law": "one-sided", "pursuer.max_acceleration": "0.02 mm/s2"},
            "leaves out part of gravity",
        ),
        (
            "passive-target",
            {"evader.law": "flee", "evader.max_acceleration": "0.099 m/s2"},
            "Matching the evader leaves",
        ),
    ],
)
def test_a_miss_names_its_own_cause_and_no_other(name, overrides, cause):
    reasons = " ".join(proxops.simulate(case(name, overrides)).summary["reasons"])
    assert cause in reasons
    assert ("is too long" in reasons) == ("too long" in cause)


def test_no_clean_guarantee_is_broken_in_a_slice_of_the_sweep(monkeypatch):
    monkeypatch.syspath_prepend(TESTS.parent / "benchmarks")
    import guarantees

    findings = [guarantees.examine(seed) for seed in (*range(50_000, 50_020), *ONLY_FLEE_ESCAPES)]
    assert [each for each in findings if each.escaped] == []
    assert sum(each.clean for each in findings) >= 5
