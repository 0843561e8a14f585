"""The judge of a whole path that is already known: a plan's, or a saved run's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from proxops.compiled import Array, kernel
from proxops.dynamics.algebra import store
from proxops.rules.arc import Arc
from proxops.rules.corridor import Corridor
from proxops.rules.monitor.bisection import least_between
from proxops.rules.monitor.path import Path, moment_at, moment_in, thrusts_in
from proxops.rules.monitor.turning import judge_turning
from proxops.rules.passive_safety.drift import AS_EXPECTED, judge_drifts
from proxops.rules.rule import (
    CLOSES,
    DRIFT_TIME,
    KIND,
    OPENS,
    Rule,
    margin_and_floor,
    packed,
    terms_of,
    tumble_of,
)
from proxops.rules.world import (
    EVADER,
    NET,
    RELATIVE,
    drifted,
    is_linear,
    thrusted,
    world_in_air,
    world_of,
)


def verdicts(rules: Sequence[Rule], margins: Array, times: Array) -> list[dict[str, Any]]:
    """The `rules` of a summary."""
    return [
        {"name": rule.name, "kept": margin >= 0.0, "margin": margin, "unit": rule.unit}
        | {"time_s": time}
        for rule, margin, time in zip(rules, margins.tolist(), times.tolist(), strict=True)
    ]


def least_margins(
    rules: Sequence[Rule], world: Array, times: Array, rows: Array, dispersions: Array = AS_EXPECTED
) -> tuple[Array, Array]:
    """Each rule's least margin and its time. A rule that holds at none of `times` gets infinity."""
    least, when = np.full((len(rules), 1), np.inf), np.full((len(rules), 1), times[0])
    last = len(times) - 1
    for rule, numbers, margin, time in zip(rules, packed(rules), least, when, strict=True):
        if (tumble := tumble_of(rule)) is not None:
            judge_turning(world, numbers, tumble.attitude, times, rows, 0, last, margin, time)
        else:
            margin[0], time[0] = _least_on(world, numbers, times, rows)
        if numbers[DRIFT_TIME]:
            judge_drifts(world, numbers, times, rows, dispersions, 0, last, last, margin, time)
    return least[:, 0], when[:, 0]


def margins_at_rows(
    rule: Rule, world: Array, times: Array, rows: Array, dispersions: Array = AS_EXPECTED
) -> Array:
    """The margin at each row, counting the drift from it. NaN where the rule does not hold."""
    numbers, margins = packed([rule])[0], np.full(len(times), np.nan)
    if (tumble := tumble_of(rule)) is not None:
        rows = rows.copy()
        rows[:, :NET] = tumble.to_body(times) @ rows[:, :NET]
    _at_rows(world, numbers, times, rows, margins)
    if isinstance(rule, Corridor):
        margins[np.linalg.norm(rows[:, :3, 0] - rule.aim, axis=1) > rule.range] = np.nan
    if numbers[DRIFT_TIME]:
        unused = np.zeros(1)
        for row in np.flatnonzero(np.isfinite(margins)).tolist():
            least = margins[row : row + 1]
            judge_drifts(world, numbers, times, rows, dispersions, row, row, row, least, unused)
    return margins


@kernel
def _least_on(world_values: Array, rule: Array, times: Array, rows: Array) -> tuple[float, float]:
    world, path = world_of(world_values), Path(times, rows, 0)
    least, when, last = np.inf, times[0], len(times) - 1
    for row in range(max(last, 1)):
        a, b = moment_in(world, path, row), moment_in(world, path, min(row + 1, last))
        held = thrusts_in(world, path, row)
        least, when = least_between(world, rule, a, b, held, least, when, None)
    return least, when


@kernel
def _at_rows(world_values: Array, rule: Array, times: Array, rows: Array, margins: Array) -> None:
    world, path, terms = world_of(world_values), Path(times, rows, 0), terms_of(rule)
    for row, time in enumerate(times):
        if rule[OPENS] <= time <= rule[CLOSES]:
            state = moment_in(world, path, row).relative
            margins[row] = margin_and_floor(rule[KIND], terms, Arc(state, state, 0.0, 0.0))[0]


@kernel
def resample(world_values: Array, times: Array, rows: Array, places: Array, found: Array) -> None:
    """Write the path's rows at `places` into `found`, all but their thrusts."""
    world, path = world_of(world_values), Path(times, rows, 0)
    for at, place in enumerate(places):
        _, relative, evader = moment_at(world, path, place)
        store(found[at, RELATIVE:], 0, relative.position)
        store(found[at, RELATIVE + 3 :], 0, relative.velocity)
        if not is_linear(world):
            store(found[at, EVADER:], 0, evader.position)
            store(found[at, EVADER + 3 :], 0, evader.velocity)


@kernel
def follow_drift(
    world_values: Array, density_scale: float, times: Array, rows: Array, step: float, found: Array
) -> None:
    """Fill `found` with the relative states of a drift from a path's first row, `step` apart."""
    world = world_in_air(world_values, density_scale)
    moment = moment_in(world, Path(times, rows, 0), 0)
    for at in range(len(found)):
        for axis in range(3):
            found[at, axis] = moment.relative.position[axis]
            found[at, 3 + axis] = moment.relative.velocity[axis]
        moment = drifted(world, moment, step)


@kernel
def even_out_thrust(world_values: Array, times: Array, rows: Array) -> None:
    """Where thrust varied between rows, put in its place the held one that gives the same Δv."""
    world, path = world_of(world_values), Path(times, rows, 0)
    for row in range(len(times) - 1):
        duration = times[row + 1] - times[row]
        if duration > 0.0:
            held = thrusts_in(world, path, row)
            reached = thrusted(world, moment_in(world, path, row), held, duration)
            missing = moment_in(world, path, row + 1).relative.velocity - reached.relative.velocity
            store(rows[row, NET:], 0, held.net + missing * (1.0 / duration))
