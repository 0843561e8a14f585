"""Running a campaign: what is left to fly, where it flies, and where the rows go."""

import logging
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyarrow as pa

from proxops.campaign import store
from proxops.campaign.executors import dask_cluster, flown, local_threads
from proxops.campaign.functions import record_of, trial_summary
from proxops.campaign.result import CampaignResult, gathered
from proxops.campaign.rows import block_width, drawn_for_flight, input_columns, table_of
from proxops.compiled import LANES
from proxops.errors import InputError, quoted
from proxops.folders import SUMMARY
from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import seconds
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import reference_for, with_plan
from proxops.simulation.assurance.beforehand import warnings_beforehand
from proxops.simulation.flight import Flight
from proxops.simulation.own_laws import (
    Function,
    OwnLaws,
    in_python,
    own_laws,
    refuse_missing_functions,
    with_replaced,
)
from proxops.simulation.sampling import draw, settings_of
from proxops.textfiles import json_text, write_files
from proxops.words.safety_filter import UNASSURED_RUNS

_LOG = logging.getLogger("proxops")
_RUN_STEPS_IN_A_PART = 4_000_000  # a fraction of a second, so that writing it is a small share
_CALLS_IN_A_PART = 20_000  # of a function, which take about as long
_MOST_BLOCKS_IN_A_PART = 40
_FEWEST_PARTS = 32  # where there are runs enough, so that the workers finish together
_LONGEST_TRIAL = 200_000  # steps
_SAMPLE_SECONDS = 0.3


