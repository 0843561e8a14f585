"""The files of the paper's reproduction: its data, its figures and a page that shows them all."""

import io
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from proxops.folders import PAPER, REPORT
from proxops.report.figure_data import FIGURE_DATA, packed, saved_scenario
from proxops.report.page import Picture, embedded, render
from proxops.report.paper_figures import FIGURES, PaperFigure
from proxops.report.spreadsheets import csv_text
from proxops.report.style import PHONE_WIDTH, Sheet
from proxops.runs.result import Result
from proxops.studies.paper import TARGETS, TITLE, Reproduction, SweepPoint, TableEntry
from proxops.textfiles import json_text, write_files
from proxops.words import paper as words

_TABLE, _SWEEP = "table.csv", "sweep.csv"
STEMS = [f"figure-{number:02}-{each.name}" for number, each in enumerate(FIGURES, 1)]
_KINDS = ("png", "pdf")
_DPI = 150
FILES = (_TABLE, _SWEEP, FIGURE_DATA, *(f"{stem}.{kind}" for stem in STEMS for kind in _KINDS))


def save_paper(folder: Path, study: Reproduction, progress: Callable[[int, int], None]) -> None:
    files: dict[str, str | bytes] = {}
    pictures = []
    for done, (stem, each) in enumerate(zip(STEMS, FIGURES, strict=True)):
        progress(done, len(FIGURES))
        figure = each.wide(study)
        pictures.append(picture_of(each, study, figure))
        for kind in _KINDS:
            image = io.BytesIO()
            figure.savefig(image, format=kind, dpi=_DPI)
            files[f"{stem}.{kind}"] = image.getvalue()
    data: dict[str, Any] = {}
    for target, run in study.runs.items():
        data[f"{target}_scenario"], data[f"{target}_history"] = run.scenario.to_toml(), run._table
        data[f"{target}_summary"] = json_text(run.summary)
    files |= {
        PAPER: json_text(study.summary),
        _TABLE: csv_text(TableEntry._fields, study.table),
        _SWEEP: csv_text(SweepPoint._fields, study.sweep),
        FIGURE_DATA: packed(data),
        REPORT: paper_page(study, pictures),
    }
    write_files(folder, files)


def runs_from(data: Mapping[str, Any], folder: Path) -> dict[str, Result]:
    return {
        target: Result(
            saved_scenario(data[f"{target}_scenario"], folder),
            json.loads(str(data[f"{target}_summary"])),
            data[f"{target}_history"],
        )
        for target in TARGETS
    }


def picture_of(each: PaperFigure, study: Reproduction, wide: Figure) -> Picture:
    return Picture(embedded(wide), embedded(each.draw(study, Sheet(PHONE_WIDTH))))


def paper_page(study: Reproduction, pictures: Sequence[Picture]) -> str:
    titles = (f"Figure {number}. {each.title}" for number, each in enumerate(FIGURES, 1))
    return render(
        "paper.html",
        name="Yahli Drucker and Vitaly Shaferman",
        setting=TITLE,
        results=words.results_table(study.summary),
        differences=words.differences(study.summary),
        sweep=words.sweep_table(study.summary),
        misses=words.misses(study.summary),
        figures=list(zip(titles, pictures, strict=True)),
        toml=study.runs and study.runs["evading"].scenario.to_toml(),
    )
