"""What a scenario tells each player's law, and the pursuer's flight computer."""

import dataclasses
import math

from proxops.dynamics.states import EVADER, PURSUER
from proxops.guidance.evaders import scripted
from proxops.guidance.interface import LawConfig, LawInstance, Script
from proxops.guidance.modulator import Thrusters
from proxops.guidance.onboard import Avionics
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS, Law
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import reference_for
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import evader_bound, follows_file, held_goal
from proxops.simulation.filter_tuning import filter_tuning

EXTERNAL = "external"  # in place of a law's name: the caller writes that player's commands
_UNFORESEEN = (
    "The plan is for a passive target, but a function flies the evader. Give "
    "evader.max_acceleration, and the plan keeps that much in hand."
)


def config_for(
    scenario: Scenario,
    role: int,
    runs: Runs,
    pursuer_law: str | None = None,
    evader_law: str | None = None,
) -> LawConfig:
    """The laws are the scenario's own, unless others are named."""
    curved = scenario.simulation.dynamics != "linear"
    config = LawConfig(
        role,
        scenario.model_orbit,
        held_goal(scenario),
        scenario.game.duration,
        scenario.control_period or 0.0,
        scenario.pursuer.bound,
        scenario.evader.bound,
        scenario.elements.semi_major_axis if curved else math.inf,
    )
    if role == EVADER:
        script = Script(runs.evader_direction, runs.evader_period, runs.evader_lead_time, runs.seed)
        if scenario.followed is not None and follows_file(evader_law or scenario.evader.law):
            script = dataclasses.replace(script, burns=scenario.followed.burns)
            config = dataclasses.replace(config, evader_bound=math.inf)
        return dataclasses.replace(config, script=script)
    law = PURSUER_LAWS.get(pursuer_law or scenario.pursuer.law)
    if law is None or not law.plans:
        return config
    if law.tracks_plan:
        pieces, warnings = reference_for(scenario)
        if evader_law == EXTERNAL and math.isinf(scenario.evader.bound):
            warnings += (_UNFORESEEN,)
        config = dataclasses.replace(
            config,
            reference=pieces,
            plan_warnings=warnings,
            by_axes=scenario.thrusts_by_axes,
            shortest_pulse=(scenario.thrusters and scenario.thrusters.minimum_pulse) or 0.0,
            tuning=filter_tuning(scenario, evader_bound(scenario, evader_law)),
        )
    model = scenario.force_model
    if model.linear and not law.tracks_plan:
        model = dataclasses.replace(model, orbit=scenario.model_orbit)
    return dataclasses.replace(
        config,
        orbit=model.orbit,
        evader_bound=evader_bound(scenario, evader_law),
        dynamics=model,
        delay=scenario.thrusters.delay if scenario.thrusters else 0.0,
    )


def avionics_for(scenario: Scenario, config: LawConfig, evader_law: str | None = None) -> Avionics:
    """The filter and the thrusters are the same whatever the pursuer's law."""
    table = scenario.thrusters
    if config.role == EVADER or (table is None and scenario.navigation is None):
        return Avionics(config.dynamics)  # for a law that plans, an observer
    tuning = filter_tuning(scenario, evader_bound(scenario, evader_law))
    if table is None:
        return Avionics(scenario.force_model, tuning)
    pulses = scenario.thrusts_by_axes, table.minimum_pulse or 0.0
    return Avionics(
        scenario.force_model, tuning, Thrusters(*pulses, table.delay, config.control_period)
    )


def start_both(
    scenario: Scenario, runs: Runs, pursuer_law: str, evader_law: str
) -> tuple[list[LawConfig], list[LawInstance]]:
    """Each player's configuration, and its law's instance."""
    pursuer, evader = (
        config_for(scenario, role, runs, pursuer_law, evader_law) for role in (PURSUER, EVADER)
    )
    if scenario.navigation is None and scenario.thrusters is None:
        evader = dataclasses.replace(evader, shared=pursuer.shared)
    return [pursuer, evader], [
        scripted.coast(config) if name == EXTERNAL else laws[name].brief(config)
        for laws, name, config in (
            (PURSUER_LAWS, pursuer_law, pursuer),
            (EVADER_LAWS, evader_law, evader),
        )
    ]


def law_of(scenario: Scenario, role: int) -> Law:
    return (
        EVADER_LAWS[scenario.evader.law] if role == EVADER else PURSUER_LAWS[scenario.pursuer.law]
    )
