"""`FlightCode`: an exported folder, to be flown as the pursuer."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from proxops import folders
from proxops.compiled import Record
from proxops.errors import InputError, quoted
from proxops.flight_code.export import FORMAT, LIBRARY, sensors_in
from proxops.flight_code.hosting import hosted
from proxops.flight_code.library import digest_of, library_of
from proxops.flight_code.limits import SAFETY_FILTER, SENSORS
from proxops.guidance.interface import LawInstance
from proxops.scenario.identity import differs
from proxops.scenario.loading import load
from proxops.scenario.scenario import Scenario
from proxops.simulation.expectations import evader_bound
from proxops.simulation.filter_tuning import filter_tuning
from proxops.simulation.own_laws import HostedLaw
from proxops.textfiles import read_json, read_text

_LARGEST_SOURCE = 500_000_000
_MOST_NAMED = 4


class FlightCode(HostedLaw):
    """The C that `export` wrote in `folder`, as a `pursuer` for `simulate` or `run_campaign`.

    It is compiled as it stands, with any edits, and flies the whole on-board step at compiled
    speed. The scenario is then only the world: the code keeps the tables that it was exported with.
    `sha256` identifies its sources.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        folder = Path(folder)
        if not (folder / folders.FLIGHT_CODE).is_file():
            raise InputError(
                f"{folder} holds no {folders.FLIGHT_CODE}. Give one written by `proxops export`."
            )
        exported = read_json(folder / folders.FLIGHT_CODE, FORMAT)
        paths = (path for part in LIBRARY for path in folder.glob(f"{part}/[!.]*.[ch]"))
        self._sources = {
            path.relative_to(folder).as_posix(): read_text(path, _LARGEST_SOURCE).encode()
            for path in paths
        }
        super().__init__(digest_of(self._sources))
        self._is_edited = self.sha256 != exported.get("sha256")
        made_for = folder / folders.SCENARIO
        self._mission = _mission_of(load(made_for)) if made_for.is_file() else None
        library_of(self._sources)  # so that a fault is found at once

    def install(self, computer: Record, scenario: Scenario, runs: int) -> LawInstance:
        if scenario.pursuer.safety_filter:
            raise InputError(SAFETY_FILTER)
        library = library_of(self._sources)
        for key, here, there in _interface(scenario, library.settings):
            if differs(key, here, there):
                raise InputError(
                    f"The flight code was not exported for this scenario: {key} is {quoted(here)} "
                    f"here, and {quoted(there)} in the code. Export this scenario, and fly that."
                )
        return hosted(library, computer, scenario, runs, lambda: self._warnings(scenario))

    def _warnings(self, scenario: Scenario) -> list[str]:
        warnings = ["The flight code has been edited since it was exported."] * self._is_edited
        ours = _mission_of(scenario)
        theirs = self._mission or ours
        keys = sorted(ours.keys() | theirs.keys())
        if changed := [key for key in keys if differs(key, ours.get(key), theirs.get(key))]:
            more = f" and {len(changed) - _MOST_NAMED} more" if changed[_MOST_NAMED:] else ""
            warnings.append(
                f"The flight code was exported with another {', '.join(changed[:_MOST_NAMED])}"
                f"{more}, and does not know of the change. If it should, export again."
            )
        return warnings


def _interface(scenario: Scenario, settings: Any) -> Iterator[tuple[str, object, object]]:
    """What must be the same for the code to fly at all."""
    yield "simulation.control_period", scenario.control_period, float(settings["period"])
    yield "game.duration", scenario.game.duration, float(settings["duration"])
    tuning = filter_tuning(scenario, evader_bound(scenario))
    kinds = [
        SENSORS.get(type(each), "your own").lower() for each in (tuning.sensors if tuning else ())
    ]
    yield "the list of sensors", kinds, sensors_in(settings)
    yield (
        "a thruster on each axis",
        scenario.thrusts_by_axes,
        bool(settings["thrusters"]["by_axes"]),
    )
    yield (
        "a bound on the thrust",
        math.isfinite(scenario.pursuer.bound),
        math.isfinite(settings["bound"]),
    )
    if scenario.may_abort or settings["monitor"]["enabled"] or settings["aborts"]["at"] < math.inf:
        yield "an [abort]", scenario.abort is not None, bool(settings["aborts"]["count"])


def _mission_of(scenario: Scenario) -> dict[str, Any]:
    """The settings that a law is told, and that no campaign disperses."""
    tables = scenario.self_contained().resolved()
    names = {"orbit", "game", *(name.partition(".")[0] for name in scenario._rule_tables)}
    return {
        f"{name}.{key}": value for name in names for key, value in (tables.get(name) or {}).items()
    }
