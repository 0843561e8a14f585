"""Times that are counted from an event, or named by one, turned into plain times."""

from collections.abc import Mapping
from typing import Any

from proxops.errors import InputError, quoted, suggestion
from proxops.scenario.document import Document, key_parts, tidy_key
from proxops.scenario.rule_tables import ScopedTable, Waypoint
from proxops.scenario.table import kinds_of, refuse_too_many
from proxops.scenario.units import TIME, quantity


def with_plain_times(document: Document, orbit_period: float) -> Document:
    """A copy in which no table has an `after`, and no rule names a waypoint."""
    plain, left = dict(document), dict[str, float]()  # when each waypoint is left
    refuse_too_many(document)
    if "waypoint" in document:
        plain["waypoint"], latest = {}, 0.0
        for label, given in document["waypoint"].items():
            values = _counted(given, f"waypoint.{label}", "time", latest, orbit_period)
            table = Waypoint.read(values, orbit_period, label)
            plain["waypoint"][label], left[label] = values, (latest := table.time + table.wait)
    if "game" in document:
        last = max(left.values(), default=0.0)
        plain["game"] = _counted(document["game"], "game", "duration", last, orbit_period)
    for kind in kinds_of(ScopedTable):
        if (heading := kind.heading()) in document and kind.example_name:
            tables = document[heading].items()
            plain[heading] = {each: _timed(t, f"{heading}.{each}", left) for each, t in tables}
        elif heading in document:
            plain[heading] = _timed(document[heading], heading, left)
    return plain


def removes_a_waypoint(overrides: object) -> bool:
    """What was timed from it then keeps the time that it had."""
    given = overrides.items() if isinstance(overrides, Mapping) else ()
    return any(value is None and key_parts(key)[::2] == ("waypoint", "") for key, value in given)


def _counted(
    values: dict[str, Any], name: str, key: str, since: float, orbit_period: float
) -> dict[str, Any]:
    """`values`, with `key` in place of any `after`. If it has both, reading it will say so."""
    if "after" not in values or key in values:
        return values
    try:
        after = quantity(values["after"], TIME, orbit_period)
    except InputError as error:
        raise InputError(f"{name}.after: {error}") from None
    if after <= 0.0:
        raise InputError(
            f"{name}.after: It must be greater than 0 s, not {quoted(values['after'])}."
        )
    others = {each: value for each, value in values.items() if each != "after"}
    return others | {key: f"{since + after!r} s"}


def _timed(values: dict[str, Any], name: str, left: dict[str, float]) -> dict[str, Any]:
    times, values = {tidy_key(label): time for label, time in left.items()}, dict(values)
    for key in ("from", "until"):
        if not isinstance(value := values.get(key), str | int):
            continue
        label = tidy_key(str(value)).removeprefix("waypoint.")
        if label in times:
            values[key] = f"{times[label]!r} s"
        elif label[:1].isalpha():
            cure = suggestion(str(value), left) if left else "The scenario has none."
            raise InputError(
                f'{name}.{key}: {quoted(value)} is not a time, like "30 min", or the name of a '
                f"waypoint. {cure}"
            )
    return values
