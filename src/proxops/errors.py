"""The one exception that bad input raises, and help with wording it."""

import difflib
import importlib.util
from collections.abc import Iterable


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
