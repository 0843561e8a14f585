"""`proxops replay`"""

from pathlib import Path
from typing import Annotated

import typer

from proxops.cli.options import JsonOption
from proxops.cli.run import fly_and_show
from proxops.cli.startup import load_numba


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's folder.")],
    index: Annotated[int, typer.Argument(metavar="INDEX", help="The run, counted from 0.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Default: run-INDEX in the campaign's folder."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fly one run of a campaign again, with its full report."""
    load_numba()
    from proxops.campaign.result import checked_run
    from proxops.campaign.store import changed_laws, saved_scenario

    scenario = saved_scenario(folder)
    run = checked_run(scenario, index, changed_laws(folder, scenario))
    fly_and_show(run, out or folder / f"run-{index}", as_json)
