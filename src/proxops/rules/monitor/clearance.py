"""How far a flight may stray from a path before a rule feels it, for any kind of rule."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from proxops.compiled import Array, Memory
from proxops.rules.monitor.judge import margins_at_rows
from proxops.rules.monitor.path import NET
from proxops.rules.rule import CIRCLE, Rule

_NUDGES = 1e-3, 1e-6  # m, and m/s
_STRETCHES = (
    1.5,
    2.0,
    3.0,
    5.0,
    8.0,
)  # times the distance to a limit, that an error may run along it
_KEPT = 0.4  # of the margin, at the end of such a stretch


class Clearance(NamedTuple):
    """At each row. The margin is infinite where the rule does not hold, and an angle is an arc."""

    margin: Array
    form: Array  # 6×6. The root of an error's quadratic form is the margin that it may cost


def clearance(rule: Rule, model: Memory, times: Array, rows: Array) -> Clearance:
    """Of the path itself, without any free drift from it."""
    changes: dict[str, Any] = {"drift_time": 0.0} if rule.drift_time else {}
    axes = np.eye(NET) if rule.tumble is None else rule.tumble.to_body(times)
    changes |= {} if rule.tumble is None else {"tumble": None}
    fixed = dataclasses.replace(cast(Any, rule), **changes) if changes else rule
    states, reach = (axes @ rows[:, :NET])[..., 0], rule.terms.reach

    def margin_with(error: Array) -> Array:
        moved, gap = rows.copy(), -np.inf
        moved[:, :NET, 0] = states + error
        if reach:  # beyond it, the rule is as it would be on coming within it
            offset = moved[:, :3, 0] - rule.terms.point
            gap = (distance := np.linalg.norm(offset, axis=1)) - reach
            inward = np.minimum(0.999 * reach / np.maximum(distance, 1e-300), 1.0)
            moved[:, :3, 0] = offset * inward[:, None] + rule.terms.point
        lever = np.linalg.norm(moved[:, :3, 0], axis=1) if rule.unit == "rad" else 1.0
        return np.maximum(margins_at_rows(fixed, model, times, moved) * lever, gap)

    margin, form = margin_with(np.zeros(NET)), np.zeros((len(times), NET, NET))
    for first, nudge in zip((0, 3), _NUDGES, strict=True):
        part, least = np.eye(NET)[first : first + 3], float(bool(reach) and first == 0)
        form += (
            part.T @ _form(lambda e, part=part: margin_with(e @ part), margin, nudge, least) @ part
        )
    return Clearance(
        np.nan_to_num(margin, nan=np.inf, posinf=np.inf), axes.swapaxes(-1, -2) @ form @ axes
    )


def _form(margin_with: Callable[..., Array], margin: Array, nudge: float, least: float) -> Array:
    """Of an error in position, or in velocity. It is shallower along a limit than toward it."""
    slopes = [[margin_with(way * nudge * axis) - margin for axis in np.eye(3)] for way in (1, -1)]
    ahead, behind = np.nan_to_num(slopes).swapaxes(1, 2) / nudge
    # A margin has kinks, such as the corridor's axis, so the steeper side counts.
    steepest = np.linalg.norm(np.maximum(np.abs(ahead), np.abs(behind)), axis=1).clip(least)
    if not steepest.any():
        return np.zeros((len(margin), 3, 3))
    normal, *tangents = np.linalg.svd((ahead - behind)[:, None])[2].swapaxes(0, 1)
    distance = (np.nan_to_num(margin).clip(0.0) / np.maximum(steepest, 1e-12))[:, None]
    ways = [distance * (x * tangents[0] + y * tangents[1]) for x, y in CIRCLE[:-1:6]]
    stretch, clear = np.ones(len(margin)), distance[:, 0] > 0.0
    for each in _STRETCHES:
        clear &= np.min([margin_with(each * way) for way in ways], axis=0) >= _KEPT * margin
        stretch[clear] = each
    toward = normal[:, :, None] * normal[:, None]
    along = (np.eye(3) - toward) / stretch[:, None, None] ** 2
    return (toward + along) * steepest[:, None, None] ** 2
