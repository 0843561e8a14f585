"""A run in words."""

import math

from proxops.notation import metric, seconds
from proxops.scenario.scenario import Scenario
from proxops.words.aborts import abort_rows, abort_verdict, has_aborted
from proxops.words.cards import Card, Rows, Summary, notes_of
from proxops.words.rules import breach_phrase, outcome_of, rule_rows, safely
from proxops.words.safety_filter import filter_rows


def span(scenario: Scenario, duration: float) -> str:
    """A time in seconds and in orbits."""
    orbits = f"{duration / scenario.orbit_period:.3g}"
    return f"{seconds(duration)} ({orbits} orbit{'' if orbits == '1' else 's'})"


def peak_row(scenario: Scenario, peak: float) -> tuple[str, str]:
    bound = metric(scenario.pursuer.bound, "m/s²", 3) + " on each axis" * scenario.thrusts_by_axes
    return "Peak thrust", f"{metric(peak, 'm/s²', 3)} (bound {bound})"


def _cost(value: float | None) -> str:
    return "unbounded" if value is None else f"{value:.4e} m²/s³"


def verdict(summary: Summary) -> str:
    miss, speed = metric(summary["miss_m"], "m", 3), f"{summary['terminal_speed_m_s']:.4g} m/s"
    breach = breach_phrase(summary)
    if has_aborted(summary):
        return abort_verdict(summary) + (f". Before that, it {breach}" if breach else "")
    if summary["success"]:
        return f"Arrived{safely(summary['rules'])}: within {miss}, at {speed}"
    if summary["arrived"]:
        return f"Arrived, but {breach}"
    return f"Missed the goal: {miss} away, at {speed}" + (f", and {breach}" if breach else "")


def setting(scenario: Scenario, summary: Summary | None = None) -> str:
    """One line on who played whom, for how long and in what world."""
    flown = summary or {}
    pursuer, evader = (
        flown.get(f"{player.heading()}_function")
        or flown.get(f"{player.heading()}_law", player.law)
        for player in (scenario.pursuer, scenario.evader)
    )
    length, dynamics = span(scenario, scenario.game.duration), scenario.simulation.dynamics
    return f"{pursuer} pursuer, {evader} evader, {length}, {dynamics} dynamics"


def _arrival_rows(scenario: Scenario, summary: Summary) -> Rows:
    goal = scenario.commanded
    asked = "free" if goal.speed is None else f"commanded {goal.speed:g} m/s"
    origin = (
        f" from the aim, [{', '.join(f'{part:g}' for part in goal.aim)}] m" if any(goal.aim) else ""
    )
    if scenario.tumble is not None and any(goal.aim):
        asked, origin = f"{asked}, against the moving aim", f"{origin} in the body"
    if scenario.ellipse is not None:
        asked, origin = "on the ellipse", " from the ellipse"
    miss = f"{metric(summary['miss_m'], 'm', 3)}{origin}"
    velocity = ", ".join(f"{round(part, 4) + 0.0:g}" for part in summary["terminal_velocity_m_s"])
    rows = [
        ("Miss", f"{miss} (tolerance {goal.miss_tolerance:g} m)"),
        ("Terminal speed", f"{summary['terminal_speed_m_s']:.6g} m/s ({asked})"),
    ]
    if goal.speed is not None or scenario.ellipse is not None:
        error = metric(summary["speed_error_m_s"], "m/s", 3)
        rows.append(("Speed error", f"{error} (tolerance {goal.speed_tolerance:g} m/s)"))
    for label, key in (("Closing rate", "closing_rate_m_s"), ("Lateral rate", "lateral_rate_m_s")):
        if key in summary:
            rows.append((label, metric(summary[key], "m/s")))
    rows.append(("Terminal velocity", f"[{velocity}] m/s in RTN"))
    nearest = summary["closest_pass_m"]
    if nearest is not None and nearest < math.hypot(*summary["terminal_position_m"]):
        when = seconds(summary["closest_pass_time_s"])
        rows.append(("Closest pass", f"{metric(nearest, 'm', 3)} at {when}"))
    return rows


def _rows(scenario: Scenario, summary: Summary) -> Rows:
    rows = (abort_rows if has_aborted(summary) else _arrival_rows)(scenario, summary)
    rows += rule_rows(summary["rules"]) + filter_rows(summary)
    for name, player in (("pursuer", scenario.pursuer), ("evader", scenario.evader)):
        propellant = summary.get(f"{name}_propellant_kg")
        burnt = "" if propellant is None else f" ({propellant:.4g} kg of propellant)"
        rows.append((f"{player.label} Δv", f"{summary[f'{name}_delta_v_m_s']:.4g} m/s{burnt}"))
    if "pulses" in summary:
        rows.append(("Pulses", f"{summary['pulses']:,}"))
    return [
        *rows,
        peak_row(scenario, summary["pursuer_peak_acceleration_m_s2"]),
        ("Saturated", f"{100.0 * summary['saturated_fraction']:.3g}% of the time"),
        ("Pursuer's cost", _cost(summary["pursuer_cost_m2_s3"])),
        ("Total cost", _cost(summary.get("total_cost_m2_s3"))),
    ]


def card(scenario: Scenario, summary: Summary) -> Card:
    about, rows = setting(scenario, summary), _rows(scenario, summary)
    is_neither = outcome_of(summary) == "aborted" and not breach_phrase(summary)
    success = None if is_neither else summary["success"]
    return Card(scenario.name, about, verdict(summary), success, rows, notes_of(summary))
