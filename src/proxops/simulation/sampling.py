"""The inputs of each run, which depend on the seed and the run's index alone."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from proxops.scenario.scenario import Scenario
from proxops.scenario.table import ForceTable, kinds_of
from proxops.scenario.tables import Campaign
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import start_factor

# Each run owns this many numbers of one Philox stream, which can jump to any of them. Each has a
# fixed use, so adding a dispersion leaves the others as they were. Spare ones allow for more.
_DRAWS = 32
_START, _POINTING, _DIRECTION = slice(0, 6), slice(6, 9), slice(9, 12)
_SCALE, _NOISE, _PERIOD, _LEAD_TIME, _LAW, _SEED, _FAILURE = range(12, 19)
_FORCES = 19  # and on, one for each kind of force
_ABORT, _STUCK, _THRUSTER = range(_DRAWS - 3, _DRAWS)
_RANGES = {"noise_scale": _NOISE, "evader_lead_time": _LEAD_TIME, "fails_at": _FAILURE}
_RANGES |= {"abort_at": _ABORT, "stuck_at": _STUCK}
THRUSTERS = np.vstack([np.eye(3), 0.0 - np.eye(3)])  # the direction in which each pushes


class Batch(NamedTuple):
    """Consecutive runs of a campaign."""

    first: int
    runs: Runs
    evader_laws: np.ndarray


def settings_of(scenario: Scenario) -> Campaign:
    return scenario.campaign or Campaign()


def draw(scenario: Scenario, first: int, count: int, stratified: bool = False) -> Batch:
    """`stratified` runs are not a campaign's, but a Latin hypercube, which tells more."""
    campaign, nominal = settings_of(scenario), Runs.nominal(scenario, count)
    stream = np.random.Philox(key=scenario.simulation.seed).advance(first * _DRAWS // 4)
    bits = stream.random_raw(count * _DRAWS).reshape(count, _DRAWS)
    uniform = ((bits >> np.uint64(12)) + 0.5) * 2.0**-52
    if stratified:
        uniform = (uniform.argsort(axis=0).argsort(axis=0) + 0.5) / count
    normal = ndtri(uniform)

    # Summed term by term: a matrix product may round differently for different numbers of rows.
    columns = zip(normal[:, _START].T, start_factor(campaign).T, strict=True)
    scale = nominal.thrust_scale * (1.0 + campaign.thrust_scale_sigma * normal[:, _SCALE])
    drawn = {
        "start": nominal.start + sum(np.outer(draws, column) for draws, column in columns),
        "seed": (bits[:, _SEED] >> np.uint64(1)).astype(np.int64),
        "thrust_scale": np.clip(scale, 0.0, 100.0),
        "pointing_error": nominal.pointing_error + campaign.pointing_sigma * normal[:, _POINTING],
    }
    if campaign.evader_direction == "random":
        x, y, z = normal[:, _DIRECTION].T
        drawn["evader_direction"] = normal[:, _DIRECTION] / np.sqrt(x * x + y * y + z * z)[:, None]
    drawn["force_scales"] = scales = nominal.force_scales.copy()
    for column, table in zip(scales.T, scenario.force_tables.values(), strict=True):
        if sigma := getattr(campaign, table.sigma_key, None):  # log-normal, so never negative
            draws = normal[:, _FORCES + kinds_of(ForceTable).index(type(table))]
            column[:] = np.minimum(column * np.exp(sigma * draws), 1e3)
    for name, slot in _RANGES.items():
        if span := getattr(campaign, name):
            drawn[name] = span[0] + (span[1] - span[0]) * uniform[:, slot]
    if campaign.stuck_at:
        drawn["stuck_direction"] = THRUSTERS[(uniform[:, _THRUSTER] * len(THRUSTERS)).astype(int)]
    if campaign.evader_period:
        low, high = campaign.evader_period
        drawn["evader_period"] = low * np.exp(math.log(high / low) * uniform[:, _PERIOD])
    laws = np.array(campaign.evader_laws or (scenario.evader.law,))
    chosen = laws[(uniform[:, _LAW] * len(laws)).astype(int)]
    return Batch(first, dataclasses.replace(nominal, **drawn), chosen)
