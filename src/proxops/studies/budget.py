"""What a plan will cost to fly: leg by leg, on average, and at most."""

from itertools import pairwise
from typing import Any

import numpy as np

from proxops.approach.problem import Path
from proxops.approach.task import Task
from proxops.errors import InputError
from proxops.guidance.registry import PURSUER_LAWS
from proxops.rules.waypoint import Waypoint
from proxops.scenario.scenario import Scenario
from proxops.simulation.actuators import tank_delta_v
from proxops.studies.odds import (
    Odds,
    costs_by_cause,
    odds_of,
    sample_of,
    spent_if_noisier,
    without_tank,
)
from proxops.studies.tails import exceeded_once_in
from proxops.words import plan as words

_BUDGET = 1000  # flights, of which one may exceed it
_NOISIER, _AS_RARE = 4.0 / 3.0, 0.97  # with this much noise, this quantile is about as rare
_COSTLY = 1.4  # times the plan's Δv
_LESSER_CAUSE = 0.4  # of the greatest: a cause that costs less goes unnamed


def legs_of(path: Path) -> list[dict[str, Any]]:
    """An impulse that begins a hold counts toward the leg before, and one that ends it the next."""
    task, mesh, ends = path.problem.task, path.problem.mesh, [("", 0.0, False)]
    for each in sorted(task.rules_of(Waypoint), key=lambda each: each.window):
        opens, closes = each.window
        ends += [(f"to {each.name}", opens, False), (f"hold at {each.name}", closes, True)]
    ends.append(("to the goal", task.duration, False))
    spans = [(name, a, b, holds) for (_, a, _), (name, b, holds) in pairwise(ends) if b > a]
    edges = [np.nextafter(until, 0.0) if holds else until for _, _, until, holds in spans[:-1]]
    leg = np.searchsorted(edges, mesh.middles)
    spent = np.bincount(leg, path.sizes, len(spans))
    return [
        {"name": name, "from_s": opens, "until_s": closes, "delta_v_m_s": delta_v}
        for (name, opens, closes, _), delta_v in zip(spans, spent.tolist(), strict=True)
    ]


def flown_figures(
    scenario: Scenario, path: Path, kept: list[bool]
) -> tuple[dict[str, Any], list[float | None], list[str]]:
    """Keys of the plan's summary, each rule's risk, and warnings. The plan has `kept` some."""
    task, unknown = path.problem.task, [None] * len(scenario.rules)
    reserve = scenario.abort.reserve(scenario.thrusts_by_axes) if scenario.abort else 0.0
    scenario = scenario.without_aborts()
    try:
        if _is_flown_exactly(scenario, task):
            odds = Odds(np.array([path.delta_v]), 1, 0, [float(not each) for each in kept], [])
            noisier = odds.delta_v
        else:
            tracked = _as_tracked(scenario, task.period)
            odds = odds_of(tracked, batch := sample_of(tracked))
            noisier = spent_if_noisier(tracked, batch, _NOISIER)
    except InputError as refusal:
        return {}, [*unknown], [words.NOT_FLOWN(reason=str(refusal))]
    if not np.isfinite(odds.delta_v).all():
        return {}, [*unknown], [words.NOT_FLOWN(reason="A flight diverged.")]

    expected, budget = float(odds.delta_v.mean()), exceeded_once_in(odds.delta_v, _BUDGET)
    budget = max(budget, float(np.quantile(noisier, _AS_RARE, method="higher"))) + reserve
    figures = {
        "delta_v_expected_m_s": expected,
        "delta_v_budget_m_s": budget,
        "propellant_budget_kg": scenario.pursuer.propellant_for(budget),
        "abort_reserve_m_s": reserve,
        "flights": len(odds.delta_v),
        "rules_at_risk": odds.at_risk,
    }
    warnings = words.risks(scenario, odds.risks, odds.at_risk)
    warnings += [words.MISSES(missed=odds.missed, flights=len(odds.delta_v))] * (odds.missed > 0)
    if path.delta_v <= (tank := tank_delta_v(scenario)) < budget:
        warnings.append(words.BUDGET_OVER_THE_TANK(delta_v=budget, tank=tank))
    if expected > max(_COSTLY * path.delta_v, 1e-3 * task.goal.speed_tolerance):
        costs = costs_by_cause(tracked, batch, path.delta_v, expected)
        least = _LESSER_CAUSE * max(costs.values())
        named = [cause for cause in sorted(costs, key=lambda c: -costs[c]) if costs[cause] >= least]
        warnings.append(words.costly(scenario, expected, path.delta_v, named))
    return figures, [*odds.risks], warnings


def _is_flown_exactly(scenario: Scenario, task: Task) -> bool:
    """Whether a flight could only repeat what the judge has already seen."""
    pursuer = scenario.pursuer
    hardware = scenario.navigation or scenario.thrusters or scenario.campaign
    is_off = (
        scenario.plan
        or scenario.followed
        or pursuer.thrust_scale != 1.0
        or any(pursuer.pointing_error)
    )
    return not (hardware or task.evader_bound or (is_off and not task.impulsive))


def _as_tracked(scenario: Scenario, period: float) -> Scenario:
    if not PURSUER_LAWS[scenario.pursuer.law].tracks_plan:
        overrides = {"pursuer.law": "planned", "simulation.control_period": f"{period!r} s"}
        scenario = scenario.self_contained().with_overrides(overrides)
    return without_tank(scenario)
