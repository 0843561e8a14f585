"""What noise and dispersions do to a guarantee, which is itself about the evader."""

import dataclasses

from proxops.guidance.registry import PURSUER_LAWS
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import approach_for, task_of, thin_rules
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import evader_bound
from proxops.simulation.sampling import Batch
from proxops.studies.odds import Odds, odds_of, sample_of, without_tank
from proxops.studies.trials import as_guaranteed
from proxops.studies.verdict import Verdict
from proxops.words import plan as words
from proxops.words.check import DISPERSIONS, risk_to
from proxops.words.guarantee import DISPERSED_MISSES


def guaranteed_sample(scenario: Scenario) -> Batch:
    """The scenario's dispersions, but for the loss of thrust, which no guarantee covers."""
    batch = sample_of(scenario)
    nominal = Runs.nominal(scenario, len(batch.runs))
    return batch._replace(runs=dataclasses.replace(batch.runs, fails_at=nominal.fails_at))


def odds_behind(scenario: Scenario) -> Odds:
    return odds_of(without_tank(as_guaranteed(scenario)), guaranteed_sample(scenario))


def despite_chance(scenario: Scenario, verdict: Verdict, odds: Odds) -> tuple[Verdict, list[str]]:
    """No guarantee stands if a flight may break a rule, or if the dispersions make one miss.

    The rules at risk come second.
    """
    at_risk, warnings = odds.at_risk, verdict.warnings
    if PURSUER_LAWS[scenario.pursuer.law].tracks_plan:
        plan = approach_for(task_of(scenario)).plan
        thin = thin_rules(plan) if plan else []
        if evader_bound(scenario) == 0.0:  # the flights have then tried all that can happen
            warnings = [text for text in warnings if text != words.thin_back_off(thin)]
        else:
            at_risk = list(dict.fromkeys([*at_risk, *thin]))
        warnings = [*words.risks(scenario, odds.risks, odds.at_risk), *warnings]
    cause = risk_to(at_risk) if at_risk else None
    if scenario.campaign is not None and odds.missed:
        warnings = [DISPERSED_MISSES(missed=odds.missed, flights=len(odds.delta_v)), *warnings]
        cause = cause or DISPERSIONS
    if cause and verdict.name == "guaranteed":
        verdict = verdict._replace(name="reachable", overruled_by=cause)
    return verdict._replace(warnings=warnings), at_risk
