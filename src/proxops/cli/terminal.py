"""Printing. Users' text passes through here as plain text, never as markup or control codes."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.control import Control
from rich.markup import escape
from rich.segment import ControlType
from rich.table import Table
from rich.text import Text

from proxops.folders import REPORT
from proxops.textfiles import json_text, printable

if TYPE_CHECKING:
    from proxops.words.cards import Card

Progress = Callable[[int, int], None]  # called with the work done so far, and all the work

_PAUSE = 10.0  # seconds between lines of status
_last_status = 0.0
_bars: list[Callable[[str], None]] = []  # how to put a status on each bar that is showing


def _plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def say(text: str = "", style: str = "") -> None:
    Console().print(_plain(text, style), soft_wrap=True)


def note(text: str, style: str = "dim") -> None:
    """A line on standard error, which leaves standard output to the result."""
    Console(stderr=True).print(_plain(text, style), soft_wrap=True)


def note_saved(out: Path | None) -> None:
    if out is not None:
        note(f"Saved in {out}. Open {out / REPORT}")


def status(text: str) -> None:
    """A line that the next replaces. With no terminal, one is kept every few seconds."""
    global _last_status
    console = Console(stderr=True)
    if _bars:
        _bars[-1](text)
    elif console.is_terminal:
        console.control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))
        console.print(_plain(text[: console.width - 1], "dim"), end="")
    elif text and time.monotonic() - (_last_status := _last_status or time.monotonic()) > _PAUSE:
        _last_status = time.monotonic()
        note(text)


def say_json(value: Any) -> None:
    print(json_text(value), end="")


def say_card(card: "Card") -> None:
    say(card.headline, {True: "bold green", False: "bold red", None: "bold"}[card.success])
    say(card.about, "dim")
    if card.rows:
        say()
    width = max((len(label) for label, _ in card.rows), default=0)
    for label, value in card.rows:
        say(f"  {label:<{width}}  {value}")
    say_notes(card.notes)


def say_notes(notes: Sequence[str]) -> None:
    if notes:
        say()
    for text in notes:
        say(text, "yellow" if text.startswith("Warning") else "")


def say_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """A table whose first `text_columns` are set left, and the others right."""
    table = Table(box=None, header_style="bold", pad_edge=False)
    for column, name in enumerate(header):
        justify: Any = "left" if column < text_columns else "right"
        table.add_column(_plain(name), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*map(_plain, row))
    console = Console()
    (console if console.is_terminal else Console(width=1000)).print(table)


@contextmanager
def progress(description: str) -> Iterator[Progress]:
    """A bar with the time remaining. With no terminal, a line every few seconds instead."""
    from rich.progress import MofNCompleteColumn
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    columns = (*Bar.get_default_columns(), MofNCompleteColumn())
    with Bar(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        last_line = bar.get_time()

        def update(done: int, total: int) -> None:
            nonlocal last_line
            if bar.tasks[0].total is None:  # work done earlier says nothing of the pace
                bar.reset(task, total=total, completed=done)
                last_line = bar.get_time()
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and bar.get_time() - last_line > 5.0:
                last_line, left = bar.get_time(), bar.tasks[0].time_remaining
                note(f"{description}: {done} of {total}" + (f", {left:.0f} s left" if left else ""))

        if console.is_terminal:
            _bars.append(lambda text: bar.update(task, description=escape(text or description)))
        try:
            yield update
        finally:
            _bars.clear()
