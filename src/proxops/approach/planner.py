"""From a task to a plan that the judge has passed."""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proxops.approach.boundary_conditions import senses_of
from proxops.approach.descent import FAR_SHORT, Descent, Route, Solving, descend
from proxops.approach.initial_guess import unruled
from proxops.approach.mesh import COARSE, FINE, Mesh, mesh_for, with_impulses
from proxops.approach.problem import Path, Problem
from proxops.approach.routes import Candidate, candidates, constraining, on_finer_mesh
from proxops.approach.small_burns import too_small, without_small_burns
from proxops.approach.task import Task
from proxops.approach.verification import Judged, carried_to, is_flyable, judged

MOST_PROGRAMS = 600
_MOST_JUDGEMENTS = 5
_NO_DEARER, _LITTLE_WORSE = 2e-4, 0.04
_NO_THINNER = 1e-4  # of shortfall
_MOST_TIDYING = 4  # rounds: a long burn that is planned again may fall into small ones
_MOST_FINISHED = 3  # routes that are taken to the fine mesh, in each search


class Outcome(NamedTuple):
    plan: Judged | None
    nearest: Judged | None  # with no plan, the path that came nearest


class _Spent(Exception):
    """The search has solved as many programs as it may."""


def plan(task: Task, solving: Solving = lambda: None, programs: int = MOST_PROGRAMS) -> Outcome:
    """The first plan that the judge passes, within a limit on the convex `programs` solved."""
    solved, nearest = itertools.count(), None

    def counted() -> None:
        if next(solved) >= programs:
            raise _Spent
        solving()

    with contextlib.suppress(_Spent):
        for found in _attempts(task, counted):
            if found is not None and found.passed:
                return Outcome(found, None)
            if found is not None and (nearest is None or found.path.cost < nearest.path.cost):
                nearest = found
    return Outcome(None, nearest)


def can_ease(task: Task) -> bool:
    return task.sensors is not None and any(rule.drift_time for rule in task.rules)


def plan_with_less_margin(task: Task, solving: Solving) -> Judged | None:
    """For a tracker whose sensors need more margin than can be had."""
    if task.sensors is None:
        return None
    eased = [dataclasses.replace(task, best_effort=True)] if can_ease(task) else []
    attempts = (
        plan(each, solving).plan for each in (*eased, dataclasses.replace(task, sensors=None))
    )
    if (found := next(filter(None, attempts), None)) is None:
        return None
    problem = Problem(task, found.path.problem.mesh, found.path.problem.sense)
    return found._replace(path=dataclasses.replace(found.path, problem=problem))


def _attempts(task: Task, solving: Solving) -> Iterator[Judged | None]:
    """A quick search comes first, and only if that fails a wide one."""
    senses = senses_of(task)
    problems = (Problem(task, mesh_for(task, COARSE), sense, rough=True) for sense in senses)
    starts = [path for problem in problems for path in unruled(problem, solving)[:2]]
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
    if not constraining(task.rules):
        yield _finished(Candidate(starts[0], Route()), fine, solving)
        return
    strained = list[Candidate]()
    for wide in (False, True):
        for start in starts[: 4 if wide else 1]:
            routes = candidates(start, solving, wide)
            hopeful = [each for each in routes[:_MOST_FINISHED] if each.path.shortfall < FAR_SHORT]
            yield from (_finished(route, fine, solving) for route in hopeful)
            if routes and not hopeful:
                # A rough path can show what is in the way, but it is never a plan.
                if not (rough := judged(routes[0].path)).passed:
                    yield rough
                else:
                    strained.append(routes[0])
    if strained:  # it keeps the rules, though not with the margins that tracking needs
        yield _finished(min(strained, key=lambda route: route.path.cost), fine, solving)


