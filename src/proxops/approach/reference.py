"""From a plan to the reference trajectory that the tracker follows."""

import math

import numpy as np

from proxops.approach.allowance import times_at
from proxops.approach.lqr import feedback_gain
from proxops.approach.problem import Path
from proxops.approach.targeting import flies_by_corrections, gates_of, targeting
from proxops.approach.task import Task
from proxops.approach.verification import accelerations, states_at
from proxops.dynamics.linear import radii_at
from proxops.guidance.planned import PIECE

_PIECE_ANGLE = 0.12  # a cubic then strays by a ten-millionth of the path's size
_MOST_PIECES = 1000  # that are cut for the sake of corrections
_GRADING = 1.2
_SHARES = np.linspace(0.0, 1.0, 4)
_FIT = np.linalg.inv(np.vander(_SHARES, increasing=True))


def reference_of(path: Path) -> np.ndarray:
    problem, task, places = path.problem, path.problem.task, _places(path)
    lengths, n, cells = problem.mesh.lengths, task.orbit.mean_motion, places[:-1].astype(int)
    # Of the cell, at each sample
    shares = (places[:-1] - cells)[:, None] + np.diff(places)[:, None] * _SHARES

    reference, times = np.zeros(len(cells), PIECE), times_at(path, places)
    reference["opens"], reference["closes"] = times[:-1], times[1:]
    reference["targeting"], rejoins = targeting(path, places)
    bandwidths = path.errors.bandwidth[cells].tolist()
    reference["gain"] = [feedback_gain(each, task.period, n) for each in bandwidths]
    # In true gravity the frame rolls, so the velocity is not quite the position's rate.
    states = states_at(path, (cells[:, None] + shares).ravel()).reshape(-1, 4, 6)
    reference["terms"][:, :4], reference["terms"][:, 4, :3] = (
        _FIT @ states,
        accelerations(path)[cells],
    )

    nodes, impulses = (each @ _believed(task) * rejoins for each in problem.rejoining)
    sampled = _hermite(nodes[cells], nodes[cells + 1], lengths[cells], shares)
    reference["rejoining"][:, :4] = np.einsum("ts,psij->ptij", _FIT, sampled)
    reference["rejoining"][:, 4, :3] = impulses[cells] / lengths[cells, None, None]
    return reference


def _places(path: Path) -> np.ndarray:
    """Where pieces meet, each as a cell's index plus the share of it that has passed."""
    task, mesh = path.problem.task, path.problem.mesh
    radii = radii_at(task.orbit, mesh.times)
    longest = _PIECE_ANGLE / task.orbit.mean_motion * np.minimum(radii[:-1], radii[1:]) ** 2
    if flies_by_corrections(task):
        longest = np.minimum(
            longest, np.maximum(1.0 / path.errors.bandwidth, task.duration / _MOST_PIECES)
        )
    counts = np.ceil(mesh.lengths / longest).astype(int).tolist()
    even = np.concatenate([cell + np.arange(count) / count for cell, count in enumerate(counts)])
    # The gains of corrections grow toward a gate, as the time to it falls.
    leads = task.period * _GRADING ** np.arange(math.log(task.duration / task.period, _GRADING))
    leads = leads[(_GRADING - 1.0) * leads < longest.max()]
    steps = np.round((gates_of(task)[:, None] - leads) / task.period)
    graded = np.unique(steps[steps > 0.0]) * task.period
    even = np.r_[even, len(counts)]
    apart = np.abs(graded[:, None] - times_at(path, even)).min(axis=1) > 0.3 * task.period
    return np.union1d(even, np.interp(graded[apart], mesh.times, np.arange(len(mesh.times))))


def _believed(task: Task) -> np.ndarray:
    """How much of the first measurement's difference from the plan is real, and not noise."""
    if task.sensors is None:
        return np.eye(6)
    factor = np.zeros((6, 6)) if task.dispersion is None else np.array(task.dispersion)
    spread, noise = factor @ factor.T, task.sensors.start_covariance(np.array(task.start[:3]))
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
