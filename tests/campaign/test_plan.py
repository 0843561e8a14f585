"""A campaign keeps its plan, which another kind of processor would make slightly differently."""

import json
import pickle
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import proxops
from proxops.approach import reference as course
from proxops.campaign import plan_file
from proxops.guidance.registry import PURSUER_LAWS
from proxops.simulation import approaches
from proxops.simulation.approaches import reference_for

SMALL = {
    "start.position": "[10, -60, 5] m",
    "start.velocity": "[0, 0, 0] m/s",
    "game.duration": "600 s",
    "game.speed": "0.1 m/s",
    "game.direction": [0, 1, 0],
    "pursuer.law": "planned",
    "pursuer.max_acceleration": "5 mm/s2",
    "evader.law": "coast",
    "evader.max_acceleration": "0.1 mm/s2",
    "simulation.control_period": "10 s",
    "campaign.position_sigma": "1 m",
}
ROW = ("miss_m", "pursuer_delta_v_m_s")


def planned(runs, overrides=None):
    return proxops.load("paper", SMALL | {"campaign.runs": runs} | (overrides or {}))


@pytest.fixture
def change_processor(monkeypatch):
    """From the call on, planning gives a plan that is a thousandth away."""
    exact = course.reference_of

    def nearly(path):
        pieces = exact(path)
        pieces["terms"] *= 1.001
        return pieces

    def change():
        monkeypatch.setattr(approaches, "_references", {})
        monkeypatch.setattr(course, "reference_of", nearly)

    return change


def as_format_2(folder):
    marker = json.loads((folder / "campaign.json").read_text())
    marker.pop("plan_sha256", None)
    (folder / "campaign.json").write_text(json.dumps(marker | {"format": 2}))
    (folder / "plan.parquet").unlink(missing_ok=True)


def mismatches(summary):
    return [each for each in summary["warnings"] if "does not match row" in each]


def test_a_replay_elsewhere_flies_the_saved_plan(tmp_path, change_processor, proxops_command):
    row = proxops.run_campaign(planned(3), tmp_path / "out").table.to_pylist()[1]
    change_processor()
    run = pickle.loads(pickle.dumps(proxops.load_campaign(tmp_path / "out").run(1)))
    by_command = json.loads(proxops_command("replay", "out", 1, "--json").stdout)
    for summary in (proxops.simulate(run).summary, by_command):
        assert [summary[key] for key in ROW] == [row[key] for key in ROW]
        assert not mismatches(summary)


def test_a_saved_plan_is_not_flown_by_other_scenarios(tmp_path, change_processor):
    saved = proxops.run_campaign(planned(2), tmp_path).table
    change_processor()
    run = proxops.load_campaign(tmp_path).run(0)
    assert not proxops.run_campaign(planned(2)).table.equals(saved)
    longer = proxops.simulate(run.with_overrides({"game.duration": "700 s"})).summary
    assert longer["success"]
    assert not mismatches(longer)


def sidestep(time, state):
    return [0.0, 0.0, 5e-5]


@pytest.mark.parametrize("evader", [None, sidestep])
def test_extending_elsewhere_gives_the_rows_of_home(tmp_path, change_processor, evader):
    expected = proxops.run_campaign(planned(4), evader=evader).table
    proxops.run_campaign(planned(2), tmp_path, evader=evader)
    change_processor()
    assert proxops.run_campaign(planned(4), tmp_path, evader=evader).table.equals(expected)
    with pytest.raises(proxops.InputError, match=r"different campaign: game\.speed"):
        proxops.run_campaign(planned(5, {"game.speed": "0.1001 m/s"}), tmp_path, evader=evader)


def test_a_start_that_differs_only_by_rounding_extends_as_it_was_saved(tmp_path):
    proxops.run_campaign(planned(2), tmp_path)
    rounded = planned(4, {"start.velocity": "[0, 1e-12, 0] m/s"})
    extended = proxops.run_campaign(rounded, tmp_path).table
    assert extended.equals(proxops.run_campaign(planned(4)).table)
    with pytest.raises(proxops.InputError, match=r"different campaign: start\.velocity"):
        proxops.run_campaign(planned(4, {"start.velocity": "[0, 1e-6, 0] m/s"}), tmp_path)


