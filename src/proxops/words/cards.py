"""What the summaries of runs, checks and campaigns share."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

Summary = Mapping[str, Any]
Rows = list[tuple[str, str]]


def html_card(heading: str, subheading: str, rows: Rows, notes: Sequence[str]) -> str:
    """A small table for a notebook, with all of its text escaped."""
    cells = "".join(
        f'<tr><th style="text-align:left">{html.escape(label)}</th>'
        f'<td style="text-align:left">{html.escape(value)}</td></tr>'
        for label, value in rows
    )
    lines = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    top = f"<p><strong>{html.escape(heading)}</strong><br>{html.escape(subheading)}</p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{top}<table>{cells}</table>{lines}</div>'


def notes_of(summary: Summary) -> list[str]:
    return [*summary.get("reasons", ()), *(f"Warning: {text}" for text in summary["warnings"])]
