import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from ruled import KEPT, approach

import proxops
from proxops.guidance.registry import PURSUER_LAWS
from proxops.report.campaign_page import campaign_page
from proxops.rules.rule import margin_columns

DATA = Path(__file__).parents[1] / "data"
DISPERSED = {
    "campaign.runs": 130,
    "campaign.position_sigma": "30 m",
    "keep_out.near_start.size": "30 m",
    "keep_out.near_start.centre": "[-20, -290, 10] m",
    "keep_out.station.until": "1700 s",
    "keep_out.station.drift_time": "2 orbits",
}


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
def test_a_replayed_run_matches_its_margins_exactly(dynamics):
    campaign = proxops.run_campaign(
        approach(KEPT, DISPERSED, {"simulation.dynamics": dynamics}), workers=1
    )
    inside = int(np.argmin(campaign.table["keep_out.near_start_margin_m"].to_numpy()))
    for index in (0, 77, 129, inside):  # the last starts inside a zone, which `load` would refuse
        row, summary = (
            campaign.table.to_pylist()[index],
            proxops.simulate(campaign.run(index)).summary,
        )
        assert (row["success"], row["arrived"]) == (summary["success"], summary["arrived"])
        for rule in summary["rules"]:
            margin, time = margin_columns(rule["name"], rule["unit"])
            assert (row[margin], row[time]) == (rule["margin"], rule["time_s"])


def test_a_broken_rule_is_a_failure(tmp_path):
    scenario = approach(
        KEPT, DISPERSED, {"keep_out.station.until": "300 s", "keep_out.station.drift_time": "900 s"}
    )
    campaign = proxops.run_campaign(scenario, tmp_path, workers=1)
    table, summary = campaign.table, campaign.summary
    margins = np.array([table[margin_columns(r.name, r.unit)[0]] for r in scenario.rules])
    safe = (margins >= 0).all(axis=0)
    assert 0 < summary["successes"] == safe.sum() < summary["arrivals"] == 130
    assert table["status"].to_pylist() == np.where(safe, "arrived", "unsafe").tolist()
    assert [rule["broken"] for rule in summary["rules"]] == (margins < 0).sum(axis=1).tolist()
    assert [rule["margin"]["min"] for rule in summary["rules"]] == margins.min(axis=1).tolist()
    assert not safe[summary["worst_runs"]].any()
    assert proxops.load_campaign(tmp_path).summary == summary
    assert 'alt="Margins"' in campaign_page(campaign)


@pytest.mark.parametrize("sample", ["campaign-format-1", "campaign-format-2"])
def test_a_changed_law_is_never_mixed_with_saved_rows(sample, tmp_path, monkeypatch):
    folder = shutil.copytree(DATA / sample, tmp_path / "old")
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    old = proxops.load_campaign(folder)
    law = old.scenario.pursuer.law
    monkeypatch.setitem(PURSUER_LAWS, law, PURSUER_LAWS[law]._replace(revision=99))
    for runs in (3, 5):
        with pytest.raises(
            proxops.InputError, match=r"revision 1 and is now at 99.* another folder"
        ):
            proxops.run_campaign(old.scenario.with_overrides({"campaign.runs": runs}), folder)
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before

    reopened = proxops.load_campaign(folder)
    assert reopened.table.equals(old.table)
    with pytest.warns(UserWarning, match="row 1, but will not match it"):
        replayed = reopened.run(1)
    assert "will not match it" in replayed.warnings[0]


def test_replaying_a_changed_law_from_the_command_line_warns(tmp_path, proxops_command):
    folder = shutil.copytree(DATA / "campaign-format-2", tmp_path / "old")
    saved = json.loads((folder / "campaign.json").read_text())
    saved["law_revisions"]["pursuer"]["game"] = 0
    (folder / "campaign.json").write_text(json.dumps(saved))
    assert "game law was at revision 0" in proxops_command("replay", folder, 0).stdout


def test_extending_a_format_1_campaign_records_what_flew_it(tmp_path):
    folder = shutil.copytree(DATA / "campaign-format-1-game", tmp_path / "old")
    longer = proxops.load_campaign(folder).scenario.with_overrides({"campaign.runs": 5})
    table = proxops.run_campaign(longer, folder).table
    fresh = proxops.run_campaign(longer).table
    for name in ("terminal_y_m", "pursuer_delta_v_m_s"):
        assert table[name].to_numpy() == pytest.approx(fresh[name].to_numpy(), abs=1e-9)
    assert table["arrived"].equals(table["success"])
    saved = json.loads((folder / "campaign.json").read_text())
    assert (saved["format"], saved["law_revisions"]["pursuer"]) == (3, {"game": 1})
    assert saved["proxops_version"]
