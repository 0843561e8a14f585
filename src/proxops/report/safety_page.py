"""The saved form of a safety review."""

from functools import partial
from pathlib import Path

from proxops.errors import InputError
from proxops.folders import REPORT, SAFETY, SCENARIO
from proxops.report import safety_figures as figures
from proxops.report.figure_data import FIGURE_DATA, packed, read_figure_data
from proxops.report.page import pictured, render
from proxops.scenario.loading import load
from proxops.studies.safety import FORMAT, SafetyResult
from proxops.textfiles import json_text, read_json, write_files
from proxops.words import safety as words

FILES = SCENARIO, FIGURE_DATA
_ARRAYS = "time", "state", "abort_times", "abort_paths"


def write_safety(folder: Path, result: SafetyResult) -> None:
    data = {name: getattr(result, name) for name in _ARRAYS} | result.least_range
    files: dict[str, str | bytes] = {SAFETY: json_text(result.summary), REPORT: safety_page(result)}
    write_files(folder, files | {SCENARIO: result.scenario.to_toml(), FIGURE_DATA: packed(data)})


def read_safety(folder: Path) -> SafetyResult:
    summary = read_json(folder / SAFETY, FORMAT)
    if (data := read_figure_data(folder)) is None:
        raise InputError(f"{folder / FIGURE_DATA} is missing. Restore it, or run `safety` again.")
    arrays, least = (
        {name: data[name] for name in _ARRAYS},
        {name: data[name] for name in words.FAILURES},
    )
    return SafetyResult(load(folder / SCENARIO), summary, least_range=least, **arrays)


def safety_page(result: SafetyResult) -> str:
    drawn = {"bands": figures.bands, "fan": figures.fan, "margins": figures.margins}
    return render(
        "safety.html",
        **words.card(result.scenario, result.summary)._asdict(),
        figures={name: pictured(partial(draw, result)) for name, draw in drawn.items()},
        table=words.burn_table(result.summary),
        toml=result.scenario.to_toml(),
    )
