"""A safety review in words."""

import math

from proxops.notation import Sentence, metric, seconds
from proxops.scenario.abort_table import Abort
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Rows, Summary, Table, notes_of
from proxops.words.run import setting, span

FAILURES = {"thrust_lost": "Thrust lost", "abort": "Abort", "stuck_on": "Stuck on, then abort"}
NO_THRUST_TO_STICK = (
    "The pursuer's thrust has no bound, so no moment is safe with a thruster stuck on. Give "
    "pursuer.max_acceleration, or pursuer.thrust and pursuer.mass."
)
MAY_NOT_NOTICE = (
    "The monitor may not tell a stuck thruster from the evader's own thrust, or within so long a "
    "control period. The law then takes it for a disturbance, and there is no abort."
)
ONE_FAILURE = "A review judges one failure at a time, so its aborts take no notice of fails_at."
APPROACH_FAILS = Sentence(
    "With no failure at all, {failed} of {flights} flights miss the goal or break a rule. The "
    "review is of the path that they fly."
)
NO_RESERVE = Sentence(
    "From {when:time}, the tank of {tank:.3 m/s} may not hold the abort's burn, so none counts as "
    "safe. Raise thrusters.propellant, or lower abort.delta_v."
)
_CHANGES = {
    "designed": "With burns designed for the same Δv (give abort.delta_v)",
    "delta_v": "With twice the Δv",
    "thrust": "With twice the thrust",
    "errors": "With no errors of navigation, tracking or thrust",
    "clearance": "With half of abort.clearance",
    "leave": "With half of abort.leave",
}
_MOST_STRETCHES = 4
_AT_THE_CLEARANCE = 1.15


def headline(summary: Summary) -> str:
    if (commit := summary["commit_time_s"]) is None:
        return "An abort at the start is not safe"
    if commit == summary["duration_s"]:
        return "An abort is safe from every moment"
    distance = metric(summary["commit_range_m"], "m", 3)
    return f"An abort is safe until {seconds(commit)}, {distance} from the evader"


def card(scenario: Scenario, summary: Summary) -> Card:
    is_whole = {None: False, summary["duration_s"]: True}.get(summary["commit_time_s"])
    about, rows = setting(scenario, summary), _rows(scenario, summary)
    return Card(scenario.name, about, headline(summary), is_whole, rows, notes_of(summary))


def _rows(scenario: Scenario, summary: Summary) -> Rows:
    table, flights = scenario.abort or Abort(), summary["flights"]
    near, far = metric(table.clearance, "m"), metric(table.leave, "m")
    thrusters = "any of the six" if scenario.thrusts_by_axes else "in any direction"
    errors = f"4.5σ, from {flights} flights" if flights > 1 else "none: nothing is left to chance"
    return [
        *((label, _stretches(summary["failures"][name])) for name, label in FAILURES.items()),
        (
            "A safe abort",
            f"never within {near}; from {seconds(table.within)} on, beyond {far} for "
            f"{span(scenario, table.drift_time)}",
        ),
        (
            "A safe drift",
            f"never within {near} for {span(scenario, summary['thrust_lost_drift_time_s'])}",
        ),
        ("A stuck thruster", f"on for {seconds(scenario.stuck_for)}, {thrusters}"),
        ("Errors allowed for", errors),
    ]


def _stretches(verdicts: Summary) -> str:
    if not verdicts["safe"] or not verdicts["unsafe"]:
        return "safe throughout" if verdicts["safe"] else "never safe"
    shown = [f"{a:,.0f} to {b:,.0f} s" for a, b in verdicts["safe"][:_MOST_STRETCHES]]
    more = len(verdicts["safe"]) - len(shown)
    return f"safe from {', '.join(shown)}" + f", and in {more} more stretches" * (more > 0)


def burn_table(summary: Summary) -> Table:
    return ["Abort", "From", "Until", "Δv", "R, m/s", "T, m/s", "N, m/s"], [
        [
            str(number),
            *(seconds(row[key]) for key in ("from_s", "until_s")),
            metric(math.hypot(*row["vector_m_s"]), "m/s", 3),
            *(f"{round(part, 4) + 0.0:.4f}" for part in row["vector_m_s"]),
        ]
        for number, row in enumerate(summary["table"], 1)
    ]


def reasons(scenario: Scenario, summary: Summary) -> list[str]:
    """What would move the commit point."""
    table, distance = scenario.abort or Abort(), summary["commit_range_m"]
    if summary["commit_time_s"] == summary["duration_s"]:
        return []
    found = [
        f"{_CHANGES[each['change']]}, an abort is safe until {seconds(each['commit_time_s'])}, at "
        f"{metric(each['commit_range_m'], 'm', 3)}."
        for each in summary["later_commits"]
    ]
    distance = math.hypot(*scenario.start[:3]) if distance is None else distance
    if distance < _AT_THE_CLEARANCE * table.clearance:
        limit = f"No abort can be safe from within abort.clearance, {metric(table.clearance, 'm')}."
        return [limit, *found]
    return found or [
        "Twice the Δv or the thrust, or half of either limit, would not move the commit point. "
        "Approach more slowly or by another way, or lengthen abort.within."
    ]


def left_out(failure: str, force: str, nearest: float, supposing: str, cure: str) -> str:
    what = "an abort" if failure == "abort" else "a loss of thrust"
    return (
        f"The scenario leaves out {force}, which could bring {what} that is called safe to "
        f"{metric(nearest, 'm', 2)} from the evader's centre, for {supposing}. {cure}"
    )
