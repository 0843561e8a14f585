"""From a path or an example's name to a Scenario."""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from proxops.errors import InputError, quoted, suggestion
from proxops.scenario.document import overridden, read_document
from proxops.scenario.scenario import Scenario
from proxops.scenario.shipped import example_paths
from proxops.scenario.timing import removes_a_waypoint

Source = Scenario | str | os.PathLike[str]


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario from a TOML file or by the name of a shipped example.

    `overrides` sets dotted keys as the file would, as in `{"game.eta": 3, "game.speed": "5 m/s"}`.
    A value of None removes a key. A Scenario may be passed too, to override it further.
    """
    if isinstance(source, Scenario):
        return source.with_overrides(overrides) if overrides else source
    path = _locate(source)
    typed, doubts = read_document(path)
    whole, origin = None, (path.absolute().parent, path.stem, doubts)
    if removes_a_waypoint(overrides):
        with contextlib.suppress(InputError):  # the overrides may be what mends the file
            whole = Scenario(typed, *origin)
    if whole is not None:
        return load(whole, overrides)
    return Scenario(overridden(typed, {} if overrides is None else overrides), *origin)


def _locate(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike) or "\0" in str(source):
        raise InputError(f"{quoted(source)} is not a scenario. Give a path or an example's name.")
    name, examples = os.fspath(source), example_paths()
    # A folder is no scenario, so `--out paper` does not hide the example of that name.
    if name.lower() in examples and not Path(name).is_file():
        return examples[name.lower()]
    if not os.path.lexists(name):
        hint = f" {suggestion(name.lower(), examples)}" if name.isalnum() else " Check the path."
        raise InputError(f"There is no file or example called {quoted(name, 300)}.{hint}")
    return Path(name)
