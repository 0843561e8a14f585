"""A plan in words."""

from proxops.notation import metric, seconds
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Rows, Summary, Table, notes_of
from proxops.words.rules import rule_rows
from proxops.words.run import span


def headline(summary: Summary) -> str:
    if not summary["feasible"]:
        return "No plan exists" if summary["proven_infeasible"] else "No plan was found"
    count, kind = len(summary["burns"]), "impulse" if summary["impulsive"] else "burn"
    kept = ", keeping every rule" if summary["rules"] else ""
    return f"Planned: {summary['delta_v_m_s']:.4g} m/s in {count} {kind}{'s' * (count != 1)}{kept}"


def card(scenario: Scenario, summary: Summary) -> Card:
    length, rows = span(scenario, scenario.game.duration), _rows(scenario, summary)
    about = f"least {scenario.pursuer.objective}, {length}, {scenario.simulation.dynamics} dynamics"
    return Card(
        scenario.name, about, headline(summary), summary["feasible"], rows, notes_of(summary)
    )


def _rows(scenario: Scenario, summary: Summary) -> Rows:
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


def burn_table(summary: Summary) -> Table:
    return ["Burn", "At", "For", "Δv", "R, m/s", "T, m/s", "N, m/s"], [
        [
            str(number),
            seconds(burn["time_s"]),
            seconds(burn["duration_s"]),
            metric(burn["delta_v_m_s"], "m/s"),
            *(f"{round(part, 4) + 0.0:.4f}" for part in burn["vector_m_s"]),
        ]
        for number, burn in enumerate(summary["burns"], 1)
    ]
