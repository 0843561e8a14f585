"""How large an error each rule and the goal can bear, along a plan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proxops.approach.model import model_about
from proxops.approach.problem import Path
from proxops.approach.task import SIGMAS
from proxops.approach.verification import rows_at
from proxops.compiled import Array
from proxops.rules.monitor.clearance import clearance
from proxops.rules.monitor.judge import margins_at_rows
from proxops.rules.rule import Rule

# The estimate may use this share of what the noise leaves of a rule's margin, or of a tolerance.
_OF_MARGIN, _OF_TOLERANCE = 0.75, 0.5
_AT_LEAST = 0.25  # of the whole, which adds about a tenth to the filter's own standard deviation
_LEAST_ROOM = 0.5  # of the noise. Aiming closer than this would only chase it
_FELT = 0.7  # of a margin: where a dispersed start may use more, the pursuer rejoins on a schedule
_DRIFT_PRECISION = 3e-3  # of a zone's size
_DRIFT_ANGLE = 0.3  # radians of orbit between the times at which free drifts are looked at
_MOST_DRIFT_TIMES = 1000


class Limit(NamedTuple):
    """One rule, the free drift of one, or one tolerance of the goal's, at each node."""

    cost: Array  # 6×6. The root of an error's quadratic form is the margin that it may use
    margin: Array
    share: float  # that the estimate may use
    precision: float = 0.0
    of_drift: bool = False


class Allowance(NamedTuple):
    """What a `Limit` leaves for the error that the filter can see."""

    form: Array  # 6×6. An estimated error with a quadratic form over 1 needs correcting
    looseness: Array  # the margin, over the LQR's errors. Infinite where the limit does not hold
    of_drift: bool


def allowances(path: Path, places: Array) -> tuple[list[Allowance], bool]:
    """With them comes whether a rule would feel the dispersion of the start.

    `places` are of the nodes, each as a cell's index plus the share of it that has passed.
    """
    errors, cells, states = path.errors, cells_at(path, places), path.problem.scatter.states
    limits, ends = list(_limits(path, places)), states @ states.swapaxes(1, 2)
    scatters = [_largest(each.cost, 0.5 * (ends[cells] + ends[cells + 1])) for each in limits]
    is_felt = any((a > _FELT * b.margin).any() for a, b in zip(scatters, limits, strict=True))
    is_felt &= bool(states.any())
    steady = np.eye(6) * (errors.always + errors.bounded)[cells].repeat(3, axis=1)[:, None] ** 2
    noise, found = noise_at(path, places), []
    for (cost, margin, share, precision, of_drift), scatter in zip(limits, scatters, strict=True):
        noisy = np.maximum(SIGMAS * _largest(cost, noise), precision)
        room = np.maximum(margin - scatter * is_felt, _LEAST_ROOM * noisy)
        allowed = np.maximum(share * (room - noisy), _AT_LEAST * room)
        looseness = room / np.maximum(noisy + _largest(cost, steady), 1e-12)
        found.append(Allowance(cost / allowed[:, None, None] ** 2, looseness, of_drift))
    return found, is_felt


def cells_at(path: Path, places: Array) -> np.ndarray:
    return np.minimum(places.astype(int), len(path.impulses) - 1)


def times_at(path: Path, places: Array) -> Array:
    times = path.problem.mesh.times
    return np.interp(places, np.arange(len(times)), times)


def noise_at(path: Path, places: Array) -> Array:
    """The covariance that the sensors leave, by the planner's own analysis."""
    spreads, cells = path.errors.spreads, cells_at(path, places)
    if not spreads.shape[1]:
        return np.zeros((len(places), 6, 6))
    share = (places - cells)[:, None, None]
    return spreads[cells, 0] * (1.0 - share) + spreads[cells, 2] * share


def _largest(form: Array, covariance: Array) -> Array:
    """The standard deviation of what `form` measures, in its worst direction."""
    if not covariance.any():
        return np.zeros(len(form))
    return np.sqrt(np.abs(np.linalg.eigvals(form @ covariance)).max(axis=1))


def _limits(path: Path, places: Array) -> Iterator[Limit]:
    task, count = path.problem.task, len(places)
    goal, at_end = task.goal, np.r_[np.full(count - 1, np.inf), 1.0]
    on_position, on_velocity = (
        np.tile(np.diag(each), (count, 1, 1)) for each in np.eye(2).repeat(3, 1)
    )
    position, velocity = [goal.miss_tolerance, goal.speed_tolerance] - path.misses[-1] * task.leeway
    yield Limit(on_position, position * at_end, _OF_TOLERANCE)
    if goal.speed is not None or task.ellipse is not None:
        yield Limit(on_velocity, velocity * at_end, _OF_TOLERANCE)

    thirds = np.interp(np.arange(3 * count - 2) / 3.0, np.arange(count), places)
    model, times, rows = task.model.memory(), times_at(path, thirds), rows_at(path, thirds)
    for rule in task.rules:
        margin, cost = clearance(rule, model, times, rows)
        yield Limit(cost[::3], _least_about(margin)[::3], _OF_MARGIN, rule.precision)
        if rule.drift_time:
            margin = margins_at_rows(rule, model, times[::3].copy(), rows[::3].copy())
            margin = _least_about(np.where(np.isnan(margin), np.inf, margin))
            precision = _DRIFT_PRECISION * rule.terms.size
            yield Limit(_drift_form(path, rule, times[::3]), margin, _OF_MARGIN, precision, True)


def _least_about(margin: Array) -> Array:
    """Near each sample where the rule holds: the least of it and its neighbours, less the sag."""
    before, after = np.r_[np.inf, margin[:-1]], np.r_[margin[1:], np.inf]
    with np.errstate(invalid="ignore"):
        sag = np.nan_to_num(before + after - 2.0 * margin, posinf=0.0, neginf=0.0).clip(0.0) / 8.0
    return np.where(np.isfinite(margin), np.min([before, margin, after], axis=0) - sag, np.inf)


def _drift_form(path: Path, rule: Rule, times: Array) -> Array:
    """The mean square of the error in position, over the last orbit of a free drift."""
    task = path.problem.task
    n = task.orbit.mean_motion
    count = min(int(rule.drift_time * n / _DRIFT_ANGLE), _MOST_DRIFT_TIMES)
    grid = np.r_[times, times[-1] + np.linspace(0.0, rule.drift_time, count + 2)[1:]]
    chain = model_about(task, grid).transitions()
    ages = rule.drift_time - min(0.5 * rule.drift_time, 2.0 * np.pi / n) * np.arange(4) / 4.0
    later = np.minimum(np.searchsorted(grid, times[:, None] + ages), len(grid) - 1)
    reach = chain[later, :3] @ np.linalg.inv(chain[: len(times)])[:, None]
    return (reach.swapaxes(2, 3) @ reach).mean(axis=1)
