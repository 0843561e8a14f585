"""What would move the commit point closer. Each change is tried alone, on the same approach."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from proxops.simulation.aborts.assessor import Assessor
from proxops.simulation.aborts.design import best_burn
from proxops.simulation.aborts.tables import Aborts, over_intervals

_WORTH_SAYING = 0.05  # of the commit point's range
_MOST_BURNS = 3  # that are designed for one change


def later_commits(aborts: Aborts) -> list[dict[str, Any]]:
    """For each change that helps, a commit point that it has been shown to give, the best first."""
    assessor, found = aborts.assessor, []
    is_safe, moments = assessor.is_safe(aborts.least), assessor.moments
    if is_safe.all():
        return []
    first = int(is_safe.argmin())
    for change, changed, factor, may_design in _changes(assessor):
        last = _safe_until(changed, factor * aborts.burns, first, may_design)
        nearer = 1.0 - moments.ranges[last] / (moments.ranges[first] + 1e-9)
        if last > first and (abs(nearer) > _WORTH_SAYING or not first):
            point = float(moments.times[last]), moments.range_at(moments.times[last])
            found.append({"change": change, "commit_time_s": point[0], "commit_range_m": point[1]})
    return sorted(found, key=lambda each: -each["commit_time_s"])


def _changes(assessor: Assessor) -> Iterator[tuple[str, Assessor, float, bool]]:
    """Each one's name, its assessor, its factor on the Δv, and whether burns may be designed."""
    table, is_designed = assessor.table, assessor.table.rows is None

    def asking(**limits: float) -> Assessor:
        return dataclasses.replace(assessor, table=table.model_copy(update=limits))

    if not is_designed:
        yield "designed", assessor, 1.0, True
    yield "delta_v", assessor, 2.0, is_designed
    yield "thrust", dataclasses.replace(assessor, thrust=2.0), 1.0, is_designed
    if assessor.moments.flights > 1:
        yield "errors", dataclasses.replace(assessor, exact=True), 1.0, is_designed
    yield "clearance", asking(clearance=0.5 * table.clearance), 1.0, is_designed
    yield "leave", asking(leave=0.5 * table.leave), 1.0, is_designed


def _safe_until(assessor: Assessor, burns: np.ndarray, first: int, may_design: bool) -> int:
    """The moment at which aborts stop being safe, counting from the `first`."""
    count, size = len(burns), float(np.linalg.norm(burns, axis=1).max())
    for _ in range(_MOST_BURNS if may_design else 1):
        if first == count - 1:
            break
        if may_design:
            rough = dataclasses.replace(assessor, rough=True)
            burns = np.tile(best_burn(rough, np.arange(first, first + 2), size), (count, 1))
        later = dataclasses.replace(assessor, moments=assessor.moments.since(first))
        is_safe = later.is_safe(over_intervals(later, burns[first:]))
        if not is_safe[0]:
            break
        first += int(np.r_[is_safe[:-1], False].argmin())
    return first
