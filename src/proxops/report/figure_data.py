"""What a report's figures are drawn from, kept beside it so that they can be drawn again."""

import io
import tomllib
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from proxops.errors import InputError
from proxops.scenario.scenario import Scenario

FORMAT = 1
FIGURE_DATA = "figures.npz"


def packed(values: Mapping[str, Any]) -> bytes:
    """Arrays and texts, as NumPy's archive. It holds no pickles."""
    archive = io.BytesIO()
    np.savez_compressed(archive, format=FORMAT, **values)
    return archive.getvalue()


def read_figure_data(folder: Path) -> dict[str, np.ndarray] | None:
    """None for a folder from a release that kept none."""
    path = folder / FIGURE_DATA
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            values = dict(archive)
        version = int(values["format"])
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError):
        raise InputError(f"{path} is damaged. Restore it, or run the command again.") from None
    if version > FORMAT:
        raise InputError(f"{path} is in format {version}, which needs a newer proxops. Upgrade it.")
    return values


def saved_scenario(toml: object, folder: Path) -> Scenario:
    return Scenario(tomllib.loads(str(toml)), folder, folder.name)
