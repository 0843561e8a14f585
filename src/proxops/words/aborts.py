"""A run's abort in words."""

from proxops.notation import metric, seconds
from proxops.scenario.abort_table import Abort
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Rows, Summary

CAUSES = {
    "commanded": "The abort was commanded.",
    "rule": "The monitor called the abort, because a rule was about to break.",
    "thrust": "The monitor called the abort, because the thrust was not what was commanded.",
    "sensor": "The monitor called the abort, because the sensor had been out too long.",
}


def has_aborted(summary: Summary) -> bool:
    return summary.get("aborted_s") is not None


def abort_verdict(summary: Summary) -> str:
    when, nearest = seconds(summary["aborted_s"]), metric(summary["abort_nearest_m"], "m", 3)
    later = metric(summary["abort_leave_m"], "m", 3)
    if summary["abort_safe"]:
        return f"Aborted safely at {when}: no nearer than {nearest}"
    ranges = f"{nearest} at the nearest, and {later} once it should have left"
    return f"Aborted at {when}, but not safely: {ranges}"


def abort_rows(scenario: Scenario, summary: Summary) -> Rows:
    table = scenario.abort or Abort()
    nearest, later = (metric(summary[f"abort_{key}_m"], "m") for key in ("nearest", "leave"))
    gone = f"for {seconds(table.drift_time)}, from {seconds(table.within)} after it began"
    return [
        ("Nearest", f"{nearest} from the abort on (clearance {metric(table.clearance, 'm')})"),
        ("Once it has left", f"{later} at least, {gone} ({metric(table.leave, 'm')} asked)"),
    ]


def abort_reasons(scenario: Scenario, summary: Summary) -> list[str]:
    if not has_aborted(summary):
        return []
    table, reasons = scenario.abort or Abort(), [CAUSES[summary["abort_cause"]]]
    for key, name, least in (
        ("nearest", "clearance", table.clearance),
        ("leave", "leave", table.leave),
    ):
        if (found := summary[f"abort_{key}_m"]) < least:
            later = " after it should have left" * (key == "leave")
            reasons.append(
                f"It comes within {metric(found, 'm', 3)} of the evader{later}, where abort.{name} "
                f"is {metric(least, 'm')}."
            )
    if not summary["abort_safe"]:
        reasons.append("`proxops safety` shows when an abort is safe, and designs its burns.")
    return reasons
