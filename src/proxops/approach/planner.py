"""From a task to a plan that the judge has passed."""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

from proxops.approach.boundary_conditions import senses_to_try
from proxops.approach.descent import FAR_SHORT, Route
from proxops.approach.effort import COMPACTING, Limited, Solving, Spent
from proxops.approach.finishing import finished
from proxops.approach.initial_guess import unruled
from proxops.approach.mesh import COARSE, FINE, mesh_for
from proxops.approach.problem import Problem
from proxops.approach.routes import Candidate, candidates, constraining
from proxops.approach.task import Task
from proxops.approach.verification import Judged, judged

_MOST_FINISHED = 3  # routes that are taken to the fine mesh, in each search


class Outcome(NamedTuple):
    plan: Judged | None
    nearest: Judged | None  # with no plan, the path that came nearest


def plan(task: Task, solving: Solving, most: float) -> Outcome:
    """The first plan that the judge passes, within the `most` work."""
    nearest = None
    with contextlib.suppress(Spent):
        for found in _attempts(task, Limited(solving, most)):
            if found is not None and found.passed:
                return Outcome(found, None)
            if found is not None and (nearest is None or found.path.cost < nearest.path.cost):
                nearest = found
    return Outcome(None, nearest)


def _attempts(task: Task, solving: Limited) -> Iterator[Judged | None]:
    """A quick search comes first, and only if that fails a wide one."""
    senses = senses_to_try(task)
    problems = (Problem(task, mesh_for(task, COARSE), sense, rough=True) for sense in senses)
    starts = [path for problem in problems for path in unruled(problem, solving)]
    if not starts:  # a thin margin of thrust may show only on the fine mesh
        starts = unruled(Problem(task, mesh_for(task, FINE, 0.0), 1.0), solving)[:1]
    if not starts:
        return
    starts.sort(key=lambda path: path.cost)
    finest = math.inf
    if task.objective == "fuel" and not task.impulsive:
        # Beside an event, cells are short enough to hold a typical burn at full thrust.
        finest = 0.25 * starts[0].delta_v / (task.thrust or math.inf)
    fine = {sense: Problem(task, mesh_for(task, FINE, finest), sense) for sense in senses}

    def finish(route: Candidate) -> Judged | None:
        return finished(
            route, fine[route.path.problem.sense], solving.overtime, COMPACTING * solving.most
        )

    if not constraining(task.rules):
        yield finish(Candidate(starts[0], Route()))
        return
    strained = list[Candidate]()
    for wide in (False, True):
        try:
            for start in starts[: 4 if wide else 1]:
                routes = candidates(start, solving, wide)
                hopeful = [e for e in routes[:_MOST_FINISHED] if e.path.shortfall < FAR_SHORT]
                yield from map(finish, hopeful)
                if routes and not hopeful:
                    # A rough path can show what is in the way, but it is never a plan.
                    if (rough := judged(routes[0].path)).passed:
                        strained.append(routes[0])
                    else:
                        yield rough
        except Spent:
            break
    if strained:  # it keeps the rules, though not with the margins that tracking needs
        yield finish(min(strained, key=lambda route: route.path.cost))
