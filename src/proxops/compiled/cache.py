"""Machine code on disk: one file for each kernel or stage, named for all that it was made from.

Numba's own cache misses an edit to a callee in another file, is discarded by an edit to a comment,
and cannot recover from a damaged file.
"""

import contextlib
import functools
import hashlib
import logging
import opcode
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import numba
import numpy as np

# A caller of one of these depends only on its number and its annotations.
CALLED_BY_NUMBER: dict[Any, int] = {}

# These define operators and instructions, which compiled code uses without naming them.
_TAUGHT = (
    *("compiled/__init__", "compiled/hooks", "compiled/linking", "compiled/packs"),
    *("compiled/records", "compiled/formulas", "dynamics/algebra"),
)
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_FIXED = ("math.", "numpy.", "numba.", "operator.", "proxops.compiled.")  # by the toolchain
_BESIDE_SOURCE = Path(__file__).parents[1] / "__pycache__"
_LOAD_GLOBAL = opcode.opmap["LOAD_GLOBAL"]
_CHECKSUM = hashlib.sha256().digest_size

_log = logging.getLogger("proxops")


def name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _bytecode(code: CodeType, docstring: str | None = None) -> tuple:
    """What the code does, without its place in the file."""
    constants = (None if each is docstring else each for each in code.co_consts)
    inner = [
        _bytecode(each)
        if isinstance(each, CodeType)
        else sorted(map(repr, each))
        if isinstance(each, frozenset)
        else each
        for each in constants
    ]
    return code.co_code, code.co_names, code.co_argcount, inner


def _names(code: CodeType, only_globals: bool) -> Iterator[str]:
    """Those that it uses. `dis` would take longer to find the globals than the cache to load."""
    if only_globals and len(code.co_names) < 128:  # so that each argument is a single byte
        steps = zip(code.co_code[::2], code.co_code[1::2], strict=True)
        yield from (code.co_names[at >> 1] for step, at in steps if step == _LOAD_GLOBAL)
    else:
        yield from code.co_names
    for inner in code.co_consts:
        yield from _names(inner, only_globals) if isinstance(inner, CodeType) else ()


def _source_of(function: FunctionType) -> str:
    """A digest of its bytecode, and of every function, constant and type that goes into it."""
    reached = [function]
    for each in reached:
        reached += [
            callee for callee in dict.fromkeys(_own_source(each)[1]) if callee not in reached
        ]
    return _digest([_own_source(each)[0] for each in reached])


@functools.cache
def _own_source(function: FunctionType) -> tuple[str, list[FunctionType]]:
    """The same with its callees only named, and then those callees."""
    code, known, callees = function.__code__, function.__globals__, list[FunctionType]()
    used = [known[name] for name in sorted(set(_names(code, True))) if name in known]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    for module in used:  # which grows, to take in the modules of a module
        if isinstance(module, ModuleType) and not f"{module.__name__}.".startswith(_FIXED):
            members = (vars(module)[name] for name in _names(code, False) if name in vars(module))
            used += [each for each in members if not any(each is other for other in used)]
    given = _described((*used, function.__defaults__, *function.__annotations__.values()), callees)
    return _digest(_bytecode(code, function.__doc__), given), callees


def _described(value: Any, callees: list[FunctionType]) -> object:
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        if value in CALLED_BY_NUMBER:
            annotations = tuple(value.__annotations__.values())
            return CALLED_BY_NUMBER[value], _described(annotations, callees)
        callees += [] if f"{value.__module__}.".startswith(_FIXED) else [value]
        return name_of(value)
    if isinstance(value, np.ndarray):
        return _layout(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, np.dtype):
        return _layout(value)
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_described(each, callees) for each in value]
    if hasattr(value, "_field_defaults"):  # a NamedTuple's class
        parts = (*value.__annotations__.values(), *value._field_defaults.values())
        return name_of(value), value._fields, _described(parts, callees)
    if hasattr(value, "__args__"):  # an annotation
        return _described((*value.__args__, *getattr(value, "__metadata__", ())), callees)
    return value.__name__ if isinstance(value, ModuleType) else repr(value)


@functools.cache
def _layout(dtype: np.dtype) -> str:
    if dtype.subdtype is not None:
        return _digest(_layout(dtype.base), dtype.shape)
    fields = [(name, _layout(field[0]), field[1]) for name, field in (dtype.fields or {}).items()]
    return _digest(dtype.str, fields)


@functools.cache
def _toolchain() -> str:
    sources = [(_BESIDE_SOURCE.parent / f"{name}.py").read_bytes() for name in _TAUGHT]
    taught = [_bytecode(compile(source, "", "exec", optimize=2)) for source in sources]
    return _digest(numba.__version__, llvmlite.__version__, np.__version__, taught)


@functools.cache
def cache_folder() -> Path | None:
    """The first writable place of NUMBA_CACHE_DIR, the package's own folder and the user's."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for parent in filter(None, (numba.config.CACHE_DIR, _BESIDE_SOURCE, user_cache)):
        with contextlib.suppress(OSError):
            (folder := Path(parent) / "proxops").mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


@functools.cache
def _announce() -> None:
    kept = "Later runs reuse it." if cache_folder() else "Set NUMBA_CACHE_DIR to keep it."
    _log.info("Compiling to machine code. %s", kept)


class Store:
    """One function's files. Each holds a checksum, and then what Numba gave for one signature."""

    def __init__(self, function: Any, is_stage: bool) -> None:
        self._function, self._is_stage = function, is_stage

    def _file(self, signature: Any, processor: object) -> str:
        arguments = str(tuple(getattr(signature, "args", signature)))
        settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
        use = _digest(arguments, self._is_stage, processor, settings, sys.implementation.cache_tag)
        name = "".join(c for c in name_of(self._function) if c.isalnum() or c in "._")[-120:]
        return f"{name}.{use}.{_digest(_source_of(self._function), _toolchain())}"

    def load(self, signature: Any, processor: object) -> bytes | None:
        """None if it must be compiled. An image's read-only cache is read, though not written."""
        file = self._file(signature, processor)
        preferred = Path(numba.config.CACHE_DIR or _BESIDE_SOURCE) / "proxops"
        for place in (preferred, cache_folder() or preferred):
            with contextlib.suppress(OSError):
                content = (place / file).read_bytes()
                if hashlib.sha256(content[_CHECKSUM:]).digest() == content[:_CHECKSUM]:
                    return content[_CHECKSUM:]
        _announce()
        _log.debug("Compiling %s", name_of(self._function), extra={"compiling": True})
        return None

    def save(self, signature: Any, processor: object, pickled: bytes) -> None:
        _log.debug("Compiled %s", name_of(self._function), extra={"compiling": False})
        if (folder := cache_folder()) is None:
            return
        path = folder / self._file(signature, processor)
        with contextlib.suppress(OSError):  # a full disk costs only the next run's time
            if folder.parent == _BESIDE_SOURCE:  # elsewhere, another install may be using them
                for stale in folder.glob(f"{path.stem}.*"):
                    stale.unlink()
            partial = path.with_name(f"partial-{uuid.uuid4().hex}")
            partial.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            partial.replace(path)
