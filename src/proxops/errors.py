"""The one exception that bad input raises, and help with wording it."""

import difflib
import importlib.util
import traceback
from collections.abc import Iterable
from pathlib import Path

_FAILURE = "proxops_law_failure"


class InputError(ValueError):
    """Input that proxops cannot use. The message names the key or line, and the cure."""


def quoted(value: object, limit: int = 60) -> str:
    """Show a user's value in a message: escaped, and cut short if it is long."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    choices = list(known)
    nearest = difflib.get_close_matches(word[:80], choices, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(choices)}."


def install_hint(extra: str) -> str:
    return f'In a checkout of proxops, run: pip install ".[{extra}]"'


def require_extra(module: str, extra: str) -> None:
    """Raise an ImportError that says what to install, unless `module` is there."""
    if importlib.util.find_spec(module) is None:
        raise ImportError(f"This needs the extra proxops[{extra}]. {install_hint(extra)}")


def blame(error: Exception, who: str, call: str) -> None:
    """The exception stays the user's own, to catch or to debug, and is told where it arose."""
    error.add_note(f"{who} raised this. {call}")
    vars(error)[_FAILURE] = f"{who} raised {described(error)}. {call} Mend it, and run again."


def law_failure(error: BaseException) -> str | None:
    """In a few lines, what went wrong, if a user's function raised `error`."""
    return vars(error).get(_FAILURE)


def described(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it passed."""
    package = Path(__file__).parent
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(package)
        and not any(mark in frame.filename for mark in ("site-packages", "importlib"))
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    text = " ".join(str(error).split())[:300].rstrip(".")
    return f"{type(error).__name__}{': ' if text else ''}{text}{where}"
