"""Gymnasium environments for each player against a built-in law.

Importing this module registers `proxops/Pursuer-v0` and `proxops/Evader-v0`. Reach them with
`gymnasium.make` or `gymnasium.make_vec`.
"""

# ruff: noqa: E402
from proxops.errors import InputError, require_extra

require_extra("gymnasium", "rl")

import functools
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle, seeding
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv
from gymnasium.vector.utils import batch_space

from proxops.compiled import Array
from proxops.interop import spaces
from proxops.interop.episodes import Episodes, episode_seed
from proxops.interop.options import PLAYERS, checked_seed, whole_number, with_law
from proxops.scenario.loading import Source
from proxops.simulation.controller import role_of

__all__: list[str] = []  # the registered ids are the interface

Info = dict[str, Any]


def _episodes(
    role: int,
    scenario: Source = "paper",
    opponent: str | None = None,
    periods_per_action: int = 1,
    miss_weight: float | None = None,
    speed_weight: float | None = None,
    render_mode: str | None = None,  # training libraries pass it unasked; nothing is drawn
    end_on_breach: bool = False,
    breach_cost: float | None = None,
) -> Episodes:
    against = with_law(scenario, 1 - role, opponent)
    return Episodes(
        against, [role], periods_per_action, miss_weight, speed_weight, end_on_breach, breach_cost
    )


class PlayerEnv(gymnasium.Env[Array, Array], EzPickle):
    """One player against a built-in law. An episode is one game."""

    def __init__(self, player: str, **settings: Any) -> None:
        EzPickle.__init__(self, player, **settings)
        self._role = role_of(player)
        self._episodes = _episodes(self._role, **settings)
        self.observation_space = spaces.observation_space()
        self.action_space = spaces.action_space()

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Array, Info]:
        seed = checked_seed(seed)
        super().reset(seed=seed)
        seed = episode_seed(seed, self.np_random)
        self._episodes.begin([seed], options)
        return self._episodes.observations(self._role)[0], {
            "seed": seed
        } | self._episodes.only_info()

    def step(self, action: Array) -> tuple[Array, float, bool, bool, Info]:
        episodes, role = self._episodes, self._role
        reward = episodes.step({role: action}, (3,))[role].item()
        observation = episodes.observations(role)[0]
        return observation, reward, episodes.finished, False, episodes.only_info()


class PlayerVectorEnv(VectorEnv, EzPickle):
    """`num_envs` of PlayerEnv on the block kernel. They begin together and end together."""

    def __init__(self, player: str, num_envs: int = 1, **settings: Any) -> None:
        EzPickle.__init__(self, player, num_envs, **settings)
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}
        self.num_envs = whole_number("num_envs", num_envs, 1)
        self._role = role_of(player)
        self._episodes = _episodes(self._role, **settings)
        if settings.get("end_on_breach"):
            raise InputError("These episodes end together. For end_on_breach, use make_vec.")
        self._generators: list[np.random.Generator | None] = [None] * self.num_envs
        self._options: Info = {}
        self.single_observation_space = spaces.observation_space()
        self.single_action_space = spaces.action_space()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Array, Info]:
        options = dict(options or {})
        if not np.all(options.get("reset_mask", True)):
            raise InputError("These episodes share one clock. Reset them all, without reset_mask.")
        seeds = []
        for index, given in enumerate(self._seed_for_each(seed)):
            generator = self._generators[index]
            if generator is None or given is not None:
                generator = self._generators[index] = seeding.np_random(given)[0]
            seeds.append(episode_seed(given, generator))
        super().reset(seed=None if seed is None else seeds[0])
        self._episodes.begin(seeds, options)
        self._options = options
        info = self._masked({"seed": np.array(seeds)}) | self._info()
        return self._episodes.observations(self._role), info

    def step(self, actions: Array) -> tuple[Array, Array, np.ndarray, np.ndarray, Info]:
        episodes, role, count = self._episodes, self._role, self.num_envs
        if episodes.finished:
            observations, info = self.reset(options=self._options)
            return observations, np.zeros(count), np.zeros(count, bool), np.zeros(count, bool), info
        rewards = episodes.step({role: actions}, (count, 3))[role]
        ended, info = episodes.finished, self._info()
        observations = episodes.observations(role)
        return observations, rewards, np.full(count, ended), np.zeros(count, bool), info

    def _seed_for_each(self, seed: Any) -> list[int | None]:
        if not isinstance(seed, list | tuple | np.ndarray):
            first = checked_seed(seed)
            seed = [None if first is None else first + index for index in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(
                f"seed has {len(seed)} values, for {self.num_envs} environments. "
                "Give one number, or one for each."
            )
        return [checked_seed(each) for each in seed]

    def _info(self) -> Info:
        infos = self._episodes.infos().items()
        return self._masked({key: self._masked(measures) for key, measures in infos})

    def _masked(self, info: Info) -> Info:
        """`info` with the masks by which Gymnasium says which environments have each key."""
        return info | {f"_{key}": np.ones(self.num_envs, bool) for key in info}


def vector_env(player: str, num_envs: int = 1, **settings: Any) -> VectorEnv:
    """Episodes that can end early need a clock each, so they cannot share the block kernel."""
    if not settings.get("end_on_breach"):
        return PlayerVectorEnv(player, num_envs, **settings)
    make = functools.partial(PlayerEnv, player, **settings)
    return SyncVectorEnv([make] * whole_number("num_envs", num_envs, 1))


for _player in PLAYERS:
    gymnasium.register(
        f"proxops/{_player.title()}-v0",
        entry_point=f"{__name__}:PlayerEnv",
        vector_entry_point=f"{__name__}:vector_env",
        order_enforce=False,  # the environment says for itself when it needs a reset
        kwargs={"player": _player},
    )
