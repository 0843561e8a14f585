"""How the loop calls laws and models that it was not compiled with: by their addresses.

Numba can take a function as an argument, but unpacks it anew on each call, and that would cost a
caller who flies one step at a time far more than the step.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from proxops.compiled import CALLEE_OPTIONS
from proxops.guidance.interface import SEAT, VIEW
from proxops.simulation.block import BLOCK

_MEMORY, _BLOCK = types.uint8[::1], numba.from_dtype(BLOCK)
LAW = types.void(numba.from_dtype(VIEW), numba.from_dtype(SEAT), _MEMORY)
MOTION = types.void(_BLOCK)
SENSOR = types.void(_BLOCK, _MEMORY)


def linked(*stages: tuple[Any, Any]) -> np.ndarray:
    """The addresses of kernels, each given with its signature. Uncompiled, each is its own."""
    if numba.config.DISABLE_JIT:
        return np.array([stage for stage, _ in stages], object)
    return np.array([_address(*each) for each in stages], np.int64)


@functools.cache
def _address(stage: Any, signature: Any) -> int:
    stage.compile(signature)
    return int(types.CompileResultWAP(stage.overloads[signature.args]).address)


def _finder(signature: Any) -> Callable[[Any], Any]:
    """A function that gives, in a kernel, the stage of this `signature` at an address."""
    kind = types.FunctionType(signature)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        function = cgutils.create_struct_proxy(kind)(context, builder)
        function.c_addr = builder.inttoptr(values[0], cgutils.voidptr_t)
        return function._getvalue()

    @intrinsic
    def compiled(typing: Any, address: Any) -> Any:
        return kind(address), emit

    def stage_at(address: Any) -> Any:
        return address

    overload(stage_at, strict=False, jit_options=CALLEE_OPTIONS | {"forceinline": True})(
        lambda address: lambda address: compiled(address)
    )
    return stage_at


law_at, motion_at, sensor_at = _finder(LAW), _finder(MOTION), _finder(SENSOR)
