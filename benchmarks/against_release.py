"""Campaigns of the `reserve` law, against the same ones flown by the last release."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASE = "f6de28b"
ROOT = Path(__file__).parents[1]
ROUNDS = 3
SEED = 1_000_003  # not one that the law was tuned on
DOCKING = {
    "start.position": "[-20, -250, 10] m",
    "start.velocity": "[0, 0, 0] m/s",
    "game.duration": "40 min",
    "game.speed": "0.08 m/s",
    "evader.max_acceleration": "0.1 mm/s2",
    "navigation": None,
    "campaign.position_sigma": "5 m",
    "campaign.velocity_sigma": "1 mm/s",
}
IN_J2 = {"simulation.dynamics": "j2", "campaign.runs": 240}
CAMPAIGNS = {"noisy": {}, "noisy, in J2": IN_J2, "A short docking, in J2": DOCKING | IN_J2}

# One run loads the kernels, or compiles them, before the clock starts.
_FLY = """
import json, sys, time
import proxops
scenario = proxops.load("noisy", json.loads(sys.argv[1]))
proxops.run_campaign(scenario.with_overrides({"campaign.runs": 1}), workers=1)
began = time.process_time()
table = proxops.run_campaign(scenario, workers=1).table
each = (time.process_time() - began) / len(table) / scenario.game.duration * scenario.control_period
print(json.dumps([each, sum(table["success"].to_pylist()), len(table)]))
"""


def _fly(source: Path, overrides: dict) -> tuple[float, int, int]:
    """Processor seconds a run-step, arrivals and runs, with the package that is in `source`."""
    command = [sys.executable, "-c", _FLY, json.dumps(overrides | {"simulation.seed": SEED})]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return tuple(json.loads(subprocess.check_output(command, env=environment)))


def measure() -> list[tuple[str, str]]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sources = Path(folder) / "src", ROOT / "src"
        for name, overrides in CAMPAIGNS.items():
            turns = [[_fly(source, overrides) for source in sources] for _ in range(ROUNDS)]
            (then, arrived_then, runs), (now, arrived, _) = map(min, zip(*turns, strict=True))
            speed = f"{now * 1e9:,.0f} ns a run-step, {then / now:.2f}× the speed of {RELEASE}"
            rows.append((name, f"{speed}; {arrived} of {runs} arrive, against {arrived_then}"))
    return rows
