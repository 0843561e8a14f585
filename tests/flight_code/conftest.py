import functools
from pathlib import Path

import pytest
from aborting import BACK_AWAY, REAL, docking

import proxops

SHORT = "short"  # a docking on real hardware, with a monitor


@pytest.fixture(scope="session")
def short():
    return docking(REAL, BACK_AWAY, {"abort.automatic": True, "campaign.runs": 30})


@pytest.fixture(scope="session")
def exported(tmp_path_factory, short):
    """The folder of an example's export. Tests share it, so copy it before changing it."""

    @functools.cache
    def export(name):
        folder = tmp_path_factory.mktemp(name)
        proxops.export(short if name == SHORT else name, folder)
        return folder

    return export


@pytest.fixture
def benchmarks(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
