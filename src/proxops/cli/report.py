"""`proxops report`"""

from pathlib import Path
from typing import Annotated

import typer

from proxops.cli.options import JsonOption
from proxops.cli.startup import load_numba
from proxops.cli.terminal import note, say, say_json
from proxops.folders import EARLIER_REPORT, REPORT
from proxops.textfiles import write_files


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of saved results.")],
    as_json: JsonOption = False,
) -> None:
    """Draw report.html again from saved results."""
    load_numba()
    from proxops.report.redrawing import redrawn

    page, lacks = redrawn(folder)
    files: dict[str, str | bytes] = {}
    if lacks and (folder / REPORT).is_file() and not (folder / EARLIER_REPORT).exists():
        files[EARLIER_REPORT] = (folder / REPORT).read_bytes()
    write_files(folder, files | {REPORT: page})
    if lacks:
        kept = f" The earlier page is kept as {EARLIER_REPORT}." if files else ""
        note(f"The folder does not hold {lacks}, so the page leaves that out.{kept}", "yellow")
    if as_json:
        say_json({"report": str(folder / REPORT)})
    else:
        say(f"Wrote {folder / REPORT}")
