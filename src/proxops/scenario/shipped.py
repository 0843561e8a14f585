"""The example scenarios that come with proxops."""

import json
import re
from pathlib import Path

from proxops.errors import InputError, quoted, suggestion

_FOLDER = Path(__file__).parent / "examples"


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def example_path(name: str) -> Path:
    paths = example_paths()
    if name.lower() not in paths:
        raise InputError(f"There is no example {quoted(name)}. {suggestion(name.lower(), paths)}")
    return paths[name.lower()]


def example_summaries() -> dict[str, str]:
    """Each example's opening comment, by name."""
    return {
        name: path.read_text("utf-8").splitlines()[0].removeprefix("# ")
        for name, path in example_paths().items()
    }


def example_text(name: str) -> str:
    """An example's file, with its orbit files named in full so that a copy works anywhere."""

    def in_full(match: re.Match[str]) -> str:
        return f"file = {json.dumps((_FOLDER / match[1]).as_posix(), ensure_ascii=False)}"

    return re.sub(r'(?m)^file = "(.*)"', in_full, example_path(name).read_text("utf-8"))
