import csv
import json

import numpy as np
import pytest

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
    assert np.linalg.norm((flown - planned)[:3]) < 1.0
