"""Campaigns: the time of a run-step, the gain from a second core, and growth with the runs."""

import tempfile
import time

import numpy as np
from processes import timed_command
from timing import against_baseline

import proxops

STEPS = 11_979
DISPERSED = {"campaign.position_sigma": "100 m", "campaign.velocity_sigma": "0.1 m/s"}
CORRIDOR = {
    "corridor.range": "200 m",
    "corridor.half_angle": "10 deg",
    "corridor.axis": "[0, -1, 0]",
}
# For each example: a law, the spread of starts, a zone's size, when it lapses, and a speed limit.
RULED = {
    "paper": ("game", "100 m", "200 m", "11000 s", "16 m/s"),
    "docking": ("reserve", "5 m", "50 m", "1200 s", "0.2 m/s"),
}


def _job(name: str, runs: int, workers: int, overrides: dict[str, str]):
    scenario = proxops.load(name, DISPERSED | {"campaign.runs": runs} | overrides)
    return lambda: proxops.run_campaign(scenario, workers=workers)


def _saved_campaign(runs: int) -> tuple[float, float]:
    settings = [
        f"--set={key}={value}" for key, value in (DISPERSED | {"campaign.runs": runs}).items()
    ]
    with tempfile.TemporaryDirectory() as folder:
        return timed_command("campaign", "paper", "--out", folder, *settings)


def _rule_costs() -> list[tuple[str, str]]:
    """Processor time with rules, over that without."""
    rows = []
    for name, (law, spread, size, until, base) in RULED.items():
        zone = {"keep_out.a.size": size, "keep_out.a.until": until}
        path = zone | CORRIDOR | {"speed_limit.base": base, "speed_limit.slope": "0.002 1/s"}
        for dynamics in ("linear", "j2"):
            common = {
                "pursuer.law": law,
                "corridor": None,
                "simulation.dynamics": dynamics,
                "campaign.position_sigma": spread,
            }
            common["campaign.velocity_sigma"] = "0.1 m/s" if name == "paper" else "1 mm/s"
            jobs = [
                _job(name, 120, 1, common | rules)
                for rules in ({}, path, zone | {"keep_out.a.drift_time": "24 h"})
            ]
            times = np.empty((4, len(jobs)))
            for turn in np.ndindex(times.shape):
                began = time.process_time()
                jobs[turn[1]]()
                times[turn] = time.process_time() - began
            plain, ruled, drifting = times.min(axis=0)
            costs = f"{ruled / plain:.2f}×; a 24 h drift rule {drifting / plain:.1f}×"
            rows.append((f"A zone, a corridor and a speed limit: {name}, {dynamics}", costs))
    return rows


def measure() -> list[tuple[str, str]]:
    base, one, two, j2, tenfold = against_baseline(
        _job("paper", 2400, 1, {}),
        _job("paper", 2400, 2, {}),
        _job("paper", 1200, 1, {"simulation.dynamics": "j2"}),
        _job("paper", 24_000, 2, {}),
        rounds=3,
    )

    def run_step(taken: float, runs: int) -> str:
        each = taken / (runs * STEPS)
        return f"{each * 1e9:.0f} ns a run-step ({base / each:,.0f}× the baseline's speed)"

    saved = {runs: _saved_campaign(runs) for runs in (10_000, 100_000)}
    return [
        ("NumPy baseline, a command", f"{base * 1e6:.0f} µs"),
        ("One worker, the paper's scenario", run_step(one, 2400)),
        ("Two workers", f"{one / two:.2f}× one worker's speed"),
        ("One worker, J2", run_step(j2, 1200)),
        ("24,000 runs against 2,400", f"{tenfold / two:.1f}× as long"),
        *_rule_costs(),
        *(
            (f"proxops campaign --out, {runs:,} runs", f"{taken:.1f} s, {megabytes:.0f} MB")
            for runs, (taken, megabytes) in saved.items()
        ),
    ]
