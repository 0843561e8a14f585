"""How proxops uses Numba: five decorators, and records that hold a block of runs.

Kernels use plain IEEE arithmetic, never `fastmath`, so that a run gives the same bits in a
vector lane as it does alone.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from proxops.compiled import hooks
from proxops.compiled.foreign import call_c
from proxops.compiled.formulas import WIDTH, formula
from proxops.compiled.linking import dispatcher_for, interface, number_of, stage
from proxops.compiled.records import (
    FLOAT,
    LANE_VALUES,
    LANE_VECTORS,
    LANES,
    Array,
    Array1D,
    Array2D,
    Array3D,
    Array4D,
    Memory,
    Record,
    array_in,
    as_memory,
    new_memory,
    new_record,
    record_in,
    record_type,
)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compiled when Python first calls it, and kept on disk. It releases the GIL."""
    return cast(_Function, dispatcher_for(function))


def inlined(function: _Function) -> _Function:
    """Plain Python when Python calls it, and copied into any compiled code that does."""
    register_jitable(forceinline=True, **hooks.options_for(function, is_callee=True))(function)
    hooks.share_between_callers()
    return function


def subroutine(function: _Function) -> _Function:
    """Like `inlined`, for a body too large to copy to each place that calls it."""
    register_jitable(forceinline=False, **hooks.options_for(function, is_callee=True))(function)
    hooks.share_between_callers()
    return function


def allocating(function: _Function) -> _Function:
    """Beneath one of the others, it lets a function make arrays of its own."""
    vars(function)["allocates"] = True
    return function
