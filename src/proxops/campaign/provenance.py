"""What flew a campaign's rows, so that rows from a changed law are never taken for the same."""

from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from proxops.errors import InputError
from proxops.guidance.randomness import NOISE_REVISION
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.runs.storage import TRUE_POLE
from proxops.scenario.scenario import Scenario
from proxops.simulation.sampling import settings_of

_BEFORE_RECORDS = "0.1.0"  # the release that wrote format 1, when every law was at revision 1
_ABOUT_Z = "J2 acted about the z axis of GCRF, and not about the true pole"
_NOISE = "noise_revision"
_OTHER_NOISE = "sensor noise was drawn or filtered in another way"


def _revisions(scenario: Scenario) -> dict[str, dict[str, int]]:
    evaders = settings_of(scenario).evader_laws or (scenario.evader.law,)
    return {
        "pursuer": {scenario.pursuer.law: PURSUER_LAWS[scenario.pursuer.law].revision},
        "evader": {law: EVADER_LAWS[law].revision for law in sorted(evaders)},
    }


def provenance_of(scenario: Scenario) -> dict[str, Any]:
    try:
        release = version("proxops")
    except PackageNotFoundError:  # run from a source tree
        release = "unknown"
    record: dict[str, Any] = {"proxops_version": release, "law_revisions": _revisions(scenario)}
    if scenario.navigation is not None:
        record[_NOISE] = NOISE_REVISION
    return record if scenario.polar_axes is None else record | {TRUE_POLE: True}


def has_same_tracker(saved: dict[str, Any], scenario: Scenario) -> bool:
    """A plan means something only to the revision of the law that it was made for."""
    revisions = saved.get("law_revisions")
    return (
        isinstance(revisions, dict) and revisions.get("pursuer") == _revisions(scenario)["pursuer"]
    )


def change_since(path: Path, saved: dict[str, Any], scenario: Scenario) -> str | None:
    """A sentence on any law or model that has changed since `saved` was written to `path`."""
    changes = [_ABOUT_Z] if scenario.polar_axes is not None and TRUE_POLE not in saved else []
    for player, laws in _revisions(scenario).items():
        for law, now in laws.items():
            try:
                then = 1 if saved["format"] == 1 else int(saved["law_revisions"][player][law])
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"{path} does not say which revision of the {player}'s {law} law flew. "
                    "Restore it, or fly the campaign again in another folder."
                ) from None
            if then != now:
                changes.append(
                    f"the {player}'s {law} law was at revision {then} and is now at {now}"
                )
    if scenario.navigation is not None and saved.get(_NOISE) != NOISE_REVISION:
        changes.append(_OTHER_NOISE)
    if not changes:
        return None
    release = str(saved.get("proxops_version", _BEFORE_RECORDS))[:40]
    return f"The campaign was flown by proxops {release}, when {', and '.join(changes)}."
