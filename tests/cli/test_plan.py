import csv
import json
import re

import numpy as np
import pytest
from formats.orbit_samples import CASES

import proxops
from proxops.report.plan_files import write_plan


def test_a_plan_is_printed_and_saved(proxops_command, tmp_path):
    done = proxops_command("plan", "docking", "--out", "out", "--set", "name=<b>x")
    assert done.returncode == 0
    assert done.stdout.startswith("Planned: ")
    summary = json.loads((tmp_path / "out" / "plan.json").read_text())
    with (tmp_path / "out" / "burns.csv").open() as file:
        spent = sum(float(row["delta_v_m_s"]) for row in csv.DictReader(file))
    assert spent == pytest.approx(summary["delta_v_m_s"], rel=1e-3)
    assert "<b>x" not in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert proxops_command("run", "docking", "--out", "out").returncode == 2


def test_with_no_plan_no_earlier_burns_are_left_behind(tmp_path):
    write_plan(tmp_path, proxops.plan("docking"))
    write_plan(tmp_path, proxops.plan(proxops.load("docking", {"start.position": "[90, 0, 0] m"})))
    assert {path.name for path in tmp_path.iterdir()} == {
        "plan.json",
        "report.html",
        "scenario.toml",
    }


@pytest.mark.parametrize(
    "overrides", [{}, {"pursuer": {"law": "planned"}}], ids=["held", "impulses"]
)
def test_the_opms_manoeuvres_fly_to_the_end_of_the_oem(tmp_path, overrides):
    scenario = proxops.load("servicing", overrides)
    write_plan(tmp_path, proxops.plan(scenario))
    flown, planned, client = (
        proxops.read_orbit(tmp_path / name).states_at(
            np.array([scenario.game.duration]), scenario.epoch
        )[0]
        for name in ("pursuer.opm", "pursuer.oem", "evader.oem")
    )
    assert np.linalg.norm((planned - client)[:3]) < 0.01
    assert np.linalg.norm((flown - planned)[:3]) < scenario.game.miss_tolerance / 2


def numbers(folder, key):
    return np.array(re.findall(rf"(?m)^{key} = (.*)", (folder / "pursuer.opm").read_text()), float)


def test_with_no_mass_the_opm_is_warned_of(proxops_command, tmp_path):
    done = proxops_command("plan", str(CASES / "no-mass.toml"), "--out", "out", "--json")
    (warning,) = json.loads(done.stdout)["warnings"]
    assert warning.endswith("Give pursuer.mass and pursuer.isp.")
    assert json.loads((tmp_path / "out" / "plan.json").read_text())["warnings"] == [warning]


def test_impulses_burn_mass_and_each_begins_a_segment(tmp_path):
    keys = {"pursuer.mass": "100 kg", "pursuer.isp": "200 s"}
    plan = write_plan(tmp_path, proxops.plan(proxops.load(CASES / "no-mass.toml", keys)))
    burns, burnt = plan.summary["burns"], numbers(tmp_path, "MAN_DELTA_MASS")
    assert (plan.summary["warnings"], numbers(tmp_path, "MASS").tolist()) == ([], [100])
    assert (burnt < 0).tolist() == [True] * len(burns)
    assert -burnt.sum() == pytest.approx(plan.summary["propellant_kg"], rel=1e-4)
    assert (tmp_path / "pursuer.oem").read_text().count("META_START") == len(burns) + 1
    around = np.add.outer([burn["time_s"] for burn in burns[1:-1]], [-2, -0.01, 0.01, 2]).ravel()
    flown, planned = (
        proxops.read_orbit(tmp_path / name).states_at(around)
        for name in ("pursuer.opm", "pursuer.oem")
    )
    assert np.abs(flown - planned)[:, 3:].max() < 1e-5


def test_commands_are_joined_as_far_as_keeps_the_path(tmp_path):
    keys = {"orbit.epoch": "2026-03-01", "simulation.dynamics": "j2"}
    plan = write_plan(tmp_path, proxops.plan(proxops.load("docking", keys)))
    commands = (np.linalg.norm(plan.acceleration, axis=1) > 1e-6).sum()
    assert len(numbers(tmp_path, "MAN_DURATION")) < commands / 3
    times = np.linspace(0, plan.scenario.game.duration, 50)
    flown, planned = (
        proxops.read_orbit(tmp_path / name).states_at(times)
        for name in ("pursuer.opm", "pursuer.oem")
    )
    strays = np.linalg.norm((flown - planned)[:, :3], axis=1) / plan.scenario.game.miss_tolerance
    assert strays.max() < 5
    assert strays[-1] < 0.5
