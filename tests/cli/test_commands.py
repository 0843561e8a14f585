import json
import os
import subprocess
import sys

import pytest
from dispersed import dispersed

import proxops


def strict_json(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=pytest.fail)


def test_run_prints_a_summary_or_one_json_value(proxops_command):
    assert proxops_command("run").stdout.startswith("Arrived: within")
    overrides = {"game.eta": 3, "game.speed": "5 m/s", "evader.max_acceleration": None}
    settings = [f"--set={key}={value}" for key, value in overrides.items()]
    printed = strict_json(proxops_command("run", "paper", *settings, "--json"))
    assert printed == proxops.simulate(proxops.load("paper", overrides)).summary


def test_a_miss_is_not_an_error(proxops_command):
    done = proxops_command("run", "--set", "evader.law=burn")
    assert done.returncode == 0
    assert "saturated for" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "papr"], "Did you mean paper"),
        (["run", "--set", "game.eta"], "KEY=VALUE"),
        (["run", "--set", "game.eta=1", "--json"], "game.eta"),
        (["run", "--out", "file.txt/below"], "Cannot write"),
        (["example", "nope"], "Choose from"),
        (["gauntlet", "paper", "--law", "reserv"], "Did you mean reserve"),
        (["campaign", "paper", "--workers", "0"], "workers"),
        (["replay", ".", "0"], "holds no campaign.json"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(proxops_command, tmp_path, arguments, words):
    (tmp_path / "file.txt").touch()
    done = proxops_command(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_a_name_cannot_steer_the_terminal(proxops_command):
    done = proxops_command("run", "--set", "name=[red]\x1b[2Jx[/oops]")
    assert "[red]\\x1b[2Jx[/oops]" in done.stdout


def test_a_terminal_without_unicode(proxops_command):
    done = proxops_command("run", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "13.18 m/s" in done.stdout


def test_a_printed_example_runs_from_anywhere(proxops_command, tmp_path):
    assert "docking" in proxops_command("example").stdout
    (tmp_path / "mine.toml").write_text(proxops_command("example", "servicing").stdout, "utf-8")
    assert strict_json(proxops_command("run", "mine.toml", "--json"))["success"]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numba", "numpy"}),
        (["run"], {"pint", "matplotlib", "pyarrow", "scipy.linalg"}),
    ],
)
def test_a_command_loads_only_what_it_needs(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "proxops", *arguments]
    timings = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in timings.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted


def test_check_saves_its_verdict_and_a_map(proxops_command, tmp_path):
    printed = strict_json(proxops_command("check", "docking", "--out", "out", "--json"))
    assert printed["verdict"] == "guaranteed"
    assert json.loads((tmp_path / "out/check.json").read_text()) == printed
    assert (tmp_path / "out/check.png").read_bytes().startswith(b"\x89PNG")
    assert "one control period late" in (tmp_path / "out/report.html").read_text("utf-8")


def test_gauntlet_sets_laws_side_by_side(proxops_command):
    lines = proxops_command("gauntlet", "paper", "--law", "game,reserve").stdout.splitlines()
    assert "reserve reaches 30 of 30" in lines[-2]
    assert "reaches the escape evader" in lines[-1]
    assert any(line.split()[:5] == ["burn", "-y", "MISSED", "19.3", "km"] for line in lines)


def test_campaign_report_and_replay(proxops_command, tmp_path):
    (tmp_path / "mine.toml").write_text(dispersed({"name": "<b>mine</b>"}).to_toml())
    summary = strict_json(proxops_command("campaign", "mine.toml", "--out", "out", "--json"))
    low, high = summary["success_interval"]
    assert low < summary["success_rate"] < high

    report = tmp_path / "out/report.html"
    page = report.read_text("utf-8")
    assert page.count("<img") == 5
    assert "<b>mine" not in page
    report.unlink()
    assert proxops_command("report", "out").returncode == 0
    assert report.read_text("utf-8") == page

    worst = summary["worst_runs"][0]
    replayed = strict_json(proxops_command("replay", "out", worst, "--json"))
    assert replayed["miss_m"] == summary["percentiles"]["miss_m"]["max"]
    assert (tmp_path / f"out/run-{worst}/report.html").exists()
    assert "0 to 299" in proxops_command("replay", "out", 300).stderr


def test_every_exported_name_exists():
    assert set(proxops.__all__) == {*proxops._HOMES, "plots"}
    assert all(getattr(proxops, name).__doc__ for name in proxops.__all__)


def test_a_run_says_when_it_replaces_another_scenarios_results(proxops_command):
    short = ("run", "--out", "out", "--set", "game.duration=100 s", "--set", "evader.law=coast")
    short += ("--set", "pursuer.max_acceleration=none")
    notes = [proxops_command(*short, *more).stderr for more in ((), (), ("--set", "game.eta=3"))]
    assert ["another scenario, 'paper'" in each for each in notes] == [False, False, True]


def test_a_campaign_states_its_expected_time(proxops_command):
    done = proxops_command("campaign", "paper", "--set", "campaign.runs=3")
    assert "Flying 3 runs, which should take about" in done.stderr


def test_running_out_of_memory_is_a_plain_error(monkeypatch, capsys):
    from proxops import cli

    monkeypatch.setattr(cli, "app", lambda **_: bytearray(2**60))
    monkeypatch.setattr(cli, "tune_process", lambda: None)
    monkeypatch.setattr(cli.logging, "getLogger", lambda name=None: cli.logging.Logger("own"))
    with pytest.raises(SystemExit, match="2"):
        cli.main()
    assert "not enough memory" in capsys.readouterr().err
