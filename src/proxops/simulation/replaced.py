"""Scenarios that say a function took a law's place, so that no other law is flown for it."""

from collections.abc import Collection, Mapping
from typing import Any

from proxops.guidance.interface import EVADER, PURSUER
from proxops.guidance.registry import REPLACED, missing_function
from proxops.scenario.scenario import Scenario
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.own_law import PLAYERS


def with_replaced(scenario: Scenario, roles: Collection[int]) -> Scenario:
    overrides: dict[str, Any] = {f"{PLAYERS[role]}.law": REPLACED for role in roles}
    if EVADER in roles:
        overrides["campaign.evader_laws"] = None
    return scenario.with_overrides(overrides) if overrides else scenario


def as_flown(scenario: Scenario, summary: Mapping[str, Any]) -> Scenario:
    """The scenario to save with the run of this `summary`."""
    roles = [role for role, name in PLAYERS.items() if summary.get(f"{name}_law") == EXTERNAL]
    return with_replaced(scenario.self_contained(), roles) if roles else scenario


def refuse_missing_functions(scenario: Scenario, given: Collection[int] = ()) -> None:
    for role, laws in ((PURSUER, [scenario.pursuer.law]), (EVADER, scenario.evader_laws)):
        if REPLACED in laws and role not in given:
            raise missing_function(PLAYERS[role])
