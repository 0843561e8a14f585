import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from proxops import InputError
from proxops.cli import app
from proxops.scenario.shipped import example_text


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_report_redraws_what_run_wrote_and_markup_in_a_path_stays_text(tmp_path):
    scenario, out = tmp_path / "&lt;b&gt;.toml", tmp_path / "out"
    scenario.write_text(example_text("paper"), encoding="utf-8")
    invoke("run", scenario, "--set", "game.speed=free", "--out", out)
    report = out / "report.html"
    first = report.read_text(encoding="utf-8")
    assert "<title>&amp;lt;b&amp;gt;" in first
    report.unlink()
    assert json.loads(invoke("report", out, "--json").stdout) == {"report": str(report)}
    assert report.read_text(encoding="utf-8").splitlines() == first.splitlines()


SHORT = (
    *("--set", "game.duration=600 s", "--set", "game.speed=free"),
    *("--set", "start.position=[10, -40, 5] m", "--set", "start.velocity=[0, 0, 0] m/s"),
    *("--set", "simulation.control_period=20 s"),
)
EARLIER = Path(__file__).parents[1] / "data"


def assert_redrawn_as_written(folder):
    first = (folder / "report.html").read_text(encoding="utf-8")
    (folder / "report.html").unlink()
    invoke("report", folder)
    assert (folder / "report.html").read_text(encoding="utf-8").splitlines() == first.splitlines()


@pytest.mark.parametrize(
    "command",
    [("compare", "--vary", "game.eta=0.5,3"), ("check",), ("plan",), ("gauntlet",)],
    ids=lambda command: command[0],
)
def test_report_redraws_each_study_and_names_a_damaged_file(tmp_path, command):
    invoke(*command, "paper", *SHORT, "--out", tmp_path)
    assert_redrawn_as_written(tmp_path)
    page, [marker] = (tmp_path / "report.html").read_bytes(), tmp_path.glob("*.json")
    for text in (marker.read_text()[:-20], '{"format": 1}', '{"format": 99}'):
        marker.write_text(text)
        with pytest.raises(InputError, match=marker.name):
            invoke("report", tmp_path)
    assert (tmp_path / "report.html").read_bytes() == page


@pytest.mark.parametrize(
    ("kind", "shown"), [("comparison", "1 of 2 arrived"), ("check", "Guaranteed: the reserve")]
)
def test_a_folder_with_no_figure_data_is_redrawn_and_keeps_its_earlier_page(tmp_path, kind, shown):
    shutil.copytree(EARLIER / f"{kind}-format-1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "report.html").write_text("the earlier page")
    for _ in range(2):
        assert "does not hold" in invoke("report", tmp_path).output
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert shown in page
    assert page.count("<img") == 1
    assert (tmp_path / "report-earlier.html").read_text() == "the earlier page"


def test_report_says_when_there_is_nothing_to_redraw(tmp_path):
    shutil.copy(EARLIER / "check-format-1" / "check.json", tmp_path / "notes.txt")
    with pytest.raises(InputError, match=r"holds no summary\.json"):
        invoke("report", tmp_path)
    with pytest.raises(InputError, match="not a folder"):
        invoke("report", tmp_path / "notes.txt")
    (tmp_path / "notes.txt").rename(tmp_path / "check.json")
    (tmp_path / "figures.npz").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(InputError, match=r"figures\.npz is damaged"):
        invoke("report", tmp_path)


@pytest.mark.parametrize("name", ["comparison.json", "gauntlet.json", "report.html"])
def test_run_does_not_replace_another_kind_of_report(tmp_path, name):
    (tmp_path / name).write_text(earlier := '{"format": 1}')
    with pytest.raises(InputError, match=name):
        invoke("run", "--out", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [earlier]


@pytest.mark.parametrize(
    ("argument", "unwanted"),
    [
        ("--help", {"numba", "matplotlib"}),
        ("run", {"proxops.report.page", "proxops.studies", "matplotlib", "jinja2"}),
    ],
)
def test_nothing_is_loaded_before_it_is_needed(argument, unwanted):
    code = (
        "import sys; from proxops.cli import app; "
        f"app([{argument!r}], standalone_mode=False); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code]).decode().split())
    assert "proxops.cli.report" in loaded
    assert not loaded & unwanted
