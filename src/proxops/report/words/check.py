"""A check in words."""

import math

from proxops.notation import metric
from proxops.report.words.cards import Rows, html_card
from proxops.report.words.run import span
from proxops.simulation.briefing import evader_bound
from proxops.studies.check import CheckResult
from proxops.studies.durations import SEARCH_ORBITS

_HEADLINES = {
    "guaranteed": "Guaranteed: the reserve law reaches any evader within its bound",
    "reachable": "Reachable: a coasting evader can be reached, but one that manoeuvres may escape",
    "unreachable": "Unreachable: no law reaches even a coasting evader with this thrust",
}


def headline(result: CheckResult) -> str:
    summary = result.summary
    cause, flown = summary["overruled_by"], summary["trials"]
    if cause is None:
        return _HEADLINES[summary["verdict"]]
    if not (missed := flown - summary["trials_arrived"]):
        return f"Reachable, but only just: a trial reached a coasting evader, thanks to {cause}"
    trials = f"{missed} of {flown} trials" if flown > 1 else "a trial against a coasting evader"
    return f"Not guaranteed: {trials} missed, owing to {cause}"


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
