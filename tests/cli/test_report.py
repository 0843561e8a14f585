import json
import subprocess
import sys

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


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("comparison.json", "proxops compare"),
        ("paper.json", "proxops paper"),
        ("notes.txt", "holds no summary.json"),
    ],
)
def test_report_says_when_it_cannot_redraw(tmp_path, name, words):
    (tmp_path / name).write_text('{"format": 1}')
    with pytest.raises(InputError, match=words):
        invoke("report", tmp_path)
    with pytest.raises(InputError, match="not a folder"):
        invoke("report", tmp_path / name)


@pytest.mark.parametrize("name", ["comparison.json", "paper.json", "report.html"])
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
