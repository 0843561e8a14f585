"""A PettingZoo parallel environment, in which both players learn."""

# ruff: noqa: E402
from proxops.errors import InputError, quoted, require_extra

require_extra("pettingzoo", "rl")

from collections.abc import Mapping
from typing import Any

from gymnasium.spaces import Box
from gymnasium.utils import seeding
from pettingzoo import ParallelEnv

from proxops.compiled import Array
from proxops.dynamics.states import EVADER, PURSUER
from proxops.interop import spaces
from proxops.interop.episodes import Episodes, episode_seed
from proxops.interop.validation import PLAYERS, checked_seed
from proxops.scenario.loading import Source, load

__all__ = ["parallel_env"]

Info = dict[str, Any]


def parallel_env(
    scenario: Source = "paper",
    *,
    periods_per_action: int = 1,
    miss_weight: float | None = None,
    speed_weight: float | None = None,
    render_mode: str | None = None,
    end_on_breach: bool = False,
    breach_cost: float | None = None,
) -> ParallelEnv:
    """The game between the agents "pursuer" and "evader", whose rewards sum to zero.

    An action is held for `periods_per_action` control periods. The weights, in 1/s³ and 1/s, price
    the squared errors at the end. With `end_on_breach`, breaking a rule ends the episode and costs
    the pursuer `breach_cost`, in m²/s³. Nothing is drawn, whatever the `render_mode`.
    """
    return _GameEnv(
        scenario, periods_per_action, miss_weight, speed_weight, end_on_breach, breach_cost
    )


class _GameEnv(ParallelEnv):
    def __init__(self, scenario: Source, *settings: Any) -> None:
        scenario = load(scenario)
        self.metadata = {"name": "proxops_v0", "render_modes": [], "is_parallelizable": True}
        self.render_mode = None
        self._episodes = Episodes(scenario, [PURSUER, EVADER], *settings)
        self._generator = seeding.np_random()[0]
        self.possible_agents = list(PLAYERS)
        self.agents: list[str] = []
        self.observation_spaces = {agent: spaces.observation_space() for agent in PLAYERS}
        self.action_spaces = {agent: spaces.action_space() for agent in PLAYERS}

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Info | None = None
    ) -> tuple[dict[str, Array], dict[str, Info]]:
        seed = checked_seed(seed)
        if seed is not None:
            self._generator = seeding.np_random(seed)[0]
        seed = episode_seed(seed, self._generator)
        self._episodes.begin([seed], options)
        self.agents = list(PLAYERS)
        return self._observations(), {
            agent: {"seed": seed} | self._episodes.only_info() for agent in PLAYERS
        }

    def step(
        self, actions: Mapping[str, Array]
    ) -> tuple[
        dict[str, Array], dict[str, float], dict[str, bool], dict[str, bool], dict[str, Info]
    ]:
        if self.agents and not (isinstance(actions, Mapping) and set(actions) == set(PLAYERS)):
            raise InputError(
                f'actions is {quoted(actions)}. Give one for each of "pursuer" and "evader".'
            )
        by_role = {role: actions[agent] for role, agent in enumerate(self.agents)}
        rewards = self._episodes.step(by_role, (3,))
        if self._episodes.finished:
            self.agents = []
        return (
            self._observations(),
            {agent: rewards[role].item() for role, agent in enumerate(PLAYERS)},
            dict.fromkeys(PLAYERS, self._episodes.finished),
            dict.fromkeys(PLAYERS, False),
            {agent: self._episodes.only_info() for agent in PLAYERS},
        )

    def _observations(self) -> dict[str, Array]:
        return {agent: self._episodes.observations(role)[0] for role, agent in enumerate(PLAYERS)}
