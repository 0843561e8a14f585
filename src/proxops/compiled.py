"""How proxops uses Numba: three decorators, the disk cache, and records that hold a block of runs.

Kernels use plain IEEE arithmetic, never `fastmath`, so that a run gives the same bits in a
vector lane as it does alone.
"""

import functools
import hashlib
import logging
import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
import numpy.typing as npt
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.targetconfig import TargetConfig
from numba.core.typing.templates import builtin_registry
from numba.extending import register_jitable

Array = npt.NDArray[np.float64]
Memory = npt.NDArray[np.uint8]
Record = Any  # one element of a structured dtype: `record.field` in kernels, `record["field"]` here
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Runs in a block. As a constant it fixes every stride, which lets LLVM vectorise over runs. Rows
# are an odd number of cache lines apart, so that they do not compete for the same cache sets.
LANES = 120
LANE_VALUES = (np.float64, (LANES,))
LANE_VECTORS = (np.float64, (3, LANES))

_LINE = 64  # bytes in a cache line
_PACKAGE = Path(__file__).parent
_KERNEL_PACKAGES = ("dynamics", "game", "rules", "planning", "guidance", "simulation")
_COMPILED = re.compile(rb"@kernel|@inlined|@subroutine|record_type")
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}


class _ForAnyCaller(dict):
    """Numba keeps a copy of a function for each caller's flags. Ours set all that matter."""

    def __getitem__(self, key: tuple) -> Any:
        return super().__getitem__(self._shared(key))

    def __setitem__(self, key: tuple, value: Any) -> None:
        super().__setitem__(self._shared(key), value)

    @staticmethod
    def _shared(key: tuple) -> tuple:
        return tuple(part for part in key if not isinstance(part, TargetConfig))


class _Unassembled(JITCodeLibrary):
    """The code of a function that only kernels call.

    Numba would optimise and assemble it with all its callees, and then again within each caller
    up the chain. Here that is left to the kernel at the top.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to bind


class _CalleeCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Unassembled(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


CALLEE_OPTIONS = _OPTIONS | {"pipeline_class": _CalleeCompiler, "no_cfunc_wrapper": True}


def compile_once() -> None:
    """Share the overload just registered between its callers, which saves a quarter of the wait."""
    builtin_registry.functions[-1]._impl_cache = _ForAnyCaller()


def inlined(function: _Function) -> _Function:
    """Plain Python when Python calls it; compiled into any kernel that calls it."""
    register_jitable(forceinline=True, **CALLEE_OPTIONS)(function)
    compile_once()
    return function


def subroutine(function: _Function) -> _Function:
    """Like `inlined`, for a body too large to copy into each caller."""
    register_jitable(forceinline=False, **CALLEE_OPTIONS)(function)
    compile_once()
    return function


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk if possible."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    folder = cache_folder()
    if folder is not None and not numba.config.DISABLE_JIT:
        setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = setting
    return cast(_Function, compiled)


def record_type(**fields: Any) -> np.dtype:
    """Any field of a cache line or more begins on one, so that no vector load straddles two."""
    formats, offsets, size = [np.dtype(kind) for kind in fields.values()], [], 0
    for kind in formats:
        size += -size % (_LINE if kind.itemsize >= _LINE else kind.alignment)
        offsets.append(size)
        size += kind.itemsize
    layout: Any = {"names": list(fields), "formats": formats, "offsets": offsets}
    dtype = np.dtype(layout | {"itemsize": size + -size % _LINE}, align=True)
    # Run as Python, a kernel needs NumPy's slower kind of record to reach fields as attributes.
    return np.dtype((np.record, dtype)) if numba.config.DISABLE_JIT else dtype


def new_memory(size: int) -> Memory:
    """Zeroed bytes that begin on a cache line."""
    roomy = np.zeros(size + _LINE, np.uint8)
    return roomy[-roomy.ctypes.data % _LINE :][:size]


def new_record(dtype: np.dtype, **values: Any) -> Record:
    """A zeroed record with the given fields set."""
    record = new_memory(dtype.itemsize).view(dtype)[0]
    for name, value in values.items():
        record[name] = value
    return record


def as_memory(record: Record) -> Memory:
    """A record's own bytes. Kernels with different records share a signature by taking these."""
    return cast(Memory, record.base.view(np.uint8))


@functools.cache
def cache_folder() -> Path | None:
    """The first writable place for the cache, in a folder named for the kernels' source.

    Numba notices an edit to a kernel's own file but not to its callees' files. A name that depends
    on all of them keeps stale machine code from ever being loaded.
    """
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for package in _KERNEL_PACKAGES:
        for source in sorted((_PACKAGE / package).glob("*.py")):
            text = source.read_bytes()
            # Most of `simulation` is plain Python, which no kernel can depend on.
            if package != "simulation" or _COMPILED.search(text):
                digest.update(text)
    name = f"proxops-{digest.hexdigest()[:16]}"

    beside_source = _PACKAGE / "__pycache__"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for parent in filter(None, (numba.config.CACHE_DIR, beside_source, user_cache)):
        folder = Path(parent) / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            if parent == beside_source:  # elsewhere, another install may still be using them
                for stale in set(beside_source.glob("proxops-*")) - {folder}:
                    shutil.rmtree(stale, ignore_errors=True)
            return folder
    return None


class _CompileNotice(event.Listener):
    """Logs once when a kernel is not in the cache, since the wait is otherwise a mystery."""

    given = False

    def on_start(self, compilation: Any) -> None:
        if not self.given and compilation.data["dispatcher"].__module__.startswith("proxops"):
            self.given = True
            kept = "Later runs reuse it." if cache_folder() else "Set NUMBA_CACHE_DIR to keep it."
            logging.getLogger("proxops").info("Compiling to machine code. %s", kept)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
