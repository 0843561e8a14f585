"""The goal when the evader turns: a port that is fixed in its body, and so moves in RTN."""

import dataclasses
import math

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.algebra import ZERO, Vector
from proxops.dynamics.attitude import Tumble
from proxops.errors import InputError
from proxops.game.goal import Goal

MAX_TURNS = 500


def check_tumble(tumble: Tumble) -> None:
    if 2.0 * max(tumble.inertia) > sum(tumble.inertia) * (1.0 + 1e-9):
        raise InputError(
            "evader.inertia has one moment greater than the other two together, which no body "
            "has. Check them: a long cylinder is like [1, 1, 0.2]."
        )
    if (turns := tumble.fastest_spin * tumble.duration / math.tau) > MAX_TURNS:
        raise InputError(
            f"evader.spin makes up to {turns:,.0f} turns in the game, over the limit of "
            f"{MAX_TURNS}. Shorten game.duration, or check the spin's unit."
        )


def goal_in_rtn(commanded: Goal, tumble: Tumble, time: float) -> Goal:
    """Where the port is at `time`, and the velocity that meets it as `commanded`."""
    if commanded.speed_to_choose and commanded.aim != ZERO:
        raise InputError(
            "game.direction is missing, and an aim that turns with evader.spin needs it. "
            "Add the way in, in the evader's body axes, like direction = [0, 1, 0]."
        )
    while tumble.duration < time:  # by doubling, so that a search through times integrates seldom
        tumble = tumble._replace(duration=2.0 * tumble.duration)
    closing = commanded.fixed_velocity
    state = tumble.in_rtn([*commanded.aim, *(closing or ZERO)], time)[0]
    goal = dataclasses.replace(commanded, aim=Vector(*state[:3].tolist()))
    if closing is None:
        return goal
    speed = float(np.linalg.norm(state[3:]))
    direction = Vector(*(state[3:] / speed).tolist()) if speed else commanded.direction
    return dataclasses.replace(goal, speed=speed, direction=direction)


def thrust_at_port(commanded: Goal, tumble: Tumble) -> Array:
    """The acceleration that turns with the body while closing on the port, at the end."""
    step = 1e-3 / max(tumble.attitude.fastest_rate, 1.0 / tumble.duration)
    closing = np.array(commanded.fixed_velocity or ZERO)
    early, late = (
        tumble.in_rtn(
            [*(np.array(commanded.aim) - lead * closing), *closing], tumble.duration - lead
        )[0]
        for lead in (step, 0.0)
    )
    return (late[3:] - early[3:]) / step
