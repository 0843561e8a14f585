import os
import signal
import socket

import pytest
from dispersed import dispersed

import proxops

distributed = pytest.importorskip("distributed")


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
