"""What each rule, and the dispersions, add to a plan's Δv."""

import contextlib
import dataclasses

from proxops.approach.descent import Descent, Route, descend
from proxops.approach.effort import ALL_COSTS, Limited, Solving, Spent
from proxops.approach.problem import Path, Problem
from proxops.approach.routes import constraining
from proxops.rules.rule import Rule

DISPERSIONS = "the dispersions"
_NOTABLE = 0.1  # of the plan's Δv
_SLACK, _MOST_STEPS = 0.01, 5  # a step that saves less than this share of it is the last


def notable_costs(path: Path, floor: float, solving: Solving) -> dict[str, float]:
    """By cause, the Δv that planning on without it saves, where that is notable.

    `floor` is the least that any plan takes. Only one cause is left out at a time, so two rules
    that forbid the same short cut each cost nothing.
    """
    task, rules = path.problem.task, constraining(path.problem.task.rules)
    if floor >= (1.0 - _NOTABLE) * path.delta_v or task.objective != "fuel":
        return {}
    path = dataclasses.replace(path, problem=path.problem.whole())  # its burns may move
    trials = {rule.name: (path, tuple(r for r in rules if r is not rule)) for rule in rules}
    if task.dispersion is not None or task.thrust_error or any(task.force_errors):
        calm = dataclasses.replace(task, dispersion=None, thrust_error=0.0, force_errors=())
        problem = Problem(calm, path.problem.mesh, path.problem.sense)
        trials[DISPERSIONS] = dataclasses.replace(path, problem=problem), rules
    share = ALL_COSTS / max(len(trials), 1)
    savings = {
        cause: path.delta_v - _least(*trial, Limited(solving, share))
        for cause, trial in trials.items()
    }
    notable = {cause: each for cause, each in savings.items() if each > _NOTABLE * path.delta_v}
    return dict(sorted(notable.items(), key=lambda item: -item[1]))


def _least(path: Path, rules: tuple[Rule, ...], solving: Solving) -> float:
    descent, least = Descent(rules, Route(path.entry), 1, _SLACK), path
    with contextlib.suppress(Spent):
        for _ in range(_MOST_STEPS):
            before, least = least.delta_v, descend(least, descent, solving) or least
            if least.delta_v > (1.0 - _SLACK) * before or (not rules and least.problem.task.linear):
                break
    return least.delta_v
