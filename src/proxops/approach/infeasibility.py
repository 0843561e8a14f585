"""Infeasibility proofs: why there is no plan, and what would be enough."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proxops.approach.boundary_conditions import senses_of
from proxops.approach.dual_bounds import least_thrust, least_thrust_to_goal
from proxops.approach.effort import EACH_REMEDY, Solving
from proxops.approach.initial_guess import direct_line
from proxops.approach.mesh import FINE, mesh_for
from proxops.approach.planner import plan
from proxops.approach.problem import Problem
from proxops.approach.task import Task
from proxops.approach.verification import Judged
from proxops.compiled import Array
from proxops.rules.keep_out import KeepOut
from proxops.rules.leg import Leg
from proxops.rules.monitor import judge
from proxops.rules.monitor.clearance import clearance
from proxops.rules.monitor.path import rows_of
from proxops.rules.rule import Rule, ScopedRule
from proxops.rules.speed_limit import SpeedLimit
from proxops.rules.waypoint import Waypoint

_LINEARISED = 1.05  # in true gravity, the doubt in a bound that rests on linear motion
_GRAZING = 0.5  # of a stop's tolerance: with less margin than this, a plan may move off its centre


class BrokenAt(NamedTuple):
    """A rule's margin at a state that every plan must pass."""

    place: str
    rule: Rule
    margin: float


class TooWeak(NamedTuple):
    place: str  # the first that cannot be reached
    least: float


class TooSlow(NamedTuple):
    place: str
    needed: float  # seconds, from the place before
    allowed: float


class Remedy(NamedTuple):
    """A change with which a plan was found: more thrust or time, or the want of a rule."""

    kind: str
    value: float | str


Proof = BrokenAt | TooWeak | TooSlow


class _Stop(NamedTuple):
    """A state that every plan must pass, or come within the `tolerances` of."""

    place: str
    time: float
    rows: Array
    held: int
    tolerances: tuple[float, float]


def _stops(task: Task) -> list[_Stop]:
    problem = Problem(task, mesh_for(task, 1.0), 1.0)
    fixed = [("the start", 0, np.array(task.start), 6, (0.0, 0.0))]
    for each, node in zip(problem.conditions, problem.nodes, strict=True):
        fixed += [(each.name, node, each.centre, each.held, each.tolerances)] * (not each.choices)
    times, evaders, none = problem.mesh.times.tolist(), problem.model.evaders, np.zeros((0, 3))
    return [
        _Stop(
            place,
            times[node],
            rows_of(task.model, state[None], none, 0.0, evaders[node]),
            held,
            loose,
        )
        for place, node, state, held, loose in fixed
    ]


def _at_centres(task: Task, stops: list[_Stop]) -> Iterator[tuple[_Stop, BrokenAt]]:
    """Each rule's margin at each stop. With the velocity free, only its place counts."""
    for stop in stops:
        rules = [
            dataclasses.replace(r, drift_time=0.0)
            if stop.held < 6 and isinstance(r, KeepOut)
            else r
            for r in task.rules
            if not isinstance(r, Waypoint | Leg)
        ]
        margins = judge.least_margins(rules, task.model.memory(), np.array([stop.time]), stop.rows)
        for rule, margin in zip(rules, margins[0].tolist(), strict=True):
            yield stop, BrokenAt(stop.place, rule, margin)


def strained_stop(task: Task) -> BrokenAt | None:
    """A waypoint or goal whose centre breaks a rule, or all but does."""
    strained = [
        found
        for stop, found in _at_centres(task, _stops(task))
        if stop.time and found.margin < _GRAZING * stop.tolerances[0] * (found.rule.unit == "m")
    ]
    return min(strained, key=lambda found: found.margin, default=None)


def proof_against(task: Task) -> Proof | None:
    """The proofs that take no solving. `thrust_proof` is the other."""
    stops = _stops(task)
    for stop, found in _at_centres(task, stops):
        if found.margin < 0.0 and (
            not any(stop.tolerances) or _is_broken_all_round(task, stop, found.rule)
        ):
            return found
    for limit, (before, after) in itertools.product(
        task.rules_of(SpeedLimit), itertools.pairwise(stops)
    ):
        ranges = [
            (float(np.linalg.norm(stop.rows[0, :3])), stop.tolerances[0])
            for stop in (before, after)
        ]
        (near, beyond), (far, within) = sorted(ranges)
        needed = limit.least_time(max(far - within, near + beyond), near + beyond)
        if (
            limit.opens <= before.time
            and after.time <= limit.until
            and needed > after.time - before.time
        ):
            return TooSlow(after.place, needed, after.time - before.time)
    return None


def _is_broken_all_round(task: Task, stop: _Stop, rule: Rule) -> bool:
    """Throughout its tolerances. Free drift proves nothing, since it magnifies them too much."""
    margin = clearance(rule, task.model.memory(), np.array([stop.time]), stop.rows).margin[0]
    pairs = zip(rule.slopes, stop.tolerances, strict=True)
    return bool(margin + sum(slope * tolerance for slope, tolerance in pairs if slope) < 0.0)


def thrust_proof(task: Task) -> TooWeak | None:
    if math.isinf(task.thrust):
        return None
    lines = [
        direct_line(Problem(task, mesh_for(task, FINE, 0.0), sense)) for sense in senses_of(task)
    ]
    for count, condition in enumerate(lines[0].problem.conditions, 1):
        least = min(least_thrust(line, count, tolerant=True) for line in lines)
        if least > task.thrust * (1.0 if task.linear else _LINEARISED):
            return TooWeak(condition.name, least)
    return None


def remedies(
    task: Task, proof: Proof | None, nearest: Judged | None, solving: Solving
) -> list[Remedy]:
    """Each is confirmed by planning with it."""
    found: dict[str, Remedy] = {}
    for remedy, changed in _changes(task, proof, nearest):
        wanted = remedy.kind not in found and proof_against(changed) is None
        if wanted and plan(changed, solving, EACH_REMEDY).plan is not None:
            found[remedy.kind] = remedy
    return list(found.values())


def _changes(
    task: Task, proof: Proof | None, nearest: Judged | None
) -> Iterator[tuple[Remedy, Task]]:
    if isinstance(proof, BrokenAt):
        return
    if math.isfinite(task.thrust) and not isinstance(proof, TooSlow):
        least = max(task.thrust, least_thrust_to_goal(task))
        for factor in (1.2, 2.0, 5.0):
            total = float(f"{factor * least + task.evader_bound:.2g}")
            if total > task.thrust + task.evader_bound:
                yield (
                    Remedy("thrust", total),
                    dataclasses.replace(task, thrust=total - task.evader_bound),
                )
    if getattr(proof, "place", "the goal") == "the goal" and task.tumble is None:
        short = proof.needed - proof.allowed if isinstance(proof, TooSlow) else 0.0
        for factor in (1.5, 3.0):
            duration = float(f"{factor * (task.duration + short):.2g}")
            rules = tuple(
                dataclasses.replace(r, until=duration)
                if isinstance(r, ScopedRule) and r.until == task.duration
                else r
                for r in task.rules
            )
            yield (
                Remedy("duration", duration),
                dataclasses.replace(task, duration=duration, rules=rules),
            )
    if proof is None:
        order = np.argsort(nearest.margins)[:2] if nearest else range(min(len(task.rules), 2))
        for at in order:
            others = task.rules[:at] + task.rules[at + 1 :]
            yield Remedy("rule", task.rules[at].name), dataclasses.replace(task, rules=others)
