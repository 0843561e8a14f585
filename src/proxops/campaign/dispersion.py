"""The inputs of each run, which depend on the seed and the run's index alone."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from proxops.guidance.registry import PURSUER_LAWS
from proxops.runs.ignored import SCRIPT_KEYS
from proxops.scenario.scenario import Scenario
from proxops.scenario.tables import Campaign, Plan
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import (
    needs_full_filter,
    plan_basis,
    start_factor,
    thrust_sigmas,
)

# Each run owns this many numbers of one Philox stream, which can jump to any of them. Each has a
# fixed use, so adding a dispersion leaves the others as they were. Spare ones allow for more.
_DRAWS = 32
_START, _POINTING, _DIRECTION = slice(0, 6), slice(6, 9), slice(9, 12)
_SCALE, _NOISE, _PERIOD, _LEAD_TIME, _LAW, _SEED, _FAILURE, _DENSITY = range(12, 20)
_RANGES = {"noise_scale": _NOISE, "evader_lead_time": _LEAD_TIME, "fails_at": _FAILURE}


class Batch(NamedTuple):
    """Consecutive runs of a campaign."""

    first: int
    runs: Runs
    evader_laws: np.ndarray


def settings_of(scenario: Scenario) -> Campaign:
    return scenario.campaign or Campaign()


def draw(scenario: Scenario, first: int, count: int) -> Batch:
    campaign, nominal = settings_of(scenario), Runs.nominal(scenario, count)
    stream = np.random.Philox(key=scenario.simulation.seed).advance(first * _DRAWS // 4)
    bits = stream.random_raw(count * _DRAWS).reshape(count, _DRAWS)
    uniform = ((bits >> np.uint64(12)) + 0.5) * 2.0**-52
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
    if campaign.density_sigma:  # log-normal, since a density is never negative
        factor = np.exp(campaign.density_sigma * normal[:, _DENSITY])
        drawn["density_scale"] = np.minimum(nominal.density_scale * factor, 1e3)
    for name, slot in _RANGES.items():
        if span := getattr(campaign, name):
            drawn[name] = span[0] + (span[1] - span[0]) * uniform[:, slot]
    if campaign.evader_period:
        low, high = campaign.evader_period
        drawn["evader_period"] = low * np.exp(math.log(high / low) * uniform[:, _PERIOD])
    laws = np.array(campaign.evader_laws or (scenario.evader.law,))
    chosen = laws[(uniform[:, _LAW] * len(laws)).astype(int)]
    return Batch(first, dataclasses.replace(nominal, **drawn), chosen)


def scenario_of_run(scenario: Scenario, index: int) -> Scenario:
    """An ordinary scenario that flies exactly as run `index` of the campaign does."""
    _, runs, laws = draw(scenario, index, 1)
    run = {name: values[0].tolist() for name, values in vars(runs).items()}
    overrides: dict[str, Any] = {
        "name": f"{scenario.name}, run {index}",
        "campaign": None,
        "start.position": [f"{part!r} m" for part in run["start"][:3]],
        "start.velocity": [f"{part!r} m/s" for part in run["start"][3:]],
        "simulation.seed": run["seed"],
        "pursuer.thrust_scale": run["thrust_scale"],
        "pursuer.pointing_error": [f"{part!r} rad" for part in run["pointing_error"]],
        "evader.law": str(laws[0]),
    }
    script = {
        "direction": run["evader_direction"],
        "period": f"{run['evader_period']!r} s",
        "lead_time": f"{run['evader_lead_time']!r} s",
    }
    for key, readers in SCRIPT_KEYS.items():
        overrides[f"evader.{key}"] = script[key] if laws[0] in readers else None
    if scenario.rules:
        overrides["start.dispersed"] = True
    if PURSUER_LAWS[scenario.pursuer.law].keeps_rules:  # so that it flies the campaign's one plan
        basis = Plan.model_construct(**plan_basis(scenario)._asdict())
        overrides["plan"] = basis.model_dump(exclude_none=True)
    if scenario.navigation is not None:
        overrides["navigation.noise_scale"] = run["noise_scale"]
    if needs_full_filter(scenario):  # which took these from the campaign
        scale, pointing = thrust_sigmas(scenario)
        overrides["navigation.thrust_scale_sigma"] = scale
        overrides["navigation.pointing_sigma"] = f"{pointing!r} rad"
    if math.isfinite(run["fails_at"]):
        overrides["thrusters.fails_at"] = f"{run['fails_at']!r} s"
    if scenario.drag is not None:
        overrides["drag.density_scale"] = run["density_scale"]
    return scenario.self_contained().with_overrides(overrides)
