import base64
import json
import re
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from proxops import InputError
from proxops.cli import app
from proxops.cli.compare import split_values

QUICK = ("--set", "simulation.control_period=60 s")


def invoke(*arguments):
    return CliRunner().invoke(app, ["compare", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5 m/s, 15 m/s", ["5 m/s", "15 m/s"]),
        ("[0, -5, 1] km,[1, 2, 3] km", ["[0, -5, 1] km", "[1, 2, 3] km"]),
        ("\"a,]b\",'c,d'", ['"a,]b"', "'c,d'"]),
        (r'"a\",b",c', [r'"a\",b"', "c"]),
        ("Ann's,Bo's", ["Ann's", "Bo's"]),
        ('none,{a = "1,", b = 2}', ["none", '{a = "1,", b = 2}']),
    ],
)
def test_values_split_only_at_the_outer_commas(text, values):
    assert split_values("key", text) == values


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "nothing to compare"),
        (("--vary", "game.eta"), "not KEY=VALUE"),
        (("--vary", "game.eta=2,,3"), "empty value"),
        (("--vary", "start.position=[1,2,3 km"), "unmatched"),
        (("--vary", "game.eta=2", "--vary", "game.eta=3"), "twice"),
        (("--vary", "game.sped=5 m/s"), "Did you mean speed"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        invoke("paper", *arguments)


def test_json_is_a_list_of_summaries_with_their_overrides():
    printed = invoke("paper", "--vary", "game.speed=5 m/s,5", "--set", "evader.law=coast", "--json")
    flown, failed = json.loads(printed.stdout)
    assert printed.exit_code == 0
    assert (flown["overrides"], flown["evader_law"]) == ({"game.speed": "5 m/s"}, "coast")
    assert flown["terminal_speed_m_s"] == pytest.approx(5.0, abs=0.02)
    assert (failed["overrides"], failed["success"]) == ({"game.speed": 5}, False)


def test_the_table_has_a_row_for_each_outcome_and_the_reason_for_a_failure():
    lines = invoke("paper", "--vary", "evader.law=game,burn,[red]").stdout.splitlines()
    assert [line.split()[:3] for line in lines[1:4]] == [
        ["1", "game", "arrived"],
        ["2", "burn", "missed"],
        ["3", "[red]", "failed"],
    ]
    assert lines[-1].startswith("Run 3 failed: evader.law")


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_report_overlays_twelve_runs_and_keeps_their_names_as_text(tmp_path):
    names = ["<script>", "$x^$", "会合", *"abcdefghij"]
    invoke("paper", "--vary", f"name={','.join(names)}", *QUICK, "--out", tmp_path)
    saved = json.loads((tmp_path / "comparison.json").read_text())
    assert (saved["format"], [run["name"] for run in saved["runs"]]) == (1, names)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "first 12 of the 13" in page
    plane = ElementTree.fromstring(base64.b64decode(re.findall(r'src=".*?,(.*?)"', page)[1]))
    labels = [text.split()[1] for text in plane.itertext() if re.match(r"\d+: ", text)]
    assert labels == names[:12]


def test_a_comparison_replaces_an_earlier_one_even_if_nothing_flies(tmp_path):
    for value in ("0.1", "0.2"):
        invoke("paper", "--vary", f"game.eta={value}", "--out", tmp_path)
    assert (tmp_path / "comparison.csv").read_text().splitlines()[1].startswith("1,0.2,false")
    assert "0 of 1 arrived" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["summary.json", "paper.json", "report.html", "comparison.csv"])
def test_other_results_are_left_alone(tmp_path, name):
    (tmp_path / name).write_text(earlier := '{"format": 1}')
    with pytest.raises(InputError, match=name):
        invoke("paper", "--vary", "game.eta=2", "--out", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [earlier]
