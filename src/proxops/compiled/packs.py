"""Eight floats that move through arithmetic as one, for loops that LLVM cannot vectorise itself.

Indexing an array's last axis with `pack_from(first)` reads or writes eight neighbours. They then
pass through any formula written for floats, with `where` in place of a branch. Each element gets
the bits that it would get alone.

With NUMBA_DISABLE_JIT a pack is one plain float.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import lower_cast, models, register_model

from proxops.compiled.hooks import teach

# Arrays that are read in packs must have a last axis that is a multiple of this long.
WIDTH = 1 if numba.config.DISABLE_JIT else 8


def pack_from(first: int) -> int:
    """The index of the `WIDTH` elements that begin at `first`."""
    return first


def spread(value: float) -> float:
    """A pack with `value` in every element."""
    return value


def where(condition: bool, chosen: float, otherwise: float) -> float:
    return chosen if condition else otherwise


def multiply_add(a: float, b: float, c: float) -> float:
    """a b + c, in one instruction and with one rounding where the processor can."""
    return a * b + c


def anywhere(condition: bool) -> bool:
    return condition


def total(pack: float) -> float:
    """The sum of the elements, always in the same order."""
    return pack


class _Pack(types.Type):
    @property
    def machine_type(self) -> Any:
        return _MACHINE_TYPES[self]


@register_model(_Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Pack) -> None:
        super().__init__(manager, kind, kind.machine_type)


_FLOATS, _FLAGS, _INDEX = _Pack("float_pack"), _Pack("flag_pack"), _Pack("pack_index")
_MACHINE_TYPES = {
    _FLOATS: ir.VectorType(ir.DoubleType(), WIDTH),
    _FLAGS: ir.VectorType(ir.IntType(1), WIDTH),
    _INDEX: cgutils.intp_t,
}


def _teach_fixed(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """The same for one `signature`, in which a number may stand for a pack of floats."""

    def typer(*given: Any) -> Any:
        # Python's own functions are taken over only for packs.
        ours = function.__module__ == __name__ or _FLOATS in given
        fits = len(given) == len(signature.args) and all(
            kind == wanted or (isinstance(kind, types.Number) and wanted != _FLAGS)
            for kind, wanted in zip(given, signature.args, strict=True)
        )
        return signature if ours and fits else None

    teach(function, typer, lambda context, builder, _, values: emit(builder, *values))


def _shuffled(builder: Any, pack: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(pack, pack, ir.VectorType(ir.IntType(32), WIDTH)(order))


@lower_cast(types.Number, _FLOATS)
def _spread(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    number = context.cast(builder, value, given, types.float64)
    first = builder.insert_element(_FLOATS.machine_type(None), number, cgutils.int32_t(0))
    return _shuffled(builder, first, [0] * WIDTH)


def _total(builder: Any, pack: Any) -> Any:
    for half in (4, 2, 1):
        pack = builder.fadd(pack, _shuffled(builder, pack, [k ^ half for k in range(WIDTH)]))
    return builder.extract_element(pack, cgutils.int32_t(0))


def _anywhere(builder: Any, flags: Any) -> Any:
    return cgutils.is_true(builder, builder.bitcast(flags, ir.IntType(WIDTH)))


def _elementwise(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *packs: Any) -> Any:
        kind = ir.FunctionType(_FLOATS.machine_type, [pack.type for pack in packs])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, packs)

    return emit


def _is_pack_of(array: Any, index: Any) -> bool:
    parts = tuple(index) if isinstance(index, types.BaseTuple) else (index,)
    return (
        isinstance(array, types.Array)
        and (array.dtype, array.layout, array.ndim) == (types.float64, "C", len(parts))
        and parts[-1:] == (_INDEX,)
    )


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (array, kinds), index = signature.args[:2], values[1]
    parts = [index]
    if kinds != _INDEX:
        *outer, last = cgutils.unpack_tuple(builder, index)
        pairs = zip(outer, kinds, strict=False)
        parts = [*(context.cast(builder, part, kind, types.intp) for part, kind in pairs), last]
    elements = context.make_array(array)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, array, elements, parts)
    return builder.bitcast(first, _FLOATS.machine_type.as_pointer())


def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


def _write(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.store(values[2], _address(context, builder, signature, values), align=8)


_UNARY, _BINARY = _FLOATS(_FLOATS), _FLOATS(_FLOATS, _FLOATS)
for _row in (
    (operator.add, _BINARY, ir.IRBuilder.fadd),
    (operator.iadd, _BINARY, ir.IRBuilder.fadd),
    (operator.sub, _BINARY, ir.IRBuilder.fsub),
    (operator.isub, _BINARY, ir.IRBuilder.fsub),
    (operator.mul, _BINARY, ir.IRBuilder.fmul),
    (operator.truediv, _BINARY, ir.IRBuilder.fdiv),
    (operator.neg, _UNARY, ir.IRBuilder.fneg),
    (operator.gt, _FLAGS(_FLOATS, _FLOATS), lambda builder, a, b: builder.fcmp_ordered(">", a, b)),
    (math.sqrt, _UNARY, _elementwise("sqrt")),
    (math.ceil, _UNARY, _elementwise("ceil")),
    (math.atan2, _BINARY, _elementwise("atan2")),
    (multiply_add, _FLOATS(_FLOATS, _FLOATS, _FLOATS), _elementwise("fmuladd")),
    (pack_from, _INDEX(types.intp), lambda builder, first: first),
    (spread, _UNARY, lambda builder, pack: pack),
    (where, _FLOATS(_FLAGS, _FLOATS, _FLOATS), ir.IRBuilder.select),
    (anywhere, types.boolean(_FLAGS), _anywhere),
    (total, types.float64(_FLOATS), _total),
):
    _teach_fixed(*_row)

teach(
    operator.getitem,
    lambda array, index: _FLOATS(array, index) if _is_pack_of(array, index) else None,
    _read,
)
teach(
    operator.setitem,
    lambda array, index, _: (
        types.void(array, index, _FLOATS) if _is_pack_of(array, index) else None
    ),
    _write,
)
