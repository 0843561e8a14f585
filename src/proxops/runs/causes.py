"""Why a run missed its goal. A cause is named only once the run has arrived without it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from proxops.guidance.registry import PURSUER_LAWS
from proxops.guidance.reserve.budget import assured_acceleration
from proxops.notation import metric, seconds
from proxops.runs.result import Result
from proxops.runs.what_if import arrives, least_bound
from proxops.scenario.consistency import MAX_STEPS
from proxops.scenario.scenario import Scenario
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.expectations import evader_bound

_QUICK_STEPS = 200_000  # a longer run, or a planned one, is flown again only to find one cause
# For each key that can make a run miss: the cause's name, its statement and its cure.
_HARDWARE = {
    "thrusters.fails_at": ("the failure", "The thrusters fail on the way.", "if they do not"),
    "thrusters.propellant": ("an empty tank", "The propellant runs out.", "with enough of it"),
    "thrusters.minimum_pulse": (
        "the shortest pulse",
        "The shortest pulse is too coarse for the tolerance.",
        "with thrusters that throttle",
    ),
    "thrusters.delay": ("the delay", "The thrust comes too late to correct.", "with no delay"),
    "navigation.outage": ("the outage", "The sensor is out when it is needed.", "with no outage"),
    "navigation.period": (
        "the sensor's period",
        "Measurements come too seldom.",
        "with one at every step",
    ),
    "drag.density_scale": (
        "the air's density",
        "The air is not as the law expects.",
        "with a drag.density_scale of 1",
    ),
}


class Cause(NamedTuple):
    name: str  # for a headline
    statement: str
    cure: str  # completes "It arrives…"
    overrides: dict[str, Any]  # the scenario without it


def reasons_for(result: Result) -> list[str]:
    """What fell short, then the causes. Nothing for a run that arrived."""
    summary = result.summary
    if summary["arrived"]:
        return []
    reasons = [f"The {' and the '.join(_shortfalls(result))}.", *_saturation(result)]
    laws = summary["pursuer_law"], summary["evader_law"]
    reasons += explanation(result.scenario, *laws)[1]
    if laws[0] in PURSUER_LAWS and PURSUER_LAWS[laws[0]].plays_game:
        reasons.append(
            '`proxops check` says whether the thrust is enough, and pursuer.law = "reserve" plans '
            "within the bound against any evader."
        )
    return reasons


def explanation(scenario: Scenario, pursuer_law: str, evader_law: str) -> tuple[str, list[str]]:
    """A few words on why `scenario` misses, and then whole sentences."""
    if pursuer_law == "coast":
        return "no thrust", ["The pursuer's law is coast, so it never thrusts."]
    bound, least = scenario.pursuer.bound, 0.0
    if (
        math.isfinite(bound)
        and scenario.ellipse is None
        and (least := least_bound(scenario)) > bound
    ):
        return "too little thrust", [_too_little(bound, least)]
    if pursuer_law == EXTERNAL:
        return "", []
    suspects = list(_suspects(scenario, evader_law, least))
    if evader_law == EXTERNAL:  # a function may have a memory, so it is not flown twice
        suspects = [each for each in suspects if "evader.law" in each.overrides]

    steps = scenario.game.duration / (scenario.control_period or math.inf)
    confirmed = []
    for suspect in suspects:
        if arrives(scenario, suspect.overrides):
            confirmed.append(suspect)
            if steps > _QUICK_STEPS or PURSUER_LAWS[pursuer_law].keeps_rules:
                break
    if confirmed:
        cures = ", or ".join(cause.cure for cause in confirmed)
        return confirmed[0].name, [f"{confirmed[0].statement} It arrives {cures}."]
    if len(suspects) < 2 or not arrives(scenario, _without(suspects)):
        return "no cause that could be confirmed", ["No cause could be confirmed by flying again."]
    for suspect in suspects[::-1]:
        others = [each for each in suspects if each is not suspect]
        if len(others) > 1 and arrives(scenario, _without(others)):
            suspects = others
    names, cures = (
        " and ".join(part) for part in zip(*((c.name, c.cure) for c in suspects), strict=True)
    )
    return names, [*(c.statement for c in suspects), f"It arrives {cures}, but not with less."]


def _without(causes: Sequence[Cause]) -> dict[str, Any]:
    return {key: value for cause in causes for key, value in cause.overrides.items()}


def _too_little(bound: float, least: float) -> str:
    share = bound / least
    part = f"{math.floor(1e3 * share) / 10:g}%"
    if share < 0.1:
        part = f"1/{float(f'{1.0 / share:.2g}'):,.0f}" if share else "none"
    return (
        f"The pursuer has {part} of the thrust that it needs: even a coasting evader takes "
        f"{metric(least, 'm/s²', 3)}. Give it more thrust or more time."
    )


def _suspects(scenario: Scenario, evader_law: str, least: float) -> Iterator[Cause]:
    """What could make this scenario miss, the most particular first."""
    pursuer, period = scenario.pursuer, scenario.control_period
    keys = ["pursuer.thrust_scale"] if pursuer.thrust_scale != 1.0 else []
    keys += ["pursuer.pointing_error"] if any(pursuer.pointing_error) else []
    if keys:
        statement = (
            f"The pursuer does not get the thrust that it commands: see {' and '.join(keys)}."
        )
        yield Cause("thruster errors", statement, "with perfect thrusters", dict.fromkeys(keys))
    yield from _hardware_suspects(scenario)
    if scenario.navigation is not None:
        statement = "The navigation noise is too large for the tolerance."
        exact = dict.fromkeys((*scenario.sensor_tables, "campaign.noise_scale"))
        yield Cause("navigation noise", statement, "with an exact state", exact)
    plays_game = PURSUER_LAWS[pursuer.law].plays_game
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
            statement = f"A control period of {seconds(period)} is too long."
            overrides = {"simulation.control_period": f"{shorter!r} s"}
            yield Cause(
                "the control period", statement, f"with a period of {seconds(shorter)}", overrides
            )
    if not plays_game:
        yield from _evader_suspects(scenario, evader_law, least)
    if math.isfinite(pursuer.bound):
        statement = "The thrust would do for a perfect plan, but not for what this law asks."
        more = {"pursuer.max_acceleration": f"{min(10.0 * pursuer.bound, 1e6)!r} m/s^2"}
        yield Cause("too little thrust in hand", statement, "with ten times the thrust", more)


def _hardware_suspects(scenario: Scenario) -> Iterator[Cause]:
    for key, (name, statement, cure) in _HARDWARE.items():
        heading, field = key.split(".")
        table = getattr(scenario, heading)
        if table is not None and getattr(table, field) != type(table).model_fields[field].default:
            yield Cause(name, statement, cure, {key: None})
    forces = zip(scenario.force_tables, scenario.forces, strict=True)
    for heading, force in forces if PURSUER_LAWS[scenario.pursuer.law].plays_game else ():
        statement, gone = (
            f"The law does not predict {force.name}.",
            {heading: None, "campaign": None},
        )
        yield Cause(force.name, statement, f"with no {force.name}", gone)


def _game_suspects(scenario: Scenario, evader_law: str) -> Iterator[Cause]:
    goal, law = scenario.goal, scenario.pursuer.law
    if goal.position_weight != "hard" or goal.hold:
        statement = "A soft position weight or a hold on b trades accuracy for thrust."
        hard = dict.fromkeys(("game.position_weight", "game.hold"))
        yield Cause("the game's weights", statement, "with a hard constraint and no hold", hard)
    if scenario.game.model == "circular" and scenario.elements.eccentricity:
        statement = "The law takes the orbit for a circle."
        cure = 'with game.model = "elliptic"'
        yield Cause("the circular model", statement, cure, {"game.model": None})
    if scenario.simulation.dynamics != "linear":
        statement = "The law's linear model leaves out part of gravity."
        linear = {"simulation.dynamics": None}
        yield Cause("the linear model", statement, "in linear dynamics", linear)
    expected = "coast" if law == "one-sided" else "game"
    if evader_law != expected:
        statement = f"The law expects a {expected} evader, and this one does not behave so."
        if evader_law == "coast":
            statement = (
                f"With η = {goal.eta:g} the law expects the evader to take back "
                f"{goal.eta**-2:.0%} of its thrust. This one coasts, so the law overcorrects."
            )
        cure, overrides = f"against a {expected} evader", {"evader.law": expected}
        yield Cause("an unexpected evader", statement, cure, overrides)
    if law == "game" and goal.eta < 2.0:
        statement = "With η so near 1 the gain is high, and the last commands overshoot."
        yield Cause("a high gain", statement, "with game.eta = 3", {"game.eta": 3})


def _evader_suspects(scenario: Scenario, evader_law: str, least: float) -> Iterator[Cause]:
    assured = assured_acceleration(scenario.pursuer.bound, evader_bound(scenario, evader_law))
    coasts = "if the evader coasts", {"evader.law": "coast"}
    if evader_law != "coast" and least > assured:
        statement = (
            f"Matching the evader leaves {metric(assured, 'm/s²', 3)} of thrust, and the approach "
            f"takes {metric(least, 'm/s²', 3)}."
        )
        yield Cause("too little thrust left over", statement, *coasts)
    elif scenario.simulation.dynamics != "linear":
        linear = "in linear dynamics", {"simulation.dynamics": None}
        if evader_law != "coast" and arrives(scenario, coasts[1]):
            statement = (
                "The evader's burns change its orbit, and with it the thrust that is needed."
            )
            yield Cause("the evader's change of orbit", statement, *linear)
        else:
            statement = "The path goes too far from the evader for the plan to follow true gravity."
            yield Cause("the range", statement, *linear)


def _shortfalls(result: Result) -> list[str]:
    scenario, summary = result.scenario, result.summary
    limits = (
        ("miss", summary["miss_m"], scenario.goal.miss_tolerance, "m"),
        ("speed error", summary["speed_error_m_s"], scenario.goal.speed_tolerance, "m/s"),
        ("lateral rate", summary.get("lateral_rate_m_s", 0.0), scenario.game.lateral_limit, "m/s"),
    )
    return [
        f"{name} of {metric(value, unit, 3)} is over the {limit:g} {unit} allowed"
        for name, value, limit, unit in limits
        if value > limit
    ]


def _saturation(result: Result) -> list[str]:
    fraction, duration = result.summary["saturated_fraction"], result.scenario.game.duration
    if not fraction:
        return []
    free = np.flatnonzero(~result.saturated)
    since = result.time[min(free[-1] + 1, len(result.time) - 1)] if len(free) else 0.0
    last, ending = duration - since, ""
    if since and last:
        whole = last > 0.999 * fraction * duration
        ending = ", up to the end" if whole else f", including the last {seconds(last)}"
    return [
        f"The pursuer's thrust was saturated for {seconds(fraction * duration)} "
        f"({100.0 * fraction:.3g}% of the game){ending}."
    ]
