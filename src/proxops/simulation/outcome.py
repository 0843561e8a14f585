"""How each run of a finished block did. Single runs and campaigns both report these numbers."""

import numpy as np

from proxops.compiled import Array
from proxops.guidance.interface import EVADER, PURSUER
from proxops.simulation.flight import Flight


def lengths(vectors: Array) -> Array:
    x, y, z = vectors.T
    return np.sqrt(x * x + y * y + z * z)


@np.errstate(all="ignore")
def outcome(flight: Flight) -> dict[str, np.ndarray]:
    """One array for each measure, with a row for each run. A diverged run has NaN, and fails."""
    scenario, goal, runs = flight.scenario, flight.scenario.goal, flight.runs
    final = flight.states(flight.views[EVADER])
    miss, speed = lengths(final[:, :3] - goal.aim), lengths(final[:, 3:])
    measures = {"miss_m": miss, "terminal_speed_m_s": speed}

    achieved, on_line = speed, np.full(runs, True)
    if goal.direction is not None:
        x, y, z = goal.direction
        achieved = final[:, 3] * x + final[:, 4] * y + final[:, 5] * z
        lateral = lengths(final[:, 3:] - np.outer(achieved, goal.direction))
        on_line = lateral <= scenario.game.lateral_limit
        measures |= {"closing_rate_m_s": achieved, "lateral_rate_m_s": lateral}
    error = np.abs(achieved - (achieved if goal.speed is None else goal.speed))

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
    success = (miss <= goal.miss_tolerance) & (error <= goal.speed_tolerance) & on_line
    return {"success": success} | measures


def has_diverged(measures: dict[str, np.ndarray]) -> np.ndarray:
    names = ("miss_m", "terminal_speed_m_s", "pursuer_cost_m2_s3", "evader_delta_v_m_s")
    return ~np.logical_and.reduce([np.isfinite(measures[name]) for name in names])
