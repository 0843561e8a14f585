"""Calling a C function by its address, from compiled code or from Python."""

import ctypes
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types

from proxops.compiled import hooks
from proxops.compiled.records import Memory

_SIGNATURE = types.none(types.intp, types.uint8[::1])
_PROTOTYPE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


def call_c(address: int, memory: Memory) -> None:
    """Call a `void f(void *)`."""
    _PROTOTYPE(int(address))(memory.ctypes.data)


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[1])(context, builder, values[1]).data
    kind = ir.FunctionType(ir.VoidType(), [data.type])
    builder.call(builder.inttoptr(values[0], kind.as_pointer()), [data])
    return context.get_dummy_value()


hooks.teach(
    call_c, lambda *given: _SIGNATURE if hooks.fits(given, _SIGNATURE.args) else None, _emit
)
