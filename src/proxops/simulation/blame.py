"""Telling an exception that a user's function raised from one of our own."""

import traceback
from pathlib import Path

_FAILURE = "proxops_law_failure"


def blame(error: Exception, who: str, call: str) -> None:
    """The exception stays the user's own, to catch or to debug, and is told where it arose."""
    error.add_note(f"{who} raised this. {call}")
    vars(error)[_FAILURE] = f"{who} raised {described(error)}. {call} Mend it, and run again."


def law_failure(error: BaseException) -> str | None:
    """In a few lines, what went wrong, if a user's function raised `error`."""
    return vars(error).get(_FAILURE)


def described(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it passed."""
    package = Path(__file__).parents[1]
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(package)
        and not any(mark in frame.filename for mark in ("site-packages", "importlib"))
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    text = " ".join(str(error).split())[:300].rstrip(".")
    return f"{type(error).__name__}{': ' if text else ''}{text}{where}"
