"""The result of a campaign, and reading one back."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from proxops.campaign import store
from proxops.campaign.dispersion import scenario_of_run, settings_of
from proxops.campaign.statistics import statistics_of
from proxops.errors import InputError
from proxops.folders import SUMMARY
from proxops.scenario.scenario import Scenario
from proxops.textfiles import read_json


@dataclass(frozen=True, eq=False, repr=False)
class CampaignResult:
    """`summary` has the keys of `proxops campaign --json`, and `table` a row for each run."""

    scenario: Scenario
    summary: dict[str, Any]
    table: pa.Table

    def __repr__(self) -> str:
        from proxops.report.words.campaign import headline

        return f"<CampaignResult of {self.scenario.name!r}: {headline(self.summary)}>"

    def _repr_html_(self) -> str:
        from proxops.report.words.campaign import campaign_html

        return campaign_html(self)

    def run(self, index: int) -> Scenario:
        """The scenario of one run. Passing it to `simulate` flies that run again."""
        return checked_run(self.scenario, index)


def checked_run(scenario: Scenario, index: int) -> Scenario:
    runs = settings_of(scenario).runs
    if isinstance(index, bool) or not hasattr(index, "__index__") or not 0 <= index < runs:
        raise InputError(f"There is no run {index!r}. Give an index from 0 to {runs - 1}.")
    return scenario_of_run(scenario, int(index))


def gathered(scenario: Scenario, parts: list[pa.Table], warnings: list[str]) -> CampaignResult:
    table = pa.concat_tables(sorted(parts, key=lambda part: part["index"][0].as_py()))
    summary = {"format": store.FORMAT, "name": scenario.name} | statistics_of(table)
    return CampaignResult(scenario, summary | {"warnings": warnings}, table)


def load_campaign(folder: str | os.PathLike[str]) -> CampaignResult:
    """Read back a campaign's folder. An unfinished one gives the runs so far, with a warning."""
    folder = Path(folder)
    scenario = store.saved_scenario(folder)
    runs = settings_of(scenario).runs
    parts, _ = store.read_parts(folder, runs)
    resume = "Run the campaign's command again to finish it."
    if not parts:
        raise InputError(f"{folder} holds no finished runs. {resume}")
    saved = read_json(folder / SUMMARY, store.FORMAT) if (folder / SUMMARY).exists() else {}
    notes = saved.get("warnings")
    warnings = [str(note) for note in notes] if isinstance(notes, list) else []
    if (found := sum(map(len, parts))) < runs:
        warnings.append(f"Only {found:,} of {runs:,} runs are saved whole. {resume}")
    return gathered(scenario, parts, warnings)
