"""The tracker's gains along a path, and the errors that it can be expected to leave.

Errors come from one axis of the closed loop, filter included. The evader's share is the worst that
any bounded thrust can cause, and noise and dispersions count at `SIGMAS` standard deviations.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.approach.loop import loop_responses
from proxops.approach.mesh import Mesh
from proxops.approach.task import Task
from proxops.compiled import Array
from proxops.dynamics.linear import place
from proxops.rules.waypoint import Waypoint

SIGMAS = 3.5
# The gain is the lowest that holds the position within this share of the miss tolerance, plus this
# share of the distance to go. Any higher spends fuel on sensor noise.
_OF_TOLERANCE, _OF_DISTANCE = 0.2, 0.002
_SLOWEST = 3.0  # times the orbit's rate: below it, gravity's gradient outweighs the feedback
_RATIO = math.sqrt(2.0)  # from one bandwidth to the next
_FASTEST = 0.3  # radians in a control period
_NEAR = 0.05  # rad/s. With nothing to fear, the gain still rises to this to meet the unforeseen
_SETTLING = 6.0  # time constants, by which a gain is raised before it is needed


class Errors(NamedTuple):
    """How far a flight may be from the plan, in each cell."""

    bandwidth: Array  # of the tracker, in rad/s
    position: Array
    velocity: Array
    thrust: Array  # the acceleration that feedback may need
    misfit: Array  # the velocity by which the evader's burns so far may spoil a drift


def tracking_errors(task: Task, mesh: Mesh, states: Array) -> Errors:
    n, starts = task.orbit.mean_motion, mesh.times[:-1]
    rates = n / np.array([place(task.orbit, time)[0] for time in starts.tolist()]) ** 2
    bandwidths = _SLOWEST * n * _RATIO ** np.arange(40)
    bandwidths = bandwidths[
        bandwidths <= max(_FASTEST / task.period, _RATIO * _SLOWEST * rates.max())
    ]
    responses = np.array(
        [loop_responses(each, task.period, task.sensors) for each in bandwidths.tolist()]
    )
    pushes = task.evader_bound + task.thrust_error * (task.evader_bound + _usual_thrust(task))
    position, velocity, thrust = (responses[:, 0] * pushes + SIGMAS * responses[:, 1]).T
    steady = _unforeseen(task, mesh, states, rates)
    position = position[:, None] + steady / bandwidths[:, None] ** 2  # for each bandwidth and cell

    ahead = mesh.times - starts[:, None]
    soon = (ahead >= 0.0) & (
        ahead <= (_SETTLING / bandwidths)[:, None, None] + mesh.lengths[:, None]
    )
    wanted = np.where(soon, _wanted(task, mesh, states), np.inf).min(axis=2)
    # Where no gain is enough, one nearly as good as the best will do.
    level = (position <= np.maximum(wanted, 1.2 * position.min(axis=0))).argmax(axis=0)
    ending = _SETTLING / np.maximum(task.duration - starts, _SETTLING / _NEAR)
    lowest = np.searchsorted(bandwidths, 0.999 * np.maximum(_SLOWEST * rates, ending))
    level = np.minimum(np.maximum(level, lowest), len(bandwidths) - 1)
    position = position[level, np.arange(len(level))]
    return Errors(
        bandwidths[level], position, velocity[level], thrust[level] + steady, steady / (3.0 * rates)
    )


def _wanted(task: Task, mesh: Mesh, states: Array) -> Array:
    """How near to the plan the tracker should be at each node."""
    to_go = np.linalg.norm(states[:, :3] - task.goal.aim, axis=1)
    to_go[-1] = 0.0  # though the goal be an ellipse about the aim
    wanted = _OF_TOLERANCE * task.goal.miss_tolerance + _OF_DISTANCE * to_go
    for each in task.rules_of(Waypoint):
        during = (mesh.times >= each.window[0]) & (mesh.times <= each.window[1])
        wanted[during] = np.minimum(wanted[during], _OF_TOLERANCE * each.tolerance)
    return wanted


def _unforeseen(task: Task, mesh: Mesh, states: Array, rates: Array) -> Array:
    """The acceleration by which the evader's change of orbit may put the plan out, in each cell.

    Its Δv so far changes the orbit's rate by up to three times its share of the orbital speed, and
    the Coriolis and tidal terms by twice that.
    """
    if task.linear:
        return np.zeros(len(rates))
    ranges, speeds = (_cell_most(np.linalg.norm(part, axis=1)) for part in np.hsplit(states, 2))
    lever = ranges + 6.0 * mesh.times[1:] * (rates * ranges + speeds)
    return task.evader_bound * lever / np.linalg.norm(task.evader[:3])


def _usual_thrust(task: Task) -> float:
    """About the most that a plan will use: its whole Δv in a three-hundredth of the time."""
    rate = max(task.orbit.mean_motion, 1.0 / task.duration)
    change = math.hypot(*task.start[3:]) + math.dist(task.start[:3], task.goal.aim) * rate
    return min(task.thrust, 300.0 * (change + (task.goal.speed or 0.0)) / task.duration)


def _cell_most(values: Array) -> Array:
    return np.maximum(values[:-1], values[1:])
