import importlib
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from dispersed import dispersed
from toolchain import needs

import proxops

distributed = pytest.importorskip("distributed")

PACKAGE = Path(proxops.__file__).parent
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster():
    """A real scheduler and two worker processes, on loopback."""
    proxops.run_campaign(dispersed())  # so that the workers find the kernels compiled
    options = {"n_workers": 2, "threads_per_worker": 1, "silence_logs": 50}
    with distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        **options,
    ) as started:
        yield started


def test_dask_gives_the_same_rows_by_address_and_after_losing_a_worker(cluster, tmp_path):
    scenario = dispersed({"campaign.runs": 1200})
    expected = proxops.run_campaign(scenario, workers=1).table
    by_address = proxops.run_campaign(scenario, scheduler=cluster.scheduler_address)
    assert by_address.table.equals(expected)

    with distributed.Client(cluster, set_as_default=False) as client:
        victims, waiting = list(client.run(os.getpid).values())[:1], []

        def kill_one_midway(done, total):
            waiting.append(len(cluster.scheduler.tasks))
            if done > total // 3 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        result = proxops.run_campaign(
            scenario, tmp_path, scheduler=client, block_size=40, progress=kill_one_midway
        )
        assert client.status == "running"
    assert not victims
    assert result.table.equals(expected)
    assert max(waiting) <= 10  # of 30 tasks: four in flight, and some not yet forgotten


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("proxops.campaign.executors._CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(proxops.InputError, match="No Dask scheduler answers"):
            proxops.run_campaign(dispersed(), tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


@pytest.fixture
def launch():
    """Start `dask scheduler` or `dask worker` with the proxops that is in a given folder."""
    started = []

    def start(folder, role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
        environment = os.environ | {"PYTHONPATH": str(folder)}
        started.append(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def bare_cluster():
    """A scheduler in this process, with no workers yet."""
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
    ) as started:
        yield started


@pytest.fixture
def log_of(monkeypatch):
    """Have a logger's records, as they would be printed, passed to a function."""

    def attach(name, receive):
        handler = logging.Handler()
        handler.emit = lambda record: receive(handler.format(record))
        monkeypatch.setattr(logging.getLogger(name), "handlers", [handler])

    return attach


def scheduler_process(launch, folder, tmp_path):
    file = str(tmp_path / "scheduler.json")
    process = launch(folder, "scheduler", "--port", "0", "--scheduler-file", file)
    with distributed.Client(scheduler_file=file, set_as_default=False) as client:
        return process, client.scheduler.address


def hollow_proxops(folder):
    (folder / "proxops").mkdir()
    (folder / "proxops" / "__init__.py").touch()


def edited_proxops(folder):
    shutil.copytree(PACKAGE, folder / "proxops", ignore=shutil.ignore_patterns("__pycache__"))
    with (folder / "proxops" / "dynamics" / "bodies.py").open("a") as file:
        file.write("BODIES['earth'] = EARTH._replace(j2=0.0)\n")


@pytest.mark.parametrize("install", [edited_proxops, hollow_proxops])
def test_a_worker_with_another_proxops_is_refused(bare_cluster, launch, tmp_path, install):
    install(tmp_path)
    launch(tmp_path, "worker", bare_cluster.scheduler_address, "--no-nanny", "--nthreads", "1")
    with distributed.Client(bare_cluster, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)
        (address,) = client.nthreads()
        with pytest.raises(proxops.InputError, match=f"{address}.* differs from this machine's"):
            proxops.run_campaign(dispersed(), tmp_path / "out", scheduler=client)
    assert not (tmp_path / "out").exists()


def test_a_worker_that_joins_unchecked_flies_nothing(bare_cluster, launch, tmp_path, monkeypatch):
    monkeypatch.setattr("proxops.campaign.cluster.Cluster._check_workers", lambda *_: None)
    edited_proxops(tmp_path)
    launch(tmp_path, "worker", bare_cluster.scheduler_address, "--no-nanny", "--nthreads", "1")
    with pytest.raises(proxops.InputError, match=r"just joined .* differs"):
        proxops.run_campaign(dispersed(), scheduler=bare_cluster.scheduler_address)


def test_a_worker_on_another_python_is_refused_whenever_it_joins(
    bare_cluster, launch, tmp_path, monkeypatch
):
    (tmp_path / "elsewhere.py").write_text(
        "import platform\nplatform.python_version_tuple = lambda: ('3', '99', '0')\n"
    )
    address, options = bare_cluster.scheduler_address, ("--no-nanny", "--nthreads", "1")
    launch(PACKAGE.parent, "worker", address, *options, "--preload", tmp_path / "elsewhere.py")
    bare_cluster.wait_for_workers(1, timeout=120)
    scenario = dispersed({"campaign.runs": 2})
    with pytest.raises(proxops.InputError, match=r"worker at .* runs CPython 3\.99, and this"):
        proxops.run_campaign(scenario, scheduler=address)
    monkeypatch.setattr("proxops.campaign.cluster.Cluster._check_workers", lambda *_: None)
    with pytest.raises(proxops.InputError, match=r"just joined runs CPython 3\.99"):
        proxops.run_campaign(scenario, scheduler=address)


@pytest.mark.parametrize(
    ("later_workers", "words"),
    [([{}] * 3, "Every Dask worker has gone"), ([{f"w{n}": 1} for n in range(9)], "keep dying")],
    ids=["not replaced", "replaced"],
)
def test_workers_that_die_are_not_awaited_for_ever(bare_cluster, monkeypatch, later_workers, words):
    """The scheduler has no real worker, so no task ends. Only its list of them is made up."""
    monkeypatch.setattr("proxops.campaign.cluster._DESERTED_SECONDS", 0.0, raising=False)
    monkeypatch.setattr("proxops.campaign.cluster.Cluster._check_workers", lambda *_: None)
    monkeypatch.setattr("proxops.campaign.executors.wait", lambda *_, **__: None)
    lists = iter([{"first": 1}, *later_workers])
    with distributed.Client(bare_cluster, set_as_default=False) as client:
        monkeypatch.setattr(client, "nthreads", lambda: next(lists))
        with pytest.raises(proxops.InputError, match=words):
            proxops.run_campaign(dispersed({"campaign.runs": 2}), scheduler=client)


def test_a_function_that_kills_its_worker_ends_the_campaign(bare_cluster, launch):
    bare_cluster.scheduler.allowed_failures, home = 0, os.getpid()
    address = bare_cluster.scheduler_address
    launch(PACKAGE.parent, "worker", address, "--no-nanny", "--nthreads", "1")

    def crash(time, state):
        return [0.0, 0.0, 0.0] if os.getpid() == home else os._exit(1)

    with pytest.raises(proxops.InputError, match="workers keep dying"):
        proxops.run_campaign(dispersed({"campaign.runs": 1}), pursuer=crash, scheduler=address)


def test_a_scheduler_without_proxops_is_told_to_get_it(launch, tmp_path):
    hollow_proxops(tmp_path)
    _, address = scheduler_process(launch, tmp_path, tmp_path)
    with pytest.raises(proxops.InputError, match="scheduler has no proxops"):
        proxops.run_campaign(dispersed(), scheduler=address)


def test_losing_every_worker_and_standing_still_are_said(bare_cluster, log_of, monkeypatch):
    monkeypatch.setattr("proxops.campaign.cluster._STALL_SECONDS", 0.3)
    scenario, said = dispersed({"campaign.runs": 60}), []
    expected = proxops.run_campaign(scenario).table

    def new_worker():
        bare_cluster.scale(1)

    def hear(message):
        said.append(message)
        if all(any(words in each for each in said) for words in ("is left", "Nothing has come")):
            new_worker()

    def lose_the_worker(done, total):
        if done == 10:
            said.clear()
            bare_cluster.scale(0)
            bare_cluster.sync(bare_cluster._correct_state)
            rescue.start()

    rescue = threading.Timer(60, new_worker)  # so that silence fails the test, and cannot hang it
    new_worker()
    log_of("proxops", hear)
    options = {"block_size": 10, "progress": lose_the_worker}
    result = proxops.run_campaign(scenario, scheduler=bare_cluster.scheduler_address, **options)
    rescue.cancel()
    assert result.table.equals(expected)
    assert sum("No Dask worker is left" in message for message in said) == 1
    assert any("Nothing has come back" in message for message in said)


def test_a_scheduler_that_dies_is_one_line_and_no_traceback(launch, tmp_path, log_of):
    process, address = scheduler_process(launch, PACKAGE.parent, tmp_path)
    logged = []
    for name in ("distributed", "concurrent.futures", "tornado", "asyncio"):
        log_of(name, logged.append)

    def kill_once_tasks_wait(done, total):
        threading.Timer(0.3, process.kill).start()

    with pytest.raises(proxops.InputError, match="connection to the Dask scheduler was lost"):
        proxops.run_campaign(dispersed(), scheduler=address, progress=kill_once_tasks_wait)
    assert [text for text in logged if "Traceback" in text] == []


def test_a_function_travels_to_workers_that_cannot_import_it(cluster, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text(
        "def gain(): return -1e-4\n"
        "def steer(time, states): return gain() * states[:, :3] - 2e-2 * states[:, 3:]\n"
        "def fail(time, states): return states[:, :3] * {1: 0.0}[len(states)]\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    module, address = importlib.import_module("only_here"), cluster.scheduler_address
    scenario, law = dispersed({"simulation.control_period": "20 s"}), proxops.batched(module.steer)
    remote = proxops.run_campaign(scenario, pursuer=law, scheduler=address)
    assert remote.table.equals(proxops.run_campaign(scenario, pursuer=law).table)
    with pytest.raises(proxops.InputError, match="law 'fail' raised KeyError"):
        proxops.run_campaign(scenario, pursuer=proxops.batched(module.fail), scheduler=address)


def test_workers_compile_and_fly_flight_code(cluster, tmp_path):
    needs("cc")
    scenario = dispersed({"pursuer.law": "game"})
    proxops.export(scenario, tmp_path / "code")
    code = proxops.FlightCode(tmp_path / "code")
    shutil.rmtree(tmp_path / "code")  # workers need no shared folder
    spread = proxops.run_campaign(scenario, pursuer=code, scheduler=cluster.scheduler_address)
    assert spread.table.equals(proxops.run_campaign(scenario, pursuer=code).table)
