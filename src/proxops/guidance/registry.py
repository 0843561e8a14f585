"""Every law, by its name in a scenario. A new law is one file and one line here."""

from collections.abc import Callable
from typing import NamedTuple

from proxops.guidance import ephemeris, game, planned, random_evader, reserve, scripted
from proxops.guidance.interface import Briefing, Pilot


class Law(NamedTuple):
    brief: Callable[[Briefing], Pilot]
    needs_bound: bool = False  # it flies at full thrust
    needs_period: bool = False  # it cannot fly continuously
    plays_game: bool = False  # it follows the saddle point, and ignores its bound
    plans: bool = False  # it plans within its bound, in the gravity that is flown
    keeps_rules: bool = False  # it steers by the scenario's rules and waypoints
    follows_file: bool = False  # it does what orbit.file says, whatever its bound
    revision: int = 1  # raised whenever its commands change, so that saved campaigns can tell


PURSUER_LAWS = {
    "game": Law(game.game, plays_game=True),
    "one-sided": Law(game.one_sided, plays_game=True),
    "reserve": Law(reserve.reserve, needs_period=True, plans=True, revision=2),
    "planned": Law(planned.planned, needs_period=True, plans=True, keeps_rules=True),
    "coast": Law(scripted.coast),
}

EVADER_LAWS = {
    "game": Law(game.game, plays_game=True),
    "coast": Law(scripted.coast),
    "burn": Law(scripted.burn, needs_bound=True),
    "weave": Law(scripted.weave, needs_bound=True),
    "flee": Law(game.flee, needs_bound=True),
    "random": Law(random_evader.random, needs_bound=True),
    "ephemeris": Law(ephemeris.ephemeris, follows_file=True),
}
