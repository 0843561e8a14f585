"""Successive convexification: convexify about a path, solve, move there, and repeat."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from proxops.approach.drifts.constraint import DriftsClear
from proxops.approach.drifts.separation_modes import SeparationMode
from proxops.approach.effort import Solving
from proxops.approach.model import bent_step, model_about
from proxops.approach.problem import Path
from proxops.approach.shaping import Shaping
from proxops.approach.subproblem import Subproblem, solved
from proxops.rules.convex.constraint import Constraint, Linearisation
from proxops.rules.keep_out import KeepOut
from proxops.rules.rule import Rule

FAR_SHORT = 0.03  # a shortfall that more exact constraints will not make up
_MOST_EXTENSIONS, _MOST_SETTLING = 5, 12
_STRAIGHT = 1e-4  # m: gravity is linear across a step that the orbit's curve bends by less
_LEEWAY = 1.5  # by which later steps may bring a cost down
# Of a zone's size: how far a drift that the solver was not given may go past its plane, in a plan,
# and in a path that is only to be compared with others.
_OVERLOOKED = 4e-3, 0.05
_FIRST_TURN = 0.7  # radians by which a choice of direction or phase may first move


class Route(NamedTuple):
    """The choices that no convex program can make."""

    entry: float = 0.0  # the time from which the path stays in the corridor's cone
    side: tuple[float, ...] | None = None  # to pass on, where the path is now through a zone
    mode: SeparationMode | None = None  # which way free drifts must miss a zone
    tactic: int = 0  # for a rule that has several


class Descent(NamedTuple):
    """How to improve a path."""

    rules: tuple[Rule, ...]
    route: Route
    steps: int
    gain: float  # stop once a step saves under this share of the cost
    back_offs: Mapping[str, float] = {}  # by rule, where the judge found the constraint too lax
    exact: bool = False  # go on until the path obeys the true dynamics and meets its end points
    others: tuple[Constraint, ...] = ()  # that come from no rule
    shaping: Shaping | None = None
    ceiling: float = math.inf  # give up on a program whose shortfall alone costs more than this
    cutoff: float = math.inf  # give up on a path that will not get its cost under this
    trial: bool = False  # its path is only to be compared with others


def descend(path: Path, descent: Descent, solving: Solving) -> Path | None:
    """The path at which the steps end. A route's side and tactic steer only the first."""
    walk = _Walk(path, descent, solving)
    for step in range(descent.steps):
        before, steered = walk.path.cost, walk.route.side is not None or walk.route.tactic > 0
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
        self.complete = False  # it breaks no row that the constraints left out
        self.convex = False  # so another step would find the same
        self.exact = False  # it obeys the true dynamics, and its choices are unit vectors

    def step(self, settling: int = 0) -> bool:
        """False if there is no path to move to. `settling` holds the step back ever harder."""
        path, about, problem = self.path, self._about, self.path.problem
        linear, model = problem.task.linear, problem.model
        if not linear:
            model = model_about(problem.task, problem.mesh.times, about.states, about.impulses)
        constraints = _constraints(path, self._descent, self.route, self._watched)
        turn = 0.0 if settling > 1 else self._turn
        posed = Subproblem(
            model, constraints, turn, settling, about, self._descent.shaping, self._descent.exact
        )
        if (found := self._solved(posed)) is None:
            return False

        found = dataclasses.replace(found, entry=self.route.entry)
        turned, moved = _turned(path, found), np.abs(found.states - about.states)[:, :3].max()
        if turned < 0.9 * turn or found.cost > path.cost:
            self._turn *= 0.4
        fixed = not any(len(each) for each in path.choices)
        self.convex = (
            linear and fixed and all(each.convex or not each.needed for each in constraints)
        )
        straight = linear or moved**2 < _STRAIGHT * problem.radius.min()
        self.exact = self.complete and straight and turned < 1e-5
        self._watched = {g.zone.name: g.watched for g in constraints if isinstance(g, DriftsClear)}
        self.path, self._about, self.route = found, found, self.route._replace(side=None, tactic=0)
        if not linear:
            bent = bent_step(about.states, found.states, problem.radius)
            self._about = dataclasses.replace(found, states=bent)
        return True

    def _solved(self, subproblem: Subproblem) -> Path | None:
        for attempt in range(_MOST_EXTENSIONS + 1):
            found = solved(self.path, subproblem, self._solving)
            if found is None or found.cost - found.penalty > _LEEWAY * self._descent.cutoff:
                return None
            if found.penalty > self._descent.ceiling:
                return None
            extended = [
                constraint.extend(found.states, found.impulses)
                for constraint in subproblem.constraints
            ]
            self.complete = not any(extended)
            # A path far from keeping the rules needs new constraints more than it needs exact ones.
            if self.complete or (attempt > 1 and found.shortfall > FAR_SHORT):
                break
        return found


def _turned(before: Path, after: Path) -> float:
    pairs = zip(before.choices, after.choices, strict=True)
    return max((math.dist(old, new) for old, new in pairs if len(old)), default=0.0)


def _constraints(
    path: Path, descent: Descent, route: Route, watched: Mapping[str, np.ndarray]
) -> list[Constraint]:
    problem, constraints = path.problem, [*descent.others]
    if not descent.rules:
        return constraints
    errors = problem.with_scatter(path.errors)
    stops = [(each.time, each.centre) for each in problem.conditions if not each.choices]
    about = Linearisation(
        problem.mesh.times,
        path.states,
        errors.position,
        errors.velocity,
        errors.thrust,
        back_off=0.0,
        length=problem.length,
        speed=problem.speed,
        thrust=problem.task.thrust,
        period=problem.task.period,
        stops=[(0.0, np.array(problem.task.start)), *stops],
        entry=route.entry,
        side=route.side,
        tactic=route.tactic,
        daylight=lambda: problem.daylight,
        to_body=lambda: problem.to_body,
    )
    for rule in descent.rules:
        extra = descent.back_offs.get(rule.name, 0.0)
        own = [*rule.constraints(about._replace(back_off=extra))]
        if isinstance(rule, KeepOut) and rule.drift_time:
            extra += 3e-3 * rule.terms.size  # the judge finds a drift's margin to about this
            drifts = DriftsClear(path, rule, route.mode, extra, watched.get(rule.name))
            drifts.overlooked = _OVERLOOKED[problem.rough or descent.trial]
            own.append(drifts)
        for each in own:
            each.rule = rule.name
        constraints += own
    return constraints
