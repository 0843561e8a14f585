"""A plan in words."""

from proxops.notation import metric, seconds
from proxops.scenario.scenario import Scenario
from proxops.studies.plan import PlanResult
from proxops.words.cards import Rows, Summary, html_card, notes_of
from proxops.words.rules import rule_rows
from proxops.words.run import span

BURN_HEADER = ["Burn", "At", "For", "Δv", "R, m/s", "T, m/s", "N, m/s"]


def headline(summary: Summary) -> str:
    if not summary["feasible"]:
        return "No plan exists" if summary["proven_infeasible"] else "No plan was found"
    count, kind = len(summary["burns"]), "impulse" if summary["impulsive"] else "burn"
    kept = ", keeping every rule" if summary["rules"] else ""
    return f"Planned: {summary['delta_v_m_s']:.4g} m/s in {count} {kind}{'s' * (count != 1)}{kept}"


def about(scenario: Scenario) -> str:
    length = span(scenario, scenario.game.duration)
    return f"least {scenario.pursuer.objective}, {length}, {scenario.simulation.dynamics} dynamics"


def plan_rows(result: PlanResult) -> Rows:
    scenario, summary = result.scenario, result.summary
    if not summary["feasible"]:
        return []
    rows = [
        ("Δv", f"{summary['delta_v_m_s']:.6g} m/s, if the evader coasts"),
        ("Lower bound", f"{summary['delta_v_floor_m_s']:.6g} m/s, by the goal and waypoints alone"),
    ]
    if summary["propellant_kg"] is not None:
        rows.append(("Propellant", f"{summary['propellant_kg']:.4g} kg"))
    if not summary["impulsive"]:
        peak = metric(summary["peak_acceleration_m_s2"], "m/s²", 3)
        rows.append(("Peak thrust", f"{peak} (bound {metric(scenario.pursuer.bound, 'm/s²', 3)})"))
    return rows + rule_rows(summary["rules"])


def burn_rows(summary: Summary) -> list[list[str]]:
    return [
        [
            str(number),
            seconds(burn["time_s"]),
            seconds(burn["duration_s"]),
            metric(burn["delta_v_m_s"], "m/s"),
            *(f"{round(part, 4) + 0.0:.4f}" for part in burn["vector_m_s"]),
        ]
        for number, burn in enumerate(summary["burns"], 1)
    ]


def plan_html(result: PlanResult) -> str:
    scenario, summary = result.scenario, result.summary
    subheading = f"{scenario.name}: {about(scenario)}"
    return html_card(headline(summary), subheading, plan_rows(result), notes_of(summary))
