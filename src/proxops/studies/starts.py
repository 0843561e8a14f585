"""Which later starts have a plan, when only the time of day is in the way."""

import contextlib
import dataclasses
import math
from typing import Any

from proxops.approach.effort import ALL_STARTS, Limited, Solving, Spent
from proxops.approach.search import with_full_margins
from proxops.approach.task import Task
from proxops.dynamics.linear import true_anomaly
from proxops.errors import InputError
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import task_of

STARTS = 24  # round one orbit, after which the light is nearly the same again
_PATIENCE = 0.1
# Coarse to fine, so that a search which is cut short has still been round the whole orbit.
_ORDER = sorted(range(1, STARTS), key=lambda step: -math.gcd(step, STARTS))


def without_light(task: Task) -> Task:
    rules = tuple(rule for rule in task.rules if not rule.margin.sees_sun)
    return dataclasses.replace(task, rules=rules)


def later_starts(scenario: Scenario, task: Task, solving: Solving) -> list[dict[str, Any]] | None:
    """Those that were tried, in order of time. None unless the light is all that is in the way."""
    unlit, tried = without_light(task), []
    if unlit == task or with_full_margins(unlit, solving, _PATIENCE).plan is None:
        return None
    budget = Limited(solving, ALL_STARTS)
    for step in _ORDER:
        delay = float(round(step * scenario.orbit_period / STARTS))
        with contextlib.suppress(InputError):  # such as an orbit file that ends too soon
            overrides = _delayed(scenario, delay)
            later = task_of(scenario.with_overrides(overrides), impulsive=True)
            found = with_full_margins(later, budget.overtime, _PATIENCE).plan
            delta_v = found and found.path.delta_v
            tried.append({"delay_s": delay, "overrides": overrides, "delta_v_m_s": delta_v})
        try:
            budget(0.0)
        except Spent:
            break
    return sorted(tried, key=lambda each: each["delay_s"])


def _delayed(scenario: Scenario, delay: float) -> dict[str, str]:
    assert scenario.epoch is not None
    overrides = {"orbit.epoch": (scenario.epoch + delay).isoformat()}
    if scenario.orbit_file is None:
        degrees = math.degrees(true_anomaly(scenario.true_orbit, delay)) % 360.0
        overrides["orbit.true_anomaly"] = f"{degrees:.2f} deg"
    return overrides
