"""The files of the paper's reproduction: its data, its figures and a page that shows them all."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

from proxops.folders import PAPER, REPORT
from proxops.report.page import embedded, render
from proxops.report.paper_figures import FIGURES
from proxops.report.words import paper as words
from proxops.report.words.compare import csv_text
from proxops.studies.paper import TITLE, Reproduction, SweepPoint, TableEntry
from proxops.textfiles import json_text, replacing

_TABLE, _SWEEP = "table.csv", "sweep.csv"
_STEMS = [f"figure-{number:02}-{each.name}" for number, each in enumerate(FIGURES, 1)]
_KINDS = ("png", "pdf")
_DPI = 150
FILES = (_TABLE, _SWEEP, *(f"{stem}.{kind}" for stem in _STEMS for kind in _KINDS))


def save_paper(folder: Path, study: Reproduction, progress: Callable[[int, int], None]) -> None:
    files, shown = {}, []
    for done, (stem, each) in enumerate(zip(_STEMS, FIGURES, strict=True)):
        progress(done, len(FIGURES))
        figure = each.draw(study)
        for kind in _KINDS:
            image = io.BytesIO()
            figure.savefig(image, format=kind, dpi=_DPI)
            figure.set_layout_engine(None)  # laying out takes half the time, and once is enough
            files[f"{stem}.{kind}"] = image.getvalue()
        shown.append((f"Figure {done + 1}. {each.title}", embedded(figure)))
    texts = {
        PAPER: json_text(study.summary),
        _TABLE: csv_text(TableEntry._fields, study.table),
        _SWEEP: csv_text(SweepPoint._fields, study.sweep),
        REPORT: _page(study, shown),
    }
    files |= {name: text.encode() for name, text in texts.items()}
    with replacing(*(folder / name for name in files)) as drafts:
        for draft, content in zip(drafts, files.values(), strict=True):
            draft.write_bytes(content)


def _page(study: Reproduction, figures: Sequence[tuple[str, str]]) -> str:
    return render(
        "paper.html",
        name="Yahli Drucker and Vitaly Shaferman",
        setting=TITLE,
        results=words.results_table(study),
        differences=words.differences(study),
        sweep=words.sweep_table(study),
        misses=words.misses(study),
        figures=figures,
        toml=study.runs["evading"].scenario.to_toml(),
    )
