"""Whether the evader spins too fast for the pursuer's thrust."""

import math

import numpy as np

from proxops.guidance.reserve.budget import assured_acceleration
from proxops.notation import metric
from proxops.scenario.port import thrust_at_port
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import approach_for, task_of
from proxops.simulation.expectations import evader_bound

_SLOWER = (0.7, 0.35, 0.1)


def outspun(scenario: Scenario) -> list[str]:
    """A sentence, if the pursuer could not turn with the port while closing on it."""
    if scenario.tumble is None:
        return []
    thrust = thrust_at_port(scenario.commanded, scenario.tumble)
    needed = float(np.abs(thrust).max() if scenario.thrusts_by_axes else np.linalg.norm(thrust))
    assured = assured_acceleration(scenario.pursuer.bound, evader_bound(scenario))
    if needed <= assured:
        return []
    return [
        f"The spin is too fast for the thrust: turning with the port while closing on it takes "
        f"{metric(needed, 'm/s²', 3)}, and the pursuer has {metric(assured, 'm/s²', 3)} to spare."
    ]


def slower_spin(scenario: Scenario) -> list[str]:
    """A sentence on a slower spin with which there is a plan, if one is found."""
    if scenario.evader.spin is None or not any(scenario.evader.spin):
        return []
    spin = np.array(scenario.evader.spin)
    for share in _SLOWER:
        slower = {"evader.spin": f"{(share * spin).tolist()} rad/s"}
        if approach_for(task_of(scenario.self_contained().with_overrides(slower))).plan is not None:
            rate = math.degrees(share * float(np.linalg.norm(spin)))
            return [f"There is a plan with a spin of {rate:.2g} deg/s."]
    return []
