"""Compiling every kernel and stage ahead of time, on several processes."""

import importlib
import multiprocessing
import os
import pkgutil
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache, partial

from proxops.compiled.cache import name_of
from proxops.compiled.linking import KERNELS, STAGES, link, signature_of

_WITHOUT_KERNELS = (
    "proxops.__main__",
    "proxops.campaign",
    "proxops.cli",
    "proxops.interop",
    "proxops.report",
)


@cache
def _jobs() -> dict[str, Callable[[], object]]:
    for module in pkgutil.walk_packages(importlib.import_module("proxops").__path__, "proxops."):
        if not module.name.startswith(_WITHOUT_KERNELS):
            importlib.import_module(module.name)
    jobs = {name_of(function): partial(link, number) for number, function in STAGES.items()}
    for each in KERNELS:
        if name_of(each).startswith("proxops."):
            jobs[name_of(each)] = partial(each.compile, signature_of(each.py_func).args)
    return {name: job for name, job in sorted(jobs.items()) if name.startswith("proxops.")}


def _do(name: str) -> None:
    _jobs()[name]()


def _follow_parent() -> None:
    """However the first process ends, this one ends with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def compile_everything(workers: int, progress: Callable[[int, int], None]) -> int:
    """Fill the cache. Returns the number of kernels and stages."""
    names, spawning = list(_jobs()), multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(names)), spawning, _follow_parent)
    try:
        progress(0, len(names))
        for done, job in enumerate(as_completed(pool.submit(_do, name) for name in names), 1):
            job.result()
            progress(done, len(names))
    finally:
        pool.shutdown(cancel_futures=True)
    return len(names)
