"""`--flight-code`: the exported C as the pursuer."""

import json
import shutil

import numpy as np
import pytest
from quick_pages import phone_figures_are_drawn_but_not_laid_out  # noqa: F401
from toolchain import needs

import proxops


@pytest.fixture
def folder(exported):
    needs("cc")
    return exported("short")


def edited(folder, tmp_path, name, old, new):
    copy = shutil.copytree(folder, tmp_path / "copy")
    text = (copy / name).read_text()
    assert old in text
    (copy / name).write_text(text.replace(old, new))
    return copy


def test_a_run_is_the_pythons(short, folder):
    ours, theirs = proxops.simulate(short), proxops.simulate(short, proxops.FlightCode(folder))
    assert theirs.summary["success"]
    assert theirs.summary["warnings"] == []
    assert json.loads((folder / "proxops.json").read_text())["warnings"] == ours.summary["warnings"]
    np.testing.assert_allclose(theirs.state, ours.state, atol=1e-8)
    np.testing.assert_allclose(theirs.estimate_sigma, ours.estimate_sigma, rtol=1e-8)


@pytest.mark.parametrize(
    "failure",
    [
        {"abort.at": "400 s"},
        {"thrusters.stuck_at": "300 s", "thrusters.stuck_direction": [0, 1, 0]},
    ],
    ids=["commanded", "stuck"],
)
def test_it_aborts_as_the_python_does(short, folder, failure):
    scenario = short.with_overrides(failure)
    ours = proxops.simulate(scenario).summary
    theirs = proxops.simulate(scenario, proxops.FlightCode(folder)).summary
    assert theirs["abort_cause"] == ours["abort_cause"] is not None
    for key in ("aborted_s", "abort_nearest_m", "abort_leave_m"):
        assert theirs[key] == pytest.approx(ours[key], rel=1e-6)


def test_a_campaign_records_the_code_and_replays_only_with_it(proxops_command, folder, tmp_path):
    scenario, code = folder / "scenario.toml", ("--flight-code", folder)
    summary = json.loads(
        proxops_command("campaign", scenario, *code, "--out", "k", "--json").stdout
    )
    described = json.loads((folder / "proxops.json").read_text())
    assert summary["flight_code_sha256"] == described["sha256"]
    rows, python = proxops.load_campaign(tmp_path / "k").table, proxops.run_campaign(scenario).table
    assert rows["success"].equals(python["success"])
    fuel = rows["pursuer_delta_v_m_s"].to_numpy()
    np.testing.assert_allclose(fuel, python["pursuer_delta_v_m_s"], rtol=1e-6)
    done = proxops_command("replay", "k", 7, *code, "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["pursuer_delta_v_m_s"] == fuel[7]
    assert "--flight-code" in proxops_command("replay", "k", 7).stderr
    assert "different campaign" in proxops_command("campaign", scenario, "--out", "k").stderr


def test_an_edit_to_the_c_is_what_flies_and_is_said(short, folder, tmp_path):
    idle = "*out = (proxops_output){.mode = PROXOPS_IDLE};"
    copy = edited(folder, tmp_path, "src/proxops.c", idle, f"{idle} state = NULL;")
    summary = proxops.simulate(short, proxops.FlightCode(copy)).summary
    assert summary["pursuer_delta_v_m_s"] == 0.0
    said = " ".join(summary["warnings"])
    assert "has been edited" in said
    assert 'the status "not ready"' in said


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("src/proxops.c", "return status;", "return status", "does not compile(.|\n)*proxops.c"),
        ("src/mission.c", ".duration = 900", ".duration = 901", "bad tables.*export it again"),
    ],
    ids=["syntax", "tables"],
)
def test_an_edit_that_breaks_it_is_named(folder, tmp_path, name, old, new, message):
    with pytest.raises(proxops.InputError, match=message):
        proxops.FlightCode(edited(folder, tmp_path, name, old, new))


def test_code_for_another_mission_is_refused_or_warned_of(short, folder):
    code = proxops.FlightCode(folder)
    with pytest.raises(proxops.InputError, match=r"game\.duration"):
        proxops.simulate(short.with_overrides({"game.duration": "1000 s"}), code)
    narrower = proxops.simulate(short.with_overrides({"corridor.half_angle": "14 deg"}), code)
    assert "another corridor.half_angle" in " ".join(narrower.summary["warnings"])


def test_a_folder_that_is_no_export_is_named(proxops_command):
    done = proxops_command("run", "docking", "--flight-code", "nowhere")
    assert done.returncode == 2
    assert "proxops export" in done.stderr
