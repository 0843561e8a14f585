"""A user's function in the place of a built-in law."""

import copy
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy.typing as npt

from proxops.compiled import Array
from proxops.errors import InputError, quoted
from proxops.guidance.interface import EVADER, PURSUER

PLAYERS = {PURSUER: "pursuer", EVADER: "evader"}
LAW_KEYS = {f"{name}.law": role for role, name in PLAYERS.items()}

Function = Callable[[float, Array], npt.ArrayLike]  # from the time and state to an acceleration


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


OwnLaws = Mapping[int, OwnLaw]  # by role


def batched(function: Callable[..., npt.ArrayLike]) -> OwnLaw:
    """Mark a law that takes the time and states of shape (N, 6), and returns shape (N, 3).

    A campaign then calls it once a step for a whole block of runs, and a single run calls it with
    N = 1. Each row must depend only on its own run. Use it on a function, on a callable object,
    or as a decorator on a class's `__call__`.
    """
    law = own_law(function)
    return OwnLaw(law.function, True, law.__name__)


def own_law(function: Any, name: str | None = None) -> OwnLaw:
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
