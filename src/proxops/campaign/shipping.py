"""Sending functions to a cluster's workers, which share no files with this machine."""

import pickle
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

from proxops.errors import InputError, quoted
from proxops.simulation.own_laws import OwnLaws, in_python


def packed(functions: OwnLaws) -> bytes:
    """The user's own modules travel with the functions. Installed packages go by name."""
    import cloudpickle  # type: ignore[import-untyped]  # it comes with Dask

    known = cloudpickle.list_registry_pickle_by_value()
    own = _own_modules() if in_python(functions) else []
    modules = [each for each in own if each.__name__ not in known]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps(dict(functions))
    except Exception as error:  # whatever the user's objects raise
        raise InputError(
            f"The function cannot be sent to the cluster: {quoted(error, 200)}. Keep open files "
            "and locks out of it, or fly on this machine."
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def unpacked(functions: bytes) -> OwnLaws:
    try:
        return pickle.loads(functions)
    except Exception as error:
        raise InputError(
            f"A Dask worker cannot load the function: {quoted(error, 200)}. Install the "
            "packages that the function imports on every worker."
        ) from None


def _own_modules() -> list[ModuleType]:
    libraries = (Path(sysconfig.__file__).parent, Path(__file__).parents[1])
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and vars(module).get("__name__") == name
        and (file := str(vars(module).get("__file__"))).endswith(".py")
        and "-packages" not in file
        and not any(map(Path(file).is_relative_to, libraries))
    ]
