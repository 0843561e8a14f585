"""The rules' verdicts in words, for runs, comparisons and campaigns alike."""

from typing import Any

from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import metric, seconds
from proxops.scenario.scenario import Scenario
from proxops.words.aborts import has_aborted
from proxops.words.cards import Rows, Summary

REPORTED, NOT_BEGUN = "only reported", "not yet begun at the abort"


def is_enforced(verdict: Summary) -> bool:
    return bool(verdict.get("enforced", True))


def keeping(enforced: list[bool]) -> str:
    """The end of a headline, for rules that are so."""
    return f", keeping every {'' if all(enforced) else 'enforced '}rule" if any(enforced) else ""


def safely(verdicts: list[Summary]) -> str:
    """The word for a success, which is withheld if it broke a rule that is only reported."""
    reported = (each for each in verdicts if not is_enforced(each))
    broken = any(each.get("broken") or not each.get("kept", True) for each in reported)
    return " safely" if verdicts and not broken else ""


def reported_breaches(summary: Summary) -> list[str]:
    return [
        f"did not keep {rule['name']}, which is {REPORTED}"
        for rule in summary["rules"]
        if not (is_enforced(rule) or rule["kept"])
    ]


def state_of(verdict: Summary) -> str:
    if is_enforced(verdict):
        return "kept" if verdict["kept"] else "BROKEN"
    return f"{'kept' if verdict['kept'] else 'not kept'} ({REPORTED})"


def outcome_of(summary: Summary) -> str:
    if has_aborted(summary):
        return "aborted" if summary["abort_safe"] else "unsafe"
    return "arrived" if summary["success"] else "unsafe" if summary["arrived"] else "missed"


def broken_in(summary: Summary) -> list[Summary]:
    """The rules that a run broke, in order of time."""
    broken = (rule for rule in summary["rules"] if is_enforced(rule) and not rule["kept"])
    return sorted(broken, key=lambda rule: rule["time_s"])


def breach_phrase(summary: Summary) -> str:
    """The earliest of a run's breaches, and how many more there are. Empty with none."""
    if not (broken := broken_in(summary)):
        return ""
    rule, others = broken[0], len(broken) - 1
    excess = metric(-rule["margin"], rule["unit"], 3)
    more = f", and {others} more rule{'s' if others > 1 else ''}" if others else ""
    return f"broke {rule['name']} by {excess} at {seconds(rule['time_s'])}{more}"


def rule_rows(verdicts: list[Summary]) -> Rows:
    return [
        (
            rule["name"],
            f"{state_of(rule)}: margin "
            f"{metric(rule['margin'], rule['unit'], 3)} at {seconds(rule['time_s'])}",
        )
        if rule["margin"] is not None
        else (rule["name"], NOT_BEGUN)
        for rule in verdicts
    ]


def least_margin_lines(runs: list[Summary]) -> list[str]:
    """For each rule, how a gauntlet's runs kept it."""
    lines = []
    for verdicts in zip(*(run["rules"] for run in runs), strict=True):
        met = [pair for pair in zip(verdicts, runs, strict=True) if pair[0]["margin"] is not None]
        if not met:
            continue
        worst, run = min(met, key=lambda pair: pair[0]["margin"])
        lines.append(
            f"{worst['name']}{'' if is_enforced(worst) else f' ({REPORTED})'} "
            f"is broken in {sum(not each['kept'] for each in verdicts)}; its least "
            f"margin is {metric(worst['margin'], worst['unit'], 3)}, against {run['evader']}"
        )
    return lines


def breaches_of(scenario: Scenario, verdicts: list[dict[str, Any]], law: str) -> list[str]:
    """What it means that rules were broken, for a summary's `reasons`."""
    reasons = [
        rule.breach(metric(-verdict["margin"], rule.unit, 3), seconds(verdict["time_s"]))
        for rule, verdict in zip(scenario.rules, verdicts, strict=True)
        if rule.enforced and not verdict["kept"]
    ]
    if reasons and law in PURSUER_LAWS and not PURSUER_LAWS[law].keeps_rules:
        reasons.append(f'The {law} law does not steer by rules. pursuer.law = "planned" does.')
    return reasons
