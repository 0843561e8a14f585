"""What a pursuer that plans ahead is told to expect."""

import dataclasses
import math
from typing import Any

import numpy as np

from proxops.compiled import Array
from proxops.game.goal import Goal
from proxops.guidance.registry import EVADER_LAWS
from proxops.scenario.scenario import Scenario
from proxops.scenario.table import ForceTable, kinds_of
from proxops.scenario.tables import Campaign, Plan

_THRUST_SIGMAS = 3.0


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


def plan_basis(scenario: Scenario) -> Plan:
    """[plan], with its defaults taken from [start] and [campaign]."""
    given, campaign = scenario.plan or Plan(), scenario.campaign or Campaign()
    x, y, z, vx, vy, vz = scenario.start.tolist()
    error = _THRUST_SIGMAS * math.hypot(campaign.thrust_scale_sigma, campaign.pointing_sigma)
    keys = {kind.sigma_key for kind in kinds_of(ForceTable)}
    if not (given.position_sigma or given.velocity_sigma or given.covariance):
        keys |= {"position_sigma", "velocity_sigma", "covariance"}
    defaults: dict[str, Any] = {"position": (x, y, z), "velocity": (vx, vy, vz)}
    defaults["thrust_error"] = min(error, 1.0)
    defaults |= {key: value for key, value in campaign if key in keys}
    return Plan.model_construct(
        **defaults | {key: value for key, value in given if value is not None}
    )


def start_factor(spread: Plan | Campaign) -> Array:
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
