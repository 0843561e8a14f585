"""`proxops report`"""

from pathlib import Path
from typing import Annotated

import typer

from proxops.cli.options import JsonOption
from proxops.cli.startup import load_numba
from proxops.cli.terminal import say, say_json
from proxops.errors import InputError
from proxops.folders import CAMPAIGN, CHECK, COMPARISON, PAPER, PLAN, REPORT, kind_in
from proxops.textfiles import write_texts


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of saved results.")],
    as_json: JsonOption = False,
) -> None:
    """Draw report.html again from saved results, without flying anything."""
    write_texts({folder / REPORT: _page_of(folder)})
    if as_json:
        say_json({"report": str(folder / REPORT)})
    else:
        say(f"Wrote {folder / REPORT}")


def _page_of(folder: Path) -> str:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give one that was written by --out.")
    kind = kind_in(folder)
    if command := {COMPARISON: "compare", PAPER: "paper", CHECK: "check", PLAN: "plan"}.get(
        kind or ""
    ):
        raise InputError(
            f"{folder} was written by `proxops {command}`, which saves no histories to draw "
            "from. Run that command again to renew its report."
        )
    load_numba()
    if kind == CAMPAIGN:
        from proxops.campaign.result import load_campaign
        from proxops.report.campaign_page import campaign_page

        return campaign_page(load_campaign(folder))
    from proxops.simulation.result import load_result

    result = load_result(folder)
    from proxops.report.run_page import run_page

    return run_page(result)
