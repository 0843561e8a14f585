"""Laws given as module:function. Only the command line names code: no file of ours ever does."""

import functools
import importlib
import sys
from contextlib import AbstractContextManager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from proxops.errors import InputError, described, quoted, suggestion

if TYPE_CHECKING:
    from proxops.simulation.own_laws import OwnLaw

_FORM = "Write it like mylaw:steer, for the function steer in mylaw.py."


def printing_aside() -> AbstractContextManager[Any]:
    """Send what a user's code prints to standard error, so that it cannot spoil --json."""
    return redirect_stdout(sys.stderr)


def law_from(value: Any) -> Any:
    """The function that `value` names. A value with no colon is left for a scenario to read."""
    return _function(value.strip()) if isinstance(value, str) and ":" in value else value


def _function(text: str) -> "OwnLaw":
    from proxops.simulation.own_laws import own_law

    source, _, name = text.rpartition(":")
    if not source or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"{quoted(text)} is not module:function. {_FORM}")
    module = _module(source)
    try:
        found = functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        known = [key for key, each in vars(module).items() if callable(each) and key[0] != "_"]
        cure = suggestion(name, known) if known else "It has no functions."
        raise InputError(f"{quoted(source)} has no {quoted(name)}. {cure}") from None
    if not callable(found):
        raise InputError(f"{quoted(text)} is not a function of time and state. {_FORM}")
    return own_law(found, text)


def _module(source: str) -> ModuleType:
    """By its name, looking first in the working folder, or by the path of its file."""
    path = Path(source).absolute() if source.endswith(".py") else None
    if path is not None and not path.is_file():
        raise InputError(f"There is no file {quoted(source, 300)}. Check the path.")
    name, folder = (source, Path.cwd()) if path is None else (path.stem, path.parent)
    if not all(name.split(".")) or "/" in name or (path is not None and "." in name):
        raise InputError(f"{quoted(source)} cannot name a module. {_FORM}")
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        with printing_aside():
            module = importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise InputError(
                f"There is no module {quoted(name)} in {folder}, or installed. Run from the "
                "folder that holds it, or give its file, like laws/mylaw.py:steer."
            ) from None
        raise InputError(
            f"Importing {quoted(source)} raised {described(error)}. Mend it, and run again."
        ) from None
    meant, found = folder / f"{name}.py", getattr(module, "__file__", None)
    if meant.is_file() and not (found and meant.samefile(found)):
        raise InputError(f"Another module is already called {quoted(name)}. Rename {meant}.")
    return module
