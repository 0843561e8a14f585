"""The tracker's gains along a path, and the errors that it can be expected to leave.

Errors come from one axis of the closed loop, filter included. The evader's share is the worst that
any bounded thrust can cause, and noise and dispersions count at `SIGMAS` standard deviations.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are

from proxops.approach.mesh import Mesh
from proxops.approach.model import Model
from proxops.approach.task import Sensors, Task
from proxops.compiled import Array
from proxops.dynamics.algebra import dense
from proxops.dynamics.linear import circular_step, place
from proxops.rules.waypoint import Waypoint

SIGMAS = 3.5
# The gain is the lowest that holds the position within this share of the miss tolerance, plus this
# share of the distance to go. Any higher spends fuel on sensor noise.
_OF_TOLERANCE, _OF_DISTANCE = 0.2, 0.002
_SLOWEST = 3.0  # times the orbit's rate: below it, gravity's gradient outweighs the feedback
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
    times, (n, _, _) = mesh.times, task.orbit
    rates = n * np.array([place(task.orbit, time)[0] for time in times[:-1].tolist()]) ** -2.0
    ranges, speeds = (
        _cell_most(np.linalg.norm(states[:, part], axis=1)) for part in (slice(3), slice(3, 6))
    )
    distance = np.linalg.norm(states[:, :3] - task.goal.aim, axis=1)
    wanted = _OF_TOLERANCE * task.goal.miss_tolerance + _OF_DISTANCE * distance
    if task.ellipse is not None:
        wanted[-1] = _OF_TOLERANCE * task.goal.miss_tolerance
    for each in task.rules_of(Waypoint):
        during = (times >= each.window[0]) & (times <= each.window[1])
        wanted[during] = np.minimum(wanted[during], _OF_TOLERANCE * each.tolerance)

    # A burning evader also changes its orbit, and with it the forces that the plan counted on.
    steady = (
        task.evader_bound
        * (ranges + 6.0 * times[1:] * (rates * ranges + speeds))
        / np.linalg.norm(task.evader[:3])
    )
    steady *= not task.linear
    ladder = _SLOWEST * n * np.sqrt(2.0) ** np.arange(40)
    ladder = ladder[ladder <= max(_FASTEST / task.period, _SLOWEST * rates.max() * math.sqrt(2.0))]
    unit = np.array([_responses(each, task.period, task.sensors) for each in ladder.tolist()])
    pushes = task.evader_bound + task.thrust_error * (task.evader_bound + _usual_thrust(task))
    errors = (
        unit[:, 0] * pushes + SIGMAS * unit[:, 1]
    )  # for each bandwidth: position, velocity, thrust
    position = errors[:, :1] + steady / ladder[:, None] ** 2

    ahead = times - times[:-1, None]
    soon = (ahead >= 0.0) & (ahead <= (_SETTLING / ladder)[:, None, None] + mesh.lengths[:, None])
    tightest = np.where(soon, wanted, np.inf).min(axis=2)
    # Where no gain is enough, one nearly as good as the best will do.
    enough = position <= np.maximum(tightest, 1.2 * position.min(axis=0))
    time_to_go = task.duration - times[:-1]
    floor = np.maximum(
        _SLOWEST * rates, np.minimum(_SETTLING / np.maximum(time_to_go, 1e-9), _NEAR)
    )
    enough &= (ladder[:, None] >= 0.999 * floor) | (ladder == ladder[-1])[:, None]
    level = np.where(
        enough.any(axis=0), enough.argmax(axis=0), (ladder[:, None] < 0.999 * floor).sum(axis=0)
    )
    level = np.minimum(level, len(ladder) - 1)
    cells = np.arange(len(level))
    return Errors(
        ladder[level],
        position[level, cells],
        errors[level, 1],
        errors[level, 2] + steady,
        steady / (3.0 * rates),
    )


def _usual_thrust(task: Task) -> float:
    """About the most that a plan will use."""
    start, goal = np.array(task.start), task.goal
    change = np.linalg.norm(start[3:]) + (goal.speed or 0.0)
    change += np.linalg.norm(start[:3] - goal.aim) * max(
        task.orbit.mean_motion, 1.0 / task.duration
    )
    return min(task.thrust, 300.0 * float(change) / task.duration)


def _cell_most(values: Array) -> Array:
    return np.maximum(values[:-1], values[1:])


def _gain(carry: Array, push: Array, bandwidth: float) -> Array:
    """The regulator that, on a free mass, has a double pole at `bandwidth`. Time is in its units."""
    size = push.shape[1]
    units = np.repeat([1.0, bandwidth], size)
    carry, push = carry * units / units[:, None], push * bandwidth**2 / units[:, None]
    cost = solve_discrete_are(carry, push, np.diag(np.repeat([1.0, 2.0], size)), np.eye(size))
    gain = np.linalg.solve(np.eye(size) + push.T @ cost @ push, push.T @ cost @ carry)
    return gain * bandwidth**2 / units


@functools.lru_cache(maxsize=256)
def feedback_gain(bandwidth: float, period: float, mean_motion: float) -> Array:
    """The 3×6 matrix from an error in the state to the acceleration that is taken off."""
    step = circular_step(mean_motion, period)
    responses = (
        step.position_response,
        step.position_response,
        step.velocity_response,
        step.velocity_response,
    )
    return _gain(dense(step.transition), dense(responses)[:, :3], bandwidth)  # type: ignore[arg-type]


@functools.lru_cache(maxsize=1024)
def _responses(bandwidth: float, period: float, sensors: Sensors | None) -> Array:
    """Position, velocity and feedback: at worst for a unit bound on the evader, then for noise.

    The loop's state is the true error, and then the estimate of it and of the evader's thrust.
    Time is in control periods.
    """
    carry, push = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[0.5], [1.0]])
    feedback = np.r_[0.0, 0.0, -_gain(carry, push, bandwidth * period)[0], 0.0]
    model = np.block([[carry, -push], [np.zeros((1, 2)), np.ones((1, 1))]])
    update, noise = np.array([[1.0, 0.0], [0.0, 1.0], [0.0, -1.0]]), np.zeros(2)
    if sensors is not None:
        noise = np.array([sensors.position_sigma, sensors.velocity_sigma * period])
        update = _filter_gain(model, noise, sensors.wander * period**5)
    truth = np.c_[carry, np.zeros((2, 3))] + push * (feedback + np.eye(5)[4])
    expected = np.c_[np.zeros((3, 2)), model] + np.r_[push, [[0.0]]] * (feedback + np.eye(5)[4])
    loop = np.r_[truth, expected + update @ (truth - expected[:2])]
    responses = np.c_[-np.r_[push, update @ push], np.r_[np.zeros((2, 2)), update * noise]][None]
    while np.abs(loop).max() > 1e-4 and len(responses) < 2**17:
        responses, loop = np.concatenate([responses, loop @ responses]), loop @ loop
    seen = np.array([np.eye(5)[0], np.eye(5)[1], feedback]) @ responses
    worst, spread = (
        np.abs(seen[:, :, 0]).sum(axis=0),
        np.sqrt((seen[:, :, 1:] ** 2).sum(axis=(0, 2))),
    )
    return np.array([worst * period**2, spread]) / period ** np.arange(3)


def _filter_gain(model: Array, noise: Array, wander: float) -> Array:
    """The Kalman filter's steady gain, by doubling, which copes with any ratio of the noises."""
    seen = np.eye(2, 3)
    carry, information, spread = (
        model.T,
        seen.T / noise**2 @ seen,
        wander * np.outer(model[:, 2], model[:, 2]),
    )
    for _ in range(20):
        mixing = np.linalg.inv(np.eye(3) + information @ spread)
        carry, information, spread = (
            carry @ mixing @ carry,
            information + carry @ mixing @ information @ carry.T,
            spread + carry.T @ spread @ mixing @ carry,
        )
    return spread @ seen.T @ np.linalg.inv(seen @ spread @ seen.T + np.diag(noise**2))


