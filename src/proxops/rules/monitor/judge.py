"""The judge of a whole path that is already known: a plan's, or a saved run's."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from proxops.compiled import Array, Array1D, Array2D, Array3D, Memory, kernel, record_in
from proxops.dynamics.algebra import store, write_state
from proxops.dynamics.force_model import FORCE_MODEL, is_linear
from proxops.dynamics.free_drift import drifted
from proxops.dynamics.propagator import thrusted
from proxops.rules.arc import Arc, call_margin
from proxops.rules.monitor.bisection import least_between
from proxops.rules.monitor.path import (
    INERTIAL,
    NET,
    RELATIVE,
    Path,
    moment_at,
    moment_in,
    thrusts_in,
)
from proxops.rules.monitor.turning import judge_turning
from proxops.rules.passive_safety.drift import judge_drifts, room_for
from proxops.rules.rule import CLOSES, DRIFT_TIME, OF_ARC, OPENS, Rule, packed, sky_for, terms_of


def verdicts(rules: Sequence[Rule], margins: Array, times: Array) -> list[dict[str, Any]]:
    """The `rules` of a summary. One that had not begun by the time of an abort has no margin."""
    return [
        {"name": rule.name, "kept": margin >= 0.0, "margin": margin, "unit": rule.unit}
        | ({"time_s": time} if margin != math.inf else {"margin": None, "time_s": None})
        | ({} if rule.enforced else {"enforced": False})
        for rule, margin, time in zip(rules, margins.tolist(), times.tolist(), strict=True)
    ]


def least_margins(
    rules: Sequence[Rule], model: Memory, times: Array, rows: Array, lost_at: float = math.inf
) -> tuple[Array, Array]:
    """Each rule's least margin and its time. A rule that holds at none of `times` gets infinity."""
    least, when = np.full((len(rules), 1), np.inf), np.full((len(rules), 1), times[0])
    last = len(times) - 1
    for rule, numbers, margin, time in zip(rules, packed(rules), least, when, strict=True):
        if (tumble := rule.tumble) is not None:
            path = times, rows, np.full(1, np.inf)
            judge_turning(model, numbers, tumble.attitude, *path, 0, last, margin, time)
        else:
            margin[0], time[0] = _least_on(model, numbers, times, rows)
        if numbers[DRIFT_TIME]:
            judge_drifts(
                model,
                numbers,
                times,
                rows,
                np.array([lost_at]),
                0,
                last,
                last,
                margin,
                time,
                room_for(last),
            )
    return least[:, 0], when[:, 0]


def margins_at_rows(
    rule: Rule, model: Memory, times: Array, rows: Array, lost_at: float = math.inf
) -> Array:
    """The margin at each row, counting the drift from it. NaN where the rule does not hold."""
    numbers, margins = packed([rule])[0], np.full(len(times), np.nan)
    if (tumble := rule.tumble) is not None:
        rows = rows.copy()
        rows[:, :NET] = tumble.to_body(times) @ rows[:, :NET]
    _at_rows(model, numbers, times, rows, margins)
    if reach := rule.terms.reach:
        margins[np.linalg.norm(rows[:, :3, 0] - rule.terms.point, axis=1) > reach] = np.nan
    if numbers[DRIFT_TIME]:
        path, unused = (model, numbers, times, rows, np.array([lost_at])), np.zeros(1)
        for row in np.flatnonzero(np.isfinite(margins)).tolist():
            judge_drifts(*path, row, row, row, margins[row : row + 1], unused, room_for(0))
    return margins


@kernel
def _least_on(memory: Memory, rule: Array1D, times: Array1D, rows: Array3D) -> tuple[float, float]:
    model, path = record_in(memory, FORCE_MODEL), Path(times, rows, 0)
    least, when, last = np.inf, times[0], len(times) - 1
    for row in range(max(last, 1)):
        a, b = moment_in(model, path, row), moment_in(model, path, min(row + 1, last))
        held = thrusts_in(path, row)
        least, when = least_between(model, rule, a, b, held, least, when)
    return least, when


@kernel
def _at_rows(
    memory: Memory, rule: Array1D, times: Array1D, rows: Array3D, margins: Array1D
) -> None:
    model, path, terms = record_in(memory, FORCE_MODEL), Path(times, rows, 0), terms_of(rule)
    for row, time in enumerate(times):
        if rule[OPENS] <= time <= rule[CLOSES]:
            (_, state, evader), held = moment_in(model, path, row), thrusts_in(path, row)
            sky = sky_for(rule, model, time, evader)
            arc = Arc(state, state, 0.0, 0.0, time, held.net + held.own, (sky, sky))
            margins[row] = call_margin(int(rule[OF_ARC]), terms, arc)[0]


@kernel
def resample(
    memory: Memory, times: Array1D, rows: Array3D, places: Array1D, found: Array3D
) -> None:
    """Write the path's rows at `places` into `found`, all but their thrusts."""
    model, path = record_in(memory, FORCE_MODEL), Path(times, rows, 0)
    for at, place in enumerate(places):
        _, (r, v), evader = moment_at(model, path, place)
        for axis in range(3):
            found[at, RELATIVE + axis, 0], found[at, RELATIVE + 3 + axis, 0] = r[axis], v[axis]
            if not is_linear(model):
                found[at, INERTIAL + axis, 0] = evader.position[axis]
                found[at, INERTIAL + 3 + axis, 0] = evader.velocity[axis]


@kernel
def follow_drift(
    memory: Memory, times: Array1D, rows: Array3D, step: float, found: Array2D
) -> None:
    """Fill `found` with the relative states of a drift from a path's first row, `step` apart."""
    model = record_in(memory, FORCE_MODEL)
    moment = moment_in(model, Path(times, rows, 0), 0)
    for at in range(len(found)):
        write_state(found[at], 0, moment.relative)
        moment = drifted(model, moment, step)


@kernel
def even_out_thrust(memory: Memory, times: Array1D, rows: Array3D) -> None:
    """Where thrust varied between rows, put in its place the held one that gives the same Δv."""
    model, path = record_in(memory, FORCE_MODEL), Path(times, rows, 0)
    for row in range(len(times) - 1):
        duration = times[row + 1] - times[row]
        if duration > 0.0:
            held = thrusts_in(path, row)
            reached = thrusted(model, moment_in(model, path, row), held, duration)
            missing = moment_in(model, path, row + 1).relative.velocity - reached.relative.velocity
            store(rows[row, NET:], 0, held.net + missing * (1.0 / duration))
