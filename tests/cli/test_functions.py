import json
import sys

import pytest

from proxops.cli import main

LAWS = """
import proxops

print("importing")

@proxops.batched
def steer(time, states):
    print("steering")
    return -1e-4 * states[:, :3] - 2e-2 * states[:, 3:]

def idle(time, state):
    return [0, 0, 0]

def divide(time, state):
    return [1 / (40 - int(time)), 0, 0]

def save(time, state):
    open("no/such/folder", "w")

flat = proxops.batched(idle)
gain = 3

class Law:
    pass
"""
SCENARIO = """
[orbit]
altitude = "500 km"
[start]
position = "[10, -40, 5] m"
velocity = "[0, 0, 0] m/s"
[game]
duration = "600 s"
speed = "free"
[evader]
max_acceleration = "0.1 mm/s^2"
[simulation]
control_period = "20 s"
[campaign]
runs = 4
position_sigma = "1 m"
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """The command line in this process: its status, its output, and its errors."""
    for name, text in (("mine.py", LAWS), ("s.toml", SCENARIO), ("needy.py", "import absent")):
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("proxops.cli.tune_process", lambda: None)
    monkeypatch.setattr("proxops.cli._show_notices", lambda: None)
    for page in ("run_page.run_page", "campaign_page.campaign_page"):  # slow, and tested elsewhere
        monkeypatch.setattr(f"proxops.report.{page}", lambda *result: "")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["proxops", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    yield run
    sys.modules.pop("mine", None)


def test_each_way_of_naming_a_function_flies_it_and_json_stays_json(command):
    def printed(line):
        return json.loads(command(f"{line} --json")[1])

    alone = printed("run s.toml --pursuer mine:steer --evader coast")
    assert (alone["pursuer_law"], alone["pursuer_function"]) == ("external", "mine:steer")
    same = [
        printed("run s.toml --set Pursuer.Law=mine.py:steer --evader mine:idle"),
        printed("compare s.toml --vary pursuer.law=game,mine:steer --evader coast")[1],
        printed("compare s.toml --vary evader.law=coast --pursuer mine:steer")[0],
        printed("gauntlet s.toml --law game,mine:steer")[1]["evaders"][0],
    ]
    assert [run["miss_m"] for run in same] == [alone["miss_m"]] * 4


def test_what_is_saved_names_no_code_and_flies_no_other_law(command, tmp_path):
    command("campaign s.toml --pursuer mine:steer --out c")
    status, _, errors = command("replay c 2")
    assert (status, "'mine:steer' flew the pursuer" in errors) == (2, True)
    assert "will not match" in command("replay c 2 --pursuer mine:idle")[1]
    replayed = json.loads(command("replay c 2 --pursuer mine:steer --json")[1])
    assert not any("will not match" in text for text in replayed["warnings"])

    assert "mine" not in (tmp_path / "c/run-2/scenario.toml").read_text()
    for name in ("run", "campaign", "gauntlet", "check"):
        status, _, errors = command(f"{name} c/run-2/scenario.toml")
        assert (status, 'pursuer.law is "replaced"' in errors) == (2, True)
    again = json.loads(command("run c/run-2/scenario.toml --pursuer mine:steer --json")[1])
    assert again["miss_m"] == replayed["miss_m"]


def test_a_scenario_file_cannot_name_code(command, tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO + '[pursuer]\nlaw = "mine:steer"')
    status, _, errors = command("run s.toml")
    assert (status, "pursuer.law" in errors) == (2, True)
    assert "mine" not in sys.modules


@pytest.mark.parametrize(
    ("law", "words"),
    [
        ("mine:divide", "ZeroDivisionError: division by zero (mine.py, line 15)"),
        ("mine:save", "'mine:save' raised FileNotFoundError"),
        ("mine:flat", "Its shape is (3,)"),
        ("mine:ster", "Did you mean steer?"),
        ("mine:gain", "not a function"),
        ("mine:Law", "is a class"),
        ("mine:", "not module:function"),
        ("yours:steer", "no module 'yours'"),
        ("laws/mine.py:steer", "no file"),
        ("needy:steer", "No module named 'absent' (needy.py, line 1)"),
    ],
)
def test_a_bad_function_is_a_line_of_error(command, law, words):
    status, printed, errors = command(f"campaign s.toml --pursuer {law}")
    assert (status, printed) == (2, "")
    assert words in errors
