"""Gymnasium environments for each player against a built-in law.

Importing this module registers `proxops/Pursuer-v0` and `proxops/Evader-v0`. Reach them with
`gymnasium.make` or `gymnasium.make_vec`.
"""

# ruff: noqa: E402
from proxops.errors import InputError, quoted, require_extra

require_extra("gymnasium", "rl")

import functools
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv
from gymnasium.vector.utils import batch_space
from gymnasium.wrappers import TimeLimit

from proxops.compiled import Array
from proxops.interop import spaces
from proxops.interop.episodes import Episodes, episode_seed
from proxops.interop.validation import PLAYERS, checked_seed, whole_number, with_law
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


class PlayerEnv(gymnasium.Env[Array, Array]):
    """One player against a built-in law. An episode is one game."""

    def __init__(self, player: str, **settings: Any) -> None:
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


class PlayerVectorEnv(VectorEnv):
    """`num_envs` of PlayerEnv on the block kernel. They begin together and end together."""

    def __init__(
        self,
        player: str,
        num_envs: int = 1,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        **settings: Any,
    ) -> None:
        self._autoreset, self._most_steps = _mode(autoreset_mode), _limit(max_episode_steps)
        self._steps, self._over = 0, False
        self.metadata = {"autoreset_mode": self._autoreset, "render_modes": []}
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
        self._options, self._steps, self._over = options, 0, False
        info = self._masked({"seed": np.array(seeds)}) | self._info()
        return self._episodes.observations(self._role), info

    def step(self, actions: Array) -> tuple[Array, Array, np.ndarray, np.ndarray, Info]:
        episodes, role, count = self._episodes, self._role, self.num_envs
        if self._over:
            if self._autoreset == AutoresetMode.DISABLED:
                raise InputError("The episode is over. Call reset() before step().")
            observations, info = self.reset(options=self._options)
            return observations, np.zeros(count), np.zeros(count, bool), np.zeros(count, bool), info
        rewards = episodes.step({role: actions}, (count, 3))[role]
        ended, info = episodes.finished, self._info()
        observations = episodes.observations(role)
        self._steps += 1
        cut_short = self._steps == self._most_steps
        self._over = ended or cut_short
        if self._over and self._autoreset == AutoresetMode.SAME_STEP:
            last = np.fromiter(observations, object, count)
            observations, fresh = self.reset(options=self._options)
            info = self._masked({"final_obs": last, "final_info": info}) | fresh
        return observations, rewards, np.full(count, ended), np.full(count, cut_short), info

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
    mode = _mode(settings.pop("autoreset_mode", AutoresetMode.NEXT_STEP))
    limit = _limit(settings.pop("max_episode_steps", None))
    make = functools.partial(_limited_env, player, limit, settings)
    return SyncVectorEnv([make] * whole_number("num_envs", num_envs, 1), autoreset_mode=mode)


def _limited_env(player: str, limit: int | None, settings: Info) -> gymnasium.Env[Array, Array]:
    env = PlayerEnv(player, **settings)
    return env if limit is None else TimeLimit(env, limit)


def _mode(mode: Any) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        names = ", ".join(repr(each.value) for each in AutoresetMode)
        raise InputError(f"autoreset_mode is {quoted(mode)}. Give one of {names}.") from None


def _limit(steps: Any) -> int | None:
    """As in `gymnasium.make`, -1 means no limit."""
    return None if steps in (None, -1) else whole_number("max_episode_steps", steps, 1)


for _player in PLAYERS:
    gymnasium.register(
        f"proxops/{_player.title()}-v0",
        entry_point=f"{__name__}:PlayerEnv",
        vector_entry_point=f"{__name__}:vector_env",
        order_enforce=False,  # the environment says for itself when it needs a reset
        kwargs={"player": _player},
    )
