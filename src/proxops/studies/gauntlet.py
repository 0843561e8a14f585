"""Fly a scenario against a standard set of thirty evaders, and against the best one."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from proxops.dynamics.states import PURSUER
from proxops.errors import InputError, quoted
from proxops.runs.ignored import SCRIPT_KEYS
from proxops.runs.simulate import flown
from proxops.scenario.loading import Source, load
from proxops.simulation.aborts.ending import ABORT_KEYS
from proxops.simulation.aborts.tables import as_designed
from proxops.simulation.assurance.beforehand import warnings_beforehand
from proxops.simulation.outcome import FILTER_KEYS
from proxops.simulation.own_laws import Function, OwnLaw, own_law

FORMAT = 1
ESCAPE = "escape"
_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}
_KEPT = (
    "success",
    "arrived",
    "rules",
    "miss_m",
    "speed_error_m_s",
    "pursuer_delta_v_m_s",
    "saturated_fraction",
)


def _evaders() -> dict[str, dict[str, Any]]:
    evaders: dict[str, dict[str, Any]] = {law: {"law": law} for law in ("coast", "game", "flee")}
    for lead_time in (None, "2000 s", "300 s"):
        for axis, unit in _AXES.items():
            for mark, sign in (("+", 1), ("-", -1)):
                name = f"burn {mark}{axis}" + (f", last {lead_time}" if lead_time else "")
                direction = [sign * part for part in unit]
                evaders[name] = {"law": "burn", "direction": direction, "lead_time": lead_time}
    for period in ("1 orbit", "600 s", "60 s"):
        for axis, unit in _AXES.items():
            evaders[f"weave {axis}, {period}"] = {
                "law": "weave",
                "direction": unit,
                "period": period,
            }
    return {name: dict.fromkeys(SCRIPT_KEYS) | keys for name, keys in evaders.items()}


EVADERS = _evaders()


def gauntlet(
    scenario: Source,
    laws: Sequence[str | Function] | None = None,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> list[dict[str, Any]]:
    """Fly each of `laws` against the thirty evaders, all within the scenario's evader bound.

    A law is a name, or a callable as `simulate` takes; the default is the scenario's own. Returns
    what `proxops gauntlet --json` prints: for each law, its `law`, how many it `reached` with
    every rule kept, and a row for each of the `evaders`. The row against the `escape` evader is
    beside them, and is not counted. Each run gets a fresh copy of a callable object.
    """
    base = load(scenario).self_contained()
    if math.isinf(base.evader.bound):
        raise InputError(
            "evader.max_acceleration is missing, and the gauntlet's evaders fly at full thrust. "
            'Add it, like max_acceleration = "1 mm/s^2".'
        )
    chosen = [laws] if isinstance(laws, str) or callable(laws) else laws or [base.pursuer.law]
    for law in chosen:
        if not (isinstance(law, str) or callable(law)):
            raise InputError(f"{quoted(law)} is not a law. Give its name, or a function.")
    entries = [
        (base, own_law(law)) if callable(law) else (base.with_overrides({"pursuer.law": law}), None)
        for law in chosen
    ]

    standings: list[dict[str, Any]] = []
    opponents = EVADERS | {ESCAPE: dict.fromkeys(SCRIPT_KEYS) | {"law": ESCAPE}}
    for entry, function in entries:
        if function is None:  # one table of aborts meets every evader, as it would in flight
            entry = entry.with_overrides(as_designed(entry))
        rows, warnings = list[dict[str, Any]](), list(base.warnings)
        if entry.pursuer.safety_filter:
            warnings += warnings_beforehand(entry, ESCAPE)
        for name, keys in opponents.items():
            if progress is not None:
                progress(len(standings) * len(opponents) + len(rows), len(entries) * len(opponents))
            match = entry.with_overrides({f"evader.{key}": value for key, value in keys.items()})
            summary = flown(match, {} if function is None else {PURSUER: _fresh(function)}).summary
            kept = (
                _KEPT
                + ABORT_KEYS * entry.may_abort
                + FILTER_KEYS * bool(entry.pursuer.safety_filter)
            )
            rows.append({"evader": name} | {key: summary[key] for key in kept})
            warnings += [f"Against {name}: {warning}" for warning in summary["warnings"]]
        *thirty, escape = rows
        standings.append(
            {
                "law": entry.pursuer.law if function is None else function.__name__,
                "reached": sum(row["success"] for row in thirty),
                "evaders": thirty,
                ESCAPE: escape,
                "warnings": warnings,
            }
        )
    return standings


def _fresh(function: OwnLaw) -> OwnLaw:
    """One that cannot be copied still flies, and must start afresh when the time is zero."""
    try:
        return function.fresh()
    except InputError:
        return function
