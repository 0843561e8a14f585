"""`export`: a folder with the library, a mission's tables, and what a reviewer needs."""

import os
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

from proxops import folders
from proxops.flight_code import fmu as unit
from proxops.flight_code.c_text import banner, harmless, literal, mission_source
from proxops.flight_code.layout import C_FOLDER, constant
from proxops.flight_code.library import digest_of
from proxops.flight_code.limits import SENSORS, refuse_what_cannot_be_carried
from proxops.flight_code.recording import recorded, vectors_source
from proxops.flight_code.tables import Tables, tables_of
from proxops.runs.simulate import flown
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.textfiles import json_text, read_json, write_files
from proxops.words.export import abort_phrase
from proxops.words.run import verdict

FORMAT = 1
LIBRARY = ("include", "src")
_COPIED = (*LIBRARY, "test", "example")


def export(scenario: Source, out: str | os.PathLike[str], *, fmu: bool = False) -> dict[str, Any]:
    """Write the pursuer's on-board step as C99 in the folder `out`. It needs no compiler.

    With `fmu`, add an FMI 2.0 co-simulation unit, which has a binary if there is a compiler.
    Returns the keys of `proxops export --json`.
    """
    scenario, folder = load(scenario), Path(out)
    refuse_what_cannot_be_carried(scenario)
    files = {name: text for part in _COPIED for name, text in shipped(part).items()}
    own = [*files, "src/mission.c", "Makefile", "README.md", folders.SCENARIO, unit.NAME]
    folders.refuse_other_results(folder, folders.FLIGHT_CODE, own)
    tables, flight = tables_of(scenario), flown(scenario, {}).summary
    sources, recording = library_for(scenario, tables), recorded(scenario)
    summary = {
        "format": FORMAT,
        "kind": "flight code",
        "name": scenario.name,
        "pursuer_law": scenario.pursuer.law,
        "sha256": digest_of(sources),
        "control_period_s": scenario.control_period,
        "duration_s": scenario.game.duration,
        "sensors": sensors_in(tables.settings[0]),
        "aborts": scenario.abort is not None,
        "monitor": bool(tables.settings["monitor"]["enabled"][0]),
        "table_bytes": sum(rows.nbytes for rows in tables),
        "test_steps": len(recording.inputs),
        "fmu": None,
        "warnings": _warnings(flight),
    }
    files |= sources | {
        "test/vectors.c": vectors_source(recording, scenario.name).encode(),
        "example/start.h": _start_header(scenario).encode(),
        "Makefile": _text_of(C_FOLDER / "Makefile"),
        "README.md": _readme(summary).encode(),
        folders.SCENARIO: scenario.self_contained().to_toml().encode(),
    }
    if fmu:
        files[unit.NAME], platform = unit.packed(scenario, sources | shipped("fmu"))
        summary["fmu"] = {"file": unit.NAME, "binary": platform}
    summary["files"] = sorted(files)
    outdated = _earlier_files(folder) - files.keys()
    write_files(folder, files | {folders.FLIGHT_CODE: json_text(summary)})
    for name in outdated:
        (folder / name).unlink()
    return summary


def _text_of(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


def shipped(part: str) -> dict[str, bytes]:
    """The files of one folder of the C, as it comes with the package."""
    return {f"{part}/{path.name}": _text_of(path) for path in sorted((C_FOLDER / part).iterdir())}


def library_for(scenario: Scenario, tables: Tables) -> dict[str, bytes]:
    names = [rule.name for rule in scenario.enforced_rules]
    mission = {"src/mission.c": mission_source(tables, scenario.name, names).encode()}
    return {name: text for part in LIBRARY for name, text in shipped(part).items()} | mission


def sensors_in(settings: Any) -> list[str]:
    """Their kinds, in the order of the readings."""
    names, tuning = {constant(name): name.lower() for name in SENSORS.values()}, settings["filter"]
    return [names[kind] for kind in tuning["sensors"]["kind"][: tuning["sensor_count"]].tolist()]


def _warnings(flight: Mapping[str, Any]) -> list[str]:
    failure = f"The scenario's own run does not succeed. {verdict(flight)}."
    return [*([] if flight["success"] else [failure]), *flight["warnings"]]


def _earlier_files(folder: Path) -> set[str]:
    """What an earlier export wrote, so that none of it is left to be taken for this one's."""
    if folders.kind_in(folder) != folders.FLIGHT_CODE:
        return set()
    listed = read_json(folder / folders.FLIGHT_CODE, FORMAT).get("files")
    found = [
        *folder.glob(unit.NAME),
        *(path for part in _COPIED for path in folder.glob(f"{part}/*")),
    ]
    present = {path.relative_to(folder).as_posix() for path in found if path.is_file()}
    return present & set(map(str, listed if isinstance(listed, list) else ()))


def _start_header(scenario: Scenario) -> str:
    state = ", \\\n     ".join(map(literal, scenario.start.tolist()))
    return (
        banner("Where the example begins.", scenario.name) + f"#define START \\\n    {{{state}}}\n"
    )


def _readme(summary: Mapping[str, Any]) -> str:
    sensors = [f"`readings[{at}]`: {kind}" for at, kind in enumerate(summary["sensors"])]
    return Template(_text_of(C_FOLDER / "README.md").decode()).substitute(
        summary,
        name=harmless(summary["name"]),
        sensors="; ".join(sensors) or "none: give `state` at every step",
        aborts=abort_phrase(summary),
    )
