"""The fuel that a guarantee may need.

The pursuer flies u = a + w, so its Δv is at most the plan's and the evader's together. An evader
that thrusts along the plan at its bound makes it exactly that.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.scenario.scenario import Scenario
from proxops.simulation.actuators import tank_delta_v
from proxops.simulation.expectations import evader_bound
from proxops.studies.chance import guaranteed_sample
from proxops.studies.odds import Odds, odds_of, spent_if_noisier, with_evader, without_tank
from proxops.studies.tails import exceeded_once_in
from proxops.studies.trials import as_guaranteed
from proxops.studies.verdict import Verdict
from proxops.words.check import SMALL_TANK
from proxops.words.guarantee import OVER_THE_TANK

# Of the evader's Δv, for cancelling it late, through noise, or on the orbit that it has moved to.
_CORRECTIONS = 0.01
_RARE = 100_000  # flights, of which one may spend more on noise, pulses and dispersions
_NOISIER = 1.5  # with this much noise, the dearest of a hundred flights is about as rare
_UNSEEN_PULSES = 2  # a correction and its undoing, which may be too rare for the sample


class WorstCase(NamedTuple):
    delta_v: float
    propellant: float | None  # with the pursuer's mass and isp


def worst_case(scenario: Scenario, own: Odds | None = None) -> WorstCase | None:
    """The plan's part is flown, so it counts the gravity, sensors, thrusters and dispersions.

    `own` are the odds against the scenario's own evaders, if they have been flown.
    """
    batch, flown = guaranteed_sample(scenario), without_tank(as_guaranteed(scenario))

    def spent_against(law: str) -> Array:
        if own is not None and (batch.evader_laws == law).all():
            return own.delta_v
        return odds_of(flown, with_evader(batch, law)).delta_v

    coasting = spent_against("coast")
    shortest = scenario.thrusters and scenario.thrusters.minimum_pulse
    pulse = shortest * scenario.pursuer.bound if shortest else 0.0
    corners = math.sqrt(3.0) if scenario.thrusts_by_axes else 1.0  # each axis is then paid for
    noisier = float(spent_if_noisier(flown, batch, _NOISIER).max())
    delta_v = max(exceeded_once_in(coasting, _RARE), noisier)
    delta_v += _UNSEEN_PULSES * pulse * (len(coasting) > 1)
    delta_v += corners * _cost_of_matching(scenario) * (1.0 + _CORRECTIONS)
    if not math.isfinite(delta_v + float(coasting.sum())):
        return None
    if pulse and evader_bound(scenario):  # its thrust stirs up pulses that a coast never calls for
        stirred = np.nan_to_num(spent_against("random"))
        delta_v = max(delta_v, exceeded_once_in(stirred, _RARE))
    delta_v = max(delta_v, float(np.nanmax(own.delta_v if own else coasting, initial=0.0)))
    return WorstCase(delta_v, scenario.pursuer.propellant_for(delta_v))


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
