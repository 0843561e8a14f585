"""Where batches fly: on local threads, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple

from proxops.campaign.cluster import Cluster, quiet_disconnection
from proxops.campaign.rows import Columns, fly
from proxops.errors import InputError, quoted, require_extra
from proxops.scenario.scenario import Scenario
from proxops.simulation.own_laws import OwnLaws, in_python
from proxops.simulation.sampling import Batch

_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    submit: Callable[[Batch], "Future[Columns]"]
    threads: Callable[[], int]  # a cluster's number may change as it goes
    result: Callable[["Future[Columns]"], Columns] = Future.result


def flown(workers: Workers, batches: Iterable[Batch]) -> Iterator[tuple[Batch, Columns]]:
    """Each batch with its outputs, as they finish. Only two for each thread are ever in flight."""
    waiting = iter(batches)
    in_flight: dict[Future[Columns], Batch] = {}
    while True:
        room = 2 * workers.threads()
        while len(in_flight) < room and (batch := next(waiting, None)) is not None:
            in_flight[workers.submit(batch)] = batch
        if not in_flight:
            return
        wait(in_flight, timeout=1.0, return_when=FIRST_COMPLETED)
        for future in [each for each in in_flight if each.done()]:
            yield in_flight.pop(future), workers.result(future)


@contextmanager
def local_threads(scenario: Scenario, functions: OwnLaws, count: int | None) -> Iterator[Workers]:
    """The kernels release the GIL, so threads use every core.

    A function holds it, and may not be safe to share, so it gets one thread unless more are asked.
    """
    if count is None and not in_python(functions):
        count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads, stop = count or 1, threading.Event()
    pool = ThreadPoolExecutor(threads)
    try:
        yield Workers(
            lambda batch: pool.submit(fly, scenario, functions, batch, stop.is_set), lambda: threads
        )
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_cluster(scenario: Scenario, functions: OwnLaws, scheduler: Any) -> Iterator[Workers]:
    """`scheduler` is an address, or a `distributed.Client`, which is left open."""
    try:
        require_extra("distributed", "cluster")
    except ImportError as error:
        raise InputError(str(error)) from None

    with quiet_disconnection(), ExitStack() as stack:
        client = (
            stack.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
        )
        if not hasattr(client, "run_on_scheduler"):
            raise InputError(f"scheduler is {quoted(client)}. Give an address or a Dask Client.")
        cluster = stack.enter_context(closing(Cluster(client, scenario, functions)))
        cluster.check()
        yield Workers(cluster.submit, cluster.threads, cluster.result)


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}: {error}. Start one with "
            "`dask scheduler`, and give its address, like tcp://127.0.0.1:8786."
        ) from None
