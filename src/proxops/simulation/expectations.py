"""What a pursuer that plans ahead is told to expect."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.algebra import ZERO, Vector
from proxops.dynamics.forces.drag import peak_pressure
from proxops.game.goal import Goal
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.navigation.reduced_ekf import evader_process_noise
from proxops.navigation.sensing import Sensing
from proxops.scenario.scenario import Scenario
from proxops.scenario.table import Triple
from proxops.scenario.tables import Campaign, Plan
from proxops.scenario.vehicle_tables import Navigation

_THRUST_SIGMAS = 3.0
# What the filter takes for granted, where [navigation] does not say.
_USUAL_SCALE, _USUAL_POINTING = 0.02, math.radians(0.5)
_USUAL_START_VELOCITY = 2e-3  # m/s
_USUAL_EVADER = 1e-3  # m/s², where neither player has a bound to go by
_PASSIVE = 1e-7  # m/s²: about what sunlight does to a spacecraft
_DENSITY_DOUBT = 0.5  # the models of the thermosphere are often out by this share


def follows_file(evader_law: str | None) -> bool:
    return evader_law in EVADER_LAWS and EVADER_LAWS[evader_law].follows_file


def evader_bound(scenario: Scenario, evader_law: str | None = None) -> float:
    """What the pursuer must keep in hand. An evader that coasts with no bound is passive."""
    law, followed = evader_law or scenario.evader.law, scenario.followed
    coasts = law == "coast" or (follows_file(law) and followed and not len(followed.burns))
    return 0.0 if coasts and math.isinf(scenario.evader.bound) else scenario.evader.bound


def held_goal(scenario: Scenario) -> Goal:
    """The goal, with one tolerance on the velocity that keeps both of the scenario's."""
    goal = scenario.goal
    if goal.direction is None or scenario.game.lateral_limit >= goal.speed_tolerance:
        return goal
    return dataclasses.replace(goal, speed_tolerance=scenario.game.lateral_limit)


class Basis(NamedTuple):
    """[plan], with its defaults taken from [start] and [campaign]."""

    position: Triple
    velocity: Triple
    position_sigma: Triple | None
    velocity_sigma: Triple | None
    covariance: tuple[tuple[float, ...], ...] | None
    thrust_error: float
    density_sigma: float | None


def plan_basis(scenario: Scenario) -> Basis:
    given, campaign = scenario.plan or Plan(), scenario.campaign or Campaign()
    x, y, z, vx, vy, vz = scenario.start.tolist()
    spread = given if given.position_sigma or given.velocity_sigma or given.covariance else campaign
    error = _THRUST_SIGMAS * math.hypot(campaign.thrust_scale_sigma, campaign.pointing_sigma)
    return Basis(
        given.position or (x, y, z),
        given.velocity or (vx, vy, vz),
        spread.position_sigma,
        spread.velocity_sigma,
        spread.covariance,
        min(error, 1.0) if given.thrust_error is None else given.thrust_error,
        campaign.density_sigma if given.density_sigma is None else given.density_sigma,
    )


def start_factor(spread: Basis | Campaign) -> Array:
    """A matrix F with F Fᵀ equal to the start's covariance, which may be singular."""
    if spread.covariance is None:
        none = (0.0, 0.0, 0.0)
        return np.diag([*(spread.position_sigma or none), *(spread.velocity_sigma or none)])
    covariance = np.array(spread.covariance)
    sigmas = np.sqrt(np.diag(covariance))
    scale = np.where(sigmas > 0.0, sigmas, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    # The symmetric root is unique, so it does not depend on the signs that LAPACK picks.
    return sigmas[:, None] * (vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T)


def needs_full_filter(scenario: Scenario) -> bool:
    """False with no sensors, and where the faster filter of `guidance/navigation.py` will do."""
    navigation, law = scenario.navigation, PURSUER_LAWS[scenario.pursuer.law]
    planned = law.plans and law.keeps_rules
    if navigation is None:
        return False
    return (
        planned or bool(scenario.thrusters or scenario.drag) or not navigation.measures_whole_state
    )


def thrust_sigmas(scenario: Scenario) -> tuple[float, float]:
    """The errors in scale and in pointing that the filter sets out to learn."""
    navigation, campaign = scenario.navigation or Navigation(), scenario.campaign or Campaign()
    scale, pointing = navigation.thrust_scale_sigma, navigation.pointing_sigma
    return (
        min(max(campaign.thrust_scale_sigma, _USUAL_SCALE), 0.3) if scale is None else scale,
        min(max(campaign.pointing_sigma, _USUAL_POINTING), 0.2) if pointing is None else pointing,
    )


def differential_drag(scenario: Scenario) -> float:
    """The most that is expected, in m/s²."""
    air = scenario.air
    return peak_pressure(air, scenario.true_orbit) * abs(air.pursuer - air.evader)


def sensing_of(scenario: Scenario, evader: float) -> Sensing:
    """What the filter is told, against an `evader` with this bound."""
    navigation = scenario.navigation
    assert navigation is not None
    bound = next(filter(math.isfinite, (evader, scenario.pursuer.bound, _USUAL_EVADER)))
    # Drag that was not foreseen looks like the evader's thrust, but changes only round the orbit.
    unforeseen = _PASSIVE**2 + (_DENSITY_DOUBT * differential_drag(scenario)) ** 2
    wander = evader_process_noise(bound, navigation.manoeuvre_time) if bound else 0.0
    scale, pointing = thrust_sigmas(scenario)
    offset = navigation.position_bias_sigma or navigation.bearing_bias_sigma or 0.0
    start_velocity = navigation.velocity_sigma or (_USUAL_START_VELOCITY,) * 3
    return Sensing(
        position=Vector(*navigation.position_sigma or ZERO),
        velocity=Vector(*navigation.velocity_sigma or ZERO),
        range=navigation.range_sigma or 0.0,
        range_share=navigation.range_share or 0.0,
        bearing=navigation.bearing_sigma or 0.0,
        period=navigation.period or scenario.control_period or 1.0,
        outage=navigation.outage or (math.inf, math.inf),
        start_position=Vector(*navigation.start_position_sigma or ZERO),
        start_velocity=Vector(*navigation.start_velocity_sigma or start_velocity),
        bias=(offset, offset, offset, navigation.range_bias_sigma or 0.0),
        thrust=(pointing, pointing, pointing, scale),
        acceleration=math.sqrt(bound**2 / 3.0 + unforeseen),
        wander=wander + unforeseen * scenario.mean_motion,
    )
