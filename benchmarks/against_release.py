"""Processor time against the last release, with the two taking turns on one core."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from real_vehicles import HARDWARE

RELEASE = "0b8bae6"
ROOT = Path(__file__).parents[1]
ROUNDS = 5

J2 = {"simulation.dynamics": "j2"}
SPREAD = {"campaign.position_sigma": "1 m"}
SENSED = {"navigation.position_sigma": "5 cm", "navigation.velocity_sigma": "2 mm/s"}
PASSIVE = {"evader.law": "coast", "evader.max_acceleration": None}
WHOLE = {"campaign.runs": 1000}  # the default size, where the others fly one block of 120
CAMPAIGNS = {
    "paper": ("paper", SPREAD),
    "paper, in J2": ("paper", SPREAD | J2),
    "paper, with sensors": ("paper", SENSED),
    "paper, with sensors, in J2": ("paper", SENSED | J2),
    "eccentric": ("eccentric", SPREAD),
    "noisy": ("noisy", {}),
    "noisy, in J2": ("noisy", J2),
    "noisy, with a passive target": ("noisy", PASSIVE),
    "docking": ("docking", SPREAD),
    "docking, with sensors": ("docking", SENSED),
    "station": ("station", {}),
    "docking, by lidar": ("docking", HARDWARE | WHOLE),
    "station, by lidar": ("station", HARDWARE | PASSIVE | WHOLE),
    "cubesat": ("cubesat", WHOLE),
    "cubesat, in J2": ("cubesat", J2 | WHOLE),
    "tumbling": ("tumbling", WHOLE),
}
PLANS = ("docking", "station", "cubesat", "tumbling", "inspection", "stand-off")

# It times each job that it is sent. A plan is made afresh, since its start is moved a little.
_WORKER = """
import itertools, json, sys, time
import proxops
nudges = itertools.count()
for line in sys.stdin:
    job, name, overrides = json.loads(line)
    scenario = proxops.load(name, {"campaign.runs": 120} | overrides)
    if job == "plan":
        start = scenario.start[:3] + 1e-9 * next(nudges)
        scenario = scenario.with_overrides({"start.position": f"{start.tolist()} m"})
    began = time.process_time()
    getattr(proxops, job)(scenario, **{"workers": 1} if job == "run_campaign" else {})
    print(time.process_time() - began, flush=True)
"""


@contextmanager
def both_sources() -> Iterator[tuple[Path, Path]]:
    """The release's, and today's."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder) / "src", ROOT / "src"


def _compared(then: float, now: float) -> str:
    return f"{now:.3g} s, which is {now / then:.2f}× the {then:.3g} s of {RELEASE}"


def _processor_time(source: Path, cache: Path, example: str) -> float:
    """Of a whole command, with any process that it starts."""
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "proxops", "run", example]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def first_runs(sources: tuple[Path, Path], caches: list[Path]) -> list[tuple[str, str]]:
    examples = sorted(path.stem for path in sources[0].glob("proxops/scenario/examples/*.toml"))
    pairs, order = list(zip(sources, caches, strict=True)), ["docking", *examples]
    times = [[_processor_time(*pair, name) for pair in pairs] for name in dict.fromkeys(order)]
    return [
        ("A first `run docking`", _compared(*times[0])),
        (
            "A first run of each of the release's examples in turn",
            _compared(*map(sum, zip(*times, strict=True))),
        ),
    ]


def warm_jobs(sources: tuple[Path, Path], caches: list[Path]) -> Iterator[tuple[str, str]]:
    workers = [
        subprocess.Popen(
            [sys.executable, "-c", _WORKER],
            env=os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for source, cache in zip(sources, caches, strict=True)
    ]

    def timed(worker: subprocess.Popen, job: tuple) -> float:
        print(json.dumps(job), file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    jobs = {f"Campaign: {label}": ("run_campaign", *case) for label, case in CAMPAIGNS.items()}
    jobs |= {f"Plan: {name}": ("plan", name, {}) for name in PLANS}
    jobs |= {f"One run: {name}": ("simulate", name, {}) for name in ("paper", "noisy", "cubesat")}
    for label, job in jobs.items():
        turns = [[timed(worker, job) for worker in workers] for _ in range(ROUNDS + 1)]
        yield label, _compared(*map(min, zip(*turns[1:], strict=True)))
    for worker in workers:
        worker.communicate()


def measure() -> Iterator[tuple[str, str]]:
    with both_sources() as sources, tempfile.TemporaryDirectory() as folder:
        caches = [Path(folder) / name for name in ("then", "now")]
        yield from first_runs(sources, caches)
        yield from warm_jobs(sources, caches)
