"""Does the exported C follow the Python, and what does it cost?

`python benchmarks/flight_code.py FIRST COUNT` sweeps other seeds. Those under 10,000 were used in
developing it.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import random_exports
from timing import best_times

import proxops
from proxops.flight_code import signals
from proxops.flight_code.export import library_for
from proxops.flight_code.library import library_of
from proxops.flight_code.recording import recorded
from proxops.flight_code.tables import tables_of
from proxops.scenario.shipped import example_paths
from proxops.simulation import sampling

FIRST, COUNT, TOLERANCE = 100_000, 200, 1e-9
EXAMPLES = [name for name in example_paths() if proxops.load(name).pursuer.law != "reserve"]
# Past the commit point, so that the monitor looks ahead along a day of drift.
LATE_FAILURE = {
    "abort.automatic": True,
    "thrusters.stuck_at": "5975 s",
    "thrusters.stuck_direction": [0, 1, 0],
}


class Agreement(NamedTuple):
    gap: float  # the largest in a command, as a share of the bound
    steps: int
    aborted: bool
    # How far the C's own commands move when its inputs do by a few units in the last place.
    sensitivity: float


def agreement(scenario: proxops.Scenario) -> Agreement:
    """Over the whole of one dispersed run, with the C given what the Python was."""
    recording = recorded(scenario, sampling.draw(scenario, 0, 1).runs, sys.maxsize)
    library = library_of(library_for(scenario, tables_of(scenario)))
    answers, nudged = library.answers(recording.inputs), recording.inputs.copy()
    assert not answers[:, signals.STATUS].any()
    measured = nudged[:, signals.STATE : signals.APPLIED_GIVEN], nudged[:, signals.READINGS :]
    for values in measured:
        values *= 1.0 + 4e-16 * np.random.default_rng(0).normal(size=values.shape)
    commands = slice(signals.ACCELERATION, signals.ON_TIME)
    gap, sensitivity = (
        float(np.abs(answers[:, commands] - other).max()) / recording.scale
        for other in (recording.commands, library.answers(nudged)[:, commands])
    )
    return Agreement(gap, len(answers), bool(answers[-1, signals.ABORT_CAUSE]), sensitivity)


def on_the_m7(folder: Path) -> dict[str, int]:
    """What the self-test of an export prints there. It must pass."""
    command = ["make", "--silent", "--jobs=2", "-C", str(folder), "test-m7"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return {name: int(value) for name, value in re.findall(r"^([a-z ]+): (\d+)", printed, re.M)}


def _sweep(first: int, count: int) -> Iterator[tuple[str, str]]:
    found = {seed: agreement(random_exports.draw(seed)) for seed in range(first, first + count)}
    gaps, aborts = (
        [each.gap for each in found.values()],
        sum(each.aborted for each in found.values()),
    )
    steps = sum(each.steps for each in found.values())
    yield "Random scenarios", f"{count}, of {steps:,} steps in all; {aborts} abort"
    yield "Within 1e-9 of the bound", f"{sum(gap <= TOLERANCE for gap in gaps)}"
    yield "Gap: median, largest", f"{np.median(gaps):.0e}, {max(gaps):.0e}"
    for seed, each in found.items():
        if not each.gap <= TOLERANCE:
            yield f"Seed {seed}", f"{each.gap:.0e}; the C against itself {each.sensitivity:.0e}"


def _campaigns(folder: Path) -> Iterator[tuple[str, str]]:
    scenario, results = proxops.load("cubesat", {"simulation.seed": 20_261_224}), {}

    def flown_by(name: str, pursuer: proxops.FlightCode | None) -> None:
        results[name] = proxops.run_campaign(scenario, pursuer=pursuer, workers=1)

    code = proxops.FlightCode(folder)
    times = best_times(lambda: flown_by("Python", None), lambda: flown_by("C", code), rounds=2)
    for name, result in results.items():
        fuel = np.mean(result.table["pursuer_delta_v_m_s"])
        yield f"1,000 of cubesat by the {name}", f"{result.summary['successes']} on {fuel:.6f} m/s"
    yield "The C's time, over the Python's", f"{times[1] / times[0]:.1f}"


def measure(first: int = FIRST, count: int = COUNT) -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as scratch:
        for name in EXAMPLES:
            proxops.export(name, Path(scratch, name))
            gap, m7 = agreement(proxops.load(name)).gap, on_the_m7(Path(scratch, name))
            yield name, ", ".join([f"gap {gap:.0e}", *(f"{key} {m7[key]:,}" for key in m7)])
        proxops.export(proxops.load("cubesat", LATE_FAILURE), Path(scratch, "late"))
        worst = on_the_m7(Path(scratch, "late"))["worst step"]
        yield "cubesat, monitored, with a late failure", f"worst step {worst:,}"
        yield from _campaigns(Path(scratch, "cubesat"))
    yield from _sweep(first, count)


if __name__ == "__main__":
    for label, figure in _sweep(*map(int, sys.argv[1:])) if sys.argv[1:] else measure():
        print(f"{label:<42}{figure}", flush=True)
