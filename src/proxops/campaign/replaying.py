"""One run of a campaign, as a scenario of its own."""

import math
from typing import Any

from proxops.guidance.registry import PURSUER_LAWS
from proxops.runs.ignored import SCRIPT_KEYS
from proxops.scenario.scenario import Scenario
from proxops.simulation.aborts.tables import as_designed
from proxops.simulation.expectations import plan_basis
from proxops.simulation.filter_tuning import without_campaign
from proxops.simulation.sampling import draw

_EVENTS = {
    "thrusters.fails_at": "fails_at",
    "thrusters.stuck_at": "stuck_at",
    "abort.at": "abort_at",
}


def scenario_of_run(scenario: Scenario, index: int) -> Scenario:
    """An ordinary scenario that flies exactly as run `index` of the campaign does."""
    _, runs, laws = draw(scenario, index, 1)
    run = {name: values[0].tolist() for name, values in vars(runs).items()}
    overrides: dict[str, Any] = {
        "name": f"{scenario.name}, run {index}",
        **without_campaign(scenario),
        **as_designed(scenario),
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
    # So that it flies the campaign's one plan, and its filter allows for the same errors.
    if PURSUER_LAWS[scenario.pursuer.law].keeps_rules or scenario.pursuer.safety_filter:
        overrides["plan"] = plan_basis(scenario).model_dump(exclude_none=True)
    if scenario.navigation is not None:
        overrides["navigation.noise_scale"] = run["noise_scale"]
    for key, name in _EVENTS.items():
        overrides |= {key: f"{run[name]!r} s"} if math.isfinite(run[name]) else {}
    if math.isfinite(run["stuck_at"]):
        overrides["thrusters.stuck_direction"] = run["stuck_direction"]
    for (heading, table), scale in zip(
        scenario.force_tables.items(), run["force_scales"], strict=True
    ):
        overrides |= {f"{heading}.{table.scale_key}": scale} if table.scale_key else {}
    return scenario.self_contained().with_overrides(overrides)
