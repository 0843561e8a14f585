"""What a check's guarantee assumes, and the doubts about it."""

import math
from typing import NamedTuple

from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import Sentence, metric
from proxops.scenario.scenario import Scenario
from proxops.words.causes import shortfalls
from proxops.words.plan import chance

CORNERS = (
    "The thrust is enough only with several axes at full thrust together, which the reserve law "
    'does not plan on. pursuer.law = "planned" does.'
)
UNRANGED = Sentence(
    "No sensor gives the range at {distance:.3 m}. On bearings alone, an evader's thrust cannot be "
    "told from an error in range. Let a lidar or a position sensor reach that far."
)
LONG_PERIOD = (
    "The error from the control period may exceed the tolerances. "
    "Shorten simulation.control_period."
)
LITTLE_LEFT_OVER = Sentence(
    "The thrust left over is within {share:.0%} of the least, which leaves little for planning "
    "error. Allow more thrust or time."
)
WEAK_THRUSTERS = "With pursuer.thrust_scale counted, the thrust left over is under the least."
NOISY_TRIALS = Sentence(
    "The navigation noise is too large for the tolerance to be sure: the trials' errors are "
    "{share:.0%} of it (root mean square). Run a campaign for the odds."
)
NEAR_MISS = Sentence(
    "The trial against {evader} used {share:.0%} of a tolerance, so another may miss. "
    "Allow more thrust, or a shorter control period."
)
DISPERSED_MISSES = Sentence(
    "With the campaign's dispersions, {missed} of {flights} flights missed the goal. Run the "
    "campaign to see which."
)
OVER_THE_TANK = Sentence(
    "The worst evader costs {delta_v:.3g} m/s, but thrusters.propellant gives only {tank:.3g} m/s. "
    "Carry more."
)


class Flights(NamedTuple):
    """Those of a check that have the scenario's noise and dispersions."""

    successes: int
    flown: int
    risk: float | None  # the greatest, if there are rules


def worst_trial(scenario: Scenario, evader: str, errors: dict[str, float], arrived: bool) -> str:
    ending = "arrived, but broke a rule." if arrived else f"failed. {shortfalls(scenario, errors)}"
    diverged = not math.isfinite(sum(errors.values()))
    return f"The worst trial, against {evader}, {'diverged.' if diverged else ending}"


def assumptions(
    scenario: Scenario,
    passive: bool,
    delay: tuple[float, float] | None,
    flights: Flights | None,
) -> list[str]:
    """`delay` is the miss and the velocity error that come of cancelling the evader late."""
    world = (
        f"The {scenario.simulation.dynamics} dynamics hold, with the sensors and thrusters given."
    )
    if scenario.campaign is not None and flights is not None:
        tally = f"{flights.successes} of {flights.flown} flights succeeded"
        world += f" With the campaign's dispersions, {tally}."
        world += " A loss of thrust is not counted." * bool(scenario.campaign.fails_at)
    elif scenario.campaign is not None:
        world += " The campaign's dispersions are not counted."
    if flights is not None and flights.flown > 1 and flights.risk is not None:
        world += f" The greatest risk to any rule is {chance(flights.risk)}."
    if scenario.pursuer.safety_filter and not PURSUER_LAWS[scenario.pursuer.law].keeps_rules:
        world += " The trials have no rules, and so no safety filter."
    if passive:
        return [world, "The evader is passive: it never thrusts."]
    lag = "The evader's thrust is cancelled one control period late"
    if scenario.thrusters is not None and scenario.thrusters.delay:
        lag += ", and later still by the thrusters' delay"
    if delay:
        miss, speed = delay
        lag += (
            f", which leaves up to about {metric(speed, 'm/s', 2)} of velocity error and "
            f"{metric(miss, 'm', 2)} of miss"
        )
    return [world, f"{lag}."]
