"""Before flying: can it be done with this thrust, and against whom?"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from proxops.errors import InputError
from proxops.guidance.registry import PURSUER_LAWS, REPLACED
from proxops.runs.model_error import model_warnings
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation.assurance.beforehand import is_assured, warnings_beforehand
from proxops.simulation.assurance.specification import kept_rules
from proxops.simulation.expectations import evader_bound
from proxops.studies.chance import despite_chance, odds_behind
from proxops.studies.durations import SEARCH_ORBITS, shortest_duration
from proxops.studies.escape import escape_in
from proxops.studies.prediction import predict
from proxops.studies.verdict import verdict_on
from proxops.studies.worst_case import within_tank, worst_case
from proxops.words import check as words
from proxops.words.cards import Card, Summary
from proxops.words.guarantee import Flights, assumptions

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class CheckResult:
    """`summary` has the keys of `proxops check --json`."""

    scenario: Scenario
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"<CheckResult of {self.scenario.name!r}: {self.summary['verdict']}>"

    def _repr_html_(self) -> str:
        return card_of(self.scenario, self.summary).html()


def card_of(scenario: Scenario | None, summary: Summary) -> Card:
    return words.card(scenario, summary, evader_bound(scenario) if scenario else 0.0, SEARCH_ORBITS)


def check(scenario: Source, *, progress: Callable[[int, int], None] | None = None) -> CheckResult:
    """Judge whether arrival is assured, by the thrust in hand and by trial flights.

    `progress` is called with the trials done and the total.
    """
    given = load(scenario)
    scenario = given.without_aborts()
    for player in (scenario.pursuer, scenario.evader):
        if player.law == REPLACED:
            raise InputError(
                f'{player.heading()}.law is "{REPLACED}", and a check is of built-in laws. Set it '
                "to one. To try a pursuer's function against many evaders, use the gauntlet."
            )
    verdict, game = verdict_on(scenario, progress), predict(scenario)
    assured, delay, trials = verdict.assured, verdict.delay, verdict.trials
    worst_miss = float(trials.errors["miss_m"].max()) if trials.flown else math.nan
    escape = escape_in(scenario, verdict.least)
    odds = odds_behind(scenario) if verdict.name == "guaranteed" else None
    worst = worst_case(scenario, odds) if odds else None
    verdict = within_tank(scenario, verdict, worst)
    verdict, at_risk = despite_chance(scenario, verdict, odds) if odds else (verdict, [])
    warnings = [*scenario.warnings, *verdict.warnings, *[words.NO_ABORTS] * (scenario is not given)]
    if PURSUER_LAWS[scenario.pursuer.law].plays_game and scenario.simulation.dynamics != "linear":
        warnings += model_warnings(scenario, game.widest_separation)
    safety_filter = None
    if scenario.pursuer.safety_filter:
        warnings += warnings_beforehand(scenario)
        names = [rule.name for rule in kept_rules(scenario)]
        safety_filter = {"assured": is_assured(scenario), "keeps": names}
    flights = odds and Flights(
        odds.successes,
        len(odds.delta_v),
        max(
            (risk for rule, risk in zip(scenario.rules, odds.risks, strict=False) if rule.enforced),
            default=None,
        ),
    )
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        "verdict": verdict.name,
        "overruled_by": verdict.overruled_by,
        "trials": len(trials.flown),
        "trials_arrived": int(trials.arrived.sum()),
        "trials_worst_miss_m": worst_miss if math.isfinite(worst_miss) else None,
        "least_acceleration_m_s2": verdict.least,
        "assured_acceleration_m_s2": assured if math.isfinite(assured) else None,
        "shortest_guaranteed_duration_s": shortest_duration(scenario, assured),
        "worst_case_delta_v_m_s": worst and worst.delta_v,
        "worst_case_propellant_kg": worst and worst.propellant,
        "rules_at_risk": at_risk,
        "safety_filter": safety_filter,
        "escape_proven": escape.proven,
        "escape_left_open_by": escape.left_open_by,
        "free_speed_m_s": game.free_speed,
        "b_s": game.b,
        "largest_eigenvalue_s": float(game.largest_eigenvalue),
        "conjugate_margin": game.conjugate_margin,
        "game_peak_acceleration_m_s2": game.peak_acceleration,
        "game_delta_v_m_s": game.delta_v,
        "delay_miss_m": delay and delay.miss,
        "delay_speed_error_m_s": delay and delay.speed,
        "assumptions": assumptions(scenario, evader_bound(scenario) == 0.0, delay, flights),
        "warnings": list(dict.fromkeys(warnings)),
    }
    return CheckResult(given, summary)
