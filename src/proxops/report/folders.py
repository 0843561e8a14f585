"""Telling one kind of saved result from another, so that none is written over by mistake."""

from collections.abc import Iterable
from pathlib import Path

from proxops.errors import InputError
from proxops.textfiles import read_json

REPORT = "report.html"
SUMMARY, COMPARISON, PAPER = "summary.json", "comparison.json", "paper.json"
_NEWEST_FORMAT = 1
# The file by which each kind is known.
_KINDS = {
    SUMMARY: "a saved run or campaign",
    COMPARISON: "a saved comparison",
    PAPER: "the paper's results",
}


def refuse_other_results(folder: Path, own: str, names: Iterable[str] = ()) -> None:
    """Refuse to write a report and `names` in `folder`, unless it is new or of the kind `own`."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file. Give a folder.")
    for marker, kind in _KINDS.items():
        if marker != own and (folder / marker).is_file():
            raise InputError(f"{folder} holds {kind} ({marker}). Choose another folder.")
    taken = [name for name in (own, REPORT, *names) if (folder / name).is_file()]
    if taken and not _is_ours(folder / own):
        raise InputError(
            f"{folder} holds a {taken[0]} that is not part of {_KINDS[own]}. Choose another folder."
        )


def _is_ours(path: Path) -> bool:
    try:
        read_json(path, _NEWEST_FORMAT)
    except InputError:
        return False
    return True
