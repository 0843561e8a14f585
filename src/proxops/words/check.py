"""A check in words."""

from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import metric, seconds
from proxops.rules.waypoint import Waypoint
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Rows, Summary, listed
from proxops.words.rules import keeping
from proxops.words.run import span
from proxops.words.safety_filter import start_rows

# What may overrule the inequality on thrust, besides the cause of a missed trial.
ONLY_JUST = "the tolerances, or thrust that grows as mass is spent"
RULES_IGNORED, NO_PLAN = "rules that the law ignores", "the want of a plan"
NO_MARGIN = "the want of a margin for the sensors"
NO_RANGE = "the want of a range to an evader that may thrust"
FILTERED = "the safety filter, which moves the pursuer off its plan"
SMALL_TANK = "too little propellant for the worst case"
NO_ABORTS = "A check leaves out aborts and stuck thrusters. `proxops safety` judges those."
DISPERSIONS = "the campaign's dispersions"
TOO_FAST = "a spin too fast for the thrust"

# What may leave the question of escape open.
NO_BOUND = "an evader with no bound"
NONLINEAR = "nonlinear dynamics"
CIRCULAR_MODEL = "the circular model"
SPIN = "the evader's spin"
ELLIPSE = "a goal on an ellipse"
COMMANDED_SPEED = "the commanded speed"
EXTRA_THRUST = "thrust beyond the pursuer's bound"
THIN_MARGIN = "the tolerances and the control period"

_HEADLINES = {
    "guaranteed": "Guaranteed: the reserve law reaches any evader within its bound",
    "reachable": "Reachable: a coasting evader can be reached, but one that manoeuvres may escape",
    "unreachable": "Unreachable: no law reaches even a coasting evader with this thrust",
}


def risk_to(rules: list[str]) -> str:
    return f"a risk of breaking {listed(rules)}"


def card(scenario: Scenario | None, summary: Summary, evader_bound: float, orbits: float) -> Card:
    """`orbits` is how far the search for a guaranteed game went.

    A check that an earlier release saved has no scenario, and fewer keys.
    """
    rows, good = _rows(summary, scenario, evader_bound, orbits), summary["verdict"] == "guaranteed"
    notes = _notes(summary, _plays_game(scenario))
    return Card(summary["name"], "", headline(summary, scenario), good, rows, notes)


def headline(summary: Summary, scenario: Scenario | None) -> str:
    if scenario is None:
        return _HEADLINES[summary["verdict"]]
    cause, flown, law = summary["overruled_by"], summary["trials"], scenario.pursuer.law
    if summary["verdict"] == "guaranteed" and PURSUER_LAWS[law].keeps_rules:
        kept = keeping([rule.enforced for rule in scenario.rules])
        return f"Guaranteed: the {law} law reaches any evader within its bound{kept}"
    if (summary["verdict"], cause, summary["escape_proven"]) == ("reachable", None, True):
        return "Reachable: a coasting evader can be reached, but the escape evader never can"
    if cause is None:
        return _HEADLINES[summary["verdict"]]
    if cause == RULES_IGNORED:
        return f'Not guaranteed: the {law} law ignores the rules. Set pursuer.law = "planned"'
    if cause == NO_PLAN:
        return "Not guaranteed: no plan was found that keeps the rules with the thrust left over"
    if cause != ONLY_JUST and summary["trials_arrived"] == flown:
        return f"Not guaranteed, owing to {cause}"
    if cause == ONLY_JUST:
        return f"Reachable, but only just: a trial reached a coasting evader, thanks to {cause}"
    missed = flown - summary["trials_arrived"]
    trials = f"{missed} of {flown} trials" if flown > 1 else "a trial against a coasting evader"
    return f"Not guaranteed: {trials} failed, owing to {cause}"


