"""A scenario as it was typed: TOML with tidied keys, before any value is read."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from proxops.errors import InputError, quoted, suggestion
from proxops.scenario.tables import TABLES, homes_of
from proxops.textfiles import read_text

Document = dict[str, Any]

MAX_BYTES = 1_000_000
MAX_LINE = 4_000
_TOP_LEVEL_KEYS = ("format", "name")
# What word processors and web pages put in place of the characters that TOML needs.
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0\u202f\u2009\u3000", '"""\'\'--    ', "\u200b\ufeff")


def read_document(path: Path) -> Document:
    text = read_text(path, MAX_BYTES)
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE:
            raise InputError(f"{path}, line {number}: Over {MAX_LINE:,} characters. Break it up.")
    try:
        try:
            parsed = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            parsed = tomllib.loads(text.translate(_TYPOGRAPHY))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. {_cure(str(error), lines)}") from None
    except RecursionError:
        raise InputError(f"{path} has lists nested too deeply. Is it a scenario?") from None
    return _tidied(parsed)


def _cure(error: str, lines: list[str]) -> str:
    found = re.search(r"line (\d+)", error)
    line = lines[min(int(found[1]), len(lines)) - 1].strip() if found else ""
    if "twice" in error or "overwrite" in error:
        return "Keep only one of them."
    if "\\" in line:
        return "Write a path with forward slashes, or in single quotes."
    shown = f"The line is {quoted(line)}. " if line else ""
    return shown + 'Each line is a [table] or key = value, with text in quotes: speed = "15 m/s".'


def tidy_key(key: str) -> str:
    return re.sub(r"[\s-]+", "_", key.strip().lower())


def _with_tidy_keys(table: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    tidied: dict[str, Any] = {}
    for key, value in table.items():
        if tidy_key(key) in tidied:
            raise InputError(f"{quoted(prefix + tidy_key(key))} is given twice. Keep only one.")
        tidied[tidy_key(key)] = value
    return tidied


def _tidied(parsed: Mapping[str, Any]) -> Document:
    document = _with_tidy_keys(parsed, "")
    for name in document.keys() & TABLES.keys():
        if not isinstance(document[name], dict):
            raise InputError(f"{name} must be one table. Start it with the line [{name}].")
        document[name] = _with_tidy_keys(document[name], f"{name}.")
    return document


def check_top_level(document: Document) -> None:
    for key in document:
        if key not in TABLES and key not in _TOP_LEVEL_KEYS:
            cure = homes_of(key) or suggestion(key, [*TABLES, *_TOP_LEVEL_KEYS])
            raise InputError(f"Unknown key {quoted(key)}. {cure}")


def overridden(document: Document, overrides: Mapping[str, Any]) -> Document:
    """A copy with each dotted key set, and its alternatives dropped. None removes a key."""
    if not isinstance(overrides, Mapping):
        raise InputError('Overrides must be a mapping, like {"game.eta": 3}.')
    result = {k: dict(v) if isinstance(v, dict) else v for k, v in document.items()}
    given = {tuple(tidy_key(part) for part in str(key).split(".", 1)) for key in overrides}
    for dotted, typed in overrides.items():
        name, _, key = (tidy_key(part) for part in str(dotted).partition("."))
        value = _plain(typed)
        if name in TABLES and key:
            _set(result, name, key, value, given)
        elif value is None and name in (*TABLES, *_TOP_LEVEL_KEYS):
            result.pop(name, None)
        elif key:
            raise InputError(f"Unknown key {quoted(dotted)}. {suggestion(name, TABLES)}")
        else:
            result.update(_tidied({name: value}))
    return result


def _set(document: Document, name: str, key: str, value: Any, given: set[tuple[str, ...]]) -> None:
    if value is None and key in TABLES[name].model_fields:
        document.get(name, {}).pop(key, None)
        return
    table = document.setdefault(name, {})
    for one, other in TABLES[name].alternatives:
        for rival in other if key in one else one if key in other else ():
            if (name, rival) not in given:
                table.pop(rival, None)
    # A path in the file is relative to the file, but one given from outside is the caller's.
    is_path = key == "file" and isinstance(value, str)
    table[key] = str(Path(value).absolute()) if is_path else value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def typed_value(text: str) -> Any:
    """A value from the command line: TOML if it is that, "none" for no value, or else text."""
    if text.strip().lower() == "none":
        return None
    try:
        parsed = tomllib.loads(f"value = {text[:MAX_LINE]}")
    except (tomllib.TOMLDecodeError, RecursionError):
        return text.strip()
    return parsed["value"] if len(parsed) == 1 and len(text) <= MAX_LINE else text.strip()
