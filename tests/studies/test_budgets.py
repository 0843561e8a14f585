"""Fuel and risk figures, set against campaigns that share no run with them."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import proxops
from proxops.campaign.statistics import exact_interval
from proxops.studies.check import card_of
from proxops.studies.tails import chance_over, exceeded_once_in
from proxops.words import plan as words

CASES = Path(__file__).parents[1] / "cases/fuel"


def case(name, overrides=None):
    return proxops.load(CASES / f"{name}.toml", overrides or {})


def spent_in(scenario):
    return proxops.run_campaign(scenario, workers=1).table["pursuer_delta_v_m_s"].to_numpy()


@pytest.mark.parametrize(
    ("law", "least", "most"),
    [(stats.expon, 0.8, 1.1), (stats.norm, 0.2, 0.8), (stats.uniform, 0, 0.1)],
)
def test_a_thousandth_tail_is_met_if_exponential_and_overstated_if_lighter(law, least, most):
    samples = law.rvs(size=(2000, 240), random_state=np.random.default_rng(1))
    assert least <= 1000 * law.sf([exceeded_once_in(each, 1000) for each in samples]).mean() < most


def test_a_chance_is_estimated_beyond_the_sample_and_counted_within_it():
    samples = stats.expon.rvs(size=(500, 240), random_state=np.random.default_rng(2))
    # Counting the doubt in the fit makes it err on the safe side.
    assert 1e-3 < np.median([chance_over(each, math.log(1000)) for each in samples]) < 2e-3
    assert np.mean([chance_over(each, math.log(4)) for each in samples]) == pytest.approx(
        0.25, rel=0.03
    )
    assert (chance_over(np.ones(1), 2.0), chance_over(np.ones(1), 0.0)) == (0.0, 1.0)


def test_no_run_exceeds_the_worst_case_or_the_budget():
    scenario = case("worst-case")
    spent, plan = spent_in(scenario), proxops.plan(scenario).summary
    worst = proxops.check(scenario).summary["worst_case_delta_v_m_s"]
    assert spent.max() <= plan["delta_v_budget_m_s"] <= worst
    assert plan["delta_v_expected_m_s"] == pytest.approx(spent.mean(), rel=0.1)
    burnt = 11.0 * (1.0 - math.exp(-plan["delta_v_budget_m_s"] / (45.0 * 9.80665)))
    assert plan["propellant_budget_kg"] == pytest.approx(burnt)


def test_the_worst_case_counts_the_pulses_that_a_weak_evader_stirs_up():
    scenario = case("stirred-pulses")
    budget = proxops.plan(scenario).summary["delta_v_budget_m_s"]
    assert spent_in(scenario).max() <= budget
    for law in ("random", "coast"):  # it covers every evader within the bound, whichever is named
        checked = proxops.check(scenario.with_overrides({"evader.law": law})).summary
        assert budget <= checked["worst_case_delta_v_m_s"]


def test_dispersions_that_break_a_rule_change_the_headlines_and_its_risk():
    scenario = case("thin-margin")
    plan, check = proxops.plan(scenario).summary, proxops.check(scenario).summary
    hull, *others = plan["rules"]
    broken = proxops.run_campaign(scenario, workers=1).summary["rules"][0]["broken"] / 600
    low, high = exact_interval(round(hull["risk"] * plan["flights"]), plan["flights"])
    assert hull["name"] == "keep_out.hull"
    assert 0.01 < low < broken < high
    assert max(rule["risk"] for rule in others) < 1e-3
    assert words.headline(plan).endswith("but a flight may break keep_out.hull")
    assert (
        card_of(scenario, check).headline
        == "Not guaranteed, owing to a risk of breaking keep_out.hull"
    )
    assert "dispersions break keep_out.hull" in check["warnings"][0]


def test_without_them_the_guarantee_stands_and_nothing_warns():
    scenario = case("thin-margin", {"campaign": None})
    plan, check = proxops.plan(scenario).summary, proxops.check(scenario).summary
    assert plan["rules"][0]["risk"] < 0.01
    assert card_of(scenario, check).headline.endswith("keeping every rule")
    assert plan["warnings"] == check["warnings"] == []


def test_a_thin_margin_against_an_evader_withholds_the_guarantee_and_names_the_rule():
    weak = {"evader.law": "random", "evader.max_acceleration": "0.1 µm/s^2", "campaign": None}
    check = proxops.check(case("thin-margin", weak)).summary
    assert check["trials_arrived"] == check["trials"]
    assert (check["verdict"], check["rules_at_risk"]) == ("reachable", ["keep_out.hull"])
    assert any("keep_out.hull" in text for text in check["warnings"])


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"thrusters.minimum_pulse": "20 ms"}, "the size of the shortest pulse"),
        ({"campaign.position_sigma": "10 m", "thrusters": None}, "the dispersed start"),
        ({"evader.law": "weave", "evader.max_acceleration": "2 mm/s^2"}, "matching the evader"),
        (
            {
                "navigation.position_sigma": "3 cm",
                "evader.max_acceleration": "1 mm/s^2",
                "thrusters": None,
            },
            "the sensors' noise",
        ),
    ],
)
def test_a_costly_flight_is_warned_of_with_its_cause(overrides, cause):
    warnings = proxops.plan(case("coarse-pulses", overrides)).summary["warnings"]
    assert any(f"That is owing to {cause}" in text for text in warnings)


def test_the_tank_does_not_cap_the_budget():
    plan = proxops.plan(proxops.load("cubesat", {"thrusters.propellant": "6 g"})).summary
    assert plan["propellant_kg"] < 0.006 < plan["propellant_budget_kg"]
    assert any("The budget is" in text for text in plan["warnings"])


@pytest.mark.parametrize(
    "thrust", [{}, {"pursuer.max_acceleration": None}], ids=["held", "impulsive"]
)
def test_the_legs_tile_the_approach_and_share_out_its_burns(thrust):
    passive = {"evader.law": "coast", "evader.max_acceleration": None, "campaign": None}
    plan = proxops.plan(proxops.load("station", passive | thrust))
    legs = plan.summary["legs"]
    assert [leg["name"].split()[0] for leg in legs] == ["to", "hold", "to", "hold", "to"]
    assert [leg["from_s"] for leg in legs] == [0.0, *(leg["until_s"] for leg in legs[:-1])]
    assert legs[-1]["until_s"] == plan.time[-1]
    assert sum(leg["delta_v_m_s"] for leg in legs) == pytest.approx(plan.summary["delta_v_m_s"])
    for leg in legs:
        inside = (plan.time[:-1] >= leg["from_s"]) & (plan.time[1:] <= leg["until_s"])
        held = np.linalg.norm(plan.acceleration[:-1], axis=1) * np.diff(plan.time)
        assert thrust or leg["delta_v_m_s"] == pytest.approx(held[inside].sum())
    assert plan.summary["delta_v_budget_m_s"] == pytest.approx(
        plan.summary["delta_v_m_s"] + plan.summary["abort_reserve_m_s"], rel=1e-3
    )


def test_a_check_offers_no_shortest_game_that_ignores_the_waypoints():
    scenario = case("thin-margin", {"campaign": None})
    check = proxops.check(scenario)
    assert check.summary["shortest_guaranteed_duration_s"] is None
    assert "Shortest" not in check._repr_html_()
    assert "Shortest game, rules aside" in proxops.check("docking")._repr_html_()


@pytest.mark.parametrize(("law", "shown"), [("game", True), ("reserve", False)])
def test_the_games_own_figures_are_shown_only_when_it_flies(law, shown):
    check = proxops.check(proxops.load("paper", {"pursuer.law": law}))
    assert ("eigenvalue" in check._repr_html_()) == shown
    assert check.summary["largest_eigenvalue_s"] > 0.0
