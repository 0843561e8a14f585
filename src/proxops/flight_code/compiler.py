"""Building C into a shared library, with the compiler that the machine has."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from proxops.errors import InputError
from proxops.textfiles import printable

# Fusing a multiplication and an addition would make the result depend on the processor.
_FLAGS = ("-std=c99", "-O2", "-ffp-contract=off", "-fPIC", "-shared")


def compiler() -> list[str] | None:
    """The command in CC, or else the first that is found."""
    if named := shlex.split(os.environ.get("CC", ""), posix=os.name == "posix"):
        return named if shutil.which(named[0]) else None
    return next(([name] for name in ("cc", "gcc", "clang") if shutil.which(name)), None)


def built(sources: Mapping[str, bytes], folder: Path) -> Path:
    """The library made from `sources`, by relative path, in an empty `folder`."""
    if (command := compiler()) is None:
        raise InputError(
            "Flying flight code needs a C compiler, and none was found. Install gcc or clang, or "
            "name one in the environment variable CC."
        )
    for name, text in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    includes = sorted({f"-I{Path(name).parent}" for name in sources if name.endswith(".h")})
    units = sorted(f"./{name}" for name in sources if name.endswith(".c"))
    command += [*_FLAGS, *includes, *units, "-o", "library", "-lm"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        lines = done.stderr.splitlines()
        first = [line for line in lines if "error" in line or "multiple def" in line][:3] or lines
        raise InputError(
            f"The flight code does not compile with {command[0]}:\n"
            f"{printable(os.linesep.join(first)[:1000])}\nMend it, or export it again."
        )
    return next(folder.glob("library*"))  # Windows adds an ending
