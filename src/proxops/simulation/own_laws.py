"""A user's function in the place of a built-in law: wrapping it, flying it, and saving its run."""

import copy
import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from proxops import arguments
from proxops.compiled import Array, Record
from proxops.dynamics.states import EVADER, PURSUER
from proxops.errors import InputError, blame, quoted
from proxops.guidance.interface import LawInstance
from proxops.guidance.registry import REPLACED, missing_function
from proxops.scenario.scenario import Scenario
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight

PLAYERS = {PURSUER: "pursuer", EVADER: "evader"}
LAW_KEYS = {f"{name}.law": role for role, name in PLAYERS.items()}
CODE_DIGEST = "flight_code_sha256"

Function = Callable[[float, Array], npt.ArrayLike]  # from the time and state to an acceleration
_DIVERGED = 1e60  # a state past this overflows any law, which is no fault of the law's


class OwnLaw:
    """A function, with its name and whether it takes a whole block's states at once."""

    def __init__(self, function: Callable[..., Any], is_batched: bool, name: str) -> None:
        self.function, self.is_batched, self.__name__ = function, is_batched, name

    def __repr__(self) -> str:
        return f"<{'batched ' if self.is_batched else ''}law {self.__name__}>"

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.function(*arguments, **options)

    def __get__(self, instance: object, owner: type) -> "OwnLaw":
        """So that `batched` can decorate a method."""
        bind = getattr(self.function, "__get__", None)
        if instance is None or bind is None:
            return self
        return OwnLaw(bind(instance, owner), self.is_batched, self.__name__)

    def fresh(self) -> "OwnLaw":
        """A copy with a memory of its own. A plain function is its own copy."""
        try:
            return copy.deepcopy(self)
        except Exception as error:  # whatever the user's class raises
            raise InputError(
                f"The law {quoted(self.__name__)} cannot be copied, so its runs would share one "
                f"memory: {quoted(error, 200)}. Give its class a __deepcopy__, or if it "
                "remembers nothing, call it from a plain function."
            ) from error


class HostedLaw(OwnLaw):
    """Compiled code that is the pursuer's whole on-board step. The loop itself calls it."""

    def __init__(self, sha256: str) -> None:
        self.sha256, self.is_batched, self.__name__ = sha256, True, f"flight code {sha256[:8]}"

    def __repr__(self) -> str:
        return f"<{self.__name__}>"

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        raise InputError("Flight code cannot be called. Give it to simulate, as pursuer=.")

    def fresh(self) -> "HostedLaw":
        return self  # each flight has the memory

    def install(self, computer: Record, scenario: Scenario, runs: int) -> LawInstance:
        raise NotImplementedError


OwnLaws = Mapping[int, OwnLaw]  # by role


def in_python(laws: OwnLaws) -> dict[int, OwnLaw]:
    """Those that the loop must stop for."""
    return {role: law for role, law in laws.items() if not isinstance(law, HostedLaw)}


def flight_with(
    laws: OwnLaws, scenario: Scenario, runs: Runs, evader_law: str | None, logged: bool = False
) -> Flight:
    """With the places of `laws` left open for them."""
    pursuer = laws.get(PURSUER)
    if isinstance(laws.get(EVADER), HostedLaw):
        raise InputError("Flight code is the pursuer's. Give it as pursuer=.")
    names = EXTERNAL if pursuer else None, EXTERNAL if EVADER in laws else evader_law
    installer = pursuer.install if isinstance(pursuer, HostedLaw) else None
    return Flight(scenario, runs, *names, logged, installer)


def identities_of(laws: OwnLaws) -> dict[str, str]:
    """What a summary says of them."""
    names = {f"{PLAYERS[role]}_function": law.__name__ for role, law in laws.items()}
    pursuer = laws.get(PURSUER)
    return names | ({CODE_DIGEST: pursuer.sha256} if isinstance(pursuer, HostedLaw) else {})


def flags_for(summary: Mapping[str, Any]) -> dict[str, str]:
    """By player, the flag that gives again whatever flew in the place of its law."""
    return {
        name: f"--{name} module:function"
        for name in PLAYERS.values()
        if f"{name}_function" in summary or summary.get(f"{name}_law") == EXTERNAL
    } | ({"pursuer": "--flight-code DIR"} if CODE_DIGEST in summary else {})


def batched(function: Callable[..., npt.ArrayLike]) -> OwnLaw:
    """Mark a law that takes the time and states of shape (N, 6), and returns shape (N, 3).

    A campaign then calls it once a step for a whole block of runs, and a single run calls it with
    N = 1. Each row must depend only on its own run. Use it on a function, on a callable object,
    or as a decorator on a class's `__call__`.
    """
    law = own_law(function)
    return law if law.is_batched else OwnLaw(law.function, True, law.__name__)


def own_law(function: Any, name: str | None = None) -> OwnLaw:
    if isinstance(function, HostedLaw):
        return function
    if isinstance(function, OwnLaw):
        return OwnLaw(function.function, function.is_batched, name or function.__name__)
    if isinstance(function, type):
        raise InputError(
            f"{quoted(name or function.__name__)} is a class, and a law is a function of time and "
            f"state. Give an instance, like law = {function.__name__}()."
        )
    if not callable(function):
        raise InputError(
            f"{quoted(function)} is not a function of time and state. To choose a built-in "
            'law, use proxops.load(scenario, {"evader.law": "coast"}).'
        )
    inner = function.func if isinstance(function, functools.partial) else function
    is_batched = any(
        isinstance(each, OwnLaw) and each.is_batched for each in (inner, type(inner).__call__)
    )
    return OwnLaw(function, is_batched, name or getattr(inner, "__name__", type(inner).__name__))


def own_laws(pursuer: Function | None, evader: Function | None) -> dict[int, OwnLaw]:
    given = {PURSUER: pursuer, EVADER: evader}
    return {role: own_law(function) for role, function in given.items() if function is not None}


def fresh_copies(laws: OwnLaws) -> dict[int, OwnLaw]:
    return {role: law.fresh() for role, law in laws.items()}


def fly_functions(
    flight: Flight, laws: OwnLaws, cancelled: Callable[[], bool] = bool, until: int | None = None
) -> None:
    """Fly to the end, or `until` a step. A function that is not batched flies a block of one."""
    last, laws = len(flight.times) - 1 if until is None else until, in_python(laws)
    while flight.step < last and not cancelled():
        for role, law in laws.items():
            states = flight.states(flight.navs[role])
            flight.command(role, _commands(law, role, flight.time, states))
        flight.advance(1 if laws else min(last - flight.step, flight.stride))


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


def with_replaced(scenario: Scenario, roles: Collection[int]) -> Scenario:
    overrides: dict[str, Any] = {f"{PLAYERS[role]}.law": REPLACED for role in roles}
    if EVADER in roles:
        overrides["campaign.evader_laws"] = None
    return scenario.with_overrides(overrides) if overrides else scenario


def as_flown(scenario: Scenario, summary: Mapping[str, Any]) -> Scenario:
    """The scenario to save with the run of this `summary`."""
    roles = [role for role, name in PLAYERS.items() if summary.get(f"{name}_law") == EXTERNAL]
    return with_replaced(scenario.self_contained(), roles) if roles else scenario


def refuse_missing_functions(scenario: Scenario, given: Collection[int] = ()) -> None:
    for role, laws in ((PURSUER, [scenario.pursuer.law]), (EVADER, scenario.evader_laws)):
        if REPLACED in laws and role not in given:
            raise missing_function(PLAYERS[role])
