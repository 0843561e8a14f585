"""A path as the judge sees it. The judge shares none of the planner's approximations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxops.approach.model import flown
from proxops.approach.problem import Path, Problem
from proxops.approach.subproblem import leeway_at
from proxops.compiled import Array
from proxops.rules.monitor import judge
from proxops.rules.monitor.path import NET, rows_of
from proxops.rules.rule import Rule

_DEFECT = 0.01  # of a tolerance: by how much the cells may fail to join


class Judged(NamedTuple):
    path: Path
    margins: Array  # each rule's least
    times: Array
    doubts: Array | float = 0.0  # by how much a flight's may be less, where its cells do not join

    @property
    def sure_margins(self) -> Array:
        return self.margins - self.doubts

    @property
    def passed(self) -> bool:
        return bool((self.sure_margins >= 0.0).all())


def accelerations(path: Path) -> Array:
    """In each cell. One that holds an impulse has none."""
    lengths = path.problem.mesh.lengths
    return path.impulses / np.where(lengths > 0.0, lengths, np.inf)[:, None]


def _rows(path: Path) -> Array:
    model, evaders = path.problem.task.model, path.problem.model.evaders
    return rows_of(model, path.states, accelerations(path), 0.0, evaders)


def least_margins(path: Path, rules: Sequence[Rule]) -> tuple[Array, Array]:
    problem = path.problem
    return judge.least_margins(rules, problem.task.model.memory(), problem.mesh.times, _rows(path))


def judged(path: Path) -> Judged:
    return Judged(path, *least_margins(path, path.problem.task.rules))


def rows_at(path: Path, places: Array) -> Array:
    """At each place: a cell's index, plus the share of it that has passed."""
    rows = _rows(path)
    sampled = rows[places.astype(int)]
    judge.resample(path.problem.task.model.memory(), path.problem.mesh.times, rows, places, sampled)
    return sampled


def states_at(path: Path, places: Array) -> Array:
    return rows_at(path, places)[:, :NET, 0]


def carried_to(path: Path, problem: Problem) -> Path:
    """The same path on another mesh, to begin from.

    Its states are flown to the new nodes. Interpolated ones would be off by enough to put a long
    free drift on the wrong side of a zone.
    """
    old, new = path.problem.mesh.times, problem.mesh.times
    if old is new:
        return Path(problem, path.states, path.impulses, path.choices, entry=path.entry)
    states = states_at(path, np.interp(new, old, np.arange(len(old))))
    states[0], states[-1] = path.states[0], path.states[-1]
    spent = np.vstack([np.zeros(3), path.impulses.cumsum(axis=0)])
    so_far = np.column_stack([np.interp(new, old, each) for each in spent.T])
    so_far[0], so_far[-1] = spent[0], spent[-1]
    return Path(problem, states, np.diff(so_far, axis=0), path.choices, entry=path.entry)


def judged_as_flown(path: Path) -> Judged | None:
    """None unless it meets its boundary conditions within the thrust, and its cells truly join."""
    problem, task, thrust = path.problem, path.problem.task, accelerations(path)
    ends = flown(task, problem.mesh.times, np.hstack([path.states[:-1], thrust])[:, None])[0]
    gaps = (ends[:, 0] - path.states[1:])[problem.mesh.lengths > 0.0]
    gaps = np.abs(np.vstack([gaps, path.states[0] - task.start]))
    tolerances = _DEFECT * np.array([task.goal.miss_tolerance, task.goal.speed_tolerance])
    limits = np.maximum(tolerances, 1e-6 * np.array([problem.length, problem.speed]))
    meets = (path.misses < [leeway_at(problem, each) + limits for each in problem.conditions]).all()
    within = task.by_thruster(thrust).max() <= task.thrust + 1e-15
    if not (within and meets and (gaps < limits.repeat(3)).all()):
        return None
    # In a day's drift, a millimetre of height grows to over half a metre along the track.
    creep = (6.0 * task.orbit.mean_motion * gaps[:, 0] + 3.0 * gaps[:, 4]).max()
    return judged(path)._replace(doubts=creep * np.array([rule.drift_time for rule in task.rules]))
