import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import proxops

FILES_OF_JOBS = """
from proxops.compiled import cache, everything
named = cache.Store._file
cache.Store._file = lambda *given: print(name := named(*given)) or name
for job in everything._jobs().values():
    job()
"""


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
    notice = (
        "Compiling to machine code. Later runs reuse it.\n"  # a slow machine then adds progress
    )
    assert first.stderr.startswith(notice)
    assert second.stderr == ""
    assert second.stdout == first.stdout

    for at, file in enumerate(each for each in (tmp_path / "cache").rglob("*") if each.is_file()):
        file.write_bytes(file.read_bytes()[: 100 * (at % 2)])  # empty, or cut short
    again = proxops_command("run", env=environment)
    assert again.stdout == first.stdout
    assert again.stderr.startswith(notice)

    callee = tmp_path / "site/proxops/dynamics/circular.py"
    callee.write_text(callee.read_text("utf-8").replace("Clohessy-", "Hill-Clohessy-"), "utf-8")
    assert proxops_command("run", env=environment).stderr == ""
    callee.write_text(callee.read_text("utf-8").replace("_BELOW = 0.5", "_BELOW = 0.4"), "utf-8")
    assert proxops_command("run", env=environment).stderr.startswith(notice)


def test_it_runs_with_nowhere_to_cache(proxops_command, sealed_install, tmp_path):
    (tmp_path / "file").touch()
    done = proxops_command("run", env=sealed_install | {"XDG_CACHE_HOME": str(tmp_path / "file")})
    assert done.stdout.startswith("Arrived")
    assert "Set NUMBA_CACHE_DIR to keep it" in done.stderr


def running_in(group):
    """How many processes of the group have not ended."""
    states = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True).splitlines()
    return sum(int(pgid) == group and state[0] != "Z" for pgid, state in map(str.split, states))


@pytest.mark.skipif(not shutil.which("ps"), reason="it lists processes")
@pytest.mark.parametrize("command", ["run docking", "compile"])
def test_sigterm_leaves_nothing_compiling(command, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    words = [sys.executable, "-m", "proxops", *command.split()]
    with subprocess.Popen(words, env=environment, start_new_session=True) as process:
        while process.poll() is None and not any(each.is_file() for each in tmp_path.rglob("*")):
            time.sleep(0.1)
        process.terminate()
    assert process.returncode != 0
    for _ in range(30):
        time.sleep(0.1 * running_in(process.pid))
    assert not running_in(process.pid)


def test_after_compile_no_command_compiles(proxops_command, tmp_path):
    environment = dict(os.environ)
    done = json.loads(proxops_command("compile", "--json", env=environment).stdout)
    assert len(list(Path(done["folder"]).glob("proxops.*"))) >= done["compiled"]
    # Only what that command makes is kept, and not what other tests have left beside it.
    wanted = subprocess.check_output([sys.executable, "-c", FILES_OF_JOBS], text=True).split()
    (tmp_path / "cache/proxops").mkdir(parents=True)
    for name in wanted:
        shutil.copy(Path(done["folder"]) / name, tmp_path / "cache/proxops")
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    for words in (
        "run cubesat --out a",
        "run tumbling",
        "check eccentric",
        "plan inspection --out b",
        "run noisy --set simulation.dynamics=j2",
    ):
        ran = proxops_command(*words.split(), env=environment)
        assert (ran.returncode, "Compiling" in ran.stderr) == (0, False), words
