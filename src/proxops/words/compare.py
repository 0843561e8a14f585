"""A comparison as a table to read, and as files to keep."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

from proxops.notation import metric
from proxops.rules.rule import margin_columns
from proxops.scenario.scenario import Scenario
from proxops.studies.compare import Entry
from proxops.textfiles import json_text, spreadsheet_text
from proxops.words import rules

FORMAT = 1
CSV = "comparison.csv"
_MEASURES = ("Miss", "Speed error", "Δv (m/s)", "Cost (m²/s³)", "Saturated")
_REMARKS = ("error", "reasons", "warnings")


def value_text(value: Any) -> str:
    """An override's value, as it would be typed."""
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def outcome_of(entry: Entry) -> str:
    return "failed" if "error" in entry else rules.outcome_of(entry)


def about(entries: Sequence[Entry]) -> str:
    """What was varied, and any function that flew in every run."""
    varied, text = entries[0]["overrides"], f"varying {', '.join(entries[0]['overrides'])}"
    for player in ("pursuer", "evader"):
        names = {entry.get(f"{player}_function") for entry in entries} - {None}
        if names and f"{player}.law" not in varied:
            text += f", with {names.pop()} as the {player}"
    return text


def table_of(entries: Sequence[Entry]) -> tuple[list[str], list[list[str]], int]:
    """The header, the rows, and how many columns are text. A failure's row stops short."""
    keys = list(entries[0]["overrides"])
    rows = [
        [str(number), *map(value_text, entry["overrides"].values()), outcome_of(entry)]
        + ([] if "error" in entry else _measures(entry))
        for number, entry in enumerate(entries, 1)
    ]
    return ["Run", *keys, "Outcome", *_MEASURES], rows, len(keys) + 2


def _measures(entry: Entry) -> list[str]:
    return [
        metric(entry["miss_m"], "m", 3),
        metric(entry["speed_error_m_s"], "m/s", 3),
        f"{entry['pursuer_delta_v_m_s']:#.4g}",
        f"{entry['pursuer_cost_m2_s3']:.4e}",
        f"{entry['saturated_fraction']:.1%}",
    ]


def failures_of(entries: Sequence[Entry]) -> list[str]:
    errors = ([entry["error"]] if "error" in entry else [] for entry in entries)
    return [f"{runs.capitalize()} failed: {text}" for runs, text in _grouped(errors)]


def breaches_of(entries: Sequence[Entry]) -> list[str]:
    phrases = ("" if "error" in entry else rules.breach_phrase(entry) for entry in entries)
    grouped = _grouped([phrase] if phrase else [] for phrase in phrases)
    return [f"{runs.capitalize()} {text}." for runs, text in grouped]


def warnings_of(entries: Sequence[Entry]) -> list[str]:
    warnings = (entry.get("warnings", []) for entry in entries)
    return [f"Warning for {runs}: {text}" for runs, text in _grouped(warnings)]


def _grouped(remarks: Iterable[list[str]]) -> list[tuple[str, str]]:
    """Each distinct remark once, with the runs that it is about."""
    numbers: dict[str, list[str]] = {}
    for number, texts in enumerate(remarks, 1):
        for text in texts:
            numbers.setdefault(text, []).append(str(number))
    return [
        (f"run{'s' if len(runs) > 1 else ''} {', '.join(runs)}", text)
        for text, runs in numbers.items()
    ]


def saved_json(base: Scenario, entries: Sequence[Entry]) -> str:
    return json_text({"format": FORMAT, "scenario": base.to_toml(), "runs": entries})


def saved_csv(entries: Sequence[Entry]) -> str:
    records = [_record(number, entry) for number, entry in enumerate(entries, 1)]
    names = dict.fromkeys(name for record in records for name in record if name not in _REMARKS)
    header = [*names, *_REMARKS]
    return csv_text(header, [[record.get(name) for name in header] for record in records])


def _record(number: int, entry: Entry) -> dict[str, Any]:
    record: dict[str, Any] = {"run": number}
    record |= {key: value_text(value) for key, value in entry["overrides"].items()}
    for name, value in entry.items():
        if name in ("terminal_position_m", "terminal_velocity_m_s"):
            _, quantity, unit = name.split("_", 2)
            record |= {
                f"terminal_{quantity}_{axis}_{unit}": value[at] for at, axis in enumerate("xyz")
            }
        elif name == "rules":
            for rule in value:
                columns = margin_columns(rule["name"], rule["unit"])
                record |= zip(columns, (rule["margin"], rule["time_s"]), strict=True)
        elif name not in ("overrides", "format"):
            record.setdefault(name, " ".join(value) if name in _REMARKS[1:] else value)
    return record


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which None is an empty cell, and no text can be taken for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        ["" if cell is None else spreadsheet_text(value_text(cell)) for cell in row]
        for row in (header, *rows)
    )
    return text.getvalue()
