"""Why a run missed its goal, for a summary's `reasons`."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from proxops.notation import Sentence, metric, seconds
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Summary

Explanation = tuple[str, list[str]]  # a few words for a headline, and then whole sentences

LIMITS = {  # the label and unit of each measure that has a tolerance
    "miss_m": ("Miss", "m"),
    "speed_error_m_s": ("Speed error", "m/s"),
    "lateral_rate_m_s": ("Lateral rate", "m/s"),
}
NO_THRUST = "no thrust", ["The pursuer's law is coast, so it never thrusts."]
UNCONFIRMED = "no cause that could be confirmed", ["No cause could be confirmed by flying again."]
TRY_RESERVE = (
    '`proxops check` says whether the thrust is enough, and pursuer.law = "reserve" plans '
    "within the bound against any evader."
)


class Cause(NamedTuple):
    name: str
    statement: str
    cure: str  # completes "It arrives…"

    def given(self, **facts: Any) -> "Cause":
        return Cause(*(Sentence(part)(**facts) for part in self))


HARDWARE = {  # by the key that can make a run miss
    "thrusters.fails_at": Cause("the failure", "The thrusters fail on the way.", "if they do not"),
    "thrusters.stuck_at": Cause("the stuck thruster", "A thruster sticks on.", "if none does"),
    "thrusters.propellant": Cause("an empty tank", "The propellant runs out.", "with enough of it"),
    "thrusters.minimum_pulse": Cause(
        "the shortest pulse",
        "The shortest pulse is too coarse for the tolerance.",
        "with thrusters that throttle",
    ),
    "thrusters.delay": Cause("the delay", "The thrust comes too late to correct.", "with no delay"),
    "navigation.outage": Cause(
        "the outage", "The sensor is out when it is needed.", "with no outage"
    ),
    "navigation.period": Cause(
        "the sensor's period", "Measurements come too seldom.", "with one at every step"
    ),
    "drag.density_scale": Cause(
        "the air's density", "The air is not as the law expects.", "with a drag.density_scale of 1"
    ),
}
SAFETY_FILTER = Cause(
    "the safety filter",
    "The safety filter held the law back, to keep the rules.",
    "with no safety filter",
)
THRUSTER_ERRORS = Cause(
    "thruster errors",
    "The pursuer does not get the thrust that it commands: see {keys}.",
    "with perfect thrusters",
)
FORCE = Cause("{force}", "The law does not predict {force}.", "with no {force}")
NOISE = Cause(
    "navigation noise",
    "The navigation noise is too large for the tolerance.",
    "with an exact state",
)
CONTROL_PERIOD = Cause(
    "the control period",
    "A control period of {period:time} is too long.",
    "with a period of {shorter:time}",
)
THRUST_IN_HAND = Cause(
    "too little thrust in hand",
    "The thrust would do for a perfect plan, but not for what this law asks.",
    "with ten times the thrust",
)

# Of the laws that play the game.
WEIGHTS = Cause(
    "the game's weights",
    "A soft position weight or a hold on b trades accuracy for thrust.",
    "with a hard constraint and no hold",
)
CIRCULAR_MODEL = Cause(
    "the circular model", "The law takes the orbit for a circle.", 'with game.model = "elliptic"'
)
LINEAR_MODEL = Cause(
    "the linear model", "The law's linear model leaves out part of gravity.", "in linear dynamics"
)
OTHER_EVADER = Cause(
    "an unexpected evader",
    "The law expects a {expected} evader, and this one does not behave so.",
    "against a {expected} evader",
)
COASTING_EVADER = OTHER_EVADER._replace(
    statement="With η = {eta:g} the law expects the evader to take back {share:.0%} of its thrust. "
    "This one coasts, so the law overcorrects."
)
HIGH_GAIN = Cause(
    "a high gain",
    "With η so near 1 the gain is high, and the last commands overshoot.",
    "with game.eta = 3",
)

# Of the laws that plan.
THRUST_LEFT_OVER = Cause(
    "too little thrust left over",
    "Matching the evader leaves {assured:.3 m/s²} of thrust, and the approach takes "
    "{least:.3 m/s²}.",
    "if the evader coasts",
)
CHANGE_OF_ORBIT = Cause(
    "the evader's change of orbit",
    "The evader's burns change its orbit, and with it the thrust that is needed.",
    "in linear dynamics",
)
RANGE = Cause(
    "the range",
    "The path goes too far from the evader for the plan to follow true gravity.",
    "in linear dynamics",
)


def any_of(causes: Sequence[Cause]) -> Explanation:
    """Where the run arrives without any one of these."""
    cures = ", or ".join(cause.cure for cause in causes)
    return causes[0].name, [f"{causes[0].statement} It arrives {cures}."]


def all_of(causes: Sequence[Cause]) -> Explanation:
    """Where it arrives only without them all."""
    names, statements, cures = zip(*causes, strict=True)
    arrives = f"It arrives {' and '.join(cures)}, but not with less."
    return " and ".join(names), [*statements, arrives]


def too_little_thrust(bound: float, least: float) -> Explanation:
    share = bound / least
    part = f"{math.floor(1e3 * share) / 10:g}%"
    if share < 0.1:
        part = f"1/{float(f'{1.0 / share:.2g}'):,.0f}" if share else "none"
    return "too little thrust", [
        f"The pursuer has {part} of the thrust that it needs: even a coasting evader takes "
        f"{metric(least, 'm/s²', 3)}. Give it more thrust or more time."
    ]


def shortfalls(scenario: Scenario, ending: Summary) -> str:
    over = (
        f"{LIMITS[key][0].lower()} of {metric(ending[key], LIMITS[key][1], 3)} is over the "
        f"{most:g} {LIMITS[key][1]} allowed"
        for key, most in scenario.tolerances.items()
        if ending[key] > most
    )
    return f"The {' and the '.join(over)}."


def saturation(fraction: float, duration: float, since: float) -> str:
    """`since` is when the last unsaturated command ended."""
    last, ending = duration - since, ""
    if since and last:
        whole = last > 0.999 * fraction * duration
        ending = ", up to the end" if whole else f", including the last {seconds(last)}"
    return (
        f"The pursuer's thrust was saturated for {seconds(fraction * duration)} "
        f"({100.0 * fraction:.3g}% of the game){ending}."
    )
