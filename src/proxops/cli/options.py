"""The arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from proxops.cli.functions import law_from
from proxops.cli.startup import load_numba
from proxops.errors import InputError, quoted

if TYPE_CHECKING:
    from proxops.scenario.scenario import Scenario
    from proxops.simulation.own_laws import OwnLaw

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
PursuerOption = Annotated[
    str | None, typer.Option(metavar="LAW", help="The pursuer's law: a name, or module:function.")
]
EvaderOption = Annotated[
    str | None, typer.Option(metavar="LAW", help="The evader's law: a name, or module:function.")
]
FlightCodeOption = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Compile the C that `export` wrote, and fly it as the pursuer."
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


def match_from(
    source: str,
    settings: list[str] | None,
    pursuer: str | None = None,
    evader: str | None = None,
    flight_code: Path | None = None,
) -> tuple["Scenario", dict[int, "OwnLaw"]]:
    """The scenario, and by role any functions that take the place of its laws."""
    load_numba()
    from proxops.scenario.loading import load

    overrides, functions = overrides_from(settings), {}
    for role, (player, flag) in enumerate((("pursuer", pursuer), ("evader", evader))):
        typed = [overrides.pop(key) for key in list(overrides) if player_of(key) == player]
        if typed and flag is not None:
            raise InputError(f"--{player} and --set {player}.law both give that law. Keep one.")
        for law in map(law_from, typed[-1:] if flag is None else [flag]):
            if callable(law):
                functions[role] = law
            else:
                overrides[f"{player}.law"] = law
    scenario = load(source, overrides)
    return scenario, with_flight_code(functions, flight_code, pursuer)


def with_flight_code(
    functions: dict[int, "OwnLaw"], folder: Path | None, pursuer: str | None
) -> dict[int, "OwnLaw"]:
    if folder is None:
        return functions
    from proxops.dynamics.states import PURSUER
    from proxops.flight_code.exported import FlightCode

    if pursuer is not None or PURSUER in functions:
        raise InputError("--flight-code and --pursuer both give the pursuer's law. Keep one.")
    return {PURSUER: FlightCode(folder), **functions}


def player_of(key: str) -> str | None:
    """Whose law a dotted key sets, if it sets one."""
    from proxops.scenario.document import key_parts

    table, _, name = key_parts(key)
    return table if name == "law" and table in ("pursuer", "evader") else None


def scenario_from(source: str, settings: list[str] | None) -> "Scenario":
    scenario, functions = match_from(source, settings)
    if functions:
        raise InputError(
            "This command is for built-in laws. A module:function flies in run, compare, "
            "gauntlet and campaign."
        )
    return scenario
