"""Whole commands, from the start of the process to its end."""

import os
import subprocess
import sys
import tempfile

FIRST_RUNS = ("run", "run station", "run noisy", "run cubesat", "run tumbling", "check eccentric")

# A process inherits its parent's peak memory, so a small go-between starts the one measured.
_GO_BETWEEN = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def timed_python(*arguments: str, **environment: str) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    command = [sys.executable, "-c", _GO_BETWEEN, sys.executable, *arguments]
    seconds, peak = subprocess.check_output(command, env=os.environ | environment).split()
    return float(seconds), float(peak) * (1e-6 if sys.platform == "darwin" else 1.024e-3)


def timed_command(*arguments: str, **environment: str) -> tuple[float, float]:
    return timed_python("-m", "proxops", *arguments, **environment)


def _first_time(words: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return timed_command(*words.split(), NUMBA_CACHE_DIR=cache)


def _saving_costs() -> tuple[str, str]:
    long = ("run", "--set", "simulation.control_period=0.01 s")
    with tempfile.TemporaryDirectory() as folder:
        plain, saved = timed_command(*long)[1], timed_command(*long, "--out", folder)[1]
    return "Saving a run of 1.2 million steps", f"{saved:.0f} MB ({saved / plain:.1f}× the run's)"


def measure() -> list[tuple[str, str]]:
    floor = min(timed_python("-c", "import numba") for _ in range(5))
    with tempfile.TemporaryDirectory() as out:
        figures = {
            "python -c 'import numba'": floor,
            "proxops --help": min(timed_command("--help") for _ in range(5)),
            **{f"proxops {words}, the first time": _first_time(words) for words in FIRST_RUNS},
            "proxops run": min(timed_command("run") for _ in range(5)),
            "proxops run --out": min(timed_command("run", "--out", f"{out}/r") for _ in range(2)),
            "proxops paper --out": min(
                timed_command("paper", "--out", f"{out}/p") for _ in range(2)
            ),
        }
    return [
        (label, f"{time:.2f} s ({time / floor[0]:.1f}× importing Numba), {megabytes:.0f} MB")
        for label, (time, megabytes) in figures.items()
    ] + [_saving_costs()]
