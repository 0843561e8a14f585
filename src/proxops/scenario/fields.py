"""How each kind of value in a scenario is read, and written back in SI.

Each function here gives the annotation for one pydantic field.
"""

import datetime
import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from proxops.errors import InputError, quoted, suggestion
from proxops.scenario.units import Kind, components, plain_number, quantity

MAX_NAME = 40
Reader = Callable[[Any, float | None], Any]  # takes the value and the orbit's period


def _field(read: Reader, write: Callable[[Any], Any] = lambda value: value) -> GetPydanticSchema:
    schema = core_schema.with_info_plain_validator_function(
        lambda value, info: read(value, info.context),
        serialization=core_schema.plain_serializer_function_ser_schema(write),
    )
    return GetPydanticSchema(lambda _type, _handler: schema)


def _as_name(value: Any) -> str:
    return re.sub(r"[\s_–−-]+", "-", value.strip().lower()) if isinstance(value, str) else ""


def _one(kind: Kind | None, above: float, least: float, most: float) -> Reader:
    def read(value: Any, period: float | None) -> float:
        size = quantity(value, kind, period) if kind else plain_number(value)
        for broken, words, limit in (
            (size <= above, "greater than", above),
            (size < least, "at least", least),
            (size > most, "at most", most),
        ):
            if broken:
                unit = f" {kind.si_unit}" if kind else ""
                raise InputError(f"It must be {words} {limit:g}{unit}, not {quoted(value)}.")
        return size

    return read


def _in_si(kind: Kind | None) -> Callable[[Any], Any]:
    def write(value: Any) -> Any:
        if isinstance(value, str):
            return value
        value = list(value) if isinstance(value, tuple) else value
        return f"{value!r} {kind.si_unit}" if kind else value

    return write


def scalar(
    kind: Kind | None = None,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
    words: Mapping[str, Any] | None = None,
) -> GetPydanticSchema:
    """A quantity, or with no `kind` a plain number. Any of `words` may stand in its place."""
    return _field(_or_word(_one(kind, above, least, most), words or {}), _in_si(kind))


