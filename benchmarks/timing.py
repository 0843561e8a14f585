"""Timing on a noisy machine: rivals take turns, and each keeps its best."""

import time
from collections.abc import Callable

import baseline
import numpy as np

import proxops

_BASELINE_COMMANDS = 300


def best_times(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """The least time of each job, in seconds, after a round that warms them."""
    times = np.empty((rounds + 1, len(jobs)))
    for turn in np.ndindex(times.shape):
        began = time.perf_counter()
        jobs[turn[1]]()
        times[turn] = time.perf_counter() - began
    return times[1:].min(axis=0).tolist()


def against_baseline(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """The time of one NumPy command, then of each job."""
    flown = proxops.simulate("paper")
    n, end = flown.scenario.mean_motion, flown.time[-1]
    rows = np.linspace(0, 11_000, _BASELINE_COMMANDS).astype(int)
    cases = list(zip(flown.state[rows], (end - flown.time[rows]).tolist(), strict=True))

    def commands() -> list[np.ndarray]:
        return [baseline.command(n, state, time_to_go, 15.0, 2.0) for state, time_to_go in cases]

    np.testing.assert_allclose(commands(), flown.pursuer_acceleration[rows], rtol=0, atol=1e-10)
    reference, *times = best_times(commands, *jobs, rounds=rounds)
    return [reference / _BASELINE_COMMANDS, *times]
