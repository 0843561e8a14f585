"""A comparison in words."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from proxops.notation import metric
from proxops.words import rules
from proxops.words.aborts import abort_verdict, has_aborted
from proxops.words.cards import Summary

_MEASURES = ("Miss", "Speed error", "Δv (m/s)", "Cost (m²/s³)", "Saturated")


def value_text(value: Any) -> str:
    """An override's value, as it would be typed."""
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def outcome_of(entry: Summary) -> str:
    return "failed" if "error" in entry else rules.outcome_of(entry)


def about(entries: Sequence[Summary]) -> str:
    """What was varied, and any function that flew in every run."""
    varied, text = entries[0]["overrides"], f"varying {', '.join(entries[0]['overrides'])}"
    for player in ("pursuer", "evader"):
        names = {entry.get(f"{player}_function") for entry in entries} - {None}
        if names and f"{player}.law" not in varied:
            text += f", with {names.pop()} as the {player}"
    return text


def table_of(entries: Sequence[Summary]) -> tuple[list[str], list[list[str]], int]:
    """The header, the rows, and how many columns are text. A failure's row stops short."""
    keys = list(entries[0]["overrides"])
    rows = [
        [str(number), *map(value_text, entry["overrides"].values()), outcome_of(entry)]
        + ([] if "error" in entry else _measures(entry))
        for number, entry in enumerate(entries, 1)
    ]
    return ["Run", *keys, "Outcome", *_MEASURES], rows, len(keys) + 2


def _measures(entry: Summary) -> list[str]:
    return [
        metric(entry["miss_m"], "m", 3),
        metric(entry["speed_error_m_s"], "m/s", 3),
        f"{entry['pursuer_delta_v_m_s']:#.4g}",
        f"{entry['pursuer_cost_m2_s3']:.4e}",
        f"{entry['saturated_fraction']:.1%}",
    ]


def failures_of(entries: Sequence[Summary]) -> list[str]:
    errors = ([entry["error"]] if "error" in entry else [] for entry in entries)
    return [f"{runs.capitalize()} failed: {text}" for runs, text in _grouped(errors)]


def breaches_of(entries: Sequence[Summary]) -> list[str]:
    grouped = _grouped(
        []
        if "error" in entry
        else [
            *filter(None, [rules.breach_phrase(entry), _abort_phrase(entry)]),
            *rules.reported_breaches(entry),
        ]
        for entry in entries
    )
    return [f"{runs.capitalize()} {text}." for runs, text in grouped]


def _abort_phrase(entry: Summary) -> str:
    return "a" + abort_verdict(entry)[1:] if has_aborted(entry) else ""


def warnings_of(entries: Sequence[Summary]) -> list[str]:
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
