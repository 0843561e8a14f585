"""Whether the evader spins too fast for the pursuer's thrust."""

import math

import numpy as np

from proxops.approach.effort import Solving, uncounted
from proxops.guidance.reserve.budget import assured_acceleration
from proxops.scenario.port import thrust_at_port
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import task_of
from proxops.simulation.expectations import evader_bound
from proxops.words import plan as words

_SLOWER = (0.7, 0.35, 0.1)
_PATIENCE = 0.1


def outspun(scenario: Scenario) -> list[str]:
    """A sentence, if the pursuer could not turn with the port while closing on it."""
    if scenario.tumble is None:
        return []
    thrust = thrust_at_port(scenario.commanded, scenario.tumble)
    needed = float(np.abs(thrust).max() if scenario.thrusts_by_axes else np.linalg.norm(thrust))
    assured = assured_acceleration(scenario.pursuer.bound, evader_bound(scenario))
    return [] if needed <= assured else [words.OUTSPUN(needed=needed, assured=assured)]


def slower_spin(scenario: Scenario, solving: Solving = uncounted) -> list[str]:
    """A sentence on a slower spin with which there is a plan, if one is found."""
    if scenario.evader.spin is None or not any(scenario.evader.spin):
        return []
    from proxops.approach.search import with_full_margins  # which is slow to load

    spin = np.array(scenario.evader.spin)
    for share in _SLOWER:
        slower = {"evader.spin": f"{(share * spin).tolist()} rad/s"}
        task = task_of(scenario.self_contained().with_overrides(slower))
        if with_full_margins(task, solving, _PATIENCE).plan is not None:
            rate = math.degrees(share * float(np.linalg.norm(spin)))
            return [words.SLOWER_SPIN(degrees=rate)]
    return []