class Rejoining(NamedTuple):
    """The least-energy way back to the plan, for each unit of error in the start."""

    states: Array  # at each node
    impulses: Array  # in each cell


def rejoining(task: Task, mesh: Mesh, model: Model) -> Rejoining:
    """It is done by the first waypoint, or by half time."""
    first = [each.time for each in task.rules_of(Waypoint) if each.time > 0.05 * task.duration]
    last = max(int(np.searchsorted(mesh.times, min([0.5 * task.duration, *first]), "right")) - 1, 1)
    chain, holds = model.transitions(), mesh.holds
    levers = (
        np.linalg.solve(chain[1 : last + 1], model.push[:last]) * mesh.shares[:last, None, None]
    )
    of_commands = np.zeros((len(holds), 6, 3))
    np.add.at(of_commands, mesh.command[:last], levers)
    weighted = of_commands.swapaxes(1, 2) * (holds if holds.any() else holds + 1.0)[:, None, None]
    gramian = (of_commands @ weighted).sum(axis=0)
    units = np.sqrt(np.diag(gramian)) + 1e-300
    inverse = np.linalg.pinv(gramian / np.outer(units, units), 1e-12) / np.outer(units, units)
    commands = -weighted @ inverse
    impulses, states = np.zeros((len(mesh.command), 3, 6)), np.zeros_like(chain)
    impulses[:last] = commands[mesh.command[:last]] * mesh.shares[:last, None, None]
    done = np.cumsum(levers @ commands[mesh.command[:last]], axis=0)
    states[0], states[1:last] = np.eye(6), chain[1:last] @ (np.eye(6) + done[:-1])
    return Rejoining(states, impulses)
