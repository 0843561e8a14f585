"""`proxops campaign`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from proxops.cli.functions import printing_aside
from proxops.cli.options import (
    EvaderOption,
    FlightCodeOption,
    JsonOption,
    PursuerOption,
    ScenarioArgument,
    SetOption,
    match_from,
)
from proxops.cli.terminal import note, note_saved, progress, say, say_json, say_notes, say_table


def campaign(
    scenario: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the rows here, or resume from here.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Local threads. Default: every core, or one for a function."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster instead.")
    ] = None,
    settings: SetOption = None,
    pursuer: PursuerOption = None,
    evader: EvaderOption = None,
    flight_code: FlightCodeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly many dispersed runs, and report how often they succeed."""
    loaded, functions = match_from(scenario, settings, pursuer, evader, flight_code)
    from proxops.campaign.runner import run_campaign
    from proxops.simulation.own_laws import PLAYERS, in_python
    from proxops.words import campaign as words

    laws: dict[str, Any] = {PLAYERS[role]: law for role, law in functions.items()}
    try:
        with progress("Flying") as update, printing_aside():
            result = run_campaign(
                loaded, out, **laws, workers=workers, scheduler=scheduler, progress=update
            )
    except KeyboardInterrupt:
        note("Stopped. The same command resumes the campaign." if out else "Stopped.", "yellow")
        raise typer.Exit(130) from None
    if out is not None:
        from proxops.report.campaign_files import write_report

        with printing_aside():
            write_report(out, result, functions)

    summary = result.summary
    if as_json:
        say_json(summary)
    else:
        card = words.card(result.scenario, summary)
        say(card.headline, "bold")
        say(card.about, "dim")
        for table in words.tables(summary):
            say()
            say_table(*table)
        say(f"\nWorst runs: {', '.join(map(str, summary['worst_runs']))}")
        say_notes(card.notes)
    note_saved(out)
    if out is not None:
        flags = "".join(
            f" --{PLAYERS[role]} {law.__name__}" for role, law in in_python(functions).items()
        ) + (f" --flight-code {flight_code}" if flight_code else "")
        note(f"To see the worst run: proxops replay {out} {summary['worst_runs'][0]}{flags}")
