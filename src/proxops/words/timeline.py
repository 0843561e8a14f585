"""A plan's events in order: its burns, its waypoints, and where each rule begins and ends."""

from collections.abc import Iterator

from proxops.notation import burn_size, metric, seconds
from proxops.rules.leg import Leg
from proxops.rules.waypoint import Waypoint
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Summary, Table

_ARRIVING, _LEAVING, _RULE, _BURNING, _ENDING = range(5)  # the order of events at one time


def label_of(waypoint: Waypoint) -> str:
    return waypoint.name.removeprefix("waypoint.")


def _events(scenario: Scenario, summary: Summary) -> Iterator[tuple[float, int, str, float]]:
    """Each one's time, order, name and Δv."""
    duration = scenario.game.duration
    yield 0.0, -1, "Start", 0.0
    yield duration, _ENDING, "Arrive at the goal", 0.0
    for number, burn in enumerate(summary["burns"], 1):
        size, lasting = burn["delta_v_m_s"], f" over {seconds(burn['duration_s'])}"
        name = f"Burn {number}: {burn_size(size, 3)}{lasting * bool(burn['duration_s'])}"
        yield burn["time_s"], _BURNING, name, size
    for rule in scenario.rules:
        opens, closes = rule.window
        if isinstance(rule, Waypoint):
            yield opens, _ARRIVING, f"{'Arrive at' if rule.wait else 'Pass'} {label_of(rule)}", 0.0
            yield from [(closes, _LEAVING, f"Leave {label_of(rule)}", 0.0)] * bool(rule.wait)
        elif not isinstance(rule, Leg):
            yield from [(opens, _RULE, f"{rule.name} begins", 0.0)] * (opens > 0.0)
            yield from [(closes, _RULE, f"{rule.name} ends", 0.0)] * (closes < duration)


def timeline_table(scenario: Scenario, summary: Summary) -> Table:
    """The total counts each burn whole, as it begins."""
    epoch, total, rows = scenario.epoch, 0.0, []
    for time, _, name, delta_v in sorted(_events(scenario, summary), key=lambda event: event[:2]):
        total += delta_v
        date = [] if epoch is None else [(epoch + (time + 0.5)).isoformat()[:19].replace("T", " ")]
        rows.append([name, seconds(time), *date, metric(total, "m/s")])
    return ["Event", "At", *["UTC"] * (epoch is not None), "Δv so far"], rows
