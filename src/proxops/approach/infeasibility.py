"""Infeasibility proofs: why there is no plan, and what would be enough."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proxops.approach.boundary_conditions import senses_of
from proxops.approach.descent import Solving
from proxops.approach.dual_bounds import least_thrust, least_thrust_to_goal
from proxops.approach.initial_guess import direct_line
from proxops.approach.mesh import FINE, mesh_for
from proxops.approach.planner import plan
from proxops.approach.problem import Problem
from proxops.approach.task import Task
from proxops.approach.verification import Judged
from proxops.rules.keep_out import KeepOut
from proxops.rules.monitor import judge
from proxops.rules.monitor.path import rows_of
from proxops.rules.rule import Rule
from proxops.rules.speed_limit import SpeedLimit
from proxops.rules.waypoint import Waypoint

_LINEARISED = 1.05  # in true gravity, the doubt in a bound that rests on linear motion
_PROGRAMS_EACH = 70  # enough for a plan that is not hard to find


class BrokenAt(NamedTuple):
    """A state that every plan must pass through already breaks a rule."""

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


def proof_against(task: Task) -> Proof | None:
    """The proofs that take no solving. `thrust_proof` is the other."""
    problem = Problem(task, mesh_for(task, 1.0), 1.0)
    stops = [("the start", 0, np.array(task.start), 6)]
    stops += [
        (a.name, node, a.centre, a.held)
        for a, node in zip(problem.conditions, problem.nodes, strict=True)
        if not a.choices
    ]
    for place, node, state, held in stops:
        # With the velocity free, only where it is can be held against it.
        rules = [
            dataclasses.replace(rule, drift_time=0.0)
            if held < 6 and isinstance(rule, KeepOut)
            else rule
            for rule in task.rules
            if not isinstance(rule, Waypoint)
        ]
        rows = rows_of(task.model, state[None], np.zeros((0, 3)), 0.0, problem.model.evaders[node])
        times = problem.mesh.times[[node]]
        margins = judge.least_margins(rules, task.model.memory(), times, rows)[0]
        for rule, margin in zip(rules, margins.tolist(), strict=True):
            if margin < 0.0:
                return BrokenAt(place, rule, margin)
    for limit, (before, after) in itertools.product(
        task.rules_of(SpeedLimit), itertools.pairwise(stops)
    ):
        near, far = sorted(float(np.linalg.norm(stop[2][:3])) for stop in (before, after))
        needed = limit.least_time(far, near)
        if needed > (
            allowed := float(problem.mesh.times[after[1]] - problem.mesh.times[before[1]])
        ):
            return TooSlow(after[0], needed, allowed)
    return None


def thrust_proof(task: Task) -> TooWeak | None:
    if math.isinf(task.thrust):
        return None
    lines = [
        direct_line(Problem(task, mesh_for(task, FINE, 0.0), sense)) for sense in senses_of(task)
    ]
    for count, condition in enumerate(lines[0].problem.conditions, 1):
        least = min(least_thrust(line, count) for line in lines)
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
        if wanted and plan(changed, solving, _PROGRAMS_EACH).plan is not None:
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
                if isinstance(r, KeepOut) and r.until >= task.duration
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
