"""The fuel that a guarantee may need.

The pursuer flies u = a + w, so its Δv is at most the plan's and the evader's together. An evader
that thrusts along the plan at its bound makes it exactly that.
"""

import math
from typing import NamedTuple

from proxops.scenario.scenario import Scenario
from proxops.simulation.actuators import tank_delta_v
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import evader_bound
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import outcome
from proxops.studies.trials import as_guaranteed
from proxops.studies.verdict import Verdict
from proxops.words.check import SMALL_TANK
from proxops.words.guarantee import OVER_THE_TANK

# Of the evader's Δv, for cancelling it late, through noise, or on the orbit that it has moved to.
_CORRECTIONS = 0.01


class WorstCase(NamedTuple):
    delta_v: float
    propellant: float | None  # with the pursuer's mass and isp


def worst_case(scenario: Scenario) -> WorstCase | None:
    """The plan's part is flown, so that it counts the scenario's gravity, sensors and thrusters."""
    tried, pursuer = as_guaranteed(scenario), scenario.pursuer
    flight = Flight(tried, Runs.nominal(tried), evader_law="coast")
    flight.finish()
    planned = float(outcome(flight)["pursuer_delta_v_m_s"][0])
    corners = math.sqrt(3.0) if scenario.thrusts_by_axes else 1.0  # each axis is then paid for
    delta_v = planned + corners * _cost_of_matching(scenario) * (1.0 + _CORRECTIONS)
    if not math.isfinite(delta_v):
        return None
    if pursuer.mass is None or pursuer.exhaust_speed is None:
        return WorstCase(delta_v, None)
    return WorstCase(delta_v, -pursuer.mass * math.expm1(-delta_v / pursuer.exhaust_speed))


def within_tank(scenario: Scenario, verdict: Verdict, worst: WorstCase | None) -> Verdict:
    """No guarantee stands if some evader could empty the tank, though none of the trials did."""
    if worst is None or worst.delta_v <= (tank := tank_delta_v(scenario)):
        return verdict
    warnings = [OVER_THE_TANK(delta_v=worst.delta_v, tank=tank), *verdict.warnings]
    return verdict._replace(name="reachable", overruled_by=SMALL_TANK, warnings=warnings)


def _cost_of_matching(scenario: Scenario) -> float:
    """The Δv of an evader at full thrust throughout, which grows as its mass falls."""
    evader, steady = scenario.evader, evader_bound(scenario) * scenario.game.duration
    if evader.thrust is None or evader.exhaust_speed is None:
        return steady
    burnt = steady / evader.exhaust_speed
    return -evader.exhaust_speed * math.log1p(-burnt) if burnt < 1.0 else math.inf
