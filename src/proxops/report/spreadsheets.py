"""Results as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from proxops.rules.rule import margin_columns
from proxops.textfiles import spreadsheet_text
from proxops.words.cards import Summary
from proxops.words.compare import value_text
from proxops.words.gauntlet import runs_of

COMPARISON_CSV, GAUNTLET_CSV = "comparison.csv", "gauntlet.csv"
_REMARKS = ("error", "reasons", "warnings")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which None is an empty cell, and no text can be taken for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        ["" if cell is None else spreadsheet_text(value_text(cell)) for cell in row]
        for row in (header, *rows)
    )
    return text.getvalue()


def comparison_csv(entries: Sequence[Summary]) -> str:
    records = [_record(number, entry) for number, entry in enumerate(entries, 1)]
    names = dict.fromkeys(name for record in records for name in record if name not in _REMARKS)
    header = [*names, *_REMARKS]
    return csv_text(header, [[record.get(name) for name in header] for record in records])


def gauntlet_csv(standings: Sequence[Summary]) -> str:
    records = [
        {"law": standing["law"]} | {k: v for k, v in run.items() if k != "rules"} | _margins(run)
        for standing in standings
        for run in runs_of(standing)
    ]
    return csv_text(list(records[0]), [list(record.values()) for record in records])


def _record(number: int, entry: Summary) -> dict[str, Any]:
    record: dict[str, Any] = {"run": number}
    record |= {key: value_text(value) for key, value in entry["overrides"].items()}
    for name, value in entry.items():
        if name in ("terminal_position_m", "terminal_velocity_m_s"):
            _, quantity, unit = name.split("_", 2)
            record |= {
                f"terminal_{quantity}_{axis}_{unit}": value[at] for at, axis in enumerate("xyz")
            }
        elif name == "rules":
            record |= _margins(entry)
        elif name not in ("overrides", "format"):
            record.setdefault(name, " ".join(value) if name in _REMARKS[1:] else value)
    return record


def _margins(run: Summary) -> dict[str, Any]:
    return {
        column: rule[key]
        for rule in run["rules"]
        for column, key in zip(
            margin_columns(rule["name"], rule["unit"]), ("margin", "time_s"), strict=True
        )
    }
