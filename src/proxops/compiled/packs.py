"""Eight floats that move through arithmetic as one, for loops that LLVM cannot vectorise itself.

Indexing an array's last axis with `pack_from(first)` reads or writes eight neighbours. They then
pass through any code written for floats, with `where` in place of a branch. Each element gets the
bits that it would get alone.

With NUMBA_DISABLE_JIT a pack is one plain float.
"""

import math
import operator
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils

from proxops.compiled.formulas import (
    FLAGS,
    FLOATS,
    PACK_INDEX,
    WIDTH,
    Symbol,
    formula,
    shuffled,
    teach_by_formula,
)


def _same(builder: Any, value: Any) -> Any:
    return value


@formula
def pack_from(first: Any) -> Any:
    """The index of the `WIDTH` elements that begin at `first`."""
    return first.made(PACK_INDEX, _same, first, of=types.intp) if type(first) is Symbol else first


@formula
def spread(value: Any) -> Any:
    """A pack with `value` in every element."""
    return value.made(None, _same, value, of=FLOATS) if type(value) is Symbol else value


@formula
def where(condition: Any, chosen: float, otherwise: float) -> Any:
    if type(condition) is not Symbol:
        return chosen if condition else otherwise
    kind = FLOATS if condition.kind == FLAGS else None
    return condition.made(
        None,
        lambda builder, *pair: builder.select(condition.value, *pair),
        chosen,
        otherwise,
        of=kind,
    )


@formula
def sqrt(value: Any) -> Any:
    """For formulas, in which `math.sqrt` would be given a symbol."""
    return value.intrinsic("sqrt", value) if type(value) is Symbol else math.sqrt(value)


@formula
def multiply_add(a: Any, b: float, c: float) -> Any:
    """a b + c, in one instruction and with one rounding where the processor can."""
    return a.intrinsic("fmuladd", a, b, c) if type(a) is Symbol else a * b + c


@formula
def anywhere(flags: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return cgutils.is_true(builder, builder.bitcast(value, ir.IntType(WIDTH)))

    return flags.made(types.boolean, emit, flags, of=FLAGS) if type(flags) is Symbol else flags


@formula
def total(pack: Any) -> Any:
    """The sum of the elements, always in the same order."""

    def emit(builder: Any, value: Any) -> Any:
        for half in (4, 2, 1):
            value = builder.fadd(value, shuffled(builder, value, [k ^ half for k in range(WIDTH)]))
        return builder.extract_element(value, cgutils.int32_t(0))

    return pack.made(types.float64, emit, pack) if type(pack) is Symbol else pack


def _teach_for_packs(called: Any, function: Any) -> None:
    """Python's own functions are taken over only where a pack is among numbers."""

    def formula_for(*kinds: Any) -> Any:
        plain = all(kind == FLOATS or isinstance(kind, types.Number) for kind in kinds)
        return function if plain and FLOATS in kinds else None

    teach_by_formula(called, formula_for)


def _teach_indexing(operation: Any) -> None:
    def formula_for(array: Any, index: Any, *value: Any) -> Any:
        parts = tuple(index) if isinstance(index, types.BaseTuple) else (index,)
        return operation if isinstance(array, types.Array) and PACK_INDEX in parts else None

    teach_by_formula(operation, formula_for)


for _name in ("add", "iadd", "sub", "isub", "mul", "truediv", "neg", "gt"):
    _teach_for_packs(getattr(operator, _name), getattr(operator, _name))
for _name in ("sqrt", "ceil", "atan2"):
    _teach_for_packs(getattr(math, _name), lambda *xs, name=_name: xs[0].intrinsic(name, *xs))
_teach_indexing(operator.getitem)
_teach_indexing(operator.setitem)
