"""`proxops replay`"""

from pathlib import Path
from typing import Annotated

import typer

from proxops.cli.functions import law_from, printing_aside
from proxops.cli.options import (
    EvaderOption,
    FlightCodeOption,
    JsonOption,
    PursuerOption,
    with_flight_code,
)
from proxops.cli.run import fly_and_show
from proxops.cli.startup import load_numba
from proxops.errors import InputError, quoted


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's folder.")],
    index: Annotated[int, typer.Argument(metavar="INDEX", help="The run, counted from 0.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Default: run-INDEX in the campaign's folder."),
    ] = None,
    pursuer: PursuerOption = None,
    evader: EvaderOption = None,
    flight_code: FlightCodeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly one run of a campaign again, with its full report.

    A campaign that a function or flight code flew needs that again.
    """
    load_numba()
    from proxops.campaign import store
    from proxops.campaign.functions import names_in, record_of, trial_summary
    from proxops.campaign.result import checked_run
    from proxops.guidance.registry import REPLACED
    from proxops.simulation.own_laws import CODE_DIGEST, own_laws

    scenario = store.with_saved_plan(folder, store.saved_scenario(folder))
    flown_by = names_in(store.saved_functions(folder))
    if CODE_DIGEST in flown_by and flight_code is None:
        raise InputError(
            f"The pursuer was flown by {quoted(flown_by.get('pursuer_function'))}, and a folder "
            "never runs code. Give it again, as --flight-code DIR."
        )
    if CODE_DIGEST not in flown_by and flight_code is not None:
        raise InputError(
            "A replay flies the campaign's own laws, and no flight code flew this one. Replay the "
            "run, and give its scenario.toml to `proxops run --flight-code DIR`."
        )
    given = [(scenario.pursuer, pursuer), (scenario.evader, evader)][bool(flight_code) :]
    for name, law, text in ((player.heading(), player.law, text) for player, text in given):
        if text is None and law == REPLACED:
            function = flown_by.get(f"{name}_function")
            raise InputError(
                f"The function {quoted(function)} flew the {name}, and a folder never runs code. "
                f"Give it again, as --{name} module:function."
            )
        if text is not None and (law != REPLACED or ":" not in text):
            raise InputError(
                f"A replay flies the campaign's own laws, so --{name} is only for the "
                "module:function that flew it. To try another law, replay the run, and give its "
                "scenario.toml to `proxops run`."
            )
    functions = with_flight_code(
        own_laws(law_from(pursuer), law_from(evader)), flight_code, pursuer
    )
    change = store.changed_laws(folder, scenario)
    if functions and not change:
        with printing_aside():
            record = record_of(functions, trial_summary(scenario, functions))
        change = store.changed_functions(folder, scenario, record)
    run = checked_run(scenario, index, change)
    run.campaign_row = store.saved_row(folder, scenario, index)
    fly_and_show(run, functions, out or folder / f"run-{index}", as_json)
