"""Stepping a block whose players, or one of them, are flown by functions."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from proxops import arguments
from proxops.compiled import Array
from proxops.errors import InputError, quoted
from proxops.simulation.blame import blame
from proxops.simulation.flight import Flight
from proxops.simulation.own_law import PLAYERS, Function, OwnLaw, OwnLaws

_DIVERGED = 1e60  # a state past this overflows any law, which is no fault of the law's


def fly_functions(flight: Flight, laws: OwnLaws, cancelled: Callable[[], bool] = bool) -> None:
    """Fly to the end. A function that is not batched can fly only a block of one run."""
    while laws and not (flight.finished or cancelled()):
        for role, law in laws.items():
            states = flight.states(flight.navs[role])
            flight.command(role, _commands(law, role, flight.time, states))
        flight.advance(1)
    flight.finish(cancelled)


def for_one_run(laws: OwnLaws) -> dict[int, Function]:
    """Each law as a function of one state, whether or not it is batched."""

    def command(role: int, time: float, state: Array) -> Array:
        return _commands(laws[role], role, time, state[None])[0]

    return {role: functools.partial(command, role) for role in laws}


def _commands(law: OwnLaw, role: int, time: float, states: Array) -> Array:
    lost = None
    if not np.abs(states).max() < _DIVERGED:
        lost = ~(np.abs(states).max(axis=1) < _DIVERGED)
        if lost.all():
            return np.full((len(states), 3), np.nan)
        states[lost] = states[np.argmin(lost)]  # the block keeps its shape for the others' sake
    given = states if law.is_batched else states[0]
    try:
        answer = law.function(time, given)
        answer = answer if isinstance(answer, list | tuple) else np.asarray(answer)
    except Exception as error:
        call = f"It was given the time, {time:g} s, and an array of shape {given.shape}."
        if not law.is_batched and isinstance(error, IndexError):
            call += " A law written for shape (N, 6) needs @proxops.batched."
        blame(error, f"The {PLAYERS[role]}'s law {quoted(law.__name__)}", call)
        raise
    commands = _checked(answer, law, role, time, (*given.shape[:-1], 3)).reshape(-1, 3)
    return commands if lost is None else np.where(lost[:, None], np.nan, commands)


def _checked(answer: Any, law: OwnLaw, role: int, time: float, shape: tuple[int, ...]) -> Array:
    try:
        commands = arguments.array("It", answer)
        if commands.shape == shape:
            return commands
        fault = f"Its shape is {commands.shape}. Return RTN accelerations of shape {shape}."
    except InputError as error:
        fault = str(error)
    raise InputError(
        f"The {PLAYERS[role]}'s acceleration at {time:g} s, from {quoted(law.__name__)}, "
        f"cannot be flown. {fault}"
    )
