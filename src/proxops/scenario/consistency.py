"""Checks that span several keys, and the limits on how much work a scenario may ask for."""

import dataclasses
import math

from proxops.errors import InputError
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.scenario.settings import Settings
from proxops.scenario.tables import Campaign, Player

MAX_STEPS = 5_000_000
MAX_ORBITS = 1_000
MAX_CONTINUOUS_SWITCHES = 10_000


def check_consistency(scenario: Settings) -> None:
    for player in (scenario.pursuer, scenario.evader):
        _check_propulsion(player)
    _check_length(scenario)
    _check_laws(scenario)
    _check_weights(scenario)
    if scenario.campaign is not None:
        _check_campaign(scenario.campaign, scenario.navigation is not None)
    if scenario.simulation.dynamics == "j2" and scenario.body.j2 == 0.0:
        raise InputError(
            'simulation.dynamics is "j2", but J2 is zero. Give orbit.j2, or "two-body".'
        )


def _check_propulsion(player: Player) -> None:
    name = player.heading()
    for key in ("thrust", "isp"):
        if getattr(player, key) is not None and player.mass is None:
            raise InputError(f'{name}.{key} needs {name}.mass. Add it, like mass = "500 kg".')
    if player.mass is not None and player.isp is None and math.isinf(player.bound):
        raise InputError(f'{name}.mass needs {name}.thrust. Add it, like thrust = "1 N".')


def _check_length(scenario: Settings) -> None:
    duration, period = scenario.game.duration, scenario.control_period
    orbits = duration / scenario.orbit_period
    if orbits > MAX_ORBITS * (1.0 + 1e-12):
        raise InputError(
            f"game.duration is {orbits:,.6g} orbits, over the limit of {MAX_ORBITS:,}. Shorten it."
        )
    if period is not None and duration / period > MAX_STEPS:
        raise InputError(
            f"game.duration takes {duration / period:,.0f} steps, over the limit of {MAX_STEPS:,}. "
            f"Shorten it, or raise simulation.control_period above {duration / MAX_STEPS:.3g} s."
        )


def _check_laws(scenario: Settings) -> None:
    evader, campaign = scenario.evader, scenario.campaign or Campaign()
    for name in scenario.evader_laws:
        if EVADER_LAWS[name].needs_bound and math.isinf(evader.bound):
            raise InputError(
                f"evader.max_acceleration is missing, and the {name} evader flies at full thrust. "
                'Add it, like max_acceleration = "1 mm/s^2".'
            )
    if math.hypot(*evader.direction) < 1e-100:
        raise InputError("evader.direction is zero, so it points nowhere. Try [0, -1, 0].")

    continuous = scenario.control_period is None
    shortest = scenario.game.duration / (MAX_CONTINUOUS_SWITCHES if continuous else MAX_STEPS)
    if min(evader.period, *(campaign.evader_period or (math.inf,))) < shortest:
        key = "evader.period" if evader.period < shortest else "campaign.evader_period"
        raise InputError(f"{key} is too short for a game this long. Give {shortest:.3g} s or more.")
    law = PURSUER_LAWS[scenario.pursuer.law]
    if continuous and (law.needs_period or scenario.navigation):
        what = f"the {scenario.pursuer.law} law" if law.needs_period else "[navigation]"
        raise InputError(
            f'simulation.control_period is "continuous", but {what} works in steps. '
            'Give a period, like "1 s".'
        )
    if scenario.goal.velocity_weight is not None and not law.plays_game:
        raise InputError(
            f"game.velocity_weight means nothing to the {scenario.pursuer.law} law. "
            "Give game.speed in its place."
        )


def _check_weights(scenario: Settings) -> None:
    goal = scenario.goal
    if scenario.pursuer.law == "one-sided":  # it plays with γ = 1, where weights bite sooner
        goal = dataclasses.replace(goal, eta=math.inf)
    try:
        goal.refuse_conjugate_point(scenario.model_orbit, scenario.game.duration)
    except InputError as error:
        raise InputError(f"game.{error}") from None


def _check_campaign(campaign: Campaign, has_navigation: bool) -> None:
    events = "fails_at", "abort_at", "stuck_at"
    for key in ("noise_scale", "evader_period", "evader_lead_time", *events):
        low, high = getattr(campaign, key) or (0.0, 0.0)
        if low > high:
            raise InputError(f"campaign.{key} is a range. Put the lower end first.")
    if campaign.noise_scale is not None and not has_navigation:
        raise InputError("campaign.noise_scale needs a [navigation] table. Add one, or remove it.")
