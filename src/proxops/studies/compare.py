"""Fly every combination of some keys' values."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from proxops.errors import InputError, law_failure, quoted
from proxops.runs.result import Result
from proxops.runs.simulate import flown_with_remarks
from proxops.scenario.document import check_top_level, key_parts, overridden
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.scenario.table import TABLES
from proxops.simulation.own_laws import (
    LAW_KEYS,
    Function,
    OwnLaw,
    OwnLaws,
    fresh_copies,
    own_law,
    own_laws,
)

FORMAT = 1
MAX_COMBINATIONS = 1_000

Entry = dict[str, Any]


def compare(
    scenario: Source,
    vary: Mapping[str, Sequence[Any]],
    pursuer: Function | None = None,
    evader: Function | None = None,
) -> list[Entry]:
    """Fly `scenario` with every combination of the values in `vary`, up to 1,000 of them.

    `vary` is like `{"pursuer.law": ["game", "reserve"], "game.speed": ["5 m/s", "15 m/s"]}`, and
    its last key changes fastest. Each combination gives its run's summary with `overrides` added.
    One that cannot be flown has only `overrides`, `success` (false) and `error`.

    A function may be among the values of `pursuer.law` or `evader.law`, or fly that player in
    every run as `pursuer` or `evader`. Each run gets a fresh copy of a callable object.
    """
    base, functions = load(scenario), own_laws(pursuer, evader)
    return [fly_combination(base, each, functions)[0] for each in combinations_of(vary, functions)]


def combinations_of(vary: Mapping[str, Sequence[Any]], functions: OwnLaws) -> list[dict[str, Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('vary must map keys to their values, like {"game.eta": [2, 3, 5]}.')
    lists: dict[str, Collection[Any]] = {}
    for typed, values in vary.items():
        key = _known_key(str(typed))
        if key in lists:
            raise InputError(f"{key} is varied twice. List all its values together.")
        listed = isinstance(values, Sequence) or np.ndim(values) > 0
        if isinstance(values, str | bytes) or not listed or len(values) == 0:
            raise InputError(f"{key} needs a list of values to try, not {quoted(values)}.")
        if LAW_KEYS.get(key) in functions:
            raise InputError(
                f"{key} is varied, but a function flies that player in every run. List the "
                f"function among the values of {key} instead."
            )
        if key in LAW_KEYS:
            values = [own_law(value) if callable(value) else value for value in values]
        lists[key] = values
    count = math.prod(map(len, lists.values()))
    if count > MAX_COMBINATIONS:
        raise InputError(
            f"Varying {', '.join(lists)} makes {count:,} combinations, over the limit of "
            f"{MAX_COMBINATIONS:,}. Give fewer values, or sample them with a campaign."
        )
    return [dict(zip(lists, each, strict=True)) for each in itertools.product(*lists.values())]


def _known_key(typed: str) -> str:
    """The key as scenarios spell it. A mistyped one gets the refusal that `load` would give."""
    name, label, key = key_parts(typed)
    if name not in TABLES:
        check_top_level(overridden({}, {typed: ""}))
    elif key and key not in TABLES[name].file_keys():
        TABLES[name].read({key: ""}, label=label)
    return ".".join(filter(None, (name, label, key)))


def fly_combination(
    base: Scenario, overrides: dict[str, Any], functions: OwnLaws
) -> tuple[Entry, Result | None]:
    entry = {"overrides": _recorded(overrides)}
    varied = {key: law for key, law in overrides.items() if key in LAW_KEYS and callable(law)}
    laws = fresh_copies({**functions, **{LAW_KEYS[key]: law for key, law in varied.items()}})
    try:
        scenario = base.with_overrides({k: v for k, v in overrides.items() if k not in varied})
        result = flown_with_remarks(scenario, laws)
    except InputError as error:
        return entry | {"success": False, "error": law_failure(error) or str(error)}, None
    return entry | result.summary, result


def _recorded(value: Any) -> Any:
    """A value as JSON can hold it. Infinity becomes "inf", since null would mean a removed key."""
    if isinstance(value, OwnLaw):
        return value.__name__
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _recorded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_recorded(item) for item in value]
    is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    return value if value is None or is_number else str(value)