def _finished(candidate: Candidate, fine: dict[float, Problem], solving: Solving) -> Judged | None:
    """Carry a route to the fine mesh, have the judge pass it, and rid it of small burns."""
    problem = fine[candidate.path.problem.sense]
    candidate = on_finer_mesh(candidate, problem, solving)
    descent = Descent(constraining(problem.task.rules), candidate.route, 6, 2e-3, exact=True)
    path = descend(candidate.path, descent, solving)
    if path is not None and problem.task.impulsive:
        if not descent.rules:  # with them the plan is only a local optimum, and not worth the time
            path = descend(carried_to(path, _sharpened(path)), descent._replace(steps=2), solving)
        path = path and _fewest_impulses(path, descent, solving)
    best = _backed_off(path, descent, solving)
    with contextlib.suppress(_Spent):
        for _ in range(_MOST_TIDYING):
            if best is None or not best.passed or not too_small(best.path):
                break
            if (tidier := _tidied(best.path, descent, solving)) is None:
                break
            best = tidier
    return best


def _backed_off(path: Path | None, descent: Descent, solving: Solving) -> Judged | None:
    """Judge a path, and plan again farther from any rule that it breaks, until it passes."""
    back_offs, best = dict[str, float](), None
    for attempt in range(1, _MOST_JUDGEMENTS + 1):
        if path is None or not is_flyable(path):
            break
        best, problem = judged(path), path.problem
        # Backing off further cannot help a path that already falls short.
        hopeless = path.shortfall * problem.length > -0.5 * best.margins.min(initial=0.0)
        if best.passed or hopeless or attempt == _MOST_JUDGEMENTS:
            break
        for rule, margin in zip(problem.task.rules, best.margins.tolist(), strict=True):
            back_offs[rule.name] = back_offs.get(rule.name, 0.0) + max(-1.5 * margin, 0.0) * attempt
        path = descend(path, descent._replace(steps=2, back_offs=back_offs), solving)
    return best


def _tidied(path: Path, descent: Descent, solving: Solving) -> Judged | None:
    """The cheapest plan whose small burns are dropped or raised, and that keeps its margins."""
    found, thinnest = [], (1.0 + _LITTLE_WORSE) * path.shortfall + _NO_THINNER
    for sparse, at_least in without_small_burns(path):
        again = descent._replace(steps=3, others=(at_least,))
        tidier = _backed_off(descend(sparse, again, solving), again, solving)
        if tidier is not None and tidier.passed and tidier.path.shortfall <= thinnest:
            found.append(tidier)
            if tidier.path.delta_v <= (1.0 + _LITTLE_WORSE) * path.delta_v:
                break
    return min(found, key=lambda each: each.path.cost, default=None)


def _fewest_impulses(path: Path, descent: Descent, solving: Solving) -> Path:
    """The solver blends all the plans of equal cost, so try the largest impulses alone."""
    problem, sizes = path.problem, np.linalg.norm(path.impulses, axis=1)
    for share in (1e-2,) if descent.rules else (0.3, 0.1, 1e-2, 1e-3):
        # Of impulses side by side, only the largest is kept. Those at the stops always are.
        beside = np.maximum(np.r_[0.0, 0.0, sizes[:-2]], np.r_[sizes[2:], 0.0, 0.0])
        others = np.delete(sizes, [0, -1])
        kept = (sizes >= beside) & (
            sizes > max(share * others.max(initial=0.0), 1e-5 * sizes.sum())
        )
        kept[[0, *(min(node - node % 2, len(sizes) - 1) for node in problem.nodes)]] = True
        mesh = Mesh(problem.mesh.times, np.where(kept, np.cumsum(kept) - 1, -1))
        sparse = dataclasses.replace(path, problem=Problem(problem.task, mesh, problem.sense))
        dearest = (1.0 + _NO_DEARER) * path.cost
        found = descend(sparse, descent._replace(steps=2, cutoff=dearest), solving)
        if found is not None and found.cost <= dearest:
            return found
    return path


def _sharpened(path: Path) -> Problem:
    """The problem with more times to choose from around each impulse."""
    problem, sizes = path.problem, np.linalg.norm(path.impulses[::2], axis=1)
    times = problem.mesh.times[::2]
    burns = np.argsort(-sizes)[: min(int((sizes > 1e-4 * sizes.sum()).sum()), 20)]
    places = burns[:, None] + np.linspace(-1.0, 1.0, 17)
    more = np.interp(np.unique(places), np.arange(len(times)), times)
    return Problem(problem.task, with_impulses(np.union1d(times, more)), problem.sense)
