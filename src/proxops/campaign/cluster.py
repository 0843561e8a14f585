"""Batches on a Dask cluster, whose machines may differ from this one, stall or vanish."""

import asyncio
import functools
import logging
import platform
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from proxops.campaign.fingerprint import fingerprint
from proxops.campaign.rows import Columns, fly
from proxops.campaign.shipping import packed, unpacked
from proxops.errors import InputError, law_failure, quoted
from proxops.guidance.registry import PURSUER_LAWS
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import Reference, reference_for, with_plan
from proxops.simulation.own_laws import OwnLaws
from proxops.simulation.sampling import Batch

_STALL_SECONDS = 120.0  # longer than a worker takes to compile the kernels
_DESERTED_SECONDS = 300.0  # in which a lost worker may be replaced
_MOST_REPLACEMENTS = 3  # of all the workers, with no result in between
_DYING = (
    "Their logs say why: look for a lack of memory, or a function that crashes or ends its process."
)
_SAME_EVERYWHERE = "Install this machine's proxops on the scheduler and on every worker"
_RESUME = "With --out, the same command resumes the campaign."
_log = logging.getLogger("proxops")


class Cluster:
    def __init__(self, client: Any, scenario: Scenario, functions: OwnLaws) -> None:
        self._client = client
        plan = reference_for(scenario) if PURSUER_LAWS[scenario.pursuer.law].tracks_plan else None
        self._task = functools.partial(
            _fly_remotely, _installation(), scenario.resolved(), plan, packed(functions)
        )
        self._remote: dict[Future[Columns], Any] = {}
        self._checked: set[str] = set()
        self._seen: set[str] = set()  # the workers since the last result
        self._most_workers = 0
        self._idle_since: float | None = None
        self._alarm: threading.Timer | None = None

    def check(self) -> None:
        """The scheduler unpacks every task, so it must be able to import proxops."""
        self._await_progress()
        with self._failures():
            try:
                self._client.run_on_scheduler(fingerprint)
            except (ImportError, AttributeError):
                raise InputError(
                    "The Dask scheduler has no proxops, or an older one. It unpacks each task, so "
                    f"it needs proxops as the workers do. {_SAME_EVERYWHERE}, and restart them."
                ) from None
        self.threads()

    def threads(self) -> int:
        with self._failures():
            workers = self._client.nthreads()
            self._check_workers(sorted(workers.keys() - self._checked))
        self._watch(set(workers))
        return max(sum(workers.values()), 1)

    def submit(self, batch: Batch) -> "Future[Columns]":
        # Dask's own executor prints a traceback for each task that a dead scheduler held.
        signal: Future[Any] = Future()
        with self._failures():
            remote = self._client.submit(functools.partial(self._task, batch), pure=False)
            remote.add_done_callback(lambda _: signal.set_result(None))
        self._remote[signal] = remote
        return signal

    def result(self, signal: "Future[Columns]") -> Columns:
        with self._failures():
            columns = self._remote.pop(signal).result()
        self._seen.clear()
        self._await_progress()
        return columns

    def close(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        if self._remote and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._remote.values()))

    def _watch(self, workers: set[str]) -> None:
        """Give up on workers that keep dying, and on the last one's never being replaced."""
        self._seen |= workers
        self._most_workers = max(self._most_workers, len(workers))
        if len(self._seen - workers) > _MOST_REPLACEMENTS * self._most_workers:
            raise _keep_dying()
        if workers:
            self._idle_since = None
        elif self._idle_since is None:
            self._idle_since = time.monotonic()
            left = "No Dask worker is left. " if self._most_workers else ""
            _log.warning("%sWaiting for a worker. Start one: dask worker", left)
        elif self._most_workers and time.monotonic() - self._idle_since > _DESERTED_SECONDS:
            raise InputError(
                f"Every Dask worker has gone, and none has joined in {_DESERTED_SECONDS:.0f} s. "
                f"{_DYING} {_RESUME}"
            )

    def _check_workers(self, addresses: list[str]) -> None:
        if not addresses:  # Dask would take that to mean all
            return
        try:
            answers = self._client.run(_installation, workers=addresses, on_error="return")
        except (ImportError, AttributeError):
            answers = {"one of " + ", ".join(addresses): None}
        for address, answer in answers.items():
            if not isinstance(answer, OSError):  # one that has just left is no concern
                _refuse_unlike(
                    f"The Dask worker at {quoted(address, 200)}", answer, _installation()
                )
                self._checked.add(address)

    def _await_progress(self) -> None:
        """On a thread of its own, since a call to a frozen scheduler never returns."""
        if self._alarm:
            self._alarm.cancel()
        message = (
            "Nothing has come back from the Dask cluster for %.0f s. Still waiting: if its workers "
            "are not busy with long runs, check their logs and the scheduler's."
        )
        self._alarm = threading.Timer(_STALL_SECONDS, _log.warning, [message, _STALL_SECONDS])
        self._alarm.daemon = True
        self._alarm.start()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            if self._client.status != "running":
                raise ConnectionError
            yield
        except InputError:
            raise
        except KilledWorker:
            raise _keep_dying() from None
        except Exception as error:  # Dask passes on whatever a worker or a socket raised
            if self._client.status != "running" or isinstance(error, CommClosedError):
                raise InputError(
                    f"The connection to the Dask scheduler was lost. Start it again. {_RESUME}"
                ) from None
            raise InputError(
                f"The Dask cluster failed: {quoted(error, 300)}. Check that it is up. "
                f"{_SAME_EVERYWHERE}. {_RESUME}"
            ) from error


@contextmanager
def quiet_disconnection() -> Iterator[None]:
    """Keep out of Dask's log the tracebacks of a lost connection, which we report in a line."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info and record.exc_info[1]
        return not isinstance(error, OSError | asyncio.CancelledError)

    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched", "utils")]
    for logger in loggers:
        logger.addFilter(is_news)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_news)


def _installation() -> dict[str, str]:
    major, minor, _ = platform.python_version_tuple()
    python = f"{platform.python_implementation()} {major}.{minor}"
    return {"proxops": fingerprint(), "python": python}


def _refuse_unlike(worker: str, found: Any, expected: dict[str, str]) -> None:
    if not isinstance(found, dict) or found.get("proxops") != expected["proxops"]:
        raise InputError(
            f"{worker} has no proxops, or one that differs from this machine's and might give "
            f"other rows. {_SAME_EVERYWHERE}, and restart them. {_RESUME}"
        )
    if found["python"] != expected["python"]:
        raise InputError(
            f"{worker} runs {found['python']}, and this machine {expected['python']}. Functions "
            "travel as bytecode, which crashes another Python. Start every worker with "
            f"{expected['python']}. {_RESUME}"
        )


def _keep_dying() -> InputError:
    return InputError(f"The Dask workers keep dying before they finish a task. {_DYING} {_RESUME}")


def _fly_remotely(
    expected: dict[str, str],
    document: dict[str, Any],
    plan: Reference | None,
    functions: bytes,
    batch: Batch,
) -> Columns:
    """The resolved scenario and any plan travel with the batch, so workers need no files."""
    # It may have joined, and been given a task, before it could be checked.
    _refuse_unlike("A Dask worker that has just joined", _installation(), expected)
    scenario = Scenario(document, Path(), "")
    if plan is not None:
        scenario = with_plan(scenario, plan)
    try:
        return fly(scenario, unpacked(functions), batch)
    except Exception as error:
        if failure := law_failure(error):  # which must not be taken for the cluster's
            raise InputError(failure) from None
        raise
