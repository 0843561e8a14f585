"""What each release saved still opens whole."""

import csv
import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from quick_pages import phone_figures_are_drawn_but_not_laid_out  # noqa: F401

import proxops
from proxops.report.paper_page import STEMS
from proxops.report.redrawing import redrawn

DATA = Path(__file__).parents[1] / "data"
FIRST, SECOND = DATA / "f6de28b", DATA / "0b8bae6"
CAMPAIGNS = {
    "format 1": FIRST / "campaign",
    "format 2": SECOND / "campaign",
    "format 2, planned": SECOND / "campaign-planned",
    "format 3": DATA / "campaign-format-3",
}


def saved(path):
    return json.loads(path.read_text("utf-8"))


def test_a_scenario():
    scenario = proxops.load(FIRST / "scenario.toml")
    assert (scenario.pursuer.law, scenario.warnings) == ("reserve", ())
    assert proxops.simulate(scenario).summary["success"]


def test_a_saved_run():
    result = proxops.load_result(FIRST / "run")
    assert saved(FIRST / "run/summary.json").items() <= result.summary.items()
    _, *rows = csv.reader((FIRST / "run/history.csv").read_text("utf-8").splitlines())
    assert result.time.tolist() == [float(row[0]) for row in rows]
    assert result.state.tolist() == [list(map(float, row[1:7])) for row in rows]


@pytest.mark.parametrize(
    ("folder", "shown", "lacks"),
    [
        (FIRST / "run", "Arrived", ""),
        (FIRST / "comparison", "2 of 2 arrived", "the runs' paths and histories"),
        (FIRST / "check", "Guaranteed", "the scenario"),
        (SECOND / "comparison", "keep_out.array", ""),
        (SECOND / "plan", "keep_out.array", ""),
        (SECOND / "gauntlet", "escape", ""),
    ],
    ids=["run", "comparison", "check", "figure data", "plan", "gauntlet"],
)
def test_a_report_is_drawn_from_all_that_was_saved(folder, shown, lacks):
    report = redrawn(folder)
    assert shown in report.page
    assert "<img" in report.page
    assert report.lacks == lacks


def test_the_papers_results(tmp_path):
    shutil.copytree(FIRST / "paper", tmp_path, dirs_exist_ok=True)
    for stem in STEMS:  # the release's own figures take a megabyte
        shutil.copy(DATA / "check-format-1/check.png", tmp_path / f"{stem}.png")
    page = redrawn(tmp_path).page
    assert page.count("<img") == 10
    assert "1.468e-04" in page


@pytest.mark.parametrize("folder", CAMPAIGNS.values(), ids=CAMPAIGNS)
def test_a_campaign_opens_reports_and_extends(folder, tmp_path):
    campaign, summary = proxops.load_campaign(folder), saved(folder / "summary.json")
    rows = pq.read_table(folder / "parts")
    assert campaign.table.select(rows.column_names).equals(rows)
    for key in ("runs", "successes", "worst_runs", "warnings"):
        assert campaign.summary[key] == summary[key]
    for measure, percentiles in summary["percentiles"].items():
        assert campaign.summary["percentiles"][measure] == pytest.approx(percentiles)
    assert f"{summary['successes']} of 3 runs" in redrawn(folder).page

    longer = campaign.scenario.with_overrides({"campaign.runs": 4})
    copy = shutil.copytree(folder, tmp_path / "copy")
    if folder == CAMPAIGNS["format 2, planned"]:  # that law's commands have changed since
        with pytest.raises(proxops.InputError, match="cannot be resumed or extended"):
            proxops.run_campaign(longer, copy)
        return
    extended = proxops.run_campaign(longer, copy).table
    assert len(extended) == 4
    assert extended[:3].equals(campaign.table)


def test_a_saved_plan_flies_its_rows_with_no_planning(monkeypatch):
    monkeypatch.setattr("proxops.simulation.approaches._references", None)
    campaign = proxops.load_campaign(CAMPAIGNS["format 3"])
    replayed, row = proxops.simulate(campaign.run(2)).summary, campaign.table.to_pylist()[2]
    for key in ("miss_m", "pursuer_delta_v_m_s"):
        assert replayed[key] == pytest.approx(row[key], rel=1e-9, abs=1e-11)
