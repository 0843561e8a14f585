"""How the least thrust varies with the time allowed."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.algebra import norm
from proxops.rules.waypoint import Waypoint
from proxops.runs.what_if import least_thrust
from proxops.scenario.scenario import Scenario

SEARCH_ORBITS = 30.0
_SEARCH_TURNS = 100.0  # of an evader that spins
_SEARCH_RATIO = 1.05
_PLANNING_LOSS = 0.002  # what the reserve law's longer cells may need over the least thrust
_COARSE = 48  # cells an orbit, where many durations are tried


def last_waypoint(scenario: Scenario) -> float | None:
    """When it is left. The thrust alone says nothing of a game that has waypoints."""
    leavings = (rule.window[1] for rule in scenario.rules if isinstance(rule, Waypoint))
    return max(leavings, default=None)


def shortest_duration(scenario: Scenario, assured: float) -> float | None:
    """More time does not always help, so durations are tried upward before bisecting."""
    if last_waypoint(scenario) is not None:
        return None
    if assured == 0.0 or math.isinf(assured):
        return 0.0 if assured else None

    def is_enough(duration: float) -> bool:
        return least_thrust(scenario, duration) * (1.0 + _PLANNING_LOSS) <= assured

    given = scenario.game.duration
    longest = SEARCH_ORBITS * scenario.orbit_period
    if scenario.tumble is not None and scenario.tumble.fastest_spin:
        longest = min(longest, _SEARCH_TURNS * math.tau / scenario.tumble.fastest_spin)
    steps = math.log(max(longest, given) / given, _SEARCH_RATIO)
    too_short = 0.0
    for power in range(-max(int(math.log(given, _SEARCH_RATIO)), 0), int(steps) + 1):
        enough = given * _SEARCH_RATIO**power
        likely = power == 0 or least_thrust(scenario, enough, None, _COARSE) <= assured
        if likely and is_enough(enough):
            while enough - too_short > max(1e-3 * enough, 1e-3):
                middle = 0.5 * (too_short + enough)
                too_short, enough = (too_short, middle) if is_enough(middle) else (middle, enough)
            return enough
        too_short = enough
    return None


class VerdictMap(NamedTuple):
    durations: Array
    speeds: Array
    least_acceleration: Array  # of shape (speeds, durations)


def verdict_map(
    scenario: Scenario, summary: dict, progress: Callable[[int, int], None]
) -> VerdictMap:
    """The least acceleration around the duration and speed of a scenario with this check."""
    longest = max(
        2.0 * scenario.game.duration, 1.3 * (summary["shortest_guaranteed_duration_s"] or 0.0)
    )
    fastest = 2.0 * max(scenario.commanded.speed or 0.0, summary["free_speed_m_s"], 0.05)
    shortest = max(longest / 64, last_waypoint(scenario) or 0.0)
    durations, speeds = np.linspace(shortest, longest, 64), np.linspace(0.0, fastest, 21)
    commanded = scenario.commanded
    if scenario.tumble is not None and commanded.direction is None and any(commanded.aim):
        # A port that turns is met in one direction, and the natural one is inward.
        commanded = dataclasses.replace(
            commanded, direction=commanded.aim * (-1 / norm(commanded.aim))
        )
    least = np.empty((len(speeds), len(durations)))
    for row, speed in enumerate(speeds.tolist()):
        progress(row, len(speeds))
        goal = dataclasses.replace(commanded, speed=speed, velocity_weight=None)
        least[row] = [least_thrust(scenario, each, goal, _COARSE) for each in durations.tolist()]
    return VerdictMap(durations, speeds, least)
