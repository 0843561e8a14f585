"""The whole search for a plan: the proofs, and each thing to try when the last has failed."""

import dataclasses
import math
from typing import NamedTuple

from proxops.approach.descent import FAR_SHORT
from proxops.approach.effort import (
    FIRST_SEARCH,
    SECOND_SEARCH,
    SHORT_SEARCH,
    WHOLE_SEARCH,
    Limited,
    Solving,
)
from proxops.approach.infeasibility import Proof, proof_against, strained_stop, thrust_proof
from proxops.approach.planner import plan
from proxops.approach.problem import Problem
from proxops.approach.task import Task
from proxops.approach.verification import Judged

# Of the price of a shortfall. A metre of height moves a drift by a hundred, so at the first price
# another rule may be broken to buy margin. At the second none is, but more margin is given up.
_WAIVER_PRICES = 0.1, 3e-3
_MUCH_CHEAPER = 0.8  # of the Δv: a plan that saves less is not worth any margin


class Approach(NamedTuple):
    """A plan, or else what is known of why there is none."""

    plan: Judged | None
    nearest: Judged | None = None
    proof: Proof | None = None
    less_margin: bool = False  # than the sensors' errors need


def search(task: Task, solving: Solving) -> Approach:
    solving = Limited(solving, WHOLE_SEARCH)
    found = with_full_margins(task, solving)
    if found.proof or task.sensors is None or _is_good(found):
        return found
    task = dataclasses.replace(task, leeway=strained_stop(task) is not None)
    for price in _WAIVER_PRICES if _can_ease(task) else ():
        eased = _with_less_margin(task, dataclasses.replace(task, waiver_price=price), solving)
        if _delta_v(eased) < _MUCH_CHEAPER * _delta_v(found):
            found = eased
        if _is_good(found):
            break
    if found.plan:
        return found
    blind = _with_less_margin(task, dataclasses.replace(task, sensors=None), solving)
    return blind if blind.plan else found


def _is_good(found: Approach) -> bool:
    """A plan far short of a margin that is out of reach may have spent much on the last crumbs."""
    return found.plan is not None and found.plan.path.shortfall < FAR_SHORT


def _delta_v(found: Approach) -> float:
    return found.plan.path.delta_v if found.plan else math.inf


def _with_less_margin(task: Task, eased: Task, solving: Solving) -> Approach:
    if (thin := plan(eased, solving, SHORT_SEARCH).plan) is None:
        return Approach(None)
    problem = Problem(task, thin.path.problem.mesh, thin.path.problem.sense)
    path = dataclasses.replace(thin.path, problem=problem)
    return Approach(thin._replace(path=path), less_margin=True)


def with_full_margins(task: Task, solving: Solving, patience: float = 1.0) -> Approach:
    """Each attempt is given this share of its usual work."""
    if (proof := proof_against(task)) is not None:
        return Approach(None, proof=proof)
    task = dataclasses.replace(task, leeway=strained_stop(task) is not None)
    first, second = SHORT_SEARCH if _can_ease(task) else FIRST_SEARCH, patience * SECOND_SEARCH
    found, nearest = plan(task, solving, patience * first)
    if found is None and (proof := thrust_proof(task)) is not None:
        return Approach(None, nearest, proof)
    if found is None and nearest is None and not task.leeway:  # the thrust may be all but enough
        found, nearest = plan(dataclasses.replace(task, leeway=True), solving, second)
    if found is None and task.impulsive:  # coasting between impulses may bow out of a narrow place
        found = plan(dataclasses.replace(task, impulsive=False), solving, second).plan
    return Approach(found, None if found else nearest)


def _can_ease(task: Task) -> bool:
    return task.sensors is not None and any(rule.drift_time for rule in task.rules)
