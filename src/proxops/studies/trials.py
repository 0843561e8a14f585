"""Flights that test a guarantee in the scenario's own dynamics, sensors and thrusters."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.guidance.registry import PURSUER_LAWS
from proxops.runs.ignored import GAME_KEYS
from proxops.runs.what_if import measure_for
from proxops.scenario.consistency import MAX_STEPS
from proxops.scenario.scenario import Scenario
from proxops.scenario.table import RuleTable, kinds_of
from proxops.scenario.tables import MAX_SEED
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import evader_bound, follows_file
from proxops.simulation.filter_tuning import without_campaign
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import outcome

_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_LAST_PERIODS = (1, 4, 30)
_NOISY_TRIALS = 24


class Trial(NamedTuple):
    name: str
    law: str
    direction: tuple[float, ...]
    period: float
    lead_time: float
    seed: int

    def overrides(self) -> dict[str, Any]:
        return {
            "evader.law": self.law,
            "evader.direction": list(self.direction),
            "evader.period": f"{self.period!r} s",
            "evader.lead_time": f"{self.lead_time!r} s",
            "simulation.seed": self.seed,
        }


class Trials(NamedTuple):
    flown: list[Trial]
    arrived: np.ndarray  # and kept the rules, for a law that steers by them
    errors: dict[str, Array]  # by the name of each measure that has a tolerance
    strain: Array  # the largest of those, as a share of its tolerance
    filtered: bool  # whether a safety filter changed a command in any

    @property
    def worst_index(self) -> int:
        return int(np.lexsort((self.strain, ~self.arrived))[-1])

    @property
    def worst(self) -> Trial:
        return self.flown[self.worst_index]


def as_guaranteed(scenario: Scenario) -> Scenario:
    """The scenario as a guarantee would have it flown: by its plan, or by the reserve law."""
    if PURSUER_LAWS[scenario.pursuer.law].keeps_rules:
        return scenario
    overrides: dict[str, Any] = dict.fromkeys(kind.heading() for kind in kinds_of(RuleTable))
    overrides |= without_campaign(scenario)
    overrides |= {"pursuer.law": "reserve", "pursuer.objective": None}
    overrides["pursuer.safety_filter"] = None
    overrides |= dict.fromkeys(f"game.{key}" for key in GAME_KEYS)
    if scenario.goal.velocity_weight is not None:
        overrides["game.speed"] = "free"
    if scenario.control_period is None:
        duration = scenario.game.duration
        period = max(min(1.0, 1e-3 * duration), 10.0 * duration / MAX_STEPS)
        overrides["simulation.control_period"] = f"{period!r} s"
    return scenario.self_contained().with_overrides(overrides)


def evaders_for(scenario: Scenario, manoeuvring: bool) -> list[Trial]:
    """A coasting evader, and if `manoeuvring` those that strain each part of the guarantee."""
    evader, duration, seed = scenario.evader, scenario.game.duration, scenario.simulation.seed
    lead_time = duration if evader.lead_time is None else evader.lead_time
    own = Trial("the scenario's own", evader.law, evader.direction, evader.period, lead_time, seed)
    steady = own._replace(lead_time=duration)
    trials = [steady._replace(name="one that coasts", law="coast")]
    if manoeuvring and evader_bound(scenario) > 0.0:
        period = scenario.control_period or duration
        trials += [own] if own.law != "coast" else []
        trials += [steady._replace(name="one that flees", law="flee")] if own.law != "flee" else []
        trials += [steady._replace(name="one that escapes", law="escape")] * (own.law != "escape")
        for axis, unit in _AXES.items():
            # Steady burns change the orbit most. A reversal is cancelled a period late.
            for mark, sign in (("+", 1.0), ("-", -1.0)):
                direction = tuple(sign * part + 0.0 for part in unit)
                name = f"a burn along {mark}{axis}"
                trials.append(steady._replace(name=name, law="burn", direction=direction))
            cycles = {f"a reversal along {axis} at every step": 2.0 * period}
            for lead in (last * period for last in _LAST_PERIODS if last * period < 0.5 * duration):
                cycles[f"a reversal along {axis} {lead:g} s before the end"] = 2.0 * (
                    duration - lead
                )
            trials += [
                steady._replace(name=name, law="weave", direction=unit, period=cycle)
                for name, cycle in cycles.items()
            ]
    if own not in trials and scenario.followed is not None and len(scenario.followed.burns):
        trials += [own] if follows_file(own.law) and manoeuvring else []
    if scenario.navigation is not None:
        trials += trials[:1] * (_NOISY_TRIALS - len(trials)) if manoeuvring else []
        trials = [
            each if each is own else each._replace(seed=(seed + number) % MAX_SEED)
            for number, each in enumerate(trials)
        ]
    return trials


@np.errstate(all="ignore")
def fly_trials(
    scenario: Scenario, trials: list[Trial], progress: Callable[[int, int], None] | None
) -> Trials:
    """Trials with one law fly together. They stop at the first law that is not always reached."""
    limits, done, laws = scenario.tolerances, 0, [trial.law for trial in trials]
    trials = sorted(trials, key=lambda trial: laws.index(trial.law))
    arrived, errors = np.empty(len(trials), bool), np.empty((len(limits), len(trials)))
    filtered = False
    for law in dict.fromkeys(laws):
        if progress is not None:
            progress(done, len(trials))
        rows = [row for row, trial in enumerate(trials) if trial.law == law]
        runs = Runs.nominal(scenario, len(rows))
        for at, row in enumerate(rows):
            _, _, runs.evader_direction[at], runs.evader_period[at], *rest = trials[row]
            runs.evader_lead_time[at], runs.seed[at] = rest
        flight = Flight(scenario, runs, evader_law=law)
        flight.finish()
        ends, done = outcome(flight), done + len(rows)
        arrived[rows], errors[:, rows] = ends[measure_for(scenario)], [ends[key] for key in limits]
        filtered |= bool(flight.assurance["changes"].any())
        if not arrived[rows].all():
            break  # the rest could not restore the guarantee
    named = dict(zip(limits, errors[:, :done], strict=True))
    strain = np.max([named[key] / most for key, most in limits.items()], axis=0)
    strain = np.nan_to_num(strain, nan=math.inf)
    return Trials(trials[:done], arrived[:done], named, strain, filtered)
