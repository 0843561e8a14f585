"""Boundary conditions: the states that a plan must pass through, at its waypoints and its goal."""

import math
from typing import NamedTuple

import numpy as np

from proxops.approach.task import Task
from proxops.compiled import Array
from proxops.rules.corridor import Corridor
from proxops.rules.ellipse import SafetyEllipse
from proxops.rules.keep_out import KeepOut
from proxops.rules.waypoint import Waypoint

_NO_CHOICE = np.zeros((6, 0))


class BoundaryCondition(NamedTuple):
    """At `time`, the first `held` components of the state are those of `centre` + `spread` w.

    w is a unit vector that the planner chooses: a direction of arrival, or a phase on an ellipse.
    """

    name: str
    time: float
    after_impulse: bool
    centre: Array
    spread: Array
    held: int
    tolerances: tuple[float, float]  # of a flight. A waypoint's velocity is not judged
    waypoint: Waypoint | None = None  # if a wait begins here

    @property
    def choices(self) -> int:
        return self.spread.shape[1]


def conditions_of(task: Task, sense: float) -> list[BoundaryCondition]:
    """In order of time. Safety ellipses are flown in this `sense`."""
    conditions = []
    for each in sorted(task.rules_of(Waypoint), key=lambda each: each.time):
        waits, loose = each if each.wait else None, (each.tolerance, math.inf)
        if each.ellipse is not None:
            centre, spread = on_ellipse(task, each.ellipse, sense, each.time, 0.0)
            conditions.append(
                BoundaryCondition(each.name, each.time, True, centre, spread, 6, loose, waits)
            )
            continue
        state, held = (
            np.r_[each.position, each.velocity or np.zeros(3)],
            3 if each.velocity is None else 6,
        )
        conditions.append(
            BoundaryCondition(each.name, each.time, True, state, _NO_CHOICE, held, loose, waits)
        )
        if waits:
            conditions.append(
                BoundaryCondition(each.name, each.window[1], False, state, _NO_CHOICE, 3, loose)
            )

    goal = task.goal
    centre, spread = np.r_[goal.aim, goal.fixed_velocity or np.zeros(3)], _NO_CHOICE
    if task.ellipse is not None:
        centre, spread = on_ellipse(task, task.ellipse, sense, task.duration, 0.0)
    elif goal.speed_to_choose:
        spread = goal.speed_to_choose * np.eye(6, 3, -3)
    held = 3 if goal.speed is None and task.ellipse is None else 6
    loose = goal.miss_tolerance, task.velocity_tolerance
    return [
        *conditions,
        BoundaryCondition("the goal", task.duration, True, centre, spread, held, loose),
    ]


def on_ellipse(
    task: Task, ellipse: SafetyEllipse, sense: float, time: float, advance: float
) -> tuple[Array, Array]:
    """The ellipse's centre and spread, where w holds the cosine and sine of `advance` ago."""
    first, second, opposite = (
        ellipse.state(advance + phase, sense, task.orbit, time)
        for phase in (0.0, 0.5 * math.pi, math.pi)
    )
    centre = 0.5 * (first + opposite)
    return centre, np.column_stack([first - centre, second - centre])


def senses_of(task: Task) -> tuple[float, ...]:
    ellipses = [task.ellipse, *(each.ellipse for each in task.rules_of(Waypoint))]
    return (1.0, -1.0) if any(each and each.cross_track for each in ellipses) else (1.0,)


def senses_to_try(task: Task) -> tuple[float, ...]:
    """One is enough if the task looks the same in a mirror held along the orbit's plane."""
    states = np.array([task.start, *(each.centre for each in conditions_of(task, 1.0))])
    is_flat = not states[:, [2, 5]].any() and task.tumble is None
    is_flat &= not any(zone.centre.z for zone in task.rules_of(KeepOut))
    is_flat &= not any(corridor.axis.z for corridor in task.rules_of(Corridor))
    is_flat &= not any(rule.margin.sees_sun for rule in task.rules)
    return senses_of(task)[: 1 if is_flat else 2]
