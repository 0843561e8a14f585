"""Built-in laws as policies, and policies as laws."""

from collections.abc import Callable

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array
from proxops.dynamics.states import PURSUER
from proxops.errors import InputError, quoted
from proxops.guidance.onboard import FlightComputer
from proxops.interop.encoding import SIZE, Encoding
from proxops.interop.episodes import block_rows
from proxops.interop.validation import with_law
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation.configuration import avionics_for, config_for, law_of
from proxops.simulation.controller import role_of
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import follows_file
from proxops.simulation.flight import Strategy

Policy = Callable[[Array], npt.ArrayLike]  # from an observation to an action


def policy_from_law(
    law: str | None = None,
    scenario: Source = "paper",
    player: str = "pursuer",
    *,
    periods_per_action: int = 1,
) -> Callable[[npt.ArrayLike], Array]:
    """A built-in `law` (default: the scenario's) as a function from observation to action.

    It also takes a vector environment's observations. Some laws remember, so give it every
    observation of an episode in order. An episode's first observation starts it afresh.
    """
    role = role_of(player)
    scenario = with_law(scenario, role, law)
    if role != PURSUER and follows_file(scenario.evader.law):
        raise InputError(
            "The ephemeris evader is never clipped, but an action is a share of a bound. "
            "Make it the pursuer's opponent, or step it with a Controller."
        )
    return _LawAsPolicy(scenario, role, periods_per_action)


def law_from_policy(
    policy: Policy,
    scenario: Source = "paper",
    player: str = "pursuer",
    *,
    periods_per_action: int = 1,
) -> Strategy:
    """`policy` as a function of time and state, for `simulate` and `gauntlet`.

    Give the `scenario` and `periods_per_action` of the environment that it was made for.
    """
    if not callable(policy):
        raise InputError(
            f"policy is {quoted(policy)}. Give a function from an observation to an action."
        )
    return _PolicyAsLaw(policy, Encoding(load(scenario), role_of(player), periods_per_action))


class _PolicyAsLaw:
    def __init__(self, policy: Policy, encoding: Encoding) -> None:
        self.__name__ = getattr(policy, "__name__", "policy")
        self._policy, self._encoding = policy, encoding
        self._index, self._held = -1, np.zeros(3)

    def __call__(self, time: float, state: npt.ArrayLike) -> Array:
        time = arguments.number("time (s)", time, least=0.0)
        index = int(self._encoding.times.searchsorted(time, side="right"))
        if index != self._index or time == 0.0:
            states = arguments.vector("state", state, 6)[None]
            action = self._policy(self._encoding.observations(time, states)[0])
            self._index, self._held = index, self._encoding.accelerations(action, (3,))
        return self._held.copy()


class _LawAsPolicy:
    def __init__(self, scenario: Scenario, role: int, periods_per_action: int) -> None:
        self.__name__ = (scenario.pursuer if role == PURSUER else scenario.evader).law
        self._scenario, self._role = scenario, role
        self._encoding = Encoding(scenario, role, periods_per_action)
        self._blocks: list[FlightComputer] = []
        self._index = self._count = 0

    def __call__(self, observation: npt.ArrayLike) -> Array:
        given = arguments.array("observation", observation)
        if given.ndim not in (1, 2) or given.shape[-1] != SIZE or not given.size:
            raise InputError(
                f"observation must have the shape ({SIZE},) or (N, {SIZE}), not {given.shape}. "
                "Pass what the environment returned, unchanged."
            )
        index, states = self._encoding.decoded(given.reshape(-1, SIZE))
        times, actions = self._encoding.times, np.zeros((len(states), 3))
        if index == 0 or index < self._index or len(states) != self._count:
            self._restart(len(states))
        self._index = index
        if index < len(times) - 1:  # after the last observation there is nothing left to fly
            for rows, block in zip(block_rows(len(states)), self._blocks, strict=True):
                time, period = float(times[index]), float(times[index + 1] - times[index])
                actions[rows] = block.command(time, period, states[rows]) / block.config.bound
        return actions.reshape(*given.shape[:-1], 3)

    def _restart(self, count: int) -> None:
        runs = Runs.nominal(self._scenario, count)
        runs.seed[:] += np.arange(count)  # as a vector environment numbers its episodes
        overrides = {"simulation.control_period": f"{self._encoding.action_period!r} s"}
        stepped = self._scenario.self_contained().with_overrides(overrides)
        build, self._count, self._blocks = law_of(stepped, self._role).brief, count, []
        for rows in block_rows(count):
            config = config_for(stepped, self._role, runs[rows])
            # An observation has the filter's state but not its estimate of the evader's thrust.
            # Differencing states would amplify their noise, so a second filter supplies that alone.
            avionics = avionics_for(stepped, config)
            avionics = avionics._replace(prefiltered=avionics.tuning is not None)
            self._blocks.append(FlightComputer(build, config, avionics))
