"""A schedule in words."""

from proxops.notation import seconds
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Rows, Summary, notes_of
from proxops.words.run import span

NO_TIMING = (
    "None of the timings that were tried has a plan, though another may. Allow longer, or ask "
    "`proxops plan` what is in the way."
)


def headline(summary: Summary) -> str:
    if not summary["feasible"]:
        return "No schedule was found"
    return f"Scheduled: {summary['delta_v_m_s']:.4g} m/s in {seconds(summary['duration_s'])}"


def card(scenario: Scenario, summary: Summary) -> Card:
    about = f"the least Δv found within {span(scenario, summary['longest_s'])}"
    rows, notes = _rows(summary) if summary["feasible"] else [], notes_of(summary)
    return Card(summary["name"], about, headline(summary), summary["feasible"], rows, notes)


def _rows(summary: Summary) -> Rows:
    given = summary["given_delta_v_m_s"]
    spent = "no plan found" if given is None else f"{given:.4g} m/s"
    return [
        *((f"{each['name']}.time", seconds(each["time_s"])) for each in summary["waypoints"]),
        ("game.duration", seconds(summary["duration_s"])),
        ("As given", f"{spent} in {seconds(summary['given_duration_s'])}"),
    ]
