"""`proxops gauntlet`"""

from typing import Annotated

import typer

from proxops import folders
from proxops.cli.functions import law_from, printing_aside
from proxops.cli.options import JsonOption, OutOption, ScenarioArgument, SetOption, match_from
from proxops.cli.terminal import note_saved, progress, say, say_json, say_notes, say_table
from proxops.errors import InputError

LawOption = Annotated[
    list[str] | None,
    typer.Option(
        "--law",
        "--pursuer",
        metavar="A,B",
        help="The pursuer's laws, each a name or module:function. Default: the scenario's own.",
    ),
]


def gauntlet(
    scenario: ScenarioArgument,
    laws: LawOption = None,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly a scenario against thirty evaders and the best one, and show who is reached."""
    loaded, functions = match_from(scenario, settings)
    from proxops.dynamics.states import EVADER, PURSUER
    from proxops.simulation.own_laws import with_replaced
    from proxops.studies.gauntlet import gauntlet as fly_gauntlet
    from proxops.words import gauntlet as words
    from proxops.words.rules import least_margin_lines

    if EVADER in functions:
        raise InputError("The gauntlet brings its own evaders. Remove --set evader.law.")
    chosen = [law_from(name) for text in laws or () for name in text.split(",")]
    chosen = chosen or [functions.get(PURSUER, loaded.pursuer.law)]
    if out is not None:
        from proxops.report.spreadsheets import GAUNTLET_CSV

        folders.refuse_other_results(out, folders.GAUNTLET, [GAUNTLET_CSV])
    with progress("Flying") as update, printing_aside():
        standings = fly_gauntlet(loaded, chosen, progress=update)
    if out is not None:
        from proxops.report.gauntlet_page import write_gauntlet

        replaced = [PURSUER] if all(map(callable, chosen)) else []
        write_gauntlet(out, with_replaced(loaded, replaced), standings)

    if as_json:
        say_json(standings)
    else:
        say_table(*words.table_of(standings))
        say()
        for standing in standings:
            say(words.headline(standing), "bold")
            for line in (words.against_escape(standing), *least_margin_lines(standing["evaders"])):
                say(f"  {line}")
        for standing in standings:
            say_notes(words.first_warning(standing, "--json"))
    note_saved(out)
