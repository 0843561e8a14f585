"""What it means that a rule was broken, for a summary's `reasons`."""

from typing import Any

from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import metric, seconds
from proxops.rules.corridor import Corridor
from proxops.rules.keep_out import KeepOut
from proxops.rules.rule import Rule
from proxops.rules.speed_limit import SpeedLimit
from proxops.scenario.scenario import Scenario


def breaches_of(scenario: Scenario, verdicts: list[dict[str, Any]], law: str) -> list[str]:
    reasons = [
        _sentence(rule, metric(-verdict["margin"], rule.unit, 3), seconds(verdict["time_s"]))
        for rule, verdict in zip(scenario.rules, verdicts, strict=True)
        if not verdict["kept"]
    ]
    if reasons and law in PURSUER_LAWS and not PURSUER_LAWS[law].keeps_rules:
        reasons.append(f'The {law} law does not steer by rules. pursuer.law = "planned" does.')
    return reasons


def _sentence(rule: Rule, excess: str, time: str) -> str:
    if isinstance(rule, KeepOut) and rule.drift_time:
        return (
            f"Had thrust stopped at {time}, the pursuer would have been {excess} inside "
            f"{rule.name} within {seconds(rule.drift_time)}."
        )
    if isinstance(rule, KeepOut):
        return f"At {time} the pursuer was {excess} inside {rule.name}."
    if isinstance(rule, Corridor):
        return f"At {time} the pursuer was {excess} outside the corridor, and within its range."
    if isinstance(rule, SpeedLimit):
        return f"At {time} the pursuer was {excess} over speed_limit."
    return f"At {time} the pursuer was {excess} beyond the tolerance of {rule.name}."
