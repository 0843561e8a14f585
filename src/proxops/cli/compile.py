"""`proxops compile`"""

from typing import Annotated

import typer

from proxops.cli.options import JsonOption
from proxops.cli.startup import load_numba
from proxops.cli.terminal import progress, say, say_json
from proxops.errors import InputError


def compile(
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes to use. Default: one for each core.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Compile everything now, so that no later run waits. For an image or a cluster."""
    load_numba()
    from numba import config

    from proxops.compiled.cache import cache_folder
    from proxops.compiled.everything import compile_everything

    if config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing is compiled. Unset it.")
    if (folder := cache_folder()) is None:
        raise InputError("There is nowhere to keep machine code. Set NUMBA_CACHE_DIR to a folder.")
    with progress("Compiling") as update:
        count = compile_everything(workers or config.NUMBA_DEFAULT_NUM_THREADS, update)
    if as_json:
        say_json({"compiled": count, "folder": str(folder)})
    else:
        say(f"All {count} parts are compiled, and kept in {folder}")
