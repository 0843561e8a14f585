"""A plan in words."""

from proxops.notation import Sentence, metric, seconds
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Rows, Summary, Table, notes_of
from proxops.words.rules import rule_rows
from proxops.words.run import span

LESS_MARGIN = (
    "No plan was found with the margins that these sensors need. This one has less, so a "
    "flight may well break a rule. It takes better sensors, a lower bound on the evader's thrust, "
    "or more room."
)
THIN_BACK_OFF = (
    "The plan keeps every rule, but not by as much as tracking errors may need, so a "
    "flight may break one. Ease the rules, or shorten simulation.control_period."
)
LOOSE_TRACKING = Sentence(
    "The tracker may be {error:.2 m} from the plan at the end, which is over game.miss_tolerance. "
    "It needs a shorter control period or better sensors."
)
OVER_THE_TANK = Sentence(
    "The plan takes {delta_v:.3g} m/s, but thrusters.propellant gives only {tank:.3g} m/s. "
    "Carry more, or allow more time."
)
OUTSPUN = Sentence(
    "The spin is too fast for the thrust: turning with the port while closing on it takes "
    "{needed:.3 m/s²}, and the pursuer has {assured:.3 m/s²} to spare."
)
SLOWER_SPIN = Sentence("There is a plan with a spin of {degrees:.2g} deg/s.")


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
