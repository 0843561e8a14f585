"""Our safety filter beside AFRL's run-time-assurance, on its docking problem.

Theirs needs an environment of its own, which the first run installs in .venv-afrl.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import afrl_docking as problem

import proxops

THEIRS = "run-time-assurance==1.18.6"
ROUNDS, CAMPAIGN_RUNS = 5, 1200
_HERE = Path(__file__).parent


def scenario(filtered: bool = True) -> proxops.Scenario:
    mu = proxops.load("docking").body.mu
    return proxops.load(
        "docking",
        {
            "orbit": {"semi_major_axis": f"{(mu / problem.MEAN_MOTION**2) ** (1 / 3)} m"},
            "corridor": None,
            "start.position": "[0, -125, 0] m",
            "game.duration": f"{problem.STEPS} s",
            "speed_limit.base": f"{problem.BASE} m/s",
            "speed_limit.slope": f"{problem.SLOPE} 1/s",
            "pursuer.max_acceleration": f"{problem.BOUND} m/s^2",
            "pursuer.safety_filter": filtered,
            "thrusters.layout": "axes",
            "evader.max_acceleration": f"{problem.EVADER} m/s^2",
            "campaign.runs": CAMPAIGN_RUNS,
            "campaign.position_sigma": "25 m",
        },
    )


def _their_python() -> Path:
    folder = _HERE.parent / ".venv-afrl"
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", THEIRS], check=True)
        (folder / "ready").touch()
    return folder / "bin/python"


def _campaign(filtered: bool) -> tuple[float, int]:
    """The whole time of one run on one thread, with the evader, and how many broke the limit."""
    laws = {"pursuer": problem.ram, "evader": problem.along_the_velocity}
    began = time.perf_counter()
    result = proxops.run_campaign(
        scenario(filtered), workers=1, **{name: proxops.batched(law) for name, law in laws.items()}
    )
    return (time.perf_counter() - began) / CAMPAIGN_RUNS, result.summary["rules"][0]["broken"]


def measure() -> Iterator[tuple[str, str]]:
    command, pipe = [_their_python(), _HERE / "afrl_docking.py"], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as worker:

        def flown(name: str, evades: bool) -> dict[str, float]:
            if name == "proxops":
                return problem.flown(proxops.SafetyFilter(scenario()).command, evades)
            print(json.dumps([name, evades]), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        cases = [
            (name, e) for name in ("switching", "optimising", "proxops") for e in (False, True)
        ]
        rounds, filtered, unfiltered = [], [], []
        for _ in range(ROUNDS):
            rounds.append({case: flown(*case) for case in cases})
            filtered.append(_campaign(filtered=True))
            unfiltered.append(_campaign(filtered=False))
    calls = {case: min(found[case]["call"] for found in rounds) for case in cases}
    for (name, evades), found in rounds[0].items():
        yield (
            f"{name}, {'against the evader' if evades else 'passive'}",
            f"broke the limit in {found['broken']} of {problem.RUNS}, least margin "
            f"{1e3 * found['margin']:.2g} mm/s, {found['reached']} reached the target, "
            f"{1e6 * calls[name, evades]:.0f} µs a call",
        )
    ours = max(call for (name, _), call in calls.items() if name == "proxops")
    for label, found in ("Our campaign", filtered), ("The same with no filter", unfiltered):
        run, broken = min(found)
        yield label, f"{1e3 * run:.2f} ms a run; {broken:,} of {CAMPAIGN_RUNS:,} broke the limit"
    whole = min(filtered)[0]
    added = whole - min(unfiltered)[0]
    for name in ("switching", "optimising"):
        theirs = min(calls[name, False], calls[name, True])
        yield (
            f"Against their {name} filter",
            f"{theirs / ours:.1f}× as fast for a call, {theirs * problem.STEPS / added:.0f}× for "
            f"the filter in a campaign, and {theirs * problem.STEPS / whole:.0f}× for a whole run "
            "against their calls alone",
        )
