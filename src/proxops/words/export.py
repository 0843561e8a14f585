"""An export of flight code in words."""

from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Summary, notes_of
from proxops.words.run import setting

NO_BINARY = (
    "No C compiler was found, so the unit has only its sources. Export again where there is one, "
    "or let the importer compile them."
)


def abort_phrase(summary: Summary) -> str:
    if not summary["aborts"]:
        return "none"
    return "on command, or by the monitor" if summary["monitor"] else "on command"


def card(scenario: Scenario, summary: Summary) -> Card:
    rows = [
        ("Control period", f"{summary['control_period_s']:g} s"),
        ("Sensors", ", ".join(summary["sensors"]) or "none: it is given the state"),
        ("Abort", abort_phrase(summary)),
        ("Tables", f"{summary['table_bytes'] / 1000:,.1f} kB"),
        ("Self-test", f"{summary['test_steps']:,} recorded steps"),
        ("SHA-256", summary["sha256"]),
    ]
    notes = notes_of(summary)
    if unit := summary["fmu"]:
        binary = f" and a binary for {unit['binary']}" if unit["binary"] else ""
        rows.append(("FMI 2.0 unit", f"{unit['file']}, with its sources{binary}"))
        notes += [] if binary else [f"Warning: {NO_BINARY}"]
    headline = f"Exported the {summary['pursuer_law']} law as C99"
    return Card(scenario.name, setting(scenario), headline, None, rows, notes)
