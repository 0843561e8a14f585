"""From a plan to the reference trajectory that the tracker follows."""

import math

import numpy as np

from proxops.approach.lqr import feedback_gain
from proxops.approach.problem import Path
from proxops.approach.task import Task
from proxops.approach.verification import accelerations, states_at
from proxops.dynamics.linear import place
from proxops.guidance.planned import PIECE

_PIECE_ANGLE = 0.12  # a cubic then strays by a ten-millionth of the path's size
_SHARES = np.linspace(0.0, 1.0, 4)
_FIT = np.linalg.inv(np.vander(_SHARES, increasing=True))


def reference_of(path: Path) -> np.ndarray:
    problem, task = path.problem, path.problem.task
    times, lengths, n = problem.mesh.times, problem.mesh.lengths, task.orbit.mean_motion
    radii = np.array([place(task.orbit, time)[0] for time in times.tolist()])
    counts = np.ceil(lengths * n / np.minimum(radii[:-1], radii[1:]) ** 2 / _PIECE_ANGLE).astype(
        int
    )
    cells = np.repeat(np.arange(len(lengths)), counts)
    within = np.concatenate([np.arange(count) for count in counts])
    shares = (within[:, None] + _SHARES) / counts[cells, None]  # of the cell, at each sample

    reference = np.zeros(len(cells), PIECE)
    reference["opens"], reference["closes"] = (
        times[cells, None] + shares[:, [0, -1]] * lengths[cells, None]
    ).T
    bandwidths = path.errors.bandwidth[cells].tolist()
    reference["gain"] = [feedback_gain(each, task.period, n) for each in bandwidths]
    # In true gravity the frame rolls, so the velocity is not quite the position's rate.
    states = states_at(path, (cells[:, None] + shares).ravel()).reshape(-1, 4, 6)
    reference["terms"][:, :4], reference["terms"][:, 4, :3] = (
        _FIT @ states,
        accelerations(path)[cells],
    )

    nodes, impulses = (each @ _believed(task) for each in problem.rejoining)
    sampled = _hermite(nodes[cells], nodes[cells + 1], lengths[cells], shares)
    reference["rejoining"][:, :4] = np.einsum("ts,psij->ptij", _FIT, sampled)
    reference["rejoining"][:, 4, :3] = impulses[cells] / lengths[cells, None, None]
    return reference


def _believed(task: Task) -> np.ndarray:
    """How much of the first measurement's difference from the plan is real, and not noise."""
    if task.sensors is None:
        return np.eye(6)
    factor = np.zeros((6, 6)) if task.dispersion is None else np.array(task.dispersion)
    sensors, distance = task.sensors, math.hypot(*task.start[:3])
    sigmas = [each + sensors.start_share * distance for each in sensors.start_position]
    spread, noise = factor @ factor.T, np.diag(np.square([*sigmas, *sensors.start_velocity]))
    return np.linalg.solve(spread + noise, spread).T


def _hermite(
    first: np.ndarray, last: np.ndarray, lengths: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """States at `shares` of the way along the cubic between two."""
    s, h = shares[:, :, None, None], lengths[:, None, None, None]
    r, v, end, arrival = (
        first[:, None, :3],
        first[:, None, 3:],
        last[:, None, :3],
        last[:, None, 3:],
    )
    square, cube = 3.0 * (end - r) - h * (2.0 * v + arrival), 2.0 * (r - end) + h * (v + arrival)
    position = r + s * (h * v + s * (square + s * cube))
    return np.concatenate([position, v + s * (2.0 * square + 3.0 * s * cube) / h], axis=2)
