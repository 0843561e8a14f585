"""What the safety filter can assure, before any flight. If not the start, what would be enough."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from proxops.dynamics.states import PURSUER
from proxops.errors import InputError
from proxops.guidance.evaders.scripted import coast
from proxops.guidance.onboard import FlightComputer
from proxops.guidance.safety_filter.premises import Specification
from proxops.scenario.scenario import Scenario
from proxops.simulation.actuators import tank_delta_v
from proxops.simulation.assurance.specification import (
    kept_rules,
    specification_for,
    thrust_error_allowed,
)
from proxops.simulation.configuration import EXTERNAL, avionics_for, config_for
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import evader_bound, follows_file
from proxops.words import safety_filter as words

_DOUBLINGS, _BETWEEN = 8, 4  # of a key that is changed, and the values tried within each


def filter_alone(
    scenario: Scenario, evader_law: str | None = None, specification: Specification | None = None
) -> FlightComputer:
    """A computer with no law and no abort, whose commands are given to its safety filter."""
    specification = specification or specification_for(scenario, evader_law)
    config = config_for(scenario, PURSUER, Runs.nominal(scenario), EXTERNAL, evader_law)
    avionics = avionics_for(scenario, config, evader_law)
    return FlightComputer(coast, config, avionics._replace(specification=specification))


def is_assured(
    scenario: Scenario, evader_law: str | None = None, specification: Specification | None = None
) -> bool:
    """Whether there is a safe backup from the start. Within the premises, there then always is."""
    computer = filter_alone(scenario, evader_law, specification)
    computer.command(0.0, computer.period_from(0.0), scenario.start[None])
    return not computer.computer["assurance"]["unassured"][0]


def warnings_beforehand(scenario: Scenario, evader_law: str | None = None) -> list[str]:
    specification, warnings = specification_for(scenario, evader_law), []
    if left := list(_not_kept(scenario)):
        warnings.append(words.not_kept(left))
    if not specification.rules:
        return [*warnings, words.NO_RULES]
    if not is_assured(scenario, evader_law, specification):
        alone = [specification._replace(rules=(rule,)) for rule in specification.rules]
        blocked = [each for each in alone if not is_assured(scenario, evader_law, each)] or alone
        names = [each.rules[0].name for each in blocked]
        warnings.append(words.unassured_start(names, list(_cures(scenario, evader_law))))
    pursuer, allowed = scenario.pursuer, thrust_error_allowed(scenario)
    error = math.hypot(pursuer.thrust_scale - 1.0, math.hypot(*pursuer.pointing_error))
    if error > allowed:
        warnings.append(words.THRUST_ERROR(error=error, allowed=allowed, needed=100.0 * error))
    if follows_file(evader_law or scenario.evader.law) and evader_bound(scenario, evader_law):
        warnings.append(words.FOLLOWS_FILE)
    sensors = (
        each for table in scenario.sensor_tables.values() for each in table.sensors(scenario)
    )
    if any(each.is_limited or each.outage[0] < scenario.game.duration for each in sensors):
        warnings.append(words.BLIND_SPOTS)
    fullest = pursuer.bound * (3.0 if scenario.thrusts_by_axes else 1.0)
    if (lasts := tank_delta_v(scenario) / fullest) < scenario.game.duration:
        warnings.append(words.SMALL_TANK(lasts=lasts))
    return warnings


def _not_kept(scenario: Scenario) -> Iterator[str]:
    kept = kept_rules(scenario)
    for rule in scenario.enforced_rules:
        if rule not in kept:
            yield rule.name + " through so many turns" * (rule.tumble is not None)
        elif rule.drift_time:
            yield f"the free drift of {rule.name}"


def _least_factor(is_enough: Callable[[float], bool]) -> float | None:
    """Doubling first, since more of a thing is not always better."""
    for doubling in range(_DOUBLINGS):
        if is_enough(2.0 ** (doubling + 1)):
            factors = (2.0 ** (doubling + part / _BETWEEN) for part in range(1, _BETWEEN + 1))
            return next(filter(is_enough, factors))
    return None


def _cure_by(
    scenario: Scenario, evader_law: str | None, key: str, value: Any, unit: str, power: int
) -> Iterator[str]:
    """The least change of one key that is enough, if any. It is tried just as it is printed."""

    def text(factor: float) -> str:
        parts = [f"{float(f'{part:.3g}'):g}" for part in np.ravel(value * factor**power)]
        return f"[{', '.join(parts)}] {unit}" if parts[1:] else f"{parts[0]} {unit}"

    def helps(factor: float) -> bool:
        try:
            return is_assured(scenario.with_overrides({key: text(factor)}), evader_law)
        except InputError:  # such as a period shorter than a pulse
            return False

    if factor := _least_factor(helps):
        yield f'{key} = "{text(factor)}"' + " in RTN" * key.startswith("start.")


def _cures(given: Scenario, evader_law: str | None) -> Iterator[str]:
    scenario = given.self_contained().with_overrides({"start.dispersed": True})
    for change in _changes(scenario, evader_law):
        yield from _cure_by(scenario, evader_law, *change)

    specification = specification_for(scenario, evader_law)

    def is_sharp_enough(factor: float) -> bool:
        sharper = specification.premises._replace(sigmas=specification.premises.sigmas / factor)
        return is_assured(scenario, evader_law, specification._replace(premises=sharper))

    if scenario.navigation is not None and (factor := _least_factor(is_sharp_enough)):
        yield f"a start that is known {factor:.2g} times as well"


def _changes(scenario: Scenario, evader_law: str | None) -> Iterator[tuple[str, Any, str, int]]:
    """Each key that might help, with its value and unit, and whether it should rise or fall."""
    for player, power in ((scenario.pursuer, 1), (scenario.evader, -1)):
        if player.thrust:
            yield f"{player.heading()}.thrust", player.thrust, "N", power
        elif player.max_acceleration:
            yield f"{player.heading()}.max_acceleration", player.max_acceleration, "m/s^2", power
    if scenario.start[3:].any():
        yield "start.velocity", scenario.start[3:], "m/s", -1
    yield "start.position", scenario.start[:3], "m", 1
    yield "simulation.control_period", scenario.control_period, "s", -1
