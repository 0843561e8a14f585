"""What sensors lack, when no plan leaves the room that their errors need."""

import contextlib
import dataclasses
import math
from typing import NamedTuple

import numpy as np

from proxops.approach.descent import Descent, Route, descend
from proxops.approach.effort import ALL_SENSORS, Limited, Solving, Spent
from proxops.approach.initial_guess import WORTHWHILE
from proxops.approach.mesh import COARSE, mesh_for
from proxops.approach.problem import Path, Problem
from proxops.approach.routes import constraining
from proxops.approach.task import Task
from proxops.approach.verification import carried_to
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import STRAINED, task_of

_FACTORS = 3, 10, 30, 100
_OF_THRUSTERS = "thrust_scale_sigma", "pointing_sigma"


class Need(NamedTuple):
    """There is a plan with its full margins if the errors that these keys give are all smaller."""

    keys: list[str]
    factor: int | None  # if no factor is enough, the one key is that which matters most


def sensor_need(scenario: Scenario, path: Path, solving: Solving) -> Need | None:
    """The least of a few factors that is enough, and keys of which none can be left as it is."""
    errors, need = error_keys(scenario), None
    solving = Limited(solving, ALL_SENSORS)

    def shortfall(keys: list[str], factor: int) -> float:
        return _shortfall(task_of(with_smaller(scenario, keys, factor)), path, solving)

    with contextlib.suppress(Spent):
        # The coarse mesh falls a little short by itself, where a rule is tight.
        unsensed = dataclasses.replace(task_of(scenario), sensors=None)
        enough = STRAINED + _shortfall(unsensed, path, solving)
        factor = next((f for f in _FACTORS if shortfall([*errors], f) < enough < math.inf), None)
        if factor is None:
            left = {key: shortfall([key], _FACTORS[1]) for key in errors}
            worst = min(left, key=left.__getitem__)
            return Need([worst], None) if left[worst] < shortfall([], 1) - STRAINED else None
        need = Need([*errors], factor)
        for key in errors:
            fewer = [each for each in need.keys if each != key]
            if fewer and shortfall(fewer, factor) < enough:
                need = Need(fewer, factor)
    return need


def with_smaller(scenario: Scenario, keys: list[str], factor: int) -> Scenario:
    errors = error_keys(scenario)
    better = {key: _divided(*errors[key], factor) for key in keys}
    return scenario.self_contained().with_overrides(better)


def error_keys(scenario: Scenario) -> dict[str, tuple[object, object]]:
    """By key, each one's value in SI and as a file would give it."""
    return {
        f"{name}.{key}": (getattr(table, key), written)
        for name, table in scenario.sensor_tables.items()
        for key, written in table.model_dump(exclude_none=True).items()
        if key.endswith(("_sigma", "_share")) and key not in _OF_THRUSTERS
    }


def _divided(value: object, written: object, factor: int) -> object:
    smaller = np.maximum(np.array(value) / factor, 1e-9).tolist()
    return f"{smaller} {written.rpartition(' ')[2]}" if isinstance(written, str) else smaller


def _shortfall(task: Task, path: Path, solving: Solving) -> float:
    task = dataclasses.replace(task, leeway=path.problem.task.leeway)
    start = carried_to(path, Problem(task, mesh_for(task, COARSE), path.problem.sense, rough=True))
    found = descend(
        start, Descent(constraining(task.rules), Route(path.entry), 4, WORTHWHILE), solving
    )
    return math.inf if found is None else found.shortfall
