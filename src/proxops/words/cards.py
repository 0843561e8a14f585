"""What the summaries of runs, checks, plans and campaigns share."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

Summary = Mapping[str, Any]
Rows = list[tuple[str, str]]
Table = tuple[list[str], list[list[str]]]  # a header, and rows


def listed(names: Sequence[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


class Card(NamedTuple):
    """A result at a glance, as the terminal, a notebook and the top of its report all show it."""

    name: str
    setting: str
    headline: str
    success: bool | None  # None where there is no one verdict
    rows: Rows
    notes: list[str]

    @property
    def about(self) -> str:
        return f"{self.name}: {self.setting}" if self.setting else self.name

    def html(self) -> str:
        """A small table for a notebook, with all of its text escaped."""
        cells = "".join(
            f'<tr><th style="text-align:left">{escape(label)}</th>'
            f'<td style="text-align:left">{escape(value)}</td></tr>'
            for label, value in self.rows
        )
        top = f"<p><strong>{escape(self.headline)}</strong><br>{escape(self.about)}</p>"
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        body = f"{top}<table>{cells}</table>{notes}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def notes_of(summary: Summary) -> list[str]:
    return [*summary.get("reasons", ()), *(f"Warning: {text}" for text in summary["warnings"])]
