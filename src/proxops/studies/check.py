"""Before flying: can it be done with this thrust, and against whom?"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.game.goal import Goal
from proxops.game.least_thrust import least_acceleration
from proxops.game.rationing import assured_acceleration
from proxops.notation import metric
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation.causes import DelayErrors, delay_errors, thruster_errors
from proxops.simulation.model_error import model_warnings
from proxops.studies.prediction import predict

FORMAT = 1
SEARCH_ORBITS = 30.0
_SEARCH_RATIO = 1.05
_THIN_MARGIN = 0.01  # of the least acceleration
_COARSE = 48  # cells an orbit, where many durations are tried


@dataclass(frozen=True, eq=False, repr=False)
class CheckResult:
    """`summary` has the keys of `proxops check --json`."""

    scenario: Scenario
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"<CheckResult of {self.scenario.name!r}: {self.summary['verdict']}>"

    def _repr_html_(self) -> str:
        from proxops.report.words.check import check_html

        return check_html(self)


def check(scenario: Source) -> CheckResult:
    """Judge a scenario without flying it."""
    scenario = load(scenario)
    least = _least(scenario, scenario.game.duration, scenario.goal)
    assured = assured_acceleration(scenario.pursuer.bound, scenario.evader.bound)
    verdict = "reachable" if least <= scenario.pursuer.bound else "unreachable"
    if least <= assured and (assured > 0.0 or scenario.evader.bound == 0.0):
        verdict = "guaranteed"
    game, delay = predict(scenario), _delay(scenario, assured - least)
    doubts = _doubts(scenario, least, assured, delay) if verdict == "guaranteed" else []
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        "verdict": verdict,
        "least_acceleration_m_s2": least,
        "assured_acceleration_m_s2": assured if math.isfinite(assured) else None,
        "shortest_guaranteed_duration_s": _shortest_duration(scenario, assured),
        "free_speed_m_s": game.free_speed,
        "b_s": game.b,
        "largest_eigenvalue_s": float(game.largest_eigenvalue),
        "conjugate_margin": game.conjugate_margin,
        "game_peak_acceleration_m_s2": game.peak_acceleration,
        "game_delta_v_m_s": game.delta_v,
        "delay_miss_m": delay and delay.miss,
        "delay_speed_error_m_s": delay and delay.speed,
        "assumptions": _assumptions(scenario, delay),
        "warnings": [
            *scenario.warnings,
            *model_warnings(scenario, game.widest_separation),
            *doubts,
        ],
    }
    return CheckResult(scenario, summary)


def _least(scenario: Scenario, duration: float, goal: Goal, *resolution: int) -> float:
    return least_acceleration(scenario.true_orbit, duration, scenario.start, goal, *resolution)


def _shortest_duration(scenario: Scenario, assured: float) -> float | None:
    """More time does not always help, so durations are tried upward before bisecting."""
    if assured == 0.0 or math.isinf(assured):
        return 0.0 if assured else None

    def is_enough(duration: float, *resolution: int) -> bool:
        return _least(scenario, duration, scenario.goal, *resolution) <= assured

    given = scenario.game.duration
    steps = math.log(max(SEARCH_ORBITS * scenario.orbit_period, given) / given, _SEARCH_RATIO)
    too_short = 0.0
    for power in range(-max(int(math.log(given, _SEARCH_RATIO)), 0), int(steps) + 1):
        enough = given * _SEARCH_RATIO**power
        if (power == 0 or is_enough(enough, _COARSE)) and is_enough(enough):
            while enough - too_short > max(1e-3 * enough, 1e-3):
                middle = 0.5 * (too_short + enough)
                too_short, enough = (too_short, middle) if is_enough(middle) else (middle, enough)
            return enough
        too_short = enough
    return None


def _delay(scenario: Scenario, spare: float) -> DelayErrors | None:
    period, evader = scenario.control_period, scenario.evader.bound
    if period is None or math.isinf(evader) or spare <= 0.0:
        return None
    return delay_errors(evader, period, evader / spare)


def _doubts(
    scenario: Scenario, least: float, assured: float, delay: DelayErrors | None
) -> list[str]:
    """Where this scenario strains the guarantee's assumptions."""
    doubts = []
    if delay and delay.exceed(scenario.goal):
        doubts.append(
            "The error from the control period may exceed the tolerances. "
            "Shorten simulation.control_period."
        )
    if assured < (1.0 + _THIN_MARGIN) * least:
        doubts.append(
            f"The thrust left over is within {_THIN_MARGIN:.0%} of the least, which leaves "
            "little for planning error. Allow more thrust or time."
        )
    if keys := thruster_errors(scenario):
        doubts.append(f"The verdict takes no account of {keys}. Fly the scenario to confirm it.")
    return doubts


def _assumptions(scenario: Scenario, delay: DelayErrors | None) -> list[str]:
    sensing = " This scenario's navigation noise is not counted." if scenario.navigation else ""
    lag = "The evader's thrust is cancelled one control period late"
    if delay:
        lag += (
            f", which leaves up to about {metric(delay.speed, 'm/s', 2)} of velocity error and "
            f"{metric(delay.miss, 'm', 2)} of miss"
        )
    return [
        "The linear model holds, and both bounds stay as they start.",
        f"The pursuer knows the state exactly, and gets the thrust that it commands.{sensing}",
        f"{lag}.",
    ]


class VerdictMap(NamedTuple):
    durations: Array
    speeds: Array
    least_acceleration: Array  # of shape (speeds, durations)


def verdict_map(result: CheckResult, progress: Callable[[int, int], None]) -> VerdictMap:
    """The least acceleration around the scenario's own duration and speed."""
    scenario, summary = result.scenario, result.summary
    longest = max(
        2.0 * scenario.game.duration, 1.3 * (summary["shortest_guaranteed_duration_s"] or 0.0)
    )
    fastest = 2.0 * max(scenario.goal.speed or 0.0, summary["free_speed_m_s"], 0.05)
    durations, speeds = np.linspace(longest / 64, longest, 64), np.linspace(0.0, fastest, 21)
    least = np.empty((len(speeds), len(durations)))
    for row, speed in enumerate(speeds.tolist()):
        progress(row, len(speeds))
        goal = dataclasses.replace(scenario.goal, speed=speed, velocity_weight=None)
        least[row] = [_least(scenario, each, goal, _COARSE) for each in durations.tolist()]
    return VerdictMap(durations, speeds, least)
