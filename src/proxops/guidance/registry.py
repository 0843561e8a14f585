"""Every law, by its name in a scenario. A new law is one file and one line here."""

from collections.abc import Callable
from typing import NamedTuple

from proxops.errors import InputError
from proxops.guidance import game, planned
from proxops.guidance.evaders import ephemeris, escape, random_walk, scripted
from proxops.guidance.interface import LawConfig, LawInstance
from proxops.guidance.reserve.law import reserve

REPLACED = "replaced"  # what a saved scenario has for the law of a player that a function flew


class Law(NamedTuple):
    brief: Callable[[LawConfig], LawInstance]  # which makes an instance from a configuration
    needs_bound: bool = False  # it flies at full thrust
    needs_period: bool = False  # it cannot fly continuously
    plays_game: bool = False  # it follows the saddle point, and ignores its bound
    plans: bool = False  # it plans within its bound, in the gravity that is flown
    keeps_rules: bool = False  # it steers by the scenario's rules and waypoints
    follows_file: bool = False  # it does what orbit.file says, whatever its bound
    revision: int = 1  # raised whenever its commands change, so that saved campaigns can tell
    tracks_plan: bool = False  # it is given the scenario's whole approach as its reference


def missing_function(player: str) -> InputError:
    return InputError(
        f'{player}.law is "{REPLACED}": a function flew the {player}, and no scenario holds code. '
        f"Give that function again, as --{player} module:function or in Python as {player}=, or "
        f"set {player}.law to a built-in law."
        + (" If it was flight code, give --flight-code DIR." if player == "pursuer" else "")
    )


def _replaced(config: LawConfig) -> LawInstance:
    raise missing_function("evader" if config.role else "pursuer")


PURSUER_LAWS = {
    "game": Law(game.game, plays_game=True),
    "one-sided": Law(game.one_sided, plays_game=True),
    "reserve": Law(reserve, needs_period=True, plans=True, revision=2),
    "planned": Law(
        planned.planned,
        needs_period=True,
        plans=True,
        keeps_rules=True,
        revision=2,
        tracks_plan=True,
    ),
    "coast": Law(scripted.coast),
    REPLACED: Law(_replaced, plays_game=True, keeps_rules=True),  # a function may have any goal
}

EVADER_LAWS = {
    "game": Law(game.game, plays_game=True),
    "coast": Law(scripted.coast),
    "burn": Law(scripted.burn, needs_bound=True),
    "weave": Law(scripted.weave, needs_bound=True),
    "flee": Law(game.flee, needs_bound=True),
    "escape": Law(escape.escape, needs_bound=True),
    "random": Law(random_walk.random, needs_bound=True),
    "ephemeris": Law(ephemeris.ephemeris, follows_file=True),
    REPLACED: Law(_replaced),
}
