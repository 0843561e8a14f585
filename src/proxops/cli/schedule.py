"""`proxops schedule`"""

from typing import Annotated

import typer

from proxops import folders
from proxops.cli.options import JsonOption, OutOption, ScenarioArgument, SetOption, scenario_from
from proxops.cli.terminal import note_saved, progress, say_card, say_json
from proxops.errors import InputError


def schedule(
    scenario: ScenarioArgument,
    longest: Annotated[
        str, typer.Option(metavar="TIME", help='The longest that the game may be, like "3 orbits".')
    ],
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Choose the times of the waypoints and of arrival that take the least fuel."""
    loaded = scenario_from(scenario, settings)
    from proxops.scenario.units import TIME, quantity
    from proxops.studies import schedule as study
    from proxops.words import schedule as words

    try:
        limit = quantity(longest, TIME, loaded.orbit_period)
    except InputError as error:
        raise InputError(f"--longest: {error}") from None
    if out is not None:
        from proxops.report.schedule_page import write_schedule

        folders.refuse_other_results(out, folders.SCHEDULE, [folders.SCENARIO])
    with progress("Scheduling") as update:
        result = study.schedule(loaded, limit, progress=update)
    if out is not None:
        write_schedule(out, result)
    if as_json:
        say_json(result.summary)
    else:
        say_card(words.card(result.scenario, result.summary))
    note_saved(out)
