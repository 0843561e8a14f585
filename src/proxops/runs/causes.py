"""Why a run missed its goal. A cause is named only once the run has arrived without it."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from proxops.guidance.registry import PURSUER_LAWS
from proxops.guidance.reserve.budget import assured_acceleration
from proxops.runs.ignored import is_given
from proxops.runs.result import Result
from proxops.runs.what_if import arrives, least_bound
from proxops.scenario.consistency import MAX_STEPS
from proxops.scenario.scenario import Scenario
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.expectations import evader_bound
from proxops.words import causes as words
from proxops.words.causes import Cause, Explanation

_QUICK_STEPS = 200_000  # a longer run, or a planned one, is flown again only to find one cause

Suspect = tuple[Cause, dict[str, Any]]  # and the overrides that remove it


def reasons_for(result: Result) -> list[str]:
    """What fell short, then the causes. Nothing for a run that arrived."""
    scenario, summary = result.scenario, result.summary
    if summary["arrived"]:
        return []
    reasons, law = [words.shortfalls(scenario, summary)], summary["pursuer_law"]
    if fraction := summary["saturated_fraction"]:
        free = np.flatnonzero(~result.saturated)
        since = result.time[min(free[-1] + 1, len(result.time) - 1)] if len(free) else 0.0
        reasons.append(words.saturation(fraction, scenario.game.duration, since))
    reasons += explanation(scenario, law, summary["evader_law"])[1]
    if law in PURSUER_LAWS and PURSUER_LAWS[law].plays_game:
        reasons.append(words.TRY_RESERVE)
    return reasons


def explanation(scenario: Scenario, pursuer_law: str, evader_law: str) -> Explanation:
    if pursuer_law == "coast":
        return words.NO_THRUST
    bound = scenario.pursuer.bound
    least = least_bound(scenario) if math.isfinite(bound) and scenario.ellipse is None else 0.0
    if least > bound:
        return words.too_little_thrust(bound, least)
    if pursuer_law == EXTERNAL:
        return "", []
    suspects = dict(_suspects(scenario, evader_law, least))
    if evader_law == EXTERNAL:  # a function may have a memory, so it is not flown twice
        suspects = {cause: keys for cause, keys in suspects.items() if "evader.law" in keys}

    def arrives_without(*causes: Cause) -> bool:
        return arrives(scenario, dict(item for each in causes for item in suspects[each].items()))

    steps = scenario.game.duration / (scenario.control_period or math.inf)
    slow = steps > _QUICK_STEPS or PURSUER_LAWS[pursuer_law].keeps_rules
    if confirmed := list(islice(filter(arrives_without, suspects), 1 if slow else None)):
        return words.any_of(confirmed)
    needed = list(suspects)
    if len(needed) < 2 or not arrives_without(*needed):
        return words.UNCONFIRMED
    for suspect in reversed(suspects):
        others = [each for each in needed if each != suspect]
        if len(others) > 1 and arrives_without(*others):
            needed = others
    return words.all_of(needed)


def _suspects(scenario: Scenario, evader_law: str, least: float) -> Iterator[Suspect]:
    """What could make this scenario miss, the most particular first."""
    pursuer, period = scenario.pursuer, scenario.control_period
    plays_game = PURSUER_LAWS[pursuer.law].plays_game
    if pursuer.safety_filter:
        yield words.SAFETY_FILTER, {"pursuer.safety_filter": None}
    keys = ["pursuer.thrust_scale"] if pursuer.thrust_scale != 1.0 else []
    keys += ["pursuer.pointing_error"] if any(pursuer.pointing_error) else []
    if keys:
        yield words.THRUSTER_ERRORS.given(keys=" and ".join(keys)), dict.fromkeys(keys)
    for key, cause in words.HARDWARE.items():
        heading, field = key.split(".")
        if (table := getattr(scenario, heading)) is not None and is_given(table, field):
            yield cause, {key: None}
    if plays_game:
        for kind, force in zip(scenario.force_tables.values(), scenario.forces, strict=True):
            yield words.FORCE.given(force=force.name), kind.removal() | {"campaign": None}
    if scenario.navigation is not None:
        yield words.NOISE, dict.fromkeys((*scenario.sensor_tables, "campaign.noise_scale"))
    if plays_game:
        yield from _game_suspects(scenario, evader_law)
    if period is not None:
        duration = scenario.game.duration
        shorter = max(
            min(0.1 * period, 1.0),
            min(0.1 * period, duration / _QUICK_STEPS),
            1.01 * duration / MAX_STEPS,
            1e-6,
        )
        if shorter < 0.5 * period:
            cause = words.CONTROL_PERIOD.given(period=period, shorter=shorter)
            yield cause, {"simulation.control_period": f"{shorter!r} s"}
    if not plays_game:
        yield from _evader_suspects(scenario, evader_law, least)
    if math.isfinite(pursuer.bound):
        more = min(10.0 * pursuer.bound, 1e6)
        yield words.THRUST_IN_HAND, {"pursuer.max_acceleration": f"{more!r} m/s^2"}


def _game_suspects(scenario: Scenario, evader_law: str) -> Iterator[Suspect]:
    goal, law = scenario.goal, scenario.pursuer.law
    if goal.position_weight != "hard" or goal.hold:
        yield words.WEIGHTS, dict.fromkeys(("game.position_weight", "game.hold"))
    if scenario.game.model == "circular" and scenario.elements.eccentricity:
        yield words.CIRCULAR_MODEL, {"game.model": None}
    if scenario.simulation.dynamics != "linear":
        yield words.LINEAR_MODEL, {"simulation.dynamics": None}
    expected = "coast" if law == "one-sided" else "game"
    if evader_law != expected:
        cause = words.COASTING_EVADER if evader_law == "coast" else words.OTHER_EVADER
        cause = cause.given(expected=expected, eta=goal.eta, share=goal.eta**-2)
        yield cause, {"evader.law": expected}
    if law == "game" and goal.eta < 2.0:
        yield words.HIGH_GAIN, {"game.eta": 3}


def _evader_suspects(scenario: Scenario, evader_law: str, least: float) -> Iterator[Suspect]:
    assured = assured_acceleration(scenario.pursuer.bound, evader_bound(scenario, evader_law))
    manoeuvres, coasting = evader_law != "coast", {"evader.law": "coast"}
    if manoeuvres and least > assured:
        yield words.THRUST_LEFT_OVER.given(assured=assured, least=least), coasting
    elif scenario.simulation.dynamics != "linear":
        by_burns = manoeuvres and arrives(scenario, coasting)
        yield words.CHANGE_OF_ORBIT if by_burns else words.RANGE, {"simulation.dynamics": None}