def several(
    count: int,
    kind: Kind | None = None,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
    one_for_all: bool = False,
    words: Mapping[str, Any] | None = None,
) -> GetPydanticSchema:
    """`count` numbers or quantities. With `one_for_all`, a single one is repeated."""
    read_one = _one(kind, above, least, most)

    def read(value: Any, period: float | None) -> tuple[float, ...]:
        items = components(value)
        if len(items) != count and not (one_for_all and len(items) == 1):
            sample = str(list(range(1, count + 1)))
            example = f'"{sample} {kind.usual_unit}"' if kind else sample
            raise InputError(f"{quoted(value)} is not {count} values. Write them like {example}.")
        return tuple(read_one(item, period) for item in items) * (count // len(items))

    return _field(_or_word(read, words or {}), _in_si(kind))


def weights(kind: Kind, words: Mapping[str, Any] | None = None) -> GetPydanticSchema:
    """One weight or three. With no unit they are in SI, which is also how they are written."""

    def read_one(item: Any) -> float:
        try:
            return plain_number(item)
        except InputError:
            return quantity(item, kind)

    def read(value: Any, _: float | None) -> tuple[float, ...]:
        items = components(value)
        if len(items) not in (1, 3):
            raise InputError(f"{quoted(value)} is not 3 values. Write them like [1, 2, 3].")
        return tuple(map(read_one, items)) * (3 // len(items))

    return _field(_or_word(read, words or {}), _in_si(None))


def _or_word(read: Reader, words: Mapping[str, Any]) -> Reader:
    def read_either(value: Any, period: float | None) -> Any:
        word = _as_name("inf" if isinstance(value, float) and value == math.inf else value)
        if word in words:
            return words[word]
        try:
            return read(value, period)
        except InputError as error:
            if words and word[:1].isalpha():
                raise InputError(f"{error} Or write {' or '.join(map(repr, words))}.") from None
            raise

    return read_either


def _chosen(value: Any, names: Iterable[str], aliases: Mapping[str, str]) -> str:
    name = _as_name(value)
    by_letters = {known.lower().replace("-", ""): known for known in names} | dict(aliases)
    if name.replace("-", "") not in by_letters:
        raise InputError(f"{quoted(value)} is not known. {suggestion(name, names)}")
    return by_letters[name.replace("-", "")]


def choice(names: Iterable[str], **aliases: str) -> GetPydanticSchema:
    """One of `names`, in any letter case."""
    return _field(lambda value, _: _chosen(value, names, aliases))


def choices(names: Iterable[str]) -> GetPydanticSchema:
    def read(value: Any, _: float | None) -> tuple[str, ...]:
        if not (items := components(value)):
            raise InputError(f"The list is empty. Choose from {', '.join(names)}.")
        return tuple(_chosen(item, names, {}) for item in items)

    return _field(read, list)


def frame() -> GetPydanticSchema:
    def read(value: Any, _: float | None) -> str:
        if _as_name(value) == "lvlh":
            raise InputError(
                '"LVLH" is ambiguous: it names at least two sets of axes. Write "RTN" (x radial '
                'outward, y along track) or "LVLH-CCSDS" (x along track, z toward the planet).'
            )
        same = dict.fromkeys(("ric", "rsw", "qsw", "hill"), "RTN")
        return _chosen(value, ("RTN", "LVLH-CCSDS"), same)

    return _field(read)


def whole_number(least: int, most: int) -> GetPydanticSchema:
    def read(value: Any, _: float | None) -> int:
        if isinstance(value, str) and re.fullmatch(r"\s*\d{1,30}\s*", value):
            value = int(value)
        size = value if type(value) is int else plain_number(value)
        if not least <= size <= most or size != int(size):
            raise InputError(f"It must be a whole number from {least} to {most:,}.")
        return int(size)

    return _field(read)


def flag() -> GetPydanticSchema:
    def read(value: Any, _: float | None) -> bool:
        if str(value).strip().lower() not in ("true", "false"):
            raise InputError(f"{quoted(value)} is not true or false.")
        return str(value).strip().lower() == "true"

    return _field(read)


def _text(value: Any, _: float | None = None) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{quoted(value)} is not text. Put it in quotes.")
    return str(value).strip().encode(errors="replace").decode()


def text() -> GetPydanticSchema:
    return _field(_text)


def label() -> GetPydanticSchema:
    """A name that fits in a legend."""

    def read(value: Any, _: float | None) -> str:
        name = " ".join(_text(value).split())
        if not (0 < len(name) <= MAX_NAME and name.isprintable()):
            raise InputError(f"Give 1 to {MAX_NAME} printable characters, not {quoted(value)}.")
        return name

    return _field(read)


def rows(count: int) -> GetPydanticSchema:
    """Rows of `count` numbers in SI. Each is text, which keeps it on one line of a saved file."""

    def read(value: Any, _: float | None) -> list[list[float]]:
        try:
            table = [[float(item) for item in row.split()] for row in value]
            sound = all(len(row) == count and all(abs(x) < 1e15 for x in row) for row in table)
        except (AttributeError, TypeError, ValueError):
            sound = False
        if not sound or not isinstance(value, list):
            raise InputError(f"Give a list of rows, each of {count} numbers in one pair of quotes.")
        return table

    return _field(read, lambda table: [" ".join(map(repr, row)) for row in table])


def burns_by_time(most: int, speed: Kind, time: Kind, largest: float) -> GetPydanticSchema:
    """Rows of a time and a Δv. The first is from the start, and each lasts until the next."""
    when, part = _one(time, -math.inf, 0.0, math.inf), _one(speed, -math.inf, -largest, largest)
    form = 'like [{from = "0 s", burn = "[0, -0.5, 0] m/s"}, {from = "20 min", burn = …}]'

    def read(value: Any, period: float | None) -> tuple[tuple[float, ...], ...]:
        if not (isinstance(value, list) and 0 < len(value) <= most):
            raise InputError(f"Give a list of 1 to {most} burns, {form}.")
        rows = []
        for row in value:
            named = {_as_name(k): v for k, v in row.items()} if isinstance(row, dict) else {}
            if named.keys() != {"from", "burn"} or len(burn := components(named["burn"])) != 3:
                raise InputError(f"{quoted(row)} is not a time and a burn. Write them {form}.")
            rows.append((when(named["from"], period), *(part(each, period) for each in burn)))
        if rows[0][0] or any(a[0] >= b[0] for a, b in itertools.pairwise(rows)):
            raise InputError('Put the burns in order of time, with the first from "0 s".')
        return tuple(rows)

    def write(rows: Any) -> list[dict[str, str]]:
        return [{"from": _in_si(time)(at), "burn": _in_si(speed)(burn)} for at, *burn in rows]

    return _field(read, write)


def covariance() -> GetPydanticSchema:
    def read(value: Any, _: float | None) -> tuple[tuple[float, ...], ...]:
        rows = [[plain_number(item) for item in components(row)] for row in components(value)]
        if [len(row) for row in rows] != [6] * 6:
            raise InputError(
                "Give six rows of six numbers, for [x, y, z, vx, vy, vz] in m and m/s."
            )
        matrix = np.array(rows)
        sigmas = np.sqrt(np.abs(np.diag(matrix))) + 1e-100
        scaled = matrix / np.outer(sigmas, sigmas)
        if np.abs(scaled - scaled.T).max() > 1e-6 or np.linalg.eigvalsh(scaled)[0] < -1e-6:
            raise InputError("It must be symmetric and positive semi-definite. Check its entries.")
        return tuple(map(tuple, rows))

    return _field(read, lambda rows: [list(row) for row in rows])
