"""`proxops export`"""

from pathlib import Path
from typing import Annotated

import typer

from proxops.cli.options import (
    JsonOption,
    PursuerOption,
    ScenarioArgument,
    SetOption,
    match_from,
)
from proxops.cli.terminal import note, say_card, say_json
from proxops.errors import InputError


def export(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the code to this folder.")],
    fmu: Annotated[bool, typer.Option("--fmu", help="Add an FMI 2.0 co-simulation unit.")] = False,
    settings: SetOption = None,
    pursuer: PursuerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the pursuer's on-board step as a C99 library, with its tables and a self-test."""
    loaded, functions = match_from(scenario, settings, pursuer)
    from proxops.flight_code import export as exporting
    from proxops.flight_code.limits import FUNCTION
    from proxops.words import export as words

    if functions:
        raise InputError(FUNCTION)
    summary = exporting.export(loaded, out, fmu=fmu)
    if as_json:
        say_json(summary)
    else:
        say_card(words.card(loaded, summary))
    note(f"Saved in {out}. To test it: make -C {out} test")
