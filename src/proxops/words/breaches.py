"""What it means that a rule was broken, for a summary's `reasons`."""

from typing import Any

from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import metric, seconds
from proxops.scenario.scenario import Scenario


def breaches_of(scenario: Scenario, verdicts: list[dict[str, Any]], law: str) -> list[str]:
    reasons = [
        rule.breach(metric(-verdict["margin"], rule.unit, 3), seconds(verdict["time_s"]))
        for rule, verdict in zip(scenario.rules, verdicts, strict=True)
        if not verdict["kept"]
    ]
    if reasons and law in PURSUER_LAWS and not PURSUER_LAWS[law].keeps_rules:
        reasons.append(f'The {law} law does not steer by rules. pursuer.law = "planned" does.')
    return reasons
