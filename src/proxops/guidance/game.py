"""The laws that follow the game's saddle point: `game`, `one-sided` and `flee`."""

import dataclasses
import math

import numpy as np

from proxops.compiled import (
    Array,
    Memory,
    Record,
    as_memory,
    inlined,
    kernel,
    new_record,
    record_type,
)
from proxops.dynamics.algebra import load, norm, store
from proxops.dynamics.linear import circular_transition_and_gramian
from proxops.game.conjugate_point import gamma_of
from proxops.game.goal import Goal
from proxops.game.paper_variants import solve_any
from proxops.game.solver import GAME, new_game, solve
from proxops.guidance.interface import PURSUER, Briefing, Pilot

_FULL_THRUST = math.inf

_MEMORY = record_type(
    solved_for=np.int64,  # the serial of the view that `game` holds the solution of
    hold_from=np.float64,
    gains=(np.float64, (2,)),  # each player's share of the net acceleration
    game=GAME,
)


def gains(eta: float) -> tuple[float, float]:
    """The pursuer's and the evader's commands, as multiples of the net acceleration."""
    return 1.0 / gamma_of(eta), 1.0 / (gamma_of(eta) * eta * eta)


def game(briefing: Briefing) -> Pilot:
    """Either player's saddle-point strategy."""
    return _pilot(briefing, briefing.goal, gains(briefing.goal.eta)[briefing.role])


def one_sided(briefing: Briefing) -> Pilot:
    """The pursuer's strategy as η → ∞: the least energy against an evader that coasts."""
    goal = dataclasses.replace(briefing.goal, eta=math.inf)
    return _pilot(briefing, goal, gains(math.inf)[PURSUER])


def flee(briefing: Briefing) -> Pilot:
    """The evader's saddle-point direction, at full thrust."""
    return _pilot(briefing, briefing.goal, _FULL_THRUST)


def _pilot(briefing: Briefing, goal: Goal, gain: float) -> Pilot:
    # η reaches the net acceleration only through weights, so both players can often use one solve.
    key = (goal.compliance, goal.scaled_velocity_weight)
    hold_from = briefing.duration - goal.hold if goal.hold else math.inf
    if key not in briefing.shared:
        briefing.shared[key] = new_record(
            _MEMORY, solved_for=-1, hold_from=hold_from, game=new_game(briefing.orbit, goal)
        )
    memory = briefing.shared[key]
    memory["gains"][briefing.role] = gain

    def switch_times() -> Array:
        return np.array([hold_from])

    # The usual case has its own kernel, so that a first run compiles no more than it needs.
    steer = _steer_circular if goal.is_plain and briefing.orbit.eccentricity == 0.0 else _steer_any
    return Pilot(steer, as_memory(memory), switch_times)


@kernel
def _steer_circular(view: Record, seat: Record, memory: Memory) -> None:
    law = memory.view(_MEMORY)[0]
    if law.solved_for != view.serial:
        phi, gramian = circular_transition_and_gramian(law.game.orbit[0], view.time_to_go)
        solve(law.game, view, phi, gramian, _holds_b(law, view))
    _take_share(law, view, seat)


@kernel
def _steer_any(view: Record, seat: Record, memory: Memory) -> None:
    law = memory.view(_MEMORY)[0]
    if law.solved_for != view.serial:
        solve_any(law.game, view, _holds_b(law, view))
    _take_share(law, view, seat)


@inlined
def _holds_b(law: Record, view: Record) -> bool:
    return view.time > law.hold_from and law.solved_for >= 0


@inlined
def _take_share(law: Record, view: Record, seat: Record) -> None:
    solution, gain, law.solved_for = law.game, law.gains[seat.role], view.serial
    if gain == _FULL_THRUST:
        for run in range(view.runs):
            net = load(solution.net_acceleration, run)
            size = norm(net)
            store(seat.command, run, net * (seat.bound[run] / size if size > 0.0 else 0.0))
    else:
        for run in range(view.runs):
            store(seat.command, run, load(solution.net_acceleration, run) * gain)
            seat.b[run] = solution.b[run]
