"""Telling whether functions are the ones that flew a campaign, which saves no code.

A name says too little: the code may be edited, or a gain changed. So the record holds a digest of
each function's own code, and how the undispersed run ended, which shows a change anywhere else.
"""

import functools
import hashlib
import math
from collections.abc import Mapping
from types import CodeType
from typing import Any

from proxops.dynamics.states import PURSUER
from proxops.errors import quoted
from proxops.runs.simulate import DivergenceError, flown_with_remarks
from proxops.scenario.scenario import Scenario
from proxops.simulation.own_laws import (
    CODE_DIGEST,
    PLAYERS,
    HostedLaw,
    OwnLaw,
    OwnLaws,
    fresh_copies,
)

KEY = "functions"  # of the record, in campaign.json
_ROUNDING = 1e-6  # of the result: another machine's linear algebra may differ by this much
_NOTHING = 1e-10
_ENDING = ("pursuer_cost_m2_s3", "pursuer_delta_v_m_s", "evader_delta_v_m_s")
OTHER_TRIAL = (
    "The function no longer flies the undispersed run as it did: its settings or something "
    "that it calls have changed, or it draws random numbers with no seed."
)

Record = dict[str, Any]


def trial_summary(scenario: Scenario, laws: OwnLaws) -> dict[str, Any] | None:
    """That of the undispersed run, unless it diverges. A function at fault is found out here."""
    try:
        return flown_with_remarks(scenario, fresh_copies(laws)).summary
    except DivergenceError:
        return None


def record_of(laws: OwnLaws, summary: Mapping[str, Any] | None) -> Record:
    """`summary` is the `trial_summary`."""
    record: Record = {
        PLAYERS[role]: {"name": law.__name__, "code": _digest(law)} for role, law in laws.items()
    }
    if isinstance(pursuer := laws.get(PURSUER), HostedLaw):
        record[CODE_DIGEST] = pursuer.sha256
    if summary is None:
        return record | {"trial": []}
    # The end point shows a law that turns another way at the same cost.
    return record | {"trial": [summary[key] for key in _ENDING] + summary["terminal_position_m"]}


def difference(saved: Any, record: Record) -> str | None:
    """A sentence on how the functions of `record` differ from those that were `saved`."""
    try:
        for player in PLAYERS.values():
            if player in record and record[player]["code"] != saved[player]["code"]:
                then, now = quoted(saved[player]["name"]), quoted(record[player]["name"])
                if CODE_DIGEST in record or CODE_DIGEST in saved:
                    return f"The {player} was flown by {then}, and this is {now}."
                if then == now:
                    return f"The code of {now} has changed since it flew the {player}."
                return f"The {player} was flown by {then}, and {now} is another function."
        if len(saved["trial"]) == len(record["trial"]) and all(
            math.isclose(then, now, rel_tol=_ROUNDING, abs_tol=_NOTHING)
            for then, now in zip(saved["trial"], record["trial"], strict=True)
        ):
            return None
    except (KeyError, TypeError):
        return "The folder does not say which function flew it."
    return OTHER_TRIAL


def names_in(saved: Any) -> dict[str, str]:
    """What a summary says of the functions in a record."""
    saved = saved if isinstance(saved, dict) else {}
    return {
        f"{player}_function": str(entry.get("name"))
        for player in PLAYERS.values()
        if isinstance(entry := saved.get(player), dict)
    } | ({CODE_DIGEST: str(saved[CODE_DIGEST])} if CODE_DIGEST in saved else {})


def _digest(law: OwnLaw) -> str:
    """Of the instructions and constants, so that moving a function or a comment changes nothing."""
    if isinstance(law, HostedLaw):
        return law.sha256
    inner: Any = law
    while isinstance(inner, OwnLaw | functools.partial):
        inner = inner.function if isinstance(inner, OwnLaw) else inner.func
        if not hasattr(inner, "__code__") and not isinstance(inner, OwnLaw | functools.partial):
            inner = type(inner).__call__
    return hashlib.sha256(_spelled(getattr(inner, "__code__", None)).encode()).hexdigest()[:16]


def _spelled(part: Any) -> str:
    if isinstance(part, CodeType):
        return f"{part.co_code.hex()} {part.co_names} {[*map(_spelled, part.co_consts)]}"
    return repr(sorted(map(repr, part))) if isinstance(part, frozenset) else repr(part)
