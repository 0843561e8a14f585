"""The laws that follow the game's saddle point: `game`, `one-sided` and `flee`."""

import dataclasses
import math

import numpy as np

from proxops.compiled import (
    Array,
    Memory,
    Record,
    as_memory,
    new_record,
    record_in,
    record_type,
    stage,
)
from proxops.dynamics.algebra import load, norm, store
from proxops.dynamics.states import PURSUER, NavigationState
from proxops.game.conjugate_point import gamma_of
from proxops.game.goal import Goal
from proxops.game.paper_variants import solve_any
from proxops.game.solver import GAME, new_game
from proxops.guidance.interface import Actuation, LawConfig, LawInstance

_FULL_THRUST = math.inf

_MEMORY = record_type(
    solved_for=np.int64,  # the serial of the state that `game` holds the solution of
    hold_from=np.float64,
    gains=(np.float64, (2,)),  # each player's share of the net acceleration
    game=GAME,
)


def gains(eta: float) -> tuple[float, float]:
    """The pursuer's and the evader's commands, as multiples of the net acceleration."""
    return 1.0 / gamma_of(eta), 1.0 / (gamma_of(eta) * eta * eta)


def game(config: LawConfig) -> LawInstance:
    """Either player's saddle-point strategy."""
    return _instance(config, config.goal, gains(config.goal.eta)[config.role])


def one_sided(config: LawConfig) -> LawInstance:
    """The pursuer's strategy as η → ∞: the least energy against an evader that coasts."""
    goal = dataclasses.replace(config.goal, eta=math.inf)
    return _instance(config, goal, gains(math.inf)[PURSUER])


def flee(config: LawConfig) -> LawInstance:
    """The evader's saddle-point direction, at full thrust."""
    return _instance(config, config.goal, _FULL_THRUST)


def _instance(config: LawConfig, goal: Goal, gain: float) -> LawInstance:
    # η reaches the net acceleration only through weights, so both players can often use one solve.
    key = (goal.compliance, goal.scaled_velocity_weight)
    hold_from = config.duration - goal.hold if goal.hold else math.inf
    if key not in config.shared:
        config.shared[key] = new_record(
            _MEMORY, solved_for=-1, hold_from=hold_from, game=new_game(config.orbit, goal)
        )
    memory = config.shared[key]
    memory["gains"][config.role] = gain

    def switch_times() -> Array:
        return np.array([hold_from])

    return LawInstance(_steer, as_memory(memory), switch_times)


def memory_of(law: LawInstance) -> Record:
    return record_in(law.memory, _MEMORY)


@stage
def _steer(nav: NavigationState, actuation: Actuation, memory: Memory) -> None:
    law = record_in(memory, _MEMORY)
    if law.solved_for != nav.serial:
        solve_any(law.game, nav, nav.time > law.hold_from and law.solved_for >= 0)
    solution, gain, law.solved_for = law.game, law.gains[actuation.role], nav.serial
    if gain == _FULL_THRUST:
        for run in range(nav.runs):
            net = load(solution.net_acceleration, run)
            size = norm(net)
            store(
                actuation.command, run, net * (actuation.bound[run] / size if size > 0.0 else 0.0)
            )
    else:
        for run in range(nav.runs):
            store(actuation.command, run, load(solution.net_acceleration, run) * gain)
            actuation.b[run] = solution.b[run]
