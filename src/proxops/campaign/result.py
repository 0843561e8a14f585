"""The result of a campaign, and reading one back."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from warnings import warn

import pyarrow as pa
import pyarrow.compute as pc

from proxops.campaign import store
from proxops.campaign.functions import names_in
from proxops.campaign.replaying import scenario_of_run
from proxops.campaign.statistics import statistics_of
from proxops.errors import InputError
from proxops.folders import SUMMARY
from proxops.guidance.registry import PURSUER_LAWS, REPLACED
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import reference_for, with_plan
from proxops.simulation.sampling import settings_of
from proxops.textfiles import read_json
from proxops.words.campaign import card, headline


@dataclass(frozen=True, eq=False, repr=False)
class CampaignResult:
    """`summary` has the keys of `proxops campaign --json`, and `table` a row for each run."""

    scenario: Scenario
    summary: dict[str, Any]
    table: pa.Table
    _changed_laws: str | None = None  # since a saved campaign was flown
    _plan_fault: str | None = None  # which stops a replay, and nothing else

    def __repr__(self) -> str:
        return f"<CampaignResult of {self.scenario.name!r}: {headline(self.summary)}>"

    def _repr_html_(self) -> str:
        return card(self.scenario, self.summary).html()

    @property
    def _flies_as_saved(self) -> bool:
        """Whether its runs can be flown again, from the folder alone, to match their rows."""
        scenario, law = self.scenario, self.scenario.pursuer.law
        if self._changed_laws or REPLACED in (law, *scenario.evader_laws):
            return False
        return scenario.campaign_plan is not None or not PURSUER_LAWS[law].tracks_plan

    def run(self, index: int) -> Scenario:
        """The scenario of one run. Passing it to `simulate` flies that run again.

        Where a function flew, `simulate` needs that function too, and refuses to fly without it.
        If a law has changed since the campaign was saved, this warns, and so does that run.
        The run flies the campaign's own plan, and its summary warns if it does not match its row.
        """
        if self._plan_fault:
            raise InputError(self._plan_fault)
        scenario = checked_run(self.scenario, index, self._changed_laws)
        rows = self.table.filter(pc.field("index") == int(index)).to_pylist()
        scenario.campaign_row = rows[0] if rows else None
        if self._changed_laws:
            warn(scenario.warnings[0], stacklevel=2)
        return scenario


def checked_run(scenario: Scenario, index: int, changed_laws: str | None) -> Scenario:
    runs = settings_of(scenario).runs
    if isinstance(index, bool) or not hasattr(index, "__index__") or not 0 <= index < runs:
        raise InputError(f"There is no run {index!r}. Give an index from 0 to {runs - 1}.")
    run = scenario_of_run(scenario, int(index))
    if scenario.campaign_plan is not None:
        run = with_plan(run, reference_for(scenario))
    if changed_laws:
        warning = f"This run has the inputs of row {index}, but will not match it. {changed_laws}"
        run.warnings = (warning, *run.warnings)
    return run


def gathered(
    scenario: Scenario,
    parts: list[pa.Table],
    warnings: list[str],
    functions: Any = None,
    changed_laws: str | None = None,
) -> CampaignResult:
    table = pa.concat_tables(sorted(parts, key=lambda part: part["index"][0].as_py()))
    summary = {"format": store.FORMAT, "name": scenario.name} | names_in(functions)
    summary |= statistics_of(table, scenario)
    return CampaignResult(scenario, summary | {"warnings": warnings}, table, changed_laws)


def load_campaign(folder: str | os.PathLike[str]) -> CampaignResult:
    """Read back a campaign's folder. An unfinished one gives the runs so far, with a warning."""
    folder = Path(folder)
    scenario = store.saved_scenario(folder)
    runs = settings_of(scenario).runs
    parts, _ = store.read_parts(folder, scenario)
    resume = "Run the campaign's command again to finish it."
    if changed_laws := store.changed_laws(folder, scenario):
        resume = f"{changed_laws} To have them all, fly it again in another folder."
    if not parts:
        raise InputError(f"{folder} holds no finished runs. {resume}")
    saved = read_json(folder / SUMMARY, store.FORMAT) if (folder / SUMMARY).exists() else {}
    notes = saved.get("warnings")
    warnings = [str(note) for note in notes] if isinstance(notes, list) else []
    if (found := sum(map(len, parts))) < runs:
        warnings.append(f"Only {found:,} of {runs:,} runs are saved whole. {resume}")
    fault = None
    try:
        scenario = store.with_saved_plan(folder, scenario)
    except InputError as error:
        warnings.append(fault := str(error))
    result = gathered(scenario, parts, warnings, store.saved_functions(folder), changed_laws)
    return replace(result, _plan_fault=fault)
