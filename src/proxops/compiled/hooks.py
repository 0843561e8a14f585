"""Every use of Numba's private names.

The first two hooks only shorten compiling. Where one is missing, Numba's own way is used. The rest
have no substitute, and are why pyproject.toml sets a ceiling on Numba's version.
"""

import contextlib
import pickle
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

from numba import types
from numba.core import codegen, compiler, registry, serialize
from numba.core.typing import templates
from numba.extending import lower_builtin

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _callee_pipeline() -> dict[str, Any]:
    """Numba would optimise and assemble each function with all its callees, and then again within
    each caller up the chain. This leaves that to the kernel at the top.
    """
    library: Any = getattr(codegen, "JITCodeLibrary", None)
    replaced = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")
    if not all(hasattr(library, name) for name in replaced):
        return {}

    class Unassembled(library):
        def _optimize_functions(self, module: Any) -> None:
            try:
                module.data_layout = self._codegen._data_layout
                for function in module.functions:
                    if not function.is_declaration:
                        passes, builder = self._codegen._function_pass_manager(opt=1)
                        passes.run(function, builder)
            except (AttributeError, TypeError):
                super()._optimize_functions(module)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        @property
        def codegen(self) -> Any:
            return SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to bind

    class CalleeCompiler(compiler.Compiler):
        def define_pipelines(self) -> list[Any]:
            state = self.state
            with contextlib.suppress(AttributeError, TypeError):
                state.library = Unassembled(state.targetctx.codegen(), state.func_id.func_qualname)
            return super().define_pipelines()

    return {"pipeline_class": CalleeCompiler}


CALLEE_OPTIONS = OPTIONS | _callee_pipeline()


class _ForAnyCaller(dict):
    """Numba keeps a copy of a function for each caller's flags. Ours set all that matter."""

    def __getitem__(self, key: tuple) -> Any:
        return super().__getitem__(self._shared(key))

    def __setitem__(self, key: tuple, value: Any) -> None:
        super().__setitem__(self._shared(key), value)

    @staticmethod
    def _shared(key: tuple) -> tuple:
        return tuple(part for part in key if type(part).__name__ != "Flags")


def share_between_callers() -> None:
    """Compile the overload just registered only once, which saves a quarter of the wait."""
    with contextlib.suppress(AttributeError):
        templates.builtin_registry.functions[-1]._impl_cache = _ForAnyCaller()


def teach(function: Any, typer: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Where `typer` gives a signature for a call of `function`, `emit` writes its instructions.

    Numba asks `typer` about everyone's calls, so it must return None for any types but ours.
    """

    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: tuple, keywords: dict) -> Any:
            return None if keywords else typer(*arguments)

        def get_impl_key(self, signature: Any) -> Any:
            return emit

    templates.infer_global(function, types.Function(Template))
    lower_builtin(emit, types.VarArg(types.Any))(emit)


def fits(given: Sequence, wanted: Sequence) -> bool:
    """Whether arguments of the `given` types can be passed as those `wanted`."""
    convert = registry.cpu_target.typing_context.can_convert
    return len(given) == len(wanted) and None not in map(convert, given, wanted)


def address_of(dispatcher: Any, signature: Any) -> int:
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature.args]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def call_at(context: Any, builder: Any, address: Any, signature: Any, values: Sequence) -> Any:
    """Call what `address_of` found, and pass on any exception."""
    convention, kinds = context.call_conv, (signature.return_type, signature.args)
    function = builder.bitcast(address, convention.get_function_type(*kinds).as_pointer())
    status, result = convention.call_function(builder, function, *kinds, values)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return result


def keep_in(dispatcher: Any, store: Any) -> None:
    """Have `dispatcher` ask `store.load` for its machine code, and hand it to `store.save`."""

    def load(signature: Any, context: Any) -> Any:
        context.refresh()
        pickled = store.load(signature, context.codegen().magic_tuple())
        return pickled and compiler.CompileResult._rebuild(context, *pickle.loads(pickled))

    def save(signature: Any, result: Any) -> None:
        if not (result.lifted or result.library.has_dynamic_globals):  # these hold addresses
            store.save(signature, result.codegen.magic_tuple(), serialize.dumps(result._reduce()))

    dispatcher._cache = SimpleNamespace(
        load_overload=load, save_overload=save, cache_path=None, flush=lambda: None
    )
