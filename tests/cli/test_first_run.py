import os
import shutil
from pathlib import Path

import pytest

import proxops


@pytest.fixture
def sealed_install(tmp_path):
    """The environment of a copy of proxops that cannot cache beside itself, even for root."""
    copy = tmp_path / "site/proxops"
    shutil.copytree(
        Path(proxops.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
    )
    (copy / "__pycache__").touch()
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return inherited | {"PYTHONPATH": str(copy.parent)}


def test_only_the_first_run_compiles_until_a_callee_is_edited(
    proxops_command, sealed_install, tmp_path
):
    environment = sealed_install | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    first, second = (proxops_command("run", env=environment) for _ in range(2))
    assert first.stderr == "Compiling to machine code. Later runs reuse it.\n"
    assert second.stderr == ""
    assert second.stdout == first.stdout

    with (tmp_path / "site/proxops/dynamics/algebra.py").open("a") as callee:
        callee.write("# edited\n")
    assert proxops_command("run", env=environment).stderr == first.stderr


def test_it_runs_with_nowhere_to_cache(proxops_command, sealed_install, tmp_path):
    (tmp_path / "file").touch()
    done = proxops_command("run", env=sealed_install | {"XDG_CACHE_HOME": str(tmp_path / "file")})
    assert done.stdout.startswith("Arrived")
    assert "Set NUMBA_CACHE_DIR to keep it" in done.stderr
