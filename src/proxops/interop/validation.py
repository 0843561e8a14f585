"""Checks on the arguments that the environments and the policies have in common."""

import math
import numbers
from typing import Any

from proxops.errors import InputError, quoted
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.scenario.tables import MAX_SEED
from proxops.simulation.controller import ROLES

PLAYERS = tuple(ROLES)  # names, by role


def with_law(scenario: Source, role: int, law: str | None) -> Scenario:
    """`scenario` with one player's law replaced, unless `law` is None."""
    return load(scenario, None if law is None else {f"{PLAYERS[role]}.law": law})


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or not least <= value <= most:
        limits = f"of at least {least}" if math.isinf(most) else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {limits}, not {quoted(value)}.")
    return int(value)


def checked_seed(seed: Any) -> int | None:
    return None if seed is None else whole_number("seed", seed, 0, MAX_SEED)
