"""Every use of Numba's private names.

`_pipeline` and `share_between_callers` only shorten compiling. Where a name that they need is
missing, Numba's own way is used. The rest have no substitute, and are why
pyproject.toml sets a ceiling on Numba's version.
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

# Passes for closures, `with` blocks and whole-array expressions, none of which our code has.
_NEEDLESS = ("InlineClosureLikes", "MakeFunctionToJitFunction", "WithLifting", "NopythonRewrites")


def _pipeline(is_callee: bool) -> dict[str, Any]:
    """Numba would optimise and assemble each function with all its callees, and then again within
    each caller up the chain. This does it once, in the kernel or stage at the top.
    """
    library: Any = getattr(codegen, "JITCodeLibrary", None)
    replaced = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")
    if not all(hasattr(library, name) for name in replaced):
        return {}

    class Kernel(library):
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
            try:
                passes, builder = self._codegen._module_pass_manager()
            except (AttributeError, TypeError):
                return super()._optimize_final_module()
            passes.run(self._final_module, builder)

    class Callee(Kernel):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        @property
        def codegen(self) -> Any:
            return SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to bind

    class Compiler(compiler.Compiler):
        def define_pipelines(self) -> list[Any]:
            state, kind = self.state, Callee if is_callee else Kernel
            with contextlib.suppress(AttributeError, TypeError):
                state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
                state.library.enable_object_caching()
            pipelines = super().define_pipelines()
            for each in pipelines:
                each.passes[:] = [step for step in each.passes if step[0].__name__ not in _NEEDLESS]
            return pipelines

    return {"pipeline_class": Compiler}


_PIPELINES = {is_callee: _pipeline(is_callee) for is_callee in (False, True)}


def options_for(function: Callable[..., Any], is_callee: bool) -> dict[str, Any]:
    """Our code allocates nothing unless it says so, and then needs no counting of references."""
    counted = hasattr(function, "allocates") or not str(function.__module__).startswith("proxops.")
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": counted}
    return options if counted else options | _PIPELINES[is_callee]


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
