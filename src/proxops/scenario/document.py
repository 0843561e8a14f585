"""A scenario as it was typed: TOML with tidied keys, before any value is read."""

import copy
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from proxops.errors import InputError, quoted, suggestion
from proxops.scenario import (  # noqa: F401  (they fill TABLES)
    abort_table,
    drag,
    light_tables,
    rule_tables,
    sensor_tables,
    sunlight,
    thrusters_table,
)
from proxops.scenario.fields import MAX_NAME
from proxops.scenario.table import TABLES, homes_of
from proxops.textfiles import printable, read_bytes, text_of

Document = dict[str, Any]

MAX_BYTES = 1_000_000
MAX_LINE = 4_000
_SPELLINGS = {"center": "centre", "keepout": "keep_out"}
_TOP_LEVEL_KEYS = ("format", "name")
# What word processors and web pages put in place of the characters that TOML needs.
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0\u202f\u2009\u3000", '"""\'\'--    ', "\u200b\ufeff")


def read_document(path: Path) -> tuple[Document, tuple[str, ...]]:
    """The document, and any doubt about how its text was read."""
    text, doubts = text_of(read_bytes(path, MAX_BYTES), path)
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
    return _tidied(parsed), tuple(printable(f"{path.name}: {doubt}") for doubt in doubts)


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
    tidy = re.sub(r"[\s-]+", "_", str(key).strip().lower())
    return _SPELLINGS.get(tidy, tidy)


def key_parts(dotted: str) -> tuple[str, str, str]:
    """A dotted key's table, the user's name for it, and the key within it. Any may be empty."""
    heading, _, rest = str(dotted).partition(".")
    heading, label = tidy_key(heading), ""
    if heading in TABLES and TABLES[heading].example_name:
        label, _, rest = rest.partition(".")
    return heading, label.strip().strip("\"'"), tidy_key(rest)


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
        tidy = _named_tables if TABLES[name].example_name else _one_table
        document[name] = tidy(document[name], name)
    return document


def _one_table(table: Any, name: str) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"{name} must be one table. Start it with the line [{name}].")
    return _with_tidy_keys(table, f"{name}.")


def _named_tables(tables: Any, heading: str) -> dict[str, Any]:
    """Names stay as they were typed, since results show them."""
    if not isinstance(tables, Mapping) or not all(isinstance(t, Mapping) for t in tables.values()):
        example = f"{heading}.{TABLES[heading].example_name}"
        raise InputError(
            f"Each {heading} needs a name. Start its table with a line like [{example}], "
            f"or set a key like {example}.{next(iter(TABLES[heading].examples))}."
        )
    _with_tidy_keys(tables, f"{heading}.")  # which refuses two spellings of one name
    return {
        _checked_label(heading, str(label)): _one_table(table, f"{heading}.{label}")
        for label, table in tables.items()
    }


def _checked_label(heading: str, label: str) -> str:
    if not (0 < len(label.strip()) <= MAX_NAME and label.isprintable()) or "." in label:
        raise InputError(
            f"{quoted(label)} cannot name a {heading}. Give 1 to {MAX_NAME} printable characters "
            f"with no dot, like [{heading}.{TABLES[heading].example_name}]."
        )
    return label.strip()


def check_top_level(document: Document) -> None:
    for key in document:
        if key not in TABLES and key not in _TOP_LEVEL_KEYS:
            cure = homes_of(key) or suggestion(key, [*TABLES, *_TOP_LEVEL_KEYS])
            raise InputError(f"Unknown key {quoted(key)}. {cure}")


def overridden(document: Document, overrides: Mapping[str, Any]) -> Document:
    """A copy with each dotted key set, and its alternatives dropped. None removes a key."""
    if not isinstance(overrides, Mapping):
        raise InputError('Overrides must be a mapping, like {"game.eta": 3}.')
    result = copy.deepcopy(document)
    given = {(name, tidy_key(label), key) for name, label, key in map(key_parts, overrides)}
    for dotted, typed in overrides.items():
        name, label, key = key_parts(dotted)
        value = _plain(typed)
        kept = {each for *table, each in given if table == [name, tidy_key(label)]}
        if label or (key and name in TABLES and TABLES[name].example_name):
            _set_named(result.setdefault(name, {}), name, label, key, value, kept)
        elif name in TABLES and key:
            if value is not None or name in result or key not in TABLES[name].file_keys():
                _set(result.setdefault(name, {}), name, key, value, kept)
        elif value is None and name in (*TABLES, *_TOP_LEVEL_KEYS):
            result.pop(name, None)
        elif key:
            raise InputError(f"Unknown key {quoted(dotted)}. {suggestion(name, TABLES)}")
        else:
            result.update(_tidied({name: value}))
    return result


def _set_named(
    tables: dict[str, Any], name: str, typed: str, key: str, value: Any, kept: set[str]
) -> None:
    label = next((known for known in tables if tidy_key(known) == tidy_key(typed)), typed)
    if value is None and label not in tables:
        cure = suggestion(typed, tables) if tables else f"The scenario has no {name} tables."
        raise InputError(f"There is no {quoted(f'{name}.{typed}')} to remove. {cure}")
    if key:
        _set(tables.setdefault(_checked_label(name, label), {}), name, key, value, kept)
    elif value is None:
        del tables[label]
    else:
        tables.update(_named_tables({label: value}, name))


def _set(table: dict[str, Any], name: str, key: str, value: Any, kept: set[str]) -> None:
    """Set one key, and drop its alternatives unless they are among the `kept`."""
    if value is None and key in TABLES[name].file_keys():
        table.pop(key, None)
        return
    for one, other in TABLES[name].alternatives:
        for rival in (other if key in one else one if key in other else set()) - kept:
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
