"""The arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from proxops.cli.startup import load_numba
from proxops.errors import InputError, quoted

if TYPE_CHECKING:
    from proxops.scenario.scenario import Scenario

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of an example.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Override a key, as in --set "game.speed=5 m/s". "none" removes it. Repeatable.',
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the results to this folder.")
]


def split_setting(flag: str, setting: str, example: str) -> tuple[str, str]:
    key, equals, value = setting.partition("=")
    if not (key.strip() and equals):
        raise InputError(f"{flag} {quoted(setting)} is not KEY=VALUE. Write it like {example}.")
    return key.strip(), value


def overrides_from(settings: list[str] | None) -> dict[str, Any]:
    from proxops.scenario.document import typed_value

    pairs = (split_setting("--set", setting, "--set game.eta=3") for setting in settings or ())
    return {key: typed_value(value) for key, value in pairs}


def scenario_from(source: str, settings: list[str] | None) -> "Scenario":
    load_numba()
    from proxops.scenario.loading import load

    return load(source, overrides_from(settings))
