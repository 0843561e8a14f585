"""A scenario's whole approach. It is planned once, and kept for every flight that needs it."""

import copy
import dataclasses
import math
import threading
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from proxops.approach.effort import Solving, uncounted
from proxops.approach.task import SIGMAS, Task
from proxops.errors import InputError
from proxops.rules.leg import Leg
from proxops.scenario.scenario import Scenario
from proxops.simulation.expectations import evader_bound, held_goal, plan_basis, start_factor
from proxops.simulation.filter_tuning import filter_tuning
from proxops.words import plan as words

if TYPE_CHECKING:
    from proxops.approach.search import Approach
    from proxops.approach.verification import Judged

MOST_ORBITS = 100.0
_MOST_KEPT = 16
STRAINED = 1e-3  # a shortfall in margin, in a plan's own units, that is worth a warning


class Reference(NamedTuple):
    pieces: np.ndarray
    warnings: tuple[str, ...]


_approaches: dict[Task, "Approach"] = {}
_references: dict[Task, Reference] = {}
_planning = threading.RLock()  # so that a campaign's threads wait for one plan, and make no more


def bare_task(scenario: Scenario) -> Task:
    """From the start to the goal, with no rules, no limit on thrust and nothing to go wrong."""
    duration = scenario.game.duration
    return Task(
        model=scenario.force_model,
        start=tuple(scenario.start.tolist()),
        duration=duration,
        period=scenario.control_period or min(1.0, 1e-3 * duration),
        goal=held_goal(scenario),
        velocity_tolerance=math.hypot(
            *[most for key, most in scenario.tolerances.items() if key != "miss_m"]
        ),
        ellipse=scenario.ellipse,
        rules=(),
        thrust=math.inf,
        by_axes=scenario.thrusts_by_axes,
        delay=scenario.thrusters.delay if scenario.thrusters else 0.0,
        tumble=scenario.tumble,
    )


def task_of(scenario: Scenario, impulsive: bool = False) -> Task:
    """With `impulsive`, a pursuer with no bound on its thrust, and no set path, plans impulses."""
    duration, basis, evader = scenario.game.duration, plan_basis(scenario), evader_bound(scenario)
    if duration > MOST_ORBITS * scenario.orbit_period * (1.0 + 1e-12):
        raise InputError(
            f"game.duration is over {MOST_ORBITS:g} orbits, the most for a plan. Shorten it."
        )
    drawn = scenario.campaign and scenario.campaign.evader_laws
    if loose := [
        law
        for law in (scenario.evader.law, *(drawn or ()))
        if math.isinf(evader_bound(scenario, law))
    ]:
        raise InputError(
            f"evader.max_acceleration is missing, and a plan must know what to keep in hand "
            f'for the {loose[0]} evader. Add it, or set evader.law = "coast".'
        )
    if scenario.goal.velocity_weight is not None:
        raise InputError("A plan has no weights. Give game.speed, not game.velocity_weight.")
    factor, pulse = start_factor(basis), scenario.thrusters and scenario.thrusters.minimum_pulse
    objective, legs = scenario.pursuer.objective, any(isinstance(r, Leg) for r in scenario.rules)
    return dataclasses.replace(
        bare_task(scenario),
        start=(*(basis.position or ()), *(basis.velocity or ())),
        rules=tuple(rule.as_planned() for rule in scenario.enforced_rules),
        thrust=max(scenario.pursuer.bound - evader, 0.0),
        objective=objective,
        smallest_burn=scenario.pursuer.smallest_burn or 0.0,
        impulsive=impulsive
        and math.isinf(scenario.pursuer.bound)
        and objective == "fuel"
        and not legs,
        evader_bound=evader,
        thrust_error=basis.thrust_error or 0.0,
        least_impulse=pulse * scenario.pursuer.bound if pulse else 0.0,
        force_errors=tuple(
            math.expm1(SIGMAS * (getattr(basis, table.sigma_key, None) or 0.0))
            for table in scenario.force_tables.values()
        ),
        sensors=filter_tuning(scenario, evader),
        dispersion=tuple(map(tuple, factor.tolist())) if factor.any() else None,
    )


def approach_for(task: Task, solving: Solving = uncounted) -> "Approach":
    from proxops.approach.search import search  # which is slow to load

    with _planning:
        if task not in _approaches:
            _keep(_approaches, task, search(task, solving))
        return _approaches[task]


def reference_for(scenario: Scenario) -> Reference:
    """What the `planned` law tracks."""
    task = task_of(scenario)
    if scenario.campaign_plan is not None and scenario.campaign_plan[0] == task:
        return scenario.campaign_plan[1]
    with _planning:
        if task not in _references:
            from proxops.approach.reference import reference_of
            from proxops.words.no_plan import refusal  # which loads the planner too

            found, nearest, proof, _ = approach = approach_for(task)
            if found is None:
                raise InputError(refusal(task, proof, nearest))
            _keep(_references, task, Reference(reference_of(found.path), warnings_of(approach)))
        return _references[task]


def with_plan(scenario: Scenario, plan: Reference) -> Scenario:
    """A copy that flies `plan`, wherever that was made. Other scenarios make their own."""
    pinned = copy.copy(scenario)
    pinned.campaign_plan = task_of(scenario), plan
    return pinned


def _keep(kept: dict, task: Task, value: object) -> None:
    kept[task] = value
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]


def thin_rules(found: "Judged") -> list[str]:
    """Those that the plan keeps by less than tracking errors may need."""
    shortfalls = found.path.shortfalls
    if sum(shortfalls.values()) <= STRAINED:
        return []
    return [name for name, each in shortfalls.items() if each > STRAINED / len(shortfalls)]


def _unguarded(found: "Judged") -> list[str]:
    """The rules that the sensors' errors could break, or failing that all of them."""
    path, rules = found.path, found.path.problem.task.rules
    cells = np.searchsorted(path.problem.mesh.times[1:-1], found.times)
    near = found.margins < path.errors.position[cells]
    named = [rule.name for rule, close in zip(rules, near, strict=True) if close or rule.drift_time]
    return named or [rule.name for rule in rules]


def warnings_of(approach: "Approach", at_risk: list[str] | None = None) -> tuple[str, ...]:
    """Where flights have found which rules are `at_risk`, none are guessed at."""
    from proxops.approach.burns.smallest import too_small
    from proxops.approach.targeting import flies_by_corrections

    if (found := approach.plan) is None:
        return ()
    path, error = found.path, found.path.errors.position[-1]
    if flies_by_corrections(path.problem.task):  # which aim their pulses, as the LQR does not
        error -= path.errors.always[-1, 0]
    doubted = _unguarded(found) if at_risk is None else at_risk
    warnings = [words.less_margin(doubted)] if approach.less_margin else []
    if (thin := thin_rules(found)) and at_risk is None:
        warnings.append(words.thin_back_off(thin))
    if error > path.problem.task.goal.miss_tolerance:
        warnings.append(words.LOOSE_TRACKING(error=error))
    if small := too_small(path):
        warnings.append(words.SMALL_BURNS(count=len(small)))
    return tuple(warnings)
