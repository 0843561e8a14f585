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

FAR_SHORT = 0.03  # a shortfall that more exact guards will not make up
_MOST_EXTENSIONS, _MOST_SETTLING = 5, 12
_STRAIGHT = 1e-4  # m: gravity is linear across a step that the orbit's curve bends by less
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
    """The path at which the steps end. A route's side steers only the first."""
    walk = _Walk(path, descent, solving)
    for step in range(descent.steps):
        before, steered = walk.path.cost, walk.route.side is not None
        if not walk.step():
            return None if descent.exact or not step else walk.path
        cost = walk.path.cost
        if step and cost > max(_LEEWAY * descent.cutoff, 0.5 * before):
            return None if descent.exact else walk.path
        calm = abs(before - cost) <= descent.gain * cost and not steered
        if walk.complete and (calm or walk.convex):
            break
    for settling in range(1, _MOST_SETTLING if descent.exact else 0):
        if walk.exact:
            break
        if not walk.step(settling):
            return None
    return walk.path


class _Walk:
    """A path, and what is known of the step that led to it."""

    def __init__(self, path: Path, descent: Descent, solving: Solving) -> None:
        self.path, self.route, self._descent, self._solving = path, descent.route, descent, solving
        self._about, self._turn, self._watched = path, _FIRST_TURN, dict[str, np.ndarray]()
        self.complete = False  # it breaks no constraint that the guards left out
        self.convex = False  # so another step would find the same
        self.exact = False  # it obeys the true dynamics, and its choices are unit vectors

    def step(self, settling: int = 0) -> bool:
        """False if there is no path to move to. `settling` holds the step back ever harder."""
        path, about, stage = self.path, self._about, self.path.stage
        linear, model = stage.task.linear, stage.model
        if not linear:
            model = model_about(stage.task, stage.mesh.times, about.states, about.impulses)
        guards = _guards(path, self._descent, self.route, self._watched)
        turn = 0.0 if settling > 1 else self._turn
        if (found := self._solved(Subproblem(model, guards, turn, settling, about))) is None:
            return False

        turned, moved = _turned(path, found), np.abs(found.states - about.states)[:, :3].max()
        if turned < 0.9 * turn or found.cost > path.cost:
            self._turn *= 0.4
        fixed = not any(len(each) for each in path.choices)
        self.convex = linear and fixed and all(each.convex or not each.needed for each in guards)
        straight = linear or moved**2 < _STRAIGHT * stage.radius.min()
        self.exact = self.complete and straight and turned < 1e-5
        self._watched = {g.zone.name: g.watched for g in guards if isinstance(g, DriftsClear)}
        self.path, self._about, self.route = found, found, self.route._replace(side=None)
        if not linear:
            bent = bent_step(about.states, found.states, stage.radius)
            self._about = dataclasses.replace(found, states=bent)
        return True

    def _solved(self, problem: Subproblem) -> Path | None:
        for attempt in range(_MOST_EXTENSIONS + 1):
            self._solving()
            found = solved(self.path, problem)
            if found is None or found.cost - found.penalty > _LEEWAY * self._descent.cutoff:
                return None
            extended = [guard.extend(found) for guard in problem.guards]
            self.complete = not any(extended)
            # A path far from keeping the rules needs new guards more than it needs exact ones.
            if self.complete or (attempt > 1 and found.shortfall > FAR_SHORT):
                break
        return found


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
