"""Questions that are answered by flying or planning a scenario again, with no history kept."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from proxops.errors import InputError
from proxops.game.goal import Goal
from proxops.guidance.registry import PURSUER_LAWS
from proxops.planning.least_thrust import least_acceleration
from proxops.scenario.scenario import Scenario
from proxops.simulation.flight import Flight
from proxops.simulation.motion import true_orbit
from proxops.simulation.outcome import outcome
from proxops.simulation.runs import Runs


def least_thrust(
    scenario: Scenario,
    duration: float | None = None,
    goal: Goal | None = None,
    cells_per_orbit: int = 256,
) -> float:
    """The least bound that reaches a coasting evader in the scenario's own dynamics, in m/s²."""
    return least_acceleration(
        scenario.true_orbit,
        duration or scenario.game.duration,
        scenario.start,
        goal or scenario.goal,
        cells_per_orbit,
        None if scenario.simulation.dynamics == "linear" else true_orbit(scenario),
    )


def outcome_with(scenario: Scenario, overrides: Mapping[str, Any]) -> dict[str, Any] | None:
    """How the run ends with these keys changed. None if they leave no scenario, or no plan."""
    try:
        changed = scenario.self_contained().with_overrides(overrides)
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
