"""Is the plan that exists found, and how quickly? The last release takes turns on the same core.

`python benchmarks/planted_plans.py FIRST COUNT` sweeps other seeds. Those under 1,000 were used in
developing the search.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from against_release import RELEASE, both_sources
from planted_problems import KINDS, plant, scenario_of

import proxops

FIRST, COUNT = 100_000, 200
_PATIENCE = 15  # s, for the release. Its median is far under this, so stopping it changes nothing
_WARMING = 0, 1, 2, 3, 4  # seeds that compile what the rest need

_WORKER = """
import json, signal, sys, time
import proxops
def stop(*_):
    raise TimeoutError
signal.signal(signal.SIGALRM, stop)
for line in sys.stdin:
    keys, patience = json.loads(line)
    scenario, summary, began = proxops.load("paper", keys), {}, time.process_time()
    try:
        signal.alarm(patience)
        summary = proxops.plan(scenario).summary
        signal.alarm(0)
    except TimeoutError:
        pass
    print(json.dumps([time.process_time() - began, summary]), flush=True)
"""


def _worker(source: Path, cache: Path) -> subprocess.Popen:
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", _WORKER], env=environment, **pipes)


def _planned(worker: subprocess.Popen, keys: dict, patience: int = 0) -> tuple[float, dict]:
    print(json.dumps([keys, patience]), file=worker.stdin, flush=True)
    return tuple(json.loads(worker.stdout.readline()))


def measure(first: int = FIRST, count: int = COUNT) -> Iterator[tuple[str, str]]:
    seeds = np.arange(first, first + count)
    problems = [plant(seed) for seed in seeds.tolist()]
    with both_sources() as sources, tempfile.TemporaryDirectory() as folder:
        then, now = (_worker(source, Path(folder) / str(at)) for at, source in enumerate(sources))
        for keys in (plant(seed).keys for seed in _WARMING):
            _planned(then, keys), _planned(now, keys)
        pairs = [(_planned(then, e.keys, _PATIENCE), _planned(now, e.keys)) for e in problems]
        then.communicate(), now.communicate()
    times = np.array([[took for took, _ in pair] for pair in pairs])
    spent = np.array([[s.get("delta_v_m_s") or math.inf for _, s in pair] for pair in pairs])
    ratios = spent / [[each.delta_v] for each in problems]
    (old, new), ours = np.median(times, axis=0), [pair[1][1] for pair in pairs]
    missed = seeds[ratios[:, 1] > 1.0].tolist()

    yield (
        "Planned on no more than the planted Δv",
        f"{count - len(missed)} of {count} {missed or ''}",
    )
    yield f"The same, by {RELEASE} within {_PATIENCE} s", f"{(ratios[:, 0] <= 1.0).sum()}"
    yield "Called impossible", f"{sum(each['proven_infeasible'] for each in ours)}"
    for kind in KINDS:
        own = ratios[[each.kind == kind for each in problems], 1]
        yield f"Δv over the planted: {kind}", f"median {np.median(own):.2f}, most {own.max():.3f}"
    yield "Median time", f"{new:.3f} s, {old / new:.1f}× as fast as the {old:.2f} s of {RELEASE}"
    yield "Slowest", f"{times[:, 1].max():.2f} s, {times[:, 1].max() / new:.1f}× the median"
    yield "Burns in a plan, on average", f"{np.mean([len(each['burns']) for each in ours]):.1f}"
    flown = (
        proxops.simulate(scenario_of(each.keys)).summary["success"]
        for each, summary in zip(problems, ours, strict=True)
        if summary["feasible"]
    )
    yield "Flown to the goal, with the rule kept", f"{sum(flown)}"


if __name__ == "__main__":
    for label, figure in measure(*map(int, sys.argv[1:])):
        print(f"{label:<44}{figure}", flush=True)
