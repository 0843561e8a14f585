"""The C tables as NumPy records. Their header is read, so that the layout is written only once."""

import functools
import re
from pathlib import Path

import numpy as np

C_FOLDER = Path(__file__).parent / "c"
_SCALARS = {"double": np.float64, "proxops_word": np.int64, "uint64_t": np.uint64}
_OFFSET_BASIS, _PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)


@functools.cache
def _header() -> str:
    text = (C_FOLDER / "include" / "proxops_tables.h").read_text(encoding="ascii")
    return re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)


@functools.cache
def constant(name: str) -> int:
    """The value of PROXOPS_`name`, which is a macro or in an enumeration."""
    if defined := re.search(rf"#define PROXOPS_{name} (\d+)", _header()):
        return int(defined[1])
    lists = (re.findall(r"PROXOPS_(\w+)", each) for each in re.findall(r"enum {[^}]*}", _header()))
    return next(names.index(name) for names in lists if name in names)


@functools.cache
def struct(name: str) -> np.dtype:
    """The type proxops_`name`."""
    (body,) = re.findall(rf"typedef struct {{([^}}]*)}} proxops_{name};", _header())
    fields = []
    for kind, declarators in re.findall(r"(\w+) ([^;]+);", body):
        element = _SCALARS.get(kind) or struct(kind.removeprefix("proxops_"))
        for declarator in declarators.split(","):
            field, *sizes = re.findall(r"\w+", declarator)
            shape = (int(n) if n.isdigit() else constant(n.removeprefix("PROXOPS_")) for n in sizes)
            fields.append((field, element, tuple(shape)))
    return np.dtype(fields)


def fill(rows: np.ndarray, /, **values: object) -> None:
    """Set fields by name. A structure of doubles takes a flat sequence, or a row for each."""
    for name, value in values.items():
        field = rows[name]
        if field.dtype.names:
            doubles = np.ascontiguousarray(value, np.float64).reshape(-1)
            rows[name] = doubles.view(field.dtype).reshape(field.shape)
        else:
            rows[name] = value


def sealed(rows: np.ndarray) -> np.ndarray:
    """With the checksums that src/checks.c expects."""
    words = rows.view(np.uint64).reshape(len(rows), rows.itemsize // 8)
    words[words == np.float64(-0.0).view(np.uint64)] = 0  # the C leaves zeros to its compiler
    checksum = np.full(len(rows), _OFFSET_BASIS)
    for column in words.T[:-1]:
        checksum = (checksum ^ column) * _PRIME
        checksum ^= checksum >> np.uint64(32)
    words[:, -1] = checksum
    return rows
