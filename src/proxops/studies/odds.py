"""What flights will spend, and how likely they are to break each rule, from a small Monte Carlo."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from proxops.campaign.rows import fly
from proxops.compiled import LANES, Array
from proxops.guidance.registry import PURSUER_LAWS, REPLACED
from proxops.scenario.scenario import Scenario
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import evader_bound
from proxops.simulation.sampling import Batch, draw
from proxops.studies.tails import chance_over

_FIRST = 2**40  # no campaign reaches these runs, so any campaign is a fair test of the figures
_LONG = 30_000  # control steps, beyond which one block is flown and not two
_AT_RISK = 0.005  # about one flight of the sample: it cannot vouch for much less
# The fields of Runs that each cause of spending disperses.
CAUSES = {
    "noise": ("noise_scale",),
    "start": ("start",),
    "thrust": ("thrust_scale", "pointing_error"),
    "forces": ("force_scales",),
}


class Odds(NamedTuple):
    delta_v: Array  # of each flight; NaN if it diverged
    successes: int
    missed: int
    risks: list[float]  # for each rule
    at_risk: list[str]  # the rules that a flight broke, or whose risk is too great to ignore


def sample_of(scenario: Scenario) -> Batch:
    """Runs with the scenario's dispersions. If nothing is left to chance, one is enough."""
    steps = scenario.game.duration / (scenario.control_period or scenario.game.duration)
    by_chance = scenario.navigation or scenario.campaign or scenario.evader.law == "random"
    count = LANES * (1 if steps > _LONG else 2) if by_chance else 1
    batch = draw(scenario, _FIRST, count, stratified=True)
    return batch._replace(
        evader_laws=np.where(batch.evader_laws == REPLACED, "coast", batch.evader_laws)
    )


def with_evader(batch: Batch, law: str) -> Batch:
    return batch._replace(evader_laws=np.full(len(batch.runs), law))


def without_tank(scenario: Scenario) -> Scenario:
    """A flight that runs dry would hide what it needs."""
    if scenario.thrusters is None or scenario.thrusters.propellant is None:
        return scenario
    return scenario.self_contained().with_overrides({"thrusters.propellant": None})


def odds_of(scenario: Scenario, batch: Batch) -> Odds:
    ends, risks, at_risk = fly(scenario, {}, batch), [], []
    for rule in scenario.rules:
        margins = np.nan_to_num(ends[rule.margin_column], nan=-1.0, posinf=1e30)
        risks.append(chance_over(-margins, 0.0))
        at_risk += [rule.name] * bool(
            rule.enforced and (risks[-1] >= _AT_RISK or margins.min() < 0.0)
        )
    counts = int(ends["success"].sum()), int((~ends["arrived"]).sum())
    return Odds(ends["pursuer_delta_v_m_s"], *counts, risks, at_risk)


def spent_if_noisier(scenario: Scenario, batch: Batch, factor: float) -> Array:
    """The Δv of flights in which rare corrections are common. It is [0] where there can be none.

    Noise may call for a correction in one flight of several hundred, so a sample can hold no sign
    of it. With more noise than the filter expects, by this `factor`, it does so far more often.
    """
    tracks = PURSUER_LAWS[scenario.pursuer.law].tracks_plan
    if not (tracks and scenario.navigation and evader_bound(scenario) == 0.0):
        return np.zeros(1)
    runs = batch.runs[:LANES]
    runs = dataclasses.replace(runs, noise_scale=factor * runs.noise_scale)
    flown = fly(scenario, {}, Batch(batch.first, runs, batch.evader_laws[:LANES]))
    return np.nan_to_num(flown["pursuer_delta_v_m_s"])


def costs_by_cause(
    scenario: Scenario, batch: Batch, planned: float, mean: float
) -> dict[str, float]:
    """The Δv that each adds to the plan's, from flights that have that cause alone."""
    calm = Runs.nominal(scenario, len(CAUSES) * (each := min(len(batch.runs), LANES // 5)) + 1)
    calm = dataclasses.replace(
        calm, **{name: getattr(calm, name).astype(float) for name in sum(CAUSES.values(), ())}
    )
    calm.noise_scale[:], calm.thrust_scale[:], calm.pointing_error[:] = 0.0, 1.0, 0.0
    calm.force_scales[:] = 1.0
    for at, names in enumerate(CAUSES.values()):
        for name in (*names, "seed"):
            getattr(calm, name)[at * each : (at + 1) * each] = getattr(batch.runs, name)[:each]
    alone = Batch(batch.first, calm, np.full(len(calm), "coast"))
    *spent, least = fly(scenario, {}, alone)["pursuer_delta_v_m_s"].tolist()
    costs = dict(
        zip(CAUSES, (np.reshape(spent, (-1, each)).mean(axis=1) - least).tolist(), strict=True)
    )
    costs["pulses"] = least - planned
    if (batch.evader_laws != "coast").any():
        few = Batch(batch.first, batch.runs[:each], alone.evader_laws[:each])
        costs["evader"] = mean - float(fly(scenario, {}, few)["pursuer_delta_v_m_s"].mean())
    return {cause: cost for cause, cost in costs.items() if math.isfinite(cost)}
