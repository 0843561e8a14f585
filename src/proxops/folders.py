"""Telling one kind of saved result from another, so that none is written over by mistake."""

import sys
from collections.abc import Iterable
from pathlib import Path

from proxops.errors import InputError
from proxops.textfiles import read_json

REPORT, SCENARIO, SUMMARY = "report.html", "scenario.toml", "summary.json"
CHECK_PICTURE, EARLIER_REPORT = "check.png", "report-earlier.html"
# The file by which each kind is known. A campaign has a summary too, so it is looked for first.
CAMPAIGN, RUN, COMPARISON = "campaign.json", SUMMARY, "comparison.json"
PAPER, CHECK, PLAN, GAUNTLET = "paper.json", "check.json", "plan.json", "gauntlet.json"
SCHEDULE, SAFETY, FLIGHT_CODE = "schedule.json", "safety.json", "proxops.json"
_KINDS = {
    CAMPAIGN: "a campaign",
    RUN: "a saved run",
    COMPARISON: "a saved comparison",
    PAPER: "the paper's results",
    CHECK: "a saved check",
    PLAN: "a saved plan",
    GAUNTLET: "a saved gauntlet",
    SCHEDULE: "a saved schedule",
    SAFETY: "a saved safety review",
    FLIGHT_CODE: "exported flight code",
}


def kind_in(folder: Path) -> str | None:
    """The marker of the result that `folder` holds, if any."""
    return next((marker for marker in _KINDS if _is_ours(folder / marker)), None)


def refuse_other_results(folder: Path, own: str, names: Iterable[str] = ()) -> None:
    """Refuse to write a report and `names` in `folder`, unless it is new or of the kind `own`."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder.")
    found = kind_in(folder)
    if found == own:
        return
    if found is not None:
        raise InputError(f"{folder} holds {_KINDS[found]} ({found}). Choose another folder.")
    for name in (own, REPORT, *names):
        if (folder / name).exists():
            raise InputError(
                f"{folder} holds a {name} that is not part of {_KINDS[own]}. Choose another folder."
            )


def _is_ours(path: Path) -> bool:
    try:
        return path.is_file() and bool(read_json(path, sys.maxsize))
    except InputError:
        return False
