"""How each run of a finished block did. Single runs and campaigns both report these numbers."""

import math

import numpy as np

from proxops.compiled import Array, Record
from proxops.dynamics.algebra import Vector
from proxops.dynamics.states import EVADER, PURSUER
from proxops.scenario.scenario import Scenario
from proxops.simulation.expectations import evader_bound
from proxops.simulation.filter_tuning import filter_tuning
from proxops.simulation.flight import Flight

FILTER_KEYS = "filtered_fraction", "assured_fraction"


def lengths(vectors: Array) -> Array:
    x, y, z = vectors.T
    return np.sqrt(x * x + y * y + z * z)


@np.errstate(all="ignore")
def outcome(flight: Flight, margins: Array | None = None) -> dict[str, np.ndarray]:
    """One array for each measure, with a row for each run. A diverged run has NaN, and fails.

    `margins`, of shape (rules, runs), take the place of those that the flight's judge found.
    """
    scenario, goal, runs = flight.scenario, flight.scenario.commanded, flight.runs
    margins = flight.margins()[0] if margins is None else margins
    final = flight.states(flight.navs[EVADER])
    offset, velocity = from_aim(scenario, final)
    miss, speed = lengths(offset), lengths(velocity)
    if scenario.ellipse is not None:
        miss, off_ellipse = np.array([_ellipse_errors(scenario, state) for state in final]).T
    measures = {"miss_m": miss, "terminal_speed_m_s": speed}

    achieved = speed
    if goal.direction is not None:
        x, y, z = goal.direction
        achieved = velocity[:, 0] * x + velocity[:, 1] * y + velocity[:, 2] * z
        lateral = lengths(velocity - np.outer(achieved, goal.direction))
        measures |= {"closing_rate_m_s": achieved, "lateral_rate_m_s": lateral}
    error = np.abs(achieved - (achieved if goal.speed is None else goal.speed))
    if scenario.ellipse is not None:
        error = off_ellipse

    pursuer, evader = (
        {name: engine[name][:runs].copy() for name in ("cost", "delta_v", "peak")}
        for engine in flight.engines
    )
    saturated = flight.engines[PURSUER]["saturated_time"][:runs] / scenario.game.duration
    credit = np.where(evader["cost"] == 0.0, 0.0, goal.eta * goal.eta * evader["cost"])
    measures |= {
        "speed_error_m_s": error,
        "terminal_position_m": final[:, :3],
        "terminal_velocity_m_s": final[:, 3:],
        "pursuer_cost_m2_s3": pursuer["cost"],
        "total_cost_m2_s3": pursuer["cost"] - credit,
        "pursuer_delta_v_m_s": pursuer["delta_v"],
        "evader_delta_v_m_s": evader["delta_v"],
        "pursuer_peak_acceleration_m_s2": pursuer["peak"],
        "saturated_fraction": np.clip(saturated, 0.0, 1.0),
    }
    for player, used in ((scenario.pursuer, pursuer), (scenario.evader, evader)):
        if player.mass is not None and player.exhaust_speed is not None:
            burnt = -np.expm1(-used["delta_v"] / player.exhaust_speed)
            measures[f"{player.heading()}_propellant_kg"] = player.mass * burnt
    measures |= _thruster_measures(scenario, flight.engines[PURSUER], runs)
    if scenario.pursuer.safety_filter:
        assurance, periods = flight.assurance, max(flight.assurance["periods"], 1.0)
        shares = (
            assurance["changes"][:runs] / periods,
            1.0 - assurance["unassured"][:runs] / periods,
        )
        measures |= zip(FILTER_KEYS, shares, strict=True)
    arrived = np.all([measures[name] <= most for name, most in scenario.tolerances.items()], axis=0)
    arrived &= np.isinf(flight.aborted_at)
    kept = (margins >= 0.0)[
        np.array([rule.enforced for rule in scenario.rules[: len(margins)]], bool)
    ].all(axis=0)
    return {"success": arrived & kept, "arrived": arrived} | measures


def from_aim(scenario: Scenario, final: Array) -> tuple[Array, Array]:
    """The final position and velocity against the aim's own, in the axes of the commanded goal."""
    if scenario.tumble is None:
        return final[:, :3] - scenario.goal.aim, final[:, 3:]
    duration = scenario.game.duration
    apart = final - scenario.tumble.in_rtn([*scenario.commanded.aim, 0.0, 0.0, 0.0], duration)
    axes = scenario.tumble.to_body(duration)[0, :3, :3]
    # Summed term by term: a matrix product may round differently for different numbers of runs.
    position, velocity = (
        sum((np.outer(apart[:, first + k], axes[:, k]) for k in range(3)), np.zeros(3))
        for first in (0, 3)
    )
    return position, velocity


def _thruster_measures(scenario: Scenario, engine: Record, runs: int) -> dict[str, np.ndarray]:
    thrusters, measures = scenario.thrusters, dict[str, np.ndarray]()
    if thrusters is not None and thrusters.minimum_pulse is not None:
        measures["pulses"] = engine["pulses"][:runs].astype(np.int64)
    if thrusters is not None and thrusters.propellant is not None:
        measures["propellant_out_s"] = np.where(engine["empty"], engine["lost_at"], np.nan)[:runs]
    return measures


def _ellipse_errors(scenario: Scenario, state: Array) -> tuple[float, float]:
    """How far `state` is from the nearest on the goal's ellipse, in position and in velocity."""
    assert scenario.ellipse is not None
    if not np.abs(state).max() < 1e100:
        return math.nan, math.nan
    goal, position = scenario.goal, Vector(*state[:3].tolist())
    nearest = scenario.ellipse.nearest_states(position, scenario.true_orbit, scenario.game.duration)
    errors = [(math.dist(state[:3], on[:3]), math.dist(state[3:], on[3:])) for on in nearest]
    return min(errors, key=lambda e: max(e[0] / goal.miss_tolerance, e[1] / goal.speed_tolerance))


def has_diverged(measures: dict[str, np.ndarray]) -> np.ndarray:
    names = ("miss_m", "terminal_speed_m_s", "pursuer_cost_m2_s3", "evader_delta_v_m_s")
    return ~np.logical_and.reduce([np.isfinite(measures[name]) for name in names])


def divergence_cause(scenario: Scenario) -> str:
    """The likely one, and its cure."""
    evader = evader_bound(scenario)
    tuning = filter_tuning(scenario, evader)
    if evader and tuning and all(each.bearings_only for each in tuning.sensors):
        return (
            "on bearings alone, the filter cannot tell an evader's thrust from an error in range. "
            'Add a lidar, or for a passive target, set evader.law = "coast" and give it no bound.'
        )
    return (
        "its state or thrust grew past what a number can hold. Give both players a "
        "max_acceleration, shorten simulation.control_period, or raise game.eta."
    )
