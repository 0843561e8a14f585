"""Numbers and users' names as C source."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from proxops.flight_code.tables import Tables

_WIDTH, _INDENT = 100, "    "


def harmless(name: str) -> str:
    """Plain ASCII that cannot end a comment, join lines, or be taken for markup."""
    return re.sub(r"[^A-Za-z0-9 .,;:()+='-]", lambda odd: f"[U+{ord(odd[0]):04X}]", name[:200])


def banner(purpose: str, mission: str) -> str:
    return (
        f"/* {purpose}\n * Mission: {harmless(mission)}\n"
        " * Written by `proxops export`. To change a value, change the scenario and export again.\n"
        " */\n"
    )


def literal(value: float) -> str:
    """It reads back as the very same number."""
    if math.isinf(value):
        return "HUGE_VAL" if value > 0.0 else "-HUGE_VAL"
    assert not math.isnan(value)
    return repr(value) if value else "0"


def wrapped(text: str, depth: int) -> list[str]:
    margin = _INDENT * depth
    return textwrap.wrap(
        text, _WIDTH, initial_indent=margin, subsequent_indent=margin + " ", break_on_hyphens=False
    )


def _braced(value: object) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return "{" + ", ".join(map(_braced, value)) + "}"
    return literal(value) if isinstance(value, float) else str(value)


def _initialiser(lead: str, value: np.ndarray | np.void, depth: int) -> Iterator[str]:
    """A vector or an array of numbers is written whole, and a structure field by field."""
    names = value.dtype.names
    if value.dtype == np.uint64:
        yield f"{_INDENT * depth}{lead}UINT64_C({int(value):#018x}),"
    elif names is None or names == ("x", "y", "z"):
        yield from wrapped(f"{lead}{_braced(value.tolist())},", depth)
    else:
        fields = ((f".{name} = ", value[name]) for name in names)
        parts = ((f"[{at}] = ", each) for at, each in enumerate(value)) if value.ndim else fields  # type: ignore[arg-type]
        yield f"{_INDENT * depth}{lead}{{"
        for label, part in parts:
            if any(part.tobytes()):
                yield from _initialiser(label, part, depth + 1)
        yield f"{_INDENT * depth}}},"


def _array(name: str, rows: np.ndarray, labels: Iterable[str] = ()) -> Iterator[str]:
    yield f"\nstatic const proxops_{name.removesuffix('s')} {name}[{len(rows)}] = {{"
    remarks = iter(labels)
    for at, row in enumerate(rows):
        if (label := next(remarks, None)) is not None:
            yield f"{_INDENT}/* {harmless(label)} */"
        yield from _initialiser(f"[{at}] = ", row, 1)
    yield "};"


def mission_source(tables: Tables, mission: str, rule_names: Sequence[str]) -> str:
    lines = [
        banner("The constant tables, in SI. A field that is left out is zero.", mission)
        + '#include <math.h>\n#include <stddef.h>\n\n#include "proxops.h"\n',
        *_initialiser("static const proxops_settings settings = ", tables.settings[0], 0),
    ]
    lines[-1], pointers = "};", ["&settings"]
    for name, rows in list(tables._asdict().items())[1:]:
        pointers.append(name if len(rows) else "NULL")
        if len(rows):
            lines += _array(name, rows, rule_names if name == "rules" else ())
    lines.append(f"\nconst proxops_tables proxops_mission = {{{', '.join(pointers)}}};\n")
    return "\n".join(lines)