def test_without_a_plan_a_replay_warns_only_if_it_misses_its_row(
    tmp_path, change_processor, proxops_command
):
    proxops.run_campaign(planned(2), tmp_path / "out")
    as_format_2(tmp_path / "out")
    assert not mismatches(proxops.simulate(proxops.load_campaign(tmp_path / "out").run(1)).summary)
    change_processor()
    assert mismatches(proxops.simulate(proxops.load_campaign(tmp_path / "out").run(1)).summary)
    assert "does not match row 1" in proxops_command("replay", "out", 1).stdout

    extended = proxops.run_campaign(planned(3), tmp_path / "out")
    assert "the first 2 runs" in extended.summary["warnings"][-1]
    assert (tmp_path / "out" / "plan.parquet").exists()


def test_any_replay_that_misses_its_row_says_so(tmp_path):
    proxops.run_campaign(planned(2, {"pursuer.law": "game"}), tmp_path)
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(scenario.read_text().replace("-60.0", "-61.0"))
    run = proxops.load_campaign(tmp_path).run(0)
    assert mismatches(proxops.simulate(run).summary)
    assert not mismatches(proxops.simulate(run, evader=sidestep).summary)


@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.write_bytes(path.read_bytes()[:-20]),
        lambda path: pq.write_table(pq.read_table(path)[1:], path),
    ],
    ids=["damaged", "edited"],
)
def test_a_harmed_plan_is_never_flown_and_the_rows_still_open(tmp_path, harm):
    table = proxops.run_campaign(planned(2), tmp_path).table
    harm(tmp_path / "plan.parquet")
    opened = proxops.load_campaign(tmp_path)
    assert opened.table.equals(table)
    for fly in (lambda: opened.run(0), lambda: proxops.run_campaign(planned(3), tmp_path)):
        with pytest.raises(proxops.InputError, match=r"plan\.parquet is damaged or edited"):
            fly()
    (tmp_path / "plan.parquet").unlink()
    assert proxops.run_campaign(planned(3), tmp_path).table[:2].equals(table)


def test_a_later_tracker_leaves_the_plan_unread(tmp_path, monkeypatch):
    proxops.run_campaign(planned(2), tmp_path)
    (tmp_path / "plan.parquet").write_bytes(b"columns that it does not know")
    monkeypatch.setitem(PURSUER_LAWS, "planned", PURSUER_LAWS["planned"]._replace(revision=99))
    with pytest.warns(UserWarning, match="now at 99"):
        run = proxops.load_campaign(tmp_path).run(0)
    assert proxops.simulate(run).summary["success"]
    with pytest.raises(proxops.InputError, match="now at 99"):
        proxops.run_campaign(planned(3), tmp_path)


def test_dask_workers_fly_the_saved_plan(tmp_path, change_processor):
    distributed = pytest.importorskip("distributed")
    expected = proxops.run_campaign(planned(4)).table
    proxops.run_campaign(planned(2), tmp_path)
    change_processor()
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    light = {"n_workers": 1, "processes": False, "scheduler_kwargs": {"dashboard": False}}
    with distributed.Client(silence_logs=50, set_as_default=False, **loopback, **light) as client:
        assert proxops.run_campaign(planned(4), tmp_path, scheduler=client).table.equals(expected)


def test_the_saved_plan_has_every_field_that_corrections_fly_by(tmp_path):
    scenario = proxops.load(Path(__file__).parents[1] / "cases/fuel/coarse-pulses.toml")
    plan = reference_for(scenario)
    (tmp_path / "plan").write_bytes(data := plan_file.encoded(plan))
    assert plan.pieces["targeting"]["corrects"].all()
    assert np.array_equal(
        plan_file.read_plan(tmp_path / "plan", plan_file.digest(data)).pieces, plan.pieces
    )
