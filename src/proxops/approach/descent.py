"""Sequential convex programming: solve within the guards of a path, move there, and repeat."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from proxops.approach.drift_guard import DriftsClear
from proxops.approach.guards import Guard, Outside, Route, UnderLimit, corridor_guards
from proxops.approach.model import bent_step, model_about
from proxops.approach.stage import Path
from proxops.approach.subproblem import Subproblem, solved
from proxops.rules.corridor import Corridor
from proxops.rules.keep_out import KeepOut
from proxops.rules.rule import Rule
from proxops.rules.speed_limit import SpeedLimit

_MOST_EXTENSIONS = 5
FAR_SHORT = 0.03
_LEEWAY = 1.5  # by which later steps may bring a cost down
_FIRST_TURN = 0.7  # radians by which a choice of direction or phase may first move

Solving = Callable[[], None]  # called before each program is solved


class Descent(NamedTuple):
    """How to improve a path."""

    rules: tuple[Rule, ...]
    route: Route
    steps: int
    gain: float  # stop once a step saves under this share of the cost
    pads: Mapping[str, float] = {}  # by rule, where the judge found the guard too lax
    exact: bool = False  # go on until the path obeys the true dynamics and meets its anchors
    cutoff: float = math.inf  # give up on a path that will not get its cost under this


def descend(path: Path, descent: Descent, solving: Solving) -> Path | None:
    """The path at which the steps end. A route's side and shelter steer only the first few."""
    task, route, watched = path.stage.task, descent.route, dict[str, np.ndarray]()
    about, turn, best = path, _FIRST_TURN, None
    chooses, settling = any(len(each) for each in path.choices), 0
    for step in range(descent.steps + 12 * descent.exact):
        settling += bool(settling) or step >= descent.steps
        model = path.stage.model
        if not task.linear:
            model = model_about(task, path.stage.mesh.times, about.states, about.impulses)
        guards = _guards(path, descent, route, watched)
        problem = Subproblem(model, guards, 0.0 if settling > 1 else turn, settling, about)
        found, extended = _within(path, problem, descent.cutoff, solving)
        if found is None:
            return None if descent.exact else best
        watched = {g.zone.name: g.watched for g in guards if isinstance(g, DriftsClear)}
        steered, route = route.side is not None, route._replace(side=None)
        turned = _turned(path, found)
        turn *= 0.4 if turned < 0.9 * turn or found.cost > path.cost else 1.0
        saved, moved = (
            abs(path.cost - found.cost),
            float(np.abs(found.states - about.states)[:, :3].max()),
        )
        if not task.linear:
            bent = bent_step(about.states, found.states, path.stage.radius)
            about = dataclasses.replace(found, states=bent)
        else:
            about = found
        stalled = step > 0 and found.cost > max(_LEEWAY * descent.cutoff, 0.5 * path.cost)
        path, best = found, found
        calm = saved <= descent.gain * found.cost and not (steered or extended)
        # With only convex rules, or none that it comes near, a second step would find the same.
        calm |= (
            not (chooses or extended or any(g.needed and not g.convex for g in guards))
            and task.linear
        )
        if stalled:
            return None if descent.exact else found
        if not descent.exact:
            if calm:
                break
        elif calm or settling:
            # Gravity is linear across a move whose square is under a millimetre of the radius.
            straight = task.linear or moved**2 < 1e-4 * path.stage.radius.min()
            if straight and not extended and (settling > 1 or turned < 1e-5):
                return found
            settling = max(settling, 1)
    return best


def _within(
    path: Path, problem: Subproblem, cutoff: float, solving: Solving
) -> tuple[Path | None, bool]:
    """The best path within the guards, and whether it breaks a constraint that they left out."""
    for attempt in range(_MOST_EXTENSIONS + 1):
        solving()
        if (
            found := solved(path, problem)
        ) is None or found.cost - found.penalty > _LEEWAY * cutoff:
            return None, False
        extended = [guard.extend(found) for guard in problem.guards]
        # A path that is far from keeping the rules needs new guards more than it needs exact ones.
        if not any(extended) or (attempt > 1 and found.shortfall > FAR_SHORT):
            break
    return found, any(extended)


def _turned(before: Path, after: Path) -> float:
    pairs = zip(before.choices, after.choices, strict=True)
    return max((math.dist(old, new) for old, new in pairs if len(old)), default=0.0)


def _guards(
    path: Path, descent: Descent, route: Route, watched: Mapping[str, np.ndarray]
) -> list[Guard]:
    stage, guards = path.stage, list[Guard]()
    if not descent.rules:
        return guards
    tracked = path.errors
    errors, times = stage.with_scatter(tracked), stage.mesh.times
    # The solver's own error, and that of taking each cell for a cubic.
    rounding = 1e-6 * stage.length + 1e-4
    for rule in descent.rules:
        extra = descent.pads.get(rule.name, 0.0)
        pads = errors.position + extra + rounding
        if isinstance(rule, Corridor):
            guards += corridor_guards(path, rule, route, pads)
        elif isinstance(rule, SpeedLimit):
            guards.append(UnderLimit(path, rule, errors, extra + 1e-6 * stage.speed))
        elif isinstance(rule, KeepOut):
            cells = np.flatnonzero((times[:-1] < rule.until) & (times[1:] > times[:-1]))
            guards.append(Outside(path, cells, rule, pads, route.side))
            if rule.drift_time:
                extra += 3e-3 * rule.terms.size  # the judge finds a drift's margin to about this
                guards.append(
                    DriftsClear(path, rule, route.shelter, tracked, extra, watched.get(rule.name))
                )
    return guards
