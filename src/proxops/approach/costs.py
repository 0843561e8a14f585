"""What each rule, and the dispersions, add to a plan's Δv."""

import dataclasses

from proxops.approach.descent import Descent, Route, Solving, descend
from proxops.approach.problem import Path, Problem
from proxops.approach.routes import constraining
from proxops.rules.rule import Rule

DISPERSIONS = "the dispersions"
_NOTABLE = 0.1  # of the plan's Δv
_SLACK = 0.01  # of it: if a first step saves less, the plan does not lean on what was left out


def notable_costs(path: Path, floor: float, solving: Solving) -> dict[str, float]:
    """By cause, the Δv that planning on without it saves, where that is notable.

    `floor` is the least that any plan takes. Only one cause is left out at a time, so two rules
    that forbid the same short cut each cost nothing.
    """
    task, rules = path.problem.task, constraining(path.problem.task.rules)
    if floor >= (1.0 - _NOTABLE) * path.delta_v or task.objective != "fuel":
        return {}
    trials = {rule.name: (path, tuple(r for r in rules if r is not rule)) for rule in rules}
    if task.dispersion is not None or task.thrust_error or any(task.force_errors):
        calm = dataclasses.replace(task, dispersion=None, thrust_error=0.0, force_errors=())
        problem = Problem(calm, path.problem.mesh, path.problem.sense)
        trials[DISPERSIONS] = dataclasses.replace(path, problem=problem), rules
    savings = {cause: path.delta_v - _least(*trial, solving) for cause, trial in trials.items()}
    notable = {cause: each for cause, each in savings.items() if each > _NOTABLE * path.delta_v}
    return dict(sorted(notable.items(), key=lambda item: -item[1]))


def _least(path: Path, rules: tuple[Rule, ...], solving: Solving) -> float:
    descent = Descent(rules, Route(path.entry), 1, _SLACK)
    found = descend(path, descent, solving)
    if found is not None and found.delta_v < (1.0 - _SLACK) * path.delta_v:
        found = descend(found, descent._replace(steps=4), solving)
    return (found or path).delta_v
