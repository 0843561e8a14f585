"""What `export` writes and refuses. None of this needs a compiler."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from defusedxml import ElementTree

import proxops
from proxops.dynamics.forces.drag import Drag
from proxops.flight_code.layout import C_FOLDER
from proxops.flight_code.limits import FORCES, SENSORS
from proxops.navigation.sensors.lidar import Lidar

BRIEF = {"game.duration": "300 s"}


@pytest.fixture(autouse=True)
def no_compiler(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_the_command_writes_the_folder_and_says_that_the_unit_has_no_binary(
    proxops_command, tmp_path
):
    done = proxops_command("export", "paper", "--set", "game.duration=300 s", "--out", "c", "--fmu")
    assert done.returncode == 0
    assert "Exported the game law as C99" in done.stdout
    assert "only its sources" in " ".join(done.stdout.split())
    found = contents(tmp_path / "c")
    summary = json.loads(found.pop("proxops.json"))
    assert summary["files"] == sorted(found)
    assert {"include/proxops.h", "src/mission.c", "Makefile", "README.md"} < found.keys()
    assert b"$" not in found["README.md"]
    assert summary["test_steps"] == 300
    with zipfile.ZipFile(tmp_path / "c/proxops.fmu") as unit:
        assert unit.read("sources/mission.c") == found["src/mission.c"]
        assert not [name for name in unit.namelist() if name.startswith("binaries")]


def test_the_same_plan_gives_the_same_bytes_from_its_saved_scenario(short, tmp_path):
    proxops.export(short, tmp_path / "first", fmu=True)
    proxops.export(tmp_path / "first/scenario.toml", tmp_path / "second", fmu=True)
    assert contents(tmp_path / "first") == contents(tmp_path / "second")


def test_an_export_replaces_an_earlier_one_and_leaves_the_users_files(tmp_path):
    first = proxops.export(proxops.load("paper", BRIEF), tmp_path, fmu=True)
    (tmp_path / "src/mine.c").write_text("int mine;\n")
    second = proxops.export(proxops.load("paper", BRIEF | {"game.speed": "1 m/s"}), tmp_path)
    assert first["sha256"] != second["sha256"]
    assert contents(tmp_path).keys() == {*second["files"], "proxops.json", "src/mine.c"}


def test_it_does_not_write_over_another_project(tmp_path):
    (tmp_path / "Makefile").write_text("mine:\n")
    with pytest.raises(proxops.InputError, match="Makefile"):
        proxops.export(proxops.load("paper", BRIEF), tmp_path)
    assert contents(tmp_path) == {"Makefile": b"mine:\n"}


@pytest.mark.parametrize(
    ("settings", "named", "alternative"),
    [
        ({"pursuer.law": "reserve"}, "reserve", '"planned"'),
        ({"simulation.control_period": "continuous"}, "control_period", '"1 s"'),
        ({"game.solver": "polynomial"}, "game.solver", '"newton"'),
    ],
)
def test_what_cannot_be_carried_is_refused_by_name(settings, named, alternative, tmp_path):
    with pytest.raises(proxops.InputError, match=f"{named}.*{alternative}"):
        proxops.export(proxops.load("paper", settings), tmp_path / "c")
    assert not (tmp_path / "c").exists()


@pytest.mark.parametrize(("carried", "part"), [(FORCES, Drag), (SENSORS, Lidar)])
def test_a_part_that_the_c_lacks_is_refused_as_the_users_own(monkeypatch, tmp_path, carried, part):
    monkeypatch.delitem(carried, part)
    with pytest.raises(proxops.InputError, match=f"(?i){part.__name__}' is your own"):
        proxops.export("cubesat", tmp_path)


def test_a_function_is_refused(proxops_command, tmp_path):
    (tmp_path / "mine.py").write_text("def law(time, state):\n    return [0, 0, 0]\n")
    done = proxops_command("export", "paper", "--pursuer", "mine:law", "--out", "c")
    assert done.returncode == 2
    assert "function cannot be exported" in " ".join(done.stderr.split())


def test_a_name_stays_text_in_the_units_description(tmp_path):
    name = '"/><Injected a="&amp;]]> 会合'
    proxops.export(proxops.load("paper", BRIEF | {"name": name}), tmp_path, fmu=True)
    with zipfile.ZipFile(tmp_path / "proxops.fmu") as unit:
        assert ElementTree.fromstring(unit.read("modelDescription.xml")).get("modelName") == name


def test_flying_it_says_how_to_get_a_compiler(tmp_path):
    proxops.export(proxops.load("paper", {"game.duration": "123 s"}), tmp_path)
    with pytest.raises(proxops.InputError, match="needs a C compiler"):
        proxops.FlightCode(tmp_path)


def test_the_saved_description_of_format_1_is_still_an_exports(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "data/flight-code-format-1", tmp_path / "c")
    saved = json.loads((tmp_path / "c/proxops.json").read_text())
    assert saved.keys() <= proxops.export(tmp_path / "c/scenario.toml", tmp_path / "c").keys()


@pytest.mark.parametrize("path", sorted(C_FOLDER.glob("src/*")), ids=lambda path: path.name)
def test_no_function_is_longer_than_a_page(path):
    lines = path.read_text().splitlines()
    ends = [at for at, line in enumerate(lines) if line in ("{", "}")]
    assert all(last - first <= 60 for first, last in zip(ends[::2], ends[1::2], strict=True))
