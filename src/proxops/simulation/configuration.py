"""What a scenario tells each player's law."""

import dataclasses
import math

from proxops.guidance.evaders import scripted
from proxops.guidance.interface import EVADER, PURSUER, LawConfig, LawInstance, Script
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import reference_for
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import evader_bound, follows_file, held_goal
from proxops.simulation.truth import true_orbit

EXTERNAL = "external"  # in place of a law's name: the caller writes that player's commands
_THRUST_DOUBT = 0.03  # thrusters are commonly good to 2%, and point to a degree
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
    if law.keeps_rules:
        pieces, warnings = reference_for(scenario)
        if evader_law == EXTERNAL and math.isinf(scenario.evader.bound):
            warnings += (_UNFORESEEN,)
        config = dataclasses.replace(config, reference=pieces, plan_warnings=warnings)
    return dataclasses.replace(
        config,
        orbit=scenario.true_orbit if curved else config.orbit,
        evader_bound=evader_bound(scenario, evader_law),
        true_orbit=true_orbit(scenario) if curved else None,
        air=scenario.air,
        delay=scenario.thrusters.delay if scenario.thrusters else 0.0,
        thrust_doubt=_THRUST_DOUBT,
    )


def vehicle_config(scenario: Scenario, config: LawConfig) -> LawConfig:
    """For the filter and the thrusters, which predict the true dynamics whatever the law does."""
    curved = scenario.simulation.dynamics != "linear"
    gravity = true_orbit(scenario) if curved else config.true_orbit
    return dataclasses.replace(
        config, orbit=scenario.true_orbit, true_orbit=gravity, air=scenario.air
    )


def start_both(
    scenario: Scenario, runs: Runs, pursuer_law: str, evader_law: str
) -> tuple[LawConfig, list[LawInstance]]:
    """The pursuer's config, and both players' instances."""
    pursuer, evader = (
        config_for(scenario, role, runs, pursuer_law, evader_law) for role in (PURSUER, EVADER)
    )
    if scenario.navigation is None and scenario.thrusters is None:
        evader = dataclasses.replace(evader, shared=pursuer.shared)
    return pursuer, [
        scripted.coast(config) if name == EXTERNAL else laws[name].brief(config)
        for laws, name, config in (
            (PURSUER_LAWS, pursuer_law, pursuer),
            (EVADER_LAWS, evader_law, evader),
        )
    ]
