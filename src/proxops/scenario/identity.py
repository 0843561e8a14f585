"""Whether two scenarios are one campaign, though they were resolved on different processors."""

import math
import re
from typing import Any

from proxops.scenario.scenario import Scenario

_FLOAT = re.compile(r"(-?\d+(?:\.\d+)?e[-+]\d+|-?\d+\.\d+)")
_ROUNDING = 1e-9
_FROM_NRLMSIS, _SINGLE_PRECISION = ("drag.density", "drag.scale_height"), 1e-5
# These may be differences of inertial states, whose rounding does not shrink with the result.
_FROM_ORBITS, _INERTIAL_ROUNDING = ("orbit.", "start."), 1e-8


def identity(scenario: Scenario) -> dict[str, Any]:
    """Every setting that decides a run."""
    if scenario.campaign is None:
        scenario = scenario.with_overrides({"campaign.runs": 1})
    return {
        f"{name}.{key}": value
        for name, table in scenario.resolved().items()
        if isinstance(table, dict)
        for key, value in table.items()
        if (name, key) != ("campaign", "runs")
    }


def differs(key: str, ours: Any, theirs: Any) -> bool:
    """By more than rounding, which reaches the values that are computed from files and models."""
    relative = _SINGLE_PRECISION if key in _FROM_NRLMSIS else _ROUNDING
    absolute = _INERTIAL_ROUNDING if key.startswith(_FROM_ORBITS) else 0.0
    here, there = (_FLOAT.split(str(value)) for value in (ours, theirs))
    return ours != theirs and (
        here[::2] != there[::2]
        or not all(
            math.isclose(float(a), float(b), rel_tol=relative, abs_tol=absolute)
            for a, b in zip(here[1::2], there[1::2], strict=True)
        )
    )
