"""Questions that are answered by flying or planning a scenario again, with no history kept."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from proxops.errors import InputError
from proxops.game.goal import Goal
from proxops.guidance.registry import PURSUER_LAWS
from proxops.guidance.reserve.least_thrust import least_acceleration
from proxops.scenario.port import goal_in_rtn
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import bare_task
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import outcome

_NO_ABORT = dict.fromkeys(("abort", "campaign.abort_at"))


def least_thrust(
    scenario: Scenario,
    duration: float | None = None,
    goal: Goal | None = None,
    cells_per_orbit: int = 256,
) -> float:
    """The least bound that reaches a coasting evader in the scenario's own dynamics, in m/s²."""
    duration, goal = duration or scenario.game.duration, goal or scenario.commanded
    if scenario.tumble is not None:
        goal = goal_in_rtn(goal, scenario.tumble, duration)
    return least_acceleration(scenario.force_model, duration, scenario.start, goal, cells_per_orbit)


def least_bound(scenario: Scenario) -> float:
    """`least_thrust` for the scenario's own thrusters: with a pair on each axis, that of each."""
    in_any_direction = least_thrust(scenario)
    if not scenario.thrusts_by_axes:
        return in_any_direction
    from proxops.approach.dual_bounds import least_thrust_to_goal

    # The box lies between the ball of its own bound and one √3 times as large.
    by_axes = least_thrust_to_goal(bare_task(scenario))
    return min(max(by_axes, in_any_direction / math.sqrt(3.0)), in_any_direction)


def outcome_with(scenario: Scenario, overrides: Mapping[str, Any]) -> dict[str, Any] | None:
    """How the run ends with these keys changed. None if they leave no scenario, or no plan."""
    try:
        changed = scenario.self_contained().with_overrides({**_NO_ABORT, **overrides})
        flight = Flight(changed, Runs.nominal(changed))
    except InputError:
        return None
    if changed.control_period is None:
        from proxops.simulation.continuous import fly_continuously

        with np.errstate(all="ignore"):
            fly_continuously(flight, {})
    flight.finish()
    return {name: values[0] for name, values in outcome(flight).items()}


def arrives(scenario: Scenario, overrides: Mapping[str, Any]) -> bool:
    ending = outcome_with(scenario, overrides)
    return ending is not None and bool(ending[measure_for(scenario)])


def measure_for(scenario: Scenario) -> str:
    """What the pursuer's law answers for: the rules too, if it steers by them."""
    return "success" if PURSUER_LAWS[scenario.pursuer.law].keeps_rules else "arrived"
