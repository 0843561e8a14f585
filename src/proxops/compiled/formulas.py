"""Formulas: functions with no branch or loop, which are compiled by running them on symbols.

Each operation on a symbol writes one instruction. Numba's own way takes about a tenth of a
second for even `dot`, and as much again for each kind of argument.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import lower_cast, models, register_model

from proxops.compiled.hooks import teach

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The floats in a pack. Arrays read in packs must have a last axis that is a multiple of this long.
WIDTH = 1 if numba.config.DISABLE_JIT else 8


class _Pack(types.Type):
    pass


FLOATS, FLAGS, PACK_INDEX = _Pack("float_pack"), _Pack("flag_pack"), _Pack("pack_index")
_MACHINE_TYPES = {
    FLOATS: ir.VectorType(ir.DoubleType(), WIDTH),
    FLAGS: ir.VectorType(ir.IntType(1), WIDTH),
    PACK_INDEX: cgutils.intp_t,
}


@register_model(_Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Pack) -> None:
        super().__init__(manager, kind, _MACHINE_TYPES[kind])


def shuffled(builder: Any, pack: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(pack, pack, ir.VectorType(ir.IntType(32), WIDTH)(order))


@lower_cast(types.Number, FLOATS)
def _spread(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    number = context.cast(builder, value, given, types.float64)
    first = builder.insert_element(_MACHINE_TYPES[FLOATS](None), number, cgutils.int32_t(0))
    return shuffled(builder, first, [0] * WIDTH)


def _arithmetic(name: str, swapped: bool = False) -> Callable[..., Any]:
    def method(self: "Symbol", other: Any) -> "Symbol":
        pair = (self.lifted(other), self) if swapped else (self, self.lifted(other))
        if name != "div" and all(isinstance(each.kind, types.Integer) for each in pair):
            return self.made(types.intp, getattr(ir.IRBuilder, name), *pair, of=types.intp)
        return self.made(None, getattr(ir.IRBuilder, f"f{name}"), *pair)

    return method


class Symbol:
    """A number, a pack, an array or a record. With no `builder`, only types are worked out."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self.context, self.builder, self.kind, self.value = context, builder, kind, value

    def _like(self, kind: Any, emit: Callable[[], Any]) -> "Symbol":
        return Symbol(self.context, self.builder, kind, emit() if self.builder else None)

    def _as(self, kind: Any) -> Any:
        return self.context.cast(self.builder, self.value, self.kind, kind)

    def lifted(self, value: Any) -> "Symbol":
        if isinstance(value, Symbol):
            return value
        if isinstance(value, tuple):
            parts = [self.lifted(each) for each in value]
            kind = types.BaseTuple.from_types([each.kind for each in parts], type(value))
            values = [each.value for each in parts]
            return self._like(kind, lambda: self.context.make_tuple(self.builder, kind, values))
        if value is None:
            return self._like(types.none, lambda: self.context.get_dummy_value())
        kind = types.intp if isinstance(value, int) else types.float64
        return self._like(kind, lambda: self.context.get_constant(kind, value))

    def opened(self) -> Any:
        """A tuple's symbol as a tuple of symbols."""
        if not isinstance(self.kind, types.BaseTuple):
            return self
        parts = (
            self._like(kind, lambda at=at: self.builder.extract_value(self.value, at)).opened()  # type: ignore[misc]
            for at, kind in enumerate(self.kind)
        )
        return getattr(getattr(self.kind, "instance_class", None), "_make", tuple)(parts)

    def made(self, kind: Any, emit: Callable[..., Any], *operands: Any, of: Any = None) -> "Symbol":
        """What `emit(builder, *values)` gives. Operands are cast to floats, or packs if any is."""
        parts = [self.lifted(each) for each in operands]
        of = of or (FLOATS if any(each.kind == FLOATS for each in parts) else types.float64)
        return self._like(kind or of, lambda: emit(self.builder, *(each._as(of) for each in parts)))

    def intrinsic(self, name: str, *operands: Any) -> "Symbol":
        def emit(builder: Any, *values: Any) -> Any:
            kind = ir.FunctionType(values[0].type, [each.type for each in values])
            suffix = f"v{WIDTH}f64" if isinstance(values[0].type, ir.VectorType) else "f64"
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
            return builder.call(function, values)

        return self.made(None, emit, *operands)

    __add__, __radd__ = _arithmetic("add"), _arithmetic("add", swapped=True)
    __sub__, __rsub__ = _arithmetic("sub"), _arithmetic("sub", swapped=True)
    __mul__, __rmul__ = _arithmetic("mul"), _arithmetic("mul", swapped=True)
    __truediv__, __rtruediv__ = _arithmetic("div"), _arithmetic("div", swapped=True)

    def __neg__(self) -> "Symbol":
        return self.made(None, ir.IRBuilder.fneg, self)

    def __gt__(self, other: Any) -> "Symbol":
        kind = FLAGS if FLOATS in (self.kind, self.lifted(other).kind) else types.boolean
        return self.made(kind, lambda builder, *pair: builder.fcmp_ordered(">", *pair), self, other)

    def __bool__(self) -> bool:
        raise TypeError("A formula cannot branch. Use `where`, or make it @inlined.")

    def __getattr__(self, field: str) -> Any:
        """A record's array."""
        kind, start = self.kind.typeof(field), self.kind.offset(field)
        element = ir.DoubleType()
        return self._like(
            kind, lambda: cgutils.get_record_member(self.builder, self.value, start, element)
        )

    def _element(self, index: Any) -> "Symbol":
        """The address of one float or of a pack. An index is never counted from the end."""
        parts = [self.lifted(each) for each in (index if isinstance(index, tuple) else (index,))]
        packed = parts[-1].kind == PACK_INDEX
        if (self.kind.dtype, self.kind.ndim, self.kind.layout) != (types.float64, len(parts), "C"):
            raise TypeError(f"A formula cannot take {len(parts)} indices into {self.kind}.")

        def emit() -> Any:
            context, builder, data = self.context, self.builder, self.value
            part = functools.partial(context.data_model_manager[self.kind].get, builder, data)
            if isinstance(self.kind, types.NestedArray):
                shape = [cgutils.intp_t(size) for size in self.kind.shape]
            else:
                shape = cgutils.unpack_tuple(builder, part("shape"))
            at = [each.value if each.kind == PACK_INDEX else each._as(types.intp) for each in parts]
            if context.enable_boundscheck:
                last = builder.add(at[-1], cgutils.intp_t(WIDTH - 1 if packed else 0))
                for place, size in zip([*at[:-1], last], shape, strict=True):
                    cgutils.do_boundscheck(context, builder, place, size)
            offset = at[0]
            for place, size in zip(at[1:], shape[1:], strict=True):
                offset = builder.add(builder.mul(offset, size), place)
            first = builder.gep(data if data.type.is_pointer else part("data"), [offset])
            return builder.bitcast(first, _MACHINE_TYPES[FLOATS].as_pointer()) if packed else first

        return self._like(FLOATS if packed else types.float64, emit)

    def __getitem__(self, index: Any) -> "Symbol":
        element = self._element(index)
        return self._like(element.kind, lambda: self.builder.load(element.value, align=8))

    def __setitem__(self, index: Any, value: Any) -> None:
        element, number = self._element(index), self.lifted(value)
        self._like(
            None, lambda: self.builder.store(number._as(element.kind), element.value, align=8)
        )


def teach_by_formula(called: Any, formula_for: Callable[..., Any]) -> None:
    """`formula_for` takes the types of a call, and gives its formula, or None if it is not ours."""

    def traced(context: Any, builder: Any, kinds: Any, values: Any) -> Symbol:
        given = [Symbol(context, builder, *each) for each in zip(kinds, values, strict=True)]
        return given[0].lifted(formula_for(*kinds)(*(each.opened() for each in given)))

    @functools.cache
    def signature(*kinds: Any) -> Any:
        return traced(None, None, kinds, kinds).kind(*kinds)

    teach(
        called,
        lambda *kinds: formula_for(*kinds) and signature(*map(types.unliteral, kinds)),
        lambda context, builder, call, values: traced(context, builder, call.args, values).value,
    )


def formula(function: _Function) -> _Function:
    """Plain Python when Python calls it. It may use arithmetic, tuples, and other formulas."""
    teach_by_formula(function, lambda *_: function)
    return function