def _rows(summary: Summary, scenario: Scenario | None, evader_bound: float, orbits: float) -> Rows:
    assured = summary["assured_acceleration_m_s2"]
    rows = [("Least acceleration", metric(summary["least_acceleration_m_s2"], "m/s²"))]
    if scenario is not None:
        rows.append(("Pursuer's bound", metric(scenario.pursuer.bound, "m/s²")))
        rows.append(("Evader's bound", metric(evader_bound, "m/s²")))
    rows.append(("Left over", "unlimited" if assured is None else metric(assured, "m/s²")))
    if summary.get("trials"):
        worst = metric(summary["trials_worst_miss_m"], "m", 3)
        arrived = f"{summary['trials_arrived']} of {summary['trials']} arrived"
        rows.append(("Trials", f"{arrived}; worst miss {worst}"))
    rows += start_rows(summary)
    if "escape_proven" in summary:
        rows.append(("Escape", _escape(summary)))
    if (delta_v := summary.get("worst_case_delta_v_m_s")) is not None:
        propellant = summary["worst_case_propellant_kg"]
        burnt = "" if propellant is None else f" ({propellant:.4g} kg of propellant)"
        rows.append(("Worst-case Δv", f"{delta_v:.4g} m/s{burnt}"))
    rows += _shortest_game(summary, scenario, orbits)
    return rows + (_game_rows(summary) if _plays_game(scenario) else [])


def _plays_game(scenario: Scenario | None) -> bool:
    return scenario is None or PURSUER_LAWS[scenario.pursuer.law].plays_game


def _shortest_game(summary: Summary, scenario: Scenario | None, orbits: float) -> Rows:
    shortest, rules = (
        summary["shortest_guaranteed_duration_s"],
        scenario.enforced_rules if scenario else (),
    )
    if any(isinstance(rule, Waypoint) for rule in rules):
        return []
    soonest = f"none up to {orbits:g} orbits"
    if shortest is not None:
        soonest = seconds(shortest) if scenario is None else span(scenario, shortest)
    elif not summary["assured_acceleration_m_s2"]:
        soonest = "none, with no thrust left over"
    return [("Shortest game, rules aside" if rules else "Shortest guaranteed game", soonest)]


def _game_rows(summary: Summary) -> Rows:
    b, margin = summary["b_s"], summary["conjugate_margin"]
    conjugate = "not at risk" if margin is None else f"{margin:.3g} (0 is none)"
    return [
        ("Free speed", f"{summary['free_speed_m_s']:.4g} m/s"),
        ("b", "not finite" if b is None else f"{b:.6g} s"),
        ("Largest eigenvalue", f"{summary['largest_eigenvalue_s']:.6g} s"),
        ("Conjugate-point margin", conjugate),
        ("Game law's peak thrust", metric(summary["game_peak_acceleration_m_s2"], "m/s²")),
        ("Game law's Δv", f"{summary['game_delta_v_m_s']:.4g} m/s"),
    ]


def _escape(summary: Summary) -> str:
    if summary["escape_proven"]:
        return "proven: the escape evader beats every pursuer"
    if cause := summary["escape_left_open_by"]:
        return f"left open by {cause}"
    return "not by thrust alone: enough is left over"


def _notes(summary: Summary, plays_game: bool) -> list[str]:
    notes, left_open_by = [], summary.get("escape_left_open_by")
    if left_open_by == NO_BOUND:
        notes.append("Nothing is guaranteed against an evader with no evader.max_acceleration.")
    if left_open_by == COMMANDED_SPEED:
        notes.append(
            "With a speed but no direction the pursuer may choose how to arrive, and no one "
            'manoeuvre is proven to deny it every way. Fly evader.law = "escape" to see.'
        )
    notes += [_b_explained(summary)] * plays_game
    notes += [f"Assumption: {text}" for text in summary["assumptions"]]
    return notes + [f"Warning: {text}" for text in summary["warnings"]]


def _b_explained(summary: Summary) -> str:
    b = summary["b_s"]
    if b is None:
        here = "no single weight acts on the speed"
    elif b == 0.0:
        here = "the arrival velocity is fixed, which makes b zero"
    else:
        here = "it must brake" if b < 0.0 else "it must add speed"
    return (
        "b sets the game law's weight on the arrival speed: a negative b brakes from the free "
        "speed, and a positive one adds to it. The eigenvalue says how cheaply thrust changes the "
        "arrival velocity, in the easiest direction. A positive b must stay above it, or the game "
        f"has no saddle point. Here {here}."
    )
