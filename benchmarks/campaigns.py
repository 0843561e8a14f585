"""Campaigns: the time of a run-step, the gain from a second core, and growth with the runs."""

import tempfile

from processes import timed_command
from timing import against_baseline

import proxops

STEPS = 11_979
DISPERSED = {"campaign.position_sigma": "100 m", "campaign.velocity_sigma": "0.1 m/s"}


def _job(name: str, runs: int, workers: int, overrides: dict[str, str]):
    scenario = proxops.load(name, DISPERSED | {"campaign.runs": runs} | overrides)
    return lambda: proxops.run_campaign(scenario, workers=workers)


def _saved_campaign(runs: int) -> tuple[float, float]:
    settings = [
        f"--set={key}={value}" for key, value in (DISPERSED | {"campaign.runs": runs}).items()
    ]
    with tempfile.TemporaryDirectory() as folder:
        return timed_command("campaign", "paper", "--out", folder, *settings)


def measure() -> list[tuple[str, str]]:
    base, one, two, j2, noisy, noisy_two, tenfold = against_baseline(
        _job("paper", 2400, 1, {}),
        _job("paper", 2400, 2, {}),
        _job("paper", 1200, 1, {"simulation.dynamics": "j2"}),
        _job("noisy", 240, 1, {}),
        _job("noisy", 1000, 2, {}),
        _job("paper", 24_000, 2, {}),
        rounds=3,
    )

    def run_step(time: float, runs: int) -> str:
        each = time / (runs * STEPS)
        return f"{each * 1e9:.0f} ns a run-step ({base / each:,.0f}× the baseline's speed)"

    saved = {runs: _saved_campaign(runs) for runs in (10_000, 100_000)}
    return [
        ("NumPy baseline, a command", f"{base * 1e6:.0f} µs"),
        ("One worker, the paper's scenario", run_step(one, 2400)),
        ("Two workers", f"{one / two:.2f}× one worker's speed"),
        ("One worker, J2", run_step(j2, 1200)),
        ("One worker, reserve with navigation", run_step(noisy, 240)),
        ("1,000 noisy reserve runs, two workers", f"{noisy_two:.1f} s"),
        ("24,000 runs against 2,400", f"{tenfold / two:.1f}× as long"),
        *(
            (f"proxops campaign --out, {runs:,} runs", f"{time:.1f} s, {megabytes:.0f} MB")
            for runs, (time, megabytes) in saved.items()
        ),
    ]
