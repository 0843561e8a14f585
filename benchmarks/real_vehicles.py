"""How often do real vehicles arrive safely? Campaigns on a seed that development did not use."""

import time

import numpy as np

import proxops

SEED = 20_261_220
HARDWARE = {
    "thrusters.layout": "axes",
    "thrusters.minimum_pulse": "20 ms",
    "navigation.range_sigma": "1 cm",
    "navigation.range_share": "0.1 %",
    "navigation.bearing_sigma": "0.05 deg",
    "campaign.thrust_scale_sigma": "2 %",
    "campaign.pointing_sigma": "0.5 deg",
    "campaign.runs": 1000,
    "simulation.seed": SEED,
}
PASSIVE = {"evader.law": "coast", "evader.max_acceleration": None}
CASES = {
    "docking": {},
    "docking, passive": PASSIVE,
    "cubesat": {},
    "tumbling": {},
    "station, passive": PASSIVE,
    "station, passive, failing": PASSIVE | {"campaign.fails_at": "[0, 180] min"},
    "station, 0.003 mm/s²": {"evader.max_acceleration": "0.003 mm/s^2"},
    "station, 0.01 mm/s²": {"evader.max_acceleration": "0.01 mm/s^2"},
    "station": {},
    "far-range": dict.fromkeys(
        key for key in HARDWARE if key.startswith(("navigation", "thrusters"))
    ),
}


def examine(case: str) -> str:
    scenario = proxops.load(case.partition(",")[0], HARDWARE | CASES[case])
    planned, began = proxops.plan(scenario).summary["delta_v_m_s"], time.process_time()
    result = proxops.run_campaign(scenario, workers=1)
    step = (time.process_time() - began) / len(result.table) / scenario.game.duration
    step *= scenario.control_period
    spent = np.median(result.table["pursuer_delta_v_m_s"])
    first = result.summary["rules"][0]
    return (
        f"{result.summary['successes']} safe; {first['name']} broken in {first['broken']}; "
        f"Δv {spent:.3g} m/s, {spent / planned:.2f}× the plan's; {1e9 * step:.0f} ns a run-step"
    )


def measure():
    return ((case, examine(case)) for case in CASES)
