"""The game's zero-sum cost, with finite terminal weights in place of its hard constraints."""

import math

import numpy as np

from proxops import arguments
from proxops.compiled import Array
from proxops.game.goal import Goal
from proxops.scenario.scenario import Scenario


def typical_acceleration(scenario: Scenario) -> float:
    """The pursuer's bound, or failing that the evader's. Whoever is learning has one."""
    bound = scenario.pursuer.bound
    return bound if 0.0 < bound < math.inf else scenario.evader.bound


def velocity_error(goal: Goal, velocities: Array) -> Array:
    """How far each of `velocities`, of shape (N, 3), is from the nearest that meets the goal."""
    if goal.speed is None:
        return np.zeros_like(velocities)
    if goal.fixed_velocity is not None:
        return velocities - np.array(goal.fixed_velocity)
    speeds = np.linalg.norm(velocities, axis=1, keepdims=True)
    # From rest every heading is as near as any other.
    headings = np.where(speeds > 0.0, velocities, [0.0, 1.0, 0.0]) / np.where(speeds, speeds, 1.0)
    return (speeds - goal.speed) * headings


class Cost:
    """What the pursuer minimises and the evader maximises, in m²/s³.

    By default each weight is just large enough for an error of one tolerance to be worth full
    thrust. Thrust moves the final position with a lever of about one radian of orbit.
    """

    def __init__(
        self,
        scenario: Scenario,
        miss_weight: float | None,
        speed_weight: float | None,
        breach_cost: float | None = None,
    ) -> None:
        goal, acceleration = scenario.goal, typical_acceleration(scenario)
        lever = min(scenario.game.duration, 1.0 / scenario.mean_motion)
        self._goal = goal
        self._evader_weight = goal.eta**2 if math.isfinite(goal.eta) else 0.0
        self._velocity_weight = np.array(goal.velocity_weight or 0.0)

        self._miss_weight: float | Array = acceleration / (goal.miss_tolerance * lever)
        if miss_weight is not None:
            self._miss_weight = arguments.number("miss_weight (1/s³)", miss_weight, least=0.0)
        elif not isinstance(goal.position_weight, str):
            self._miss_weight = np.array(goal.position_weight)
        self._speed_weight = acceleration / goal.speed_tolerance
        if speed_weight is not None:
            self._speed_weight = arguments.number("speed_weight (1/s)", speed_weight, least=0.0)

        # More than either never leaving the start, or arriving on full thrust all the way.
        effort = 0.5 * acceleration**2 * scenario.game.duration
        self.breach = float(self.terminal(scenario.start[None])[0]) + effort
        if breach_cost is not None:
            self.breach = arguments.number("breach_cost (m²/s³)", breach_cost, least=0.0)

    def running(self, pursuer_effort: Array, evader_effort: Array) -> Array:
        """The cost of thrust, from each player's ½∫‖u‖²dt."""
        return pursuer_effort - self._evader_weight * evader_effort

    def terminal(self, states: Array) -> Array:
        position, velocity = states[:, :3] - self._goal.aim, states[:, 3:]
        terms = (
            self._miss_weight * position**2
            + self._speed_weight * velocity_error(self._goal, velocity) ** 2
            + self._velocity_weight * velocity**2
        )
        return 0.5 * terms.sum(axis=1)
