import csv
import json

import pytest
from typer.testing import CliRunner

from proxops import InputError
from proxops.cli import app
from proxops.report import paper_page
from proxops.report.figure_data import read_figure_data
from proxops.report.redrawing import redrawn


def invoke(*arguments):
    return CliRunner().invoke(app, ["paper", *map(str, arguments)], catch_exceptions=False)


def test_paper_writes_its_data_and_ten_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper").write_text("A file of the user's, which is not the example.")
    out = tmp_path / "out"
    printed = json.loads(invoke("--out", out, "--json").stdout)
    assert printed == json.loads((out / "paper.json").read_text())
    assert printed["format"] == 1
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        assert [path.read_bytes()[:4] for path in out.glob(f"figure-*.{kind}")] == [start] * 10
    for name in ("table", "sweep"):
        rows = list(csv.DictReader((out / f"{name}.csv").read_text().splitlines()))
        assert [list(row) for row in rows] == [list(entry) for entry in printed[name]]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 10
    assert "7.6631e-03" in page
    assert "misses by 11.5 km" in page

    saved = paper_page.runs_from(read_figure_data(out), out)
    assert saved["evading"].summary["miss_m"] == printed["table"][0]["computed"]
    (out / "figures.npz").unlink()  # as an earlier release left it
    assert redrawn(out).page.count("data:image/png") == 10


@pytest.mark.parametrize("name", ["summary.json", "comparison.json", "table.csv", "report.html"])
def test_paper_leaves_other_files_alone(tmp_path, name):
    (tmp_path / name).write_text(earlier := '{"format": 1}')
    with pytest.raises(InputError, match=name):
        invoke("--out", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [earlier]