def run_campaign(
    scenario: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    pursuer: Function | None = None,
    evader: Function | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    block_size: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> CampaignResult:
    """Fly the scenario's [campaign]. With `out`, save the rows there, resuming any earlier work.

    Runs fly on `workers` threads (default: every core), or on Dask if `scheduler` is an address or
    a `distributed.Client`. `block_size` is the number of runs in each task and saved part. None of
    these changes a result. `progress` is called with the runs done and the total.

    `pursuer` or `evader` replaces that player's law, as in `simulate`. A `batched` function flies
    a block of runs at once, and any other one run at a time. Each block gets a fresh copy of a
    callable object. With a function, the default is one thread. A `FlightCode` as the `pursuer`
    flies on every core.
    """
    functions = own_laws(pursuer, evader)
    scenario = with_replaced(load(scenario), functions)
    refuse_missing_functions(scenario, functions)
    _check_arguments(scenario, workers, scheduler, block_size)
    runs, folder = settings_of(scenario).runs, None if out is None else Path(out)
    unplanned = 0
    if folder is not None:
        scenario = store.as_begun(folder, scenario)
        unplanned = store.runs_without_plan(folder, scenario)
    if PURSUER_LAWS[scenario.pursuer.law].tracks_plan:
        scenario = with_plan(scenario, reference_for(scenario))
    # Before the folder is touched, since the trial is how a function is known.
    trial = trial_summary(scenario, functions) if functions else None
    record = record_of(functions, trial) if functions else None
    with ExitStack() as stack:
        pool = stack.enter_context(
            local_threads(scenario, functions, workers)
            if scheduler is None
            else dask_cluster(scenario, functions, scheduler)
        )
        parts: list[pa.Table] = []
        if folder is not None:
            stack.enter_context(store.claimed(folder, scenario, record))
            parts, damaged = store.read_parts(folder, scenario)
            for path in damaged:
                path.unlink()
        # Runs keep no history, so doubts that need one come from a flight with nothing dispersed.
        if not functions and _steps(scenario) <= _LONGEST_TRIAL:
            trial = trial_summary(scenario, functions)
        warnings = list(trial["warnings"] if trial else scenario.warnings)
        if folder is not None and (saved := store.runs_saved(folder)) > runs:
            warnings.append(
                f"Only the first {runs:,} runs are counted. The folder keeps the rest: "
                f"set campaign.runs = {saved} to count them again."
            )
        if unplanned:
            warnings.append(
                f"The folder held no plan, so one was made here. If another kind of processor flew "
                f"the first {unplanned:,} runs, theirs was slightly different."
            )
        gaps = _gaps(parts, runs, block_size or _part_size(scenario, functions))
        done, report = sum(map(len, parts)), progress or (lambda done, total: None)
        if done < runs and _LOG.isEnabledFor(logging.INFO):
            for warning in warnings_beforehand(scenario) if scenario.pursuer.safety_filter else ():
                _LOG.info(warning)
            _LOG.info(_forecast(scenario, functions, runs - done, pool.threads()))
        report(done, runs)
        for batch, outputs in flown(pool, (drawn_for_flight(scenario, *gap) for gap in gaps)):
            parts.append(table_of(scenario, batch, outputs))
            if folder is not None:
                store.write_part(folder, parts[-1])
            done += len(batch.runs)
            report(done, runs)
        result = gathered(scenario, parts, warnings, record)
        warnings += _closing_warnings(result)
        if folder is not None:
            write_files(folder, {SUMMARY: json_text(result.summary)})
        return result


def _check_arguments(scenario: Scenario, workers: Any, scheduler: Any, block_size: Any) -> None:
    if scenario.control_period is None:
        raise InputError(
            'simulation.control_period is "continuous", but a campaign holds its commands. '
            'Give a period, like "1 s".'
        )
    for name, value, most in (("workers", workers, 1024), ("block_size", block_size, 1_000_000)):
        if value is not None and not (hasattr(value, "__index__") and 1 <= value <= most):
            raise InputError(f"{name} is {quoted(value)}. Give a whole number from 1 to {most:,}.")
    if workers is not None and scheduler is not None:
        raise InputError("workers sets local threads, and a scheduler has its own. Give only one.")


def _steps(scenario: Scenario) -> float:
    return scenario.game.duration / (scenario.control_period or math.inf)


def _forecast(scenario: Scenario, functions: OwnLaws, runs: int, threads: int) -> str:
    if not functions:
        wait = seconds(math.ceil(_expected_seconds(scenario, runs, threads)))
        return f"Flying {runs:,} runs, which should take about {wait}."
    if block_width(functions) > 1:
        return f"Flying {runs:,} runs."
    return f"Flying {runs:,} runs, one at a time. A @proxops.batched law flies {LANES} at once."


def _part_size(scenario: Scenario, functions: OwnLaws) -> int:
    campaign, width = settings_of(scenario), block_width(functions)
    steps_in_a_part = _CALLS_IN_A_PART if in_python(functions) else _RUN_STEPS_IN_A_PART / LANES
    blocks = min(
        steps_in_a_part / _steps(scenario),
        _MOST_BLOCKS_IN_A_PART,
        campaign.runs / (width * _FEWEST_PARTS),
    )
    return width * max(int(blocks), len(set(campaign.evader_laws or ())), 1)


def _gaps(parts: list[pa.Table], runs: int, size: int) -> Iterator[tuple[int, int]]:
    """The first index and count of each batch that `parts`, which are in order, do not hold."""
    held = [(part["index"][0].as_py(), len(part)) for part in parts]
    starts = [0, *(first + count for first, count in held)]
    stops = [*(first for first, _ in held), runs]
    return (
        (first, min(size, stop - first))
        for start, stop in zip(starts, stops, strict=True)
        for first in range(start, stop, size)
    )


def _closing_warnings(result: CampaignResult) -> list[str]:
    warnings, table = [], result.table
    if diverged := result.summary["diverged"]:
        warnings.append(f"{diverged:,} runs diverged. They count as failures, with no outputs.")
    if result.scenario.pursuer.safety_filter and (
        lapsed := int((table["assured_fraction"].to_numpy() < 1.0).sum())
    ):
        warnings.append(UNASSURED_RUNS(count=lapsed))
    varied = ("miss_m", *input_columns(table))
    if len(table) > 1 and all(len(table[name][:1000].unique()) == 1 for name in varied):
        warnings.append(
            "Every run is the same, so the interval means nothing. Add a dispersion under "
            '[campaign], like position_sigma = "100 m".'
        )
    return warnings


def _expected_seconds(scenario: Scenario, runs: int, threads: int) -> float:
    """For this many `runs`, from the pace of a block's first steps."""
    batch = draw(scenario, 0, min(settings_of(scenario).runs, LANES))
    flight = Flight(scenario, batch.runs, evader_law=str(batch.evader_laws[0]))
    flight.advance(1)  # which plans from nothing, and is not typical
    began, steps = time.perf_counter(), 8
    while not flight.finished and time.perf_counter() - began < _SAMPLE_SECONDS:
        flight.advance(steps)
        steps += steps // 2
    block = (time.perf_counter() - began) * len(flight.times) / flight.step
    return block * math.ceil(runs / LANES / threads)
