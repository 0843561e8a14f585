"""A path as the judge sees it. The judge shares none of the planner's approximations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxops.approach.model import flown
from proxops.approach.stage import Path
from proxops.approach.task import Task
from proxops.compiled import Array
from proxops.rules import judge
from proxops.rules.rule import Rule
from proxops.rules.world import EVADER, LINEAR_COLUMNS, NET, NONLINEAR_COLUMNS, OWN

_DEFECT = 0.01  # of a tolerance: by how much the cells may fail to join


class Judged(NamedTuple):
    path: Path
    margins: Array  # each rule's least
    times: Array

    @property
    def passed(self) -> bool:
        return bool((self.margins >= 0.0).all())


def accelerations(path: Path) -> Array:
    """In each cell. One that holds an impulse has none."""
    lengths = path.stage.mesh.lengths
    return path.impulses / np.where(lengths > 0.0, lengths, np.inf)[:, None]


def rows_of(task: Task, states: Array, thrust: Array, evaders: Array) -> Array:
    rows = np.zeros((len(states), LINEAR_COLUMNS if task.linear else NONLINEAR_COLUMNS, 1))
    rows[:, :NET, 0], rows[:-1, NET:LINEAR_COLUMNS, 0] = states, thrust
    if not task.linear:
        rows[:, EVADER:OWN, 0] = evaders
    return rows


def _rows(path: Path) -> Array:
    return rows_of(path.stage.task, path.states, accelerations(path), path.stage.model.evaders)


def least_margins(path: Path, rules: Sequence[Rule]) -> tuple[Array, Array]:
    stage = path.stage
    return judge.least_margins(rules, np.array(stage.task.world), stage.mesh.times, _rows(path))


def judged(path: Path) -> Judged:
    return Judged(path, *least_margins(path, path.stage.task.rules))


def states_at(path: Path, places: Array) -> Array:
    """At each place: a cell's index, plus the share of it that has passed."""
    rows = _rows(path)
    sampled = rows[places.astype(int)]
    judge.resample(np.array(path.stage.task.world), path.stage.mesh.times, rows, places, sampled)
    return sampled[:, :NET, 0]


def is_flyable(path: Path) -> bool:
    """Whether it meets its anchors, within the thrust, and its cells join up when flown truly."""
    stage, goal = path.stage, path.stage.task.goal
    thrust = accelerations(path)
    ends = flown(stage.task, stage.mesh.times, np.hstack([path.states[:-1], thrust])[:, None])[0]
    gaps = [
        *(ends[:, 0] - path.states[1:])[stage.mesh.lengths > 0.0],
        path.states[0] - stage.task.start,
    ]
    for anchor, node, choice in zip(stage.anchors, stage.nodes, path.choices, strict=True):
        gap = path.states[node] - anchor.centre - anchor.spread @ choice
        gaps.append(gap * (np.arange(6) < anchor.held))
    tolerances = _DEFECT * np.array([goal.miss_tolerance, goal.speed_tolerance])
    limits = np.maximum(tolerances, 1e-6 * np.array([stage.length, stage.speed])).repeat(3)
    within = stage.task.by_thruster(thrust).max() <= stage.task.thrust + 1e-15
    return bool(within and (np.abs(gaps) < limits).all())
