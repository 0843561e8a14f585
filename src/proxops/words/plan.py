"""A plan in words."""

from proxops.notation import Sentence, burn_size, metric, seconds
from proxops.rules.leg import Leg
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Rows, Summary, Table, listed, notes_of
from proxops.words.handovers import handover_rows
from proxops.words.rules import is_enforced, keeping, rule_rows
from proxops.words.run import peak_row, span

NOT_FLOWN = Sentence("There is no budget, since the plan could not be flown. {reason}")
MISSES = Sentence("{missed} of {flights} flights of this plan missed the goal.")
BUDGET_OVER_THE_TANK = Sentence(
    "The budget is {delta_v:.3g} m/s, but thrusters.propellant gives only {tank:.3g} m/s. "
    "Carry more."
)
_CAUSES = {
    "noise": "the sensors' noise",
    "start": "the dispersed start",
    "thrust": "the errors in thrust",
    "forces": "the doubt in the forces",
    "evader": "matching the evader",
}
LOOSE_TRACKING = Sentence(
    "The tracker may be {error:.2 m} from the plan at the end, which is over game.miss_tolerance. "
    "It needs a shorter control period or better sensors."
)
OVER_THE_TANK = Sentence(
    "The plan takes {delta_v:.3g} m/s, but thrusters.propellant gives only {tank:.3g} m/s. "
    "Carry more, or allow more time."
)
SMALL_BURNS = Sentence(
    "No plan was found that keeps to pursuer.smallest_burn, and this one has {count} under it. "
    "Lower it, or give the rules more room."
)
OUTSPUN = Sentence(
    "The spin is too fast for the thrust: turning with the port while closing on it takes "
    "{needed:.3 m/s²}, and the pursuer has {assured:.3 m/s²} to spare."
)
SLOWER_SPIN = Sentence("There is a plan with a spin of {degrees:.2g} deg/s.")


def less_margin(rules: list[str]) -> str:
    doubt = f", so a flight may well break {listed(rules)}" if rules else ""
    return (
        f"No plan was found with the margins that these sensors need. This one has less{doubt}. "
        "It takes better sensors, a lower bound on the evader's thrust, or more room."
    )


def sensors_lack(keys: list[str], factor: int | None) -> str:
    if factor is None:
        return (
            f"Of the sensors' errors, {keys[0]} takes the most room. Better ones alone fall short."
        )
    return f"The sensors would do with {listed(keys)} {factor} times smaller."


def thin_back_off(rules: list[str]) -> str:
    return (
        f"The plan keeps {listed(rules)} by less than tracking errors may need, so a flight may "
        f"break {'it' if len(rules) == 1 else 'them'}. Ease the rules, or shorten "
        "simulation.control_period."
    )


def chance(risk: float) -> str:
    return "under 0.01%" if risk < 1e-4 else f"{float(f'{100.0 * risk:.2g}'):g}%"


def risks(scenario: Scenario, chances: list[float], at_risk: list[str]) -> list[str]:
    flights = "flights with the campaign's dispersions" if scenario.campaign else "flights"
    return [
        f"About {chance(risk)} of {flights} break {rule.name}. "
        + (
            "Widen its path_tolerance."
            if isinstance(rule, Leg)
            else "Ease that rule, or give it room."
        )
        for rule, risk in zip(scenario.rules, chances, strict=True)
        if rule.name in at_risk
    ]


def costly(scenario: Scenario, expected: float, planned: float, causes: list[str]) -> str:
    pulsed = scenario.thrusters and scenario.thrusters.minimum_pulse
    own = "the size of the shortest pulse" if pulsed else "following it with held commands"
    return (
        f"Flights will spend about {expected:.3g} m/s, where the plan takes {planned:.3g} m/s. "
        f"That is owing to {listed([_CAUSES.get(cause, own) for cause in causes])}."
    )


def headline(summary: Summary) -> str:
    if not summary["feasible"]:
        return "No plan exists" if summary["proven_infeasible"] else "No plan was found"
    count, kind = len(summary["burns"]), "impulse" if summary["impulsive"] else "burn"
    kept = keeping([is_enforced(rule) for rule in summary["rules"]])
    if at_risk := summary.get("rules_at_risk"):  # which an earlier release's plan lacks
        kept = f", but a flight may break {listed(at_risk)}"
    return f"Planned: {summary['delta_v_m_s']:.4g} m/s in {count} {kind}{'s' * (count != 1)}{kept}"


def card(scenario: Scenario, summary: Summary) -> Card:
    length, rows = span(scenario, scenario.game.duration), _rows(scenario, summary)
    about = f"least {scenario.pursuer.objective}, {length}, {scenario.simulation.dynamics} dynamics"
    success = None if summary.get("rules_at_risk") else summary["feasible"]
    return Card(scenario.name, about, headline(summary), success, rows, notes_of(summary))


def _rows(scenario: Scenario, summary: Summary) -> Rows:
    if not summary["feasible"]:
        return []
    rows = [
        ("Δv", f"{summary['delta_v_m_s']:.6g} m/s, if the evader coasts"),
        ("Lower bound", f"{summary['delta_v_floor_m_s']:.6g} m/s, by the goal and waypoints alone"),
    ]
    if summary["propellant_kg"] is not None:
        rows.append(("Propellant", f"{summary['propellant_kg']:.4g} kg"))
    if (budget := summary.get("delta_v_budget_m_s")) is not None:
        flights, propellant = summary["flights"], summary["propellant_budget_kg"]
        burnt = "" if propellant is None else f" ({propellant:.4g} kg)"
        mean = (
            f"the mean of {flights} flights" if flights > 1 else "since nothing is left to chance"
        )
        rows.append(("Expect", f"{summary['delta_v_expected_m_s']:.4g} m/s, {mean}"))
        rare = ", which one flight in a thousand exceeds" * (flights > 1)
        if reserve := summary.get("abort_reserve_m_s"):
            rare = f": {budget - reserve:.4g} m/s{rare}, and {reserve:.3g} m/s for an abort"
        rows.append(("Budget", f"{budget:.4g} m/s{burnt}{rare}"))
    for each in summary.get("costs", ()):
        share = each["delta_v_m_s"] / summary["delta_v_m_s"]
        rows.append((f"Cost of {each['cause']}", f"{each['delta_v_m_s']:.3g} m/s, or {share:.0%}"))
    if not summary["impulsive"]:
        rows.append(peak_row(scenario, summary["peak_acceleration_m_s2"]))
    for (name, text), rule in zip(rule_rows(summary["rules"]), summary["rules"], strict=True):
        is_odds = summary.get("flights", 0) > 1
        rows.append((name, f"{text}; risk {chance(rule['risk'])}" if is_odds else text))
    return rows + handover_rows(summary)


def leg_table(summary: Summary) -> Table:
    """Empty for an approach of one leg."""
    legs = summary.get("legs", [])
    return ["Leg", "From", "Until", "Δv"], [
        [
            leg["name"],
            seconds(leg["from_s"]),
            seconds(leg["until_s"]),
            metric(round(leg["delta_v_m_s"], 6), "m/s"),
        ]
        for leg in legs * (len(legs) > 1)
    ]


def burn_table(summary: Summary) -> Table:
    return ["Burn", "At", "For", "Δv", "R, m/s", "T, m/s", "N, m/s"], [
        [
            str(number),
            seconds(burn["time_s"]),
            seconds(burn["duration_s"]),
            burn_size(burn["delta_v_m_s"]),
            *(f"{round(part, 4) + 0.0:.4f}" for part in burn["vector_m_s"]),
        ]
        for number, burn in enumerate(summary["burns"], 1)
    ]
