"""Stages: functions that are compiled on their own, when they are first called, and only once.

Compiled code calls a stage through a table of addresses, as it would a shared library. A stage's
place in the table comes from its name. That number is the same in every process, so it can be kept
in machine code, in a record or in a pickle.
"""

import functools
import typing
import zlib
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import llvmlite.binding  # type: ignore[import-untyped]
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from proxops.compiled import hooks
from proxops.compiled.cache import CALLED_BY_NUMBER, Store, name_of

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PLACES = 1 << 16  # for our own stages. Users' have as many again, so they never displace ours
_ADDRESSES = np.zeros(2 * _PLACES, np.uintp)
_PLAIN = {float: types.float64, int: types.intp, bool: types.boolean, type(None): types.none}

KERNELS: list[Any] = []
STAGES: dict[int, Callable[..., Any]] = {}
_numbers: dict[Any, int] = {}
_adopted: dict[Any, Any] = {}  # the signatures of functions whose annotations give none


def _type_of(annotation: Any) -> Any:
    if typing.get_origin(annotation) is Annotated:
        kind = annotation.__metadata__[0]
        return numba.from_dtype(kind) if isinstance(kind, np.dtype) else kind
    if typing.get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([_type_of(each) for each in annotation.__args__])
    if hasattr(annotation, "_fields"):
        fields = typing.get_type_hints(annotation, include_extras=True).values()
        return types.BaseTuple.from_types([_type_of(each) for each in fields], annotation)
    if annotation not in _PLAIN:
        raise TypeError(f"{annotation} does not say what a compiled function is given.")
    return _PLAIN[annotation]


@functools.cache
def _annotated(function: Callable[..., Any]) -> Any:
    *arguments, result = typing.get_type_hints(function, include_extras=True).values()
    return _type_of(result)(*map(_type_of, arguments))


def signature_of(function: Callable[..., Any]) -> Any:
    return _adopted.get(function) or _annotated(function)


def dispatcher_for(function: Callable[..., Any], is_stage: bool = False) -> Any:
    options = {"no_cpython_wrapper": True} if is_stage else {"nogil": True}
    dispatcher = numba.njit(**options, **hooks.options_for(function, is_callee=False))(function)
    if not numba.config.DISABLE_JIT:
        hooks.keep_in(dispatcher, Store(function, is_stage))
    if not is_stage:
        KERNELS.append(dispatcher)
    return dispatcher


def _place(function: Callable[..., Any]) -> int:
    name = name_of(function)
    number = zlib.crc32(name.encode()) % _PLACES
    if not name.startswith("proxops."):
        number += _PLACES
        while number in STAGES:
            number = _PLACES + (number + 1) % _PLACES
    elif number in STAGES and name_of(STAGES[number]) != name:
        raise TypeError(f"{name} has the same number as {name_of(STAGES[number])}. Rename it.")
    STAGES[number], _numbers[function], _ADDRESSES[number] = function, number, 0
    return number


@functools.cache
def _linked(function: Callable[..., Any]) -> tuple[Any, int]:
    dispatcher = dispatcher_for(function, is_stage=True)
    return dispatcher, hooks.address_of(dispatcher, signature_of(function))


def link(number: int) -> None:
    """Compile a stage, or load it from the cache, and enter its address."""
    _ADDRESSES[number] = _linked(STAGES[number])[1]


llvmlite.binding.add_symbol("proxops_addresses", _ADDRESSES.ctypes.data)
llvmlite.binding.add_symbol("proxops_link", id(link))


def _symbol(builder: Any, name: str, kind: Any) -> Any:
    return builder.module.globals.get(name) or ir.GlobalVariable(builder.module, kind, name)


def _emit_call(context: Any, builder: Any, number: Any, signature: Any, values: Any) -> Any:
    entry = builder.gep(_symbol(builder, "proxops_addresses", cgutils.voidptr_t), [number])
    with builder.if_then(cgutils.is_null(builder, builder.load(entry)), likely=False):
        python = context.get_python_api(builder)
        lock, boxed = python.gil_ensure(), python.long_from_ssize_t(number)
        linker = builder.bitcast(_symbol(builder, "proxops_link", cgutils.int8_t), python.pyobj)
        outcome = python.call_function_objargs(linker, [boxed])
        python.decref(boxed), python.decref(outcome), python.gil_release(lock)
        with builder.if_then(cgutils.is_null(builder, outcome), likely=False):
            context.call_conv.return_exc(builder)
    return hooks.call_at(context, builder, builder.load(entry), signature, values)


def _if_it_fits(signature: Any, given: tuple) -> Any:
    return signature if hooks.fits(given, signature.args) else None


def stage(function: _Function) -> _Function:
    """Plain Python when Python calls it. Compiled code calls its one compiled copy."""
    number = CALLED_BY_NUMBER[function] = _place(function)
    hooks.teach(
        function,
        lambda *given: _if_it_fits(signature_of(function), given),
        lambda context, builder, *call: _emit_call(context, builder, cgutils.intp_t(number), *call),
    )
    return function


def interface(prototype: _Function) -> _Function:
    """Calls any stage of one kind, such as a law or a force, whose number is the first argument.

    The `prototype` has no body. It gives the other arguments, which each such stage must take.
    """

    @functools.wraps(prototype)
    def call(number: int, *arguments: Any) -> Any:
        return STAGES[number](*arguments)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _emit_call(context, builder, values[0], _callee_of(call), values[1:])

    CALLED_BY_NUMBER[call] = 0
    hooks.teach(call, lambda *given: _if_it_fits(signature_of(call), given), emit)
    return typing.cast(_Function, call)


@functools.cache
def _callee_of(caller: Callable[..., Any]) -> Any:
    signature = signature_of(caller)
    return signature.return_type(*signature.args[1:])


@functools.cache
def number_of(function: Callable[..., Any], caller: Callable[..., Any]) -> int:
    """The number by which `caller`, an interface, calls a stage. A kernel is made into one."""
    function = getattr(function, "py_func", function)
    if function not in _numbers:
        _adopted[function] = _callee_of(caller)
        _place(function)
    if signature_of(function) != _callee_of(caller):
        raise TypeError(f"{name_of(function)} must take what {caller.__name__} passes on.")
    return _numbers[function]
