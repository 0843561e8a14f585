"""What a check's guarantee assumes, and the doubts about it."""

import math

from proxops.notation import Sentence, metric
from proxops.scenario.scenario import Scenario

CORNERS = (
    "The thrust is enough only with several axes at full thrust together, which the reserve law "
    'does not plan on. pursuer.law = "planned" does.'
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
OVER_THE_TANK = Sentence(
    "The worst evader costs {delta_v:.3g} m/s, but thrusters.propellant gives only {tank:.3g} m/s. "
    "Carry more."
)


def worst_trial(evader: str, miss: float, arrived: bool) -> str:
    ending = f"ended {metric(miss, 'm', 3)} away" if math.isfinite(miss) else "diverged"
    return (
        f"The worst trial, against {evader}, {'arrived, but broke a rule' if arrived else ending}."
    )


def assumptions(scenario: Scenario, passive: bool, delay: tuple[float, float] | None) -> list[str]:
    """`delay` is the miss and the velocity error that come of cancelling the evader late."""
    world = (
        f"The {scenario.simulation.dynamics} dynamics hold, with the sensors and thrusters given."
    )
    if scenario.campaign is not None:
        world += " The campaign's dispersions are not counted."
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
