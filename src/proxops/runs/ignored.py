"""Keys that were given, but that the laws being flown take no notice of."""

from proxops.guidance.registry import PURSUER_LAWS
from proxops.scenario.scenario import Scenario
from proxops.scenario.table import Table

_GAME_KEYS = ("hold", "position_weight", "solver")
_EVADERS_IN_THE_GAME = {"game", "flee"}
SCRIPT_KEYS = {  # each key of [evader] that only some laws read, and those laws
    "direction": {"burn", "weave"},
    "lead_time": {"burn"},
    "period": {"weave", "random"},
}


def _changed(table: Table, key: str) -> bool:
    """A saved scenario spells out every default, so only another value counts as given."""
    return getattr(table, key) != type(table).model_fields[key].default


def ignored_keys(scenario: Scenario, pursuer: str, evader: str) -> list[str]:
    warnings = []
    if (law := PURSUER_LAWS.get(pursuer)) is not None:
        cure = "Only the evader uses it." if evader in _EVADERS_IN_THE_GAME else "Remove it."
        for key in () if law.plays_game else _GAME_KEYS:
            if _changed(scenario.game, key):
                warnings.append(f"The {pursuer} law ignores game.{key}. {cure}")
        if not law.keeps_rules and _changed(scenario.pursuer, "objective"):
            warnings.append(f"The {pursuer} law ignores pursuer.objective. Remove it.")
    for player in (scenario.pursuer, scenario.evader):
        if player.ballistic_coefficient is not None and scenario.drag is None:
            warnings.append(
                f"{player.heading()}.ballistic_coefficient does nothing without [drag]."
            )
    if evader == scenario.evader.law:
        drawn = {evader, *((scenario.campaign and scenario.campaign.evader_laws) or ())}
        for key, laws in SCRIPT_KEYS.items():
            if _changed(scenario.evader, key) and not drawn & laws:
                readers = " and ".join(sorted(laws))
                warnings.append(
                    f"The {evader} evader ignores evader.{key}, which is for {readers}."
                )
    return warnings
