"""Whether a campaign's run, flown again, ended as its row says."""

import math
from collections.abc import Mapping
from typing import Any

from proxops.guidance.registry import REPLACED
from proxops.scenario.scenario import Scenario
from proxops.words import warnings as words

_ROUNDING = 1e-6
# Each measure's name, its unit, and a difference that rounding alone may leave in it.
_MEASURES = {
    "miss_m": ("miss", "m", 1e-6),
    "terminal_speed_m_s": ("terminal speed", "m/s", 1e-7),
    "pursuer_delta_v_m_s": ("pursuer's Δv", "m/s", 1e-7),
    "evader_delta_v_m_s": ("evader's Δv", "m/s", 1e-7),
}


def row_warnings(scenario: Scenario, summary: Mapping[str, Any]) -> list[str]:
    row = scenario.campaign_row
    if row is None or any(
        summary[f"{player.heading()}_law"] != player.law != REPLACED  # another law is being tried
        for player in (scenario.pursuer, scenario.evader)
    ):
        return []
    if (difference := _difference(row, summary)) is None:
        return []
    return [words.UNLIKE_ITS_ROW(index=row["index"], difference=difference)]


def _difference(row: Mapping[str, Any], summary: Mapping[str, Any]) -> str | None:
    for key, (name, unit, least) in _MEASURES.items():
        now, then = summary[key], row[key]
        if then is None:
            return words.OTHER_ENDING(ended="diverged")
        if not math.isclose(now, then, rel_tol=_ROUNDING, abs_tol=least):
            return words.OTHER_VALUE(name=name, unit=unit, now=now, then=then)
    if summary["success"] != row["success"]:
        return words.OTHER_ENDING(ended="failed" if summary["success"] else "succeeded")
    return None
