"""From a task to a plan that the judge has passed."""

from typing import NamedTuple

import numpy as np

from proxops.approach.anchors import senses_of
from proxops.approach.descent import Descent, descend
from proxops.approach.guards import Route
from proxops.approach.judging import Judged, joins_up, judged
from proxops.approach.mesh import mesh_for, with_impulses
from proxops.approach.search import Candidate, Solving, candidates, guarded, unruled
from proxops.approach.stage import Path, Stage
from proxops.approach.task import Task

_COARSE, FINE = 0.3, 0.11  # radians in a cell
_MOST_JUDGEMENTS = 5
_MOST_FINISHED = 3  # routes that are taken to the fine mesh, in each search


class Outcome(NamedTuple):
    plan: Judged | None
    nearest: Judged | None  # with no plan, the path that came nearest


def plan(task: Task, solving: Solving = lambda: None, thorough: bool = True) -> Outcome:
    """A quick search comes first. Only if that fails, and `thorough` allows, does a wider one."""
    starts = [
        path
        for sense in senses_of(task)
        for path in unruled(Stage(task, mesh_for(task, _COARSE), sense), solving)[:2]
    ]
    if not starts:  # a thin margin of thrust may show only on the fine mesh
        starts = unruled(Stage(task, mesh_for(task, FINE), 1.0), solving)[:1]
    starts.sort(key=lambda path: path.cost)
    if not starts:
        return Outcome(None, None)
    fine = {sense: Stage(task, mesh_for(task, FINE), sense) for sense in senses_of(task)}
    nearest = None
    if not guarded(task.rules):
        found = _finished(Candidate(starts[0], Route()), fine, solving)
        return Outcome(found, None) if found and found.passed else Outcome(None, found)
    for wide in (False, True)[: 1 + thorough]:
        routes = [
            each
            for start in starts[: 4 if wide else 1]
            for each in candidates(start, solving, wide)
        ]
        for route in sorted(routes, key=lambda each: each.rank)[:_MOST_FINISHED]:
            found = _finished(route, fine, solving)
            if found is not None and found.passed:
                return Outcome(found, None)
            if found is not None and (nearest is None or found.path.cost < nearest.path.cost):
                nearest = found
    return Outcome(None, nearest)


def _finished(candidate: Candidate, fine: dict[float, Stage], solving: Solving) -> Judged | None:
    """Carry a route to the fine mesh, and pad each rule until the judge passes it."""
    stage = fine[candidate.path.stage.sense]
    rules, pads, best = guarded(stage.task.rules), dict[str, float](), None
    path: Path | None = candidate.path.on(stage)
    for attempt in range(_MOST_JUDGEMENTS):
        assert path is not None
        descent = Descent(rules, candidate.route, 2 if attempt else 6, 2e-3, pads, exact=True)
        path = descend(path, descent, solving)
        if path is not None and stage.task.impulsive and not attempt:
            path = descend(path.on(_sharpened(path)), descent._replace(steps=2), solving)
        if path is None or not joins_up(path):
            break
        best = judged(path)
        # More padding cannot help a path that already falls short of its pads.
        if best.passed or path.shortfall * stage.length > -2.0 * best.margins.min() > 0.0:
            break
        for rule, margin in zip(stage.task.rules, best.margins.tolist(), strict=True):
            pads[rule.name] = pads.get(rule.name, 0.0) + max(-1.5 * margin, 0.0) * (1 + attempt)
    return best


def _sharpened(path: Path) -> Stage:
    """The stage with more times to choose from around each impulse."""
    stage, sizes = path.stage, np.linalg.norm(path.impulses[::2], axis=1)
    times = stage.mesh.times[::2]
    burns = np.argsort(-sizes)[: min(int((sizes > 1e-4 * sizes.sum()).sum()), 20)]
    places = burns[:, None] + np.linspace(-1.0, 1.0, 17)
    more = np.interp(np.unique(places), np.arange(len(times)), times)
    return Stage(stage.task, with_impulses(np.union1d(times, more)), stage.sense)
