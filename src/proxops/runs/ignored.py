"""Keys that were given, but that the laws being flown take no notice of."""

from proxops.guidance.registry import PURSUER_LAWS
from proxops.scenario.scenario import Scenario
from proxops.scenario.table import Table
from proxops.words import warnings as words

GAME_KEYS = ("hold", "position_weight", "solver")  # which only the laws that play the game read
_EVADERS_IN_THE_GAME = {"game", "flee"}
SCRIPT_KEYS = {  # each key of [evader] that only some laws read, and those laws
    "direction": {"burn", "weave"},
    "lead_time": {"burn"},
    "period": {"weave", "random"},
}


def is_given(table: Table, key: str) -> bool:
    """A saved scenario spells out every default, so only another value counts as given."""
    return getattr(table, key) != type(table).model_fields[key].default


def ignored_keys(scenario: Scenario, pursuer: str, evader: str) -> list[str]:
    warnings = []
    if (law := PURSUER_LAWS.get(pursuer)) is not None:
        unused = words.FOR_THE_EVADER if evader in _EVADERS_IN_THE_GAME else words.LAW_IGNORES
        for key in () if law.plays_game else GAME_KEYS:
            if is_given(scenario.game, key):
                warnings.append(unused(law=pursuer, key=f"game.{key}"))
        if not law.keeps_rules and is_given(scenario.pursuer, "objective"):
            warnings.append(words.LAW_IGNORES(law=pursuer, key="pursuer.objective"))
    for player in (scenario.pursuer, scenario.evader):
        if player.ballistic_coefficient is not None and scenario.drag is None:
            warnings.append(words.NO_DRAG(player=player.heading()))
        if player.solar_area is None and "sunlight" in scenario.force_tables:
            warnings.append(words.ONE_SOLAR_AREA(player=player.heading()))
    if evader == scenario.evader.law:
        drawn = {evader, *((scenario.campaign and scenario.campaign.evader_laws) or ())}
        for key, laws in SCRIPT_KEYS.items():
            if is_given(scenario.evader, key) and not drawn & laws:
                readers = " and ".join(sorted(laws))
                warnings.append(words.EVADER_IGNORES(law=evader, key=key, readers=readers))
    return warnings
