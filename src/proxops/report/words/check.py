"""A check in words."""

import math

from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import metric
from proxops.report.words.cards import Rows, html_card
from proxops.report.words.run import span
from proxops.simulation.expectations import evader_bound
from proxops.studies.check import CheckResult
from proxops.studies.durations import SEARCH_ORBITS
from proxops.studies.verdict import NO_PLAN, ONLY_JUST, RULES_IGNORED

_HEADLINES = {
    "guaranteed": "Guaranteed: the reserve law reaches any evader within its bound",
    "reachable": "Reachable: a coasting evader can be reached, but one that manoeuvres may escape",
    "unreachable": "Unreachable: no law reaches even a coasting evader with this thrust",
}


def headline(result: CheckResult) -> str:
    summary = result.summary
    cause, flown = summary["overruled_by"], summary["trials"]
    law = result.scenario.pursuer.law
    if summary["verdict"] == "guaranteed" and PURSUER_LAWS[law].keeps_rules:
        kept = ", keeping every rule" if result.scenario.rules else ""
        return f"Guaranteed: the {law} law reaches any evader within its bound{kept}"
    if cause is None:
        return _HEADLINES[summary["verdict"]]
    if cause == RULES_IGNORED:
        return f'Not guaranteed: the {law} law ignores the rules. Set pursuer.law = "planned"'
    if cause == NO_PLAN:
        return "Not guaranteed: no plan was found that keeps the rules with the thrust left over"
    if cause == ONLY_JUST:
        return f"Reachable, but only just: a trial reached a coasting evader, thanks to {cause}"
    missed = flown - summary["trials_arrived"]
    trials = f"{missed} of {flown} trials" if flown > 1 else "a trial against a coasting evader"
    return f"Not guaranteed: {trials} failed, owing to {cause}"


def check_rows(result: CheckResult) -> Rows:
    scenario, summary = result.scenario, result.summary
    shortest, margin = summary["shortest_guaranteed_duration_s"], summary["conjugate_margin"]
    assured, b = summary["assured_acceleration_m_s2"], summary["b_s"]
    soonest = (
        f"none up to {SEARCH_ORBITS:g} orbits" if assured else "none, with no thrust left over"
    )
    if shortest is not None:
        soonest = span(scenario, shortest)
    worst = metric(summary["trials_worst_miss_m"], "m", 3)
    return [
        ("Least acceleration", metric(summary["least_acceleration_m_s2"], "m/s²")),
        ("Pursuer's bound", metric(scenario.pursuer.bound, "m/s²")),
        ("Evader's bound", metric(evader_bound(scenario), "m/s²")),
        ("Left over", "unlimited" if assured is None else metric(assured, "m/s²")),
        (
            "Trials",
            f"{summary['trials_arrived']} of {summary['trials']} arrived; worst miss {worst}",
        ),
        ("Shortest guaranteed game", soonest),
        ("Free speed", f"{summary['free_speed_m_s']:.4g} m/s"),
        ("b", "not finite" if b is None else f"{b:.6g} s"),
        ("Largest eigenvalue", f"{summary['largest_eigenvalue_s']:.6g} s"),
        (
            "Conjugate-point margin",
            "not at risk" if margin is None else f"{margin:.3g} (0 is none)",
        ),
        ("Game law's peak thrust", metric(summary["game_peak_acceleration_m_s2"], "m/s²")),
        ("Game law's Δv", f"{summary['game_delta_v_m_s']:.4g} m/s"),
    ]


def check_notes(result: CheckResult) -> list[str]:
    summary = result.summary
    notes = [f"Assumption: {text}" for text in summary["assumptions"]]
    if math.isinf(evader_bound(result.scenario)):
        notes.insert(0, "Nothing is guaranteed against an evader with no evader.max_acceleration.")
    return notes + [f"Warning: {text}" for text in summary["warnings"]]


def check_html(result: CheckResult) -> str:
    return html_card(
        headline(result), result.scenario.name, check_rows(result), check_notes(result)
    )
