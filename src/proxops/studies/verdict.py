"""The verdict of a check: an inequality on thrust, which trial flights must then bear out."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from proxops.approach.handovers import sampled_ranges
from proxops.compiled import Array
from proxops.errors import InputError
from proxops.guidance.registry import PURSUER_LAWS
from proxops.guidance.reserve.budget import assured_acceleration
from proxops.guidance.reserve.law import UNASSURED
from proxops.runs.causes import explanation
from proxops.runs.model_error import delta_v_warnings
from proxops.runs.simulate import flown
from proxops.runs.spin import outspun, slower_spin
from proxops.runs.what_if import least_bound, least_thrust
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import approach_for, task_of
from proxops.simulation.expectations import evader_bound, held_goal
from proxops.simulation.filter_tuning import filter_tuning
from proxops.studies.trials import Trials, as_guaranteed, evaders_for, fly_trials
from proxops.words import guarantee as words
from proxops.words.check import (
    FILTERED,
    NO_MARGIN,
    NO_PLAN,
    NO_RANGE,
    ONLY_JUST,
    RULES_IGNORED,
    TOO_FAST,
)
from proxops.words.no_plan import refusal
from proxops.words.safety_filter import HOLDS_PLAN_BACK

_THIN_MARGIN = 0.01  # of the least acceleration: planning in cells may cost a fifth of this
_NEAR_MISS = 0.7  # of a tolerance. The trials are a sample, so some evader will do a little worse
_NOISE_SIGMAS = 3.0
_RANGES = 200  # that are looked at between the start and the aim, with no plan to go by


class DelayErrors(NamedTuple):
    """About the most that cancelling the evader's thrust one period late can cost."""

    miss: float
    speed: float


class Verdict(NamedTuple):
    name: str
    least: float
    assured: float
    delay: DelayErrors | None
    trials: Trials
    overruled_by: str | None  # the cause, where the trials contradict the inequality
    warnings: list[str]


def verdict_on(scenario: Scenario, progress: Callable[[int, int], None] | None = None) -> Verdict:
    least, evader = least_bound(scenario), evader_bound(scenario)
    assured = assured_acceleration(scenario.pursuer.bound, evader)
    name, corners = "reachable" if least <= scenario.pursuer.bound else "unreachable", list[str]()
    if least <= assured and (assured > 0.0 or evader == 0.0):
        name = "guaranteed"
    planned = PURSUER_LAWS[scenario.pursuer.law].keeps_rules
    if name == "guaranteed" and scenario.thrusts_by_axes and not planned:
        name = "guaranteed" if least_thrust(scenario) <= assured else "reachable"
        corners = [words.CORNERS] * (name == "reachable")
    delay = None
    if scenario.control_period is not None and math.isfinite(evader) and assured > least:
        period = scenario.control_period
        period += scenario.thrusters.delay if scenario.thrusters else 0.0
        slip = evader * period
        delay = DelayErrors(slip * period * (1.0 + 2.0 * evader / (assured - least)), 2.0 * slip)

    tried, cause, warnings = as_guaranteed(scenario), None, list[str]()
    ranges = np.linspace(math.hypot(*scenario.start[:3]), math.hypot(*scenario.goal.aim), _RANGES)
    if planned:
        task = task_of(scenario)
        found, nearest, proof, less_margin = approach_for(task)
        if found is None:
            name, cause = ("reachable", NO_PLAN) if name != "unreachable" else (name, None)
            warnings = [refusal(task, proof, nearest)]
            if cause and (too_fast := outspun(scenario)):
                cure = slower_spin(scenario)  # which confirms the cause
                cause, warnings = TOO_FAST if cure else cause, [*too_fast, *cure, *warnings]
            return Verdict(name, least, assured, None, fly_trials(tried, [], None), cause, warnings)
        name, delay, ranges = "guaranteed", None, sampled_ranges(found.path)[1]
        if less_margin:
            name, cause = "reachable", NO_MARGIN

    trials = fly_trials(tried, evaders_for(tried, name == "guaranteed"), progress)
    if name == "unreachable":
        if trials.arrived.all():
            name, cause = "reachable", ONLY_JUST
    elif not trials.arrived.all():
        cause, warning = _why_missed(tried, trials)
        name, warnings = "reachable", [warning]
    elif name == "guaranteed":
        warnings = [] if planned else _thrust_doubts(tried, least, assured, delay)
        warnings += _trial_doubts(tried, trials, bool(warnings))
        if scenario.enforced_rules and not planned:
            name, cause = "reachable", RULES_IGNORED
        elif trials.filtered:  # the path then depends on the evader, and the proof does not hold
            name, cause, warnings = "reachable", FILTERED, [HOLDS_PLAN_BACK]
        elif evader and (unranged := _unranged(scenario, ranges)):
            name, cause, warnings = "reachable", NO_RANGE, [words.UNRANGED(distance=max(unranged))]
    if name != "unreachable" and (planned or not scenario.enforced_rules):
        warnings += _warnings_in_flight(tried)
    warnings += [*corners, *outspun(scenario)]
    return Verdict(name, least, assured, delay, trials, cause, warnings)


def _unranged(scenario: Scenario, ranges: Array) -> list[float]:
    """Those at which no sensor gives the whole position."""
    tuning = filter_tuning(scenario, evader_bound(scenario))
    return [each for each in ranges.tolist() if tuning and tuning.fix_at(each) is None]


def _why_missed(scenario: Scenario, trials: Trials) -> tuple[str, str]:
    worst, at = trials.worst, trials.worst_index
    lost = scenario.self_contained().with_overrides(worst.overrides())
    cause, sentences = explanation(lost, scenario.pursuer.law, worst.law)
    errors = {name: float(values[at]) for name, values in trials.errors.items()}
    ending = words.worst_trial(scenario, worst.name, errors, trials.strain[at] <= 1.0)
    return cause, " ".join([ending, *sentences])


def _thrust_doubts(
    scenario: Scenario, least: float, assured: float, delay: DelayErrors | None
) -> list[str]:
    """Where the inequality holds, but with little to spare."""
    goal, doubts = held_goal(scenario), []
    if delay and (
        delay.miss > goal.miss_tolerance
        or (goal.speed is not None and delay.speed > goal.speed_tolerance)
    ):
        doubts.append(words.LONG_PERIOD)
    if assured < (1.0 + _THIN_MARGIN) * least:
        doubts.append(words.LITTLE_LEFT_OVER(share=_THIN_MARGIN))
    scale = scenario.pursuer.thrust_scale
    if scale < 1.0 and scale * scenario.pursuer.bound - evader_bound(scenario) < least:
        doubts.append(words.WEAK_THRUSTERS)
    return doubts


def _trial_doubts(scenario: Scenario, trials: Trials, warned: bool) -> list[str]:
    """Where every trial arrived, but another evader or seed might not."""
    spread, most = math.sqrt(np.mean(trials.strain**2)), trials.strain.max()
    if scenario.navigation is not None and _NOISE_SIGMAS * spread > 1.0:
        return [words.NOISY_TRIALS(share=spread)]
    if not warned and most > _NEAR_MISS:
        return [words.NEAR_MISS(evader=trials.worst.name, share=most)]
    return []


def _warnings_in_flight(scenario: Scenario) -> list[str]:
    """What a run would say of the way there, such as that it dips into the atmosphere."""
    try:
        result = flown(scenario, {})
    except InputError:  # it diverged, as the trials have shown
        return []
    remarks = (text for text in result.summary["warnings"] if not text.startswith(UNASSURED))
    return [*remarks, *delta_v_warnings(result)]
