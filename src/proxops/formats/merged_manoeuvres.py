"""A plan's held commands, as the fewest manoeuvres that fly much the same path."""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from proxops.formats.coasting import rtn_rows
from proxops.formats.opm_writer import Manoeuvre
from proxops.formats.transitions import transitions_to_start

_SPECK = 1e-4  # of the whole Δv
_CHECKS = 300  # times at which two paths are compared
_TRIM = 0.01  # of a manoeuvre's Δv: changing it so much counts as one check at its limit
_REWEIGHTINGS = 5
_LOOK_AHEAD = 100.0  # s, over which an error in velocity is counted as one in position


class Sensitivity:
    """How thrust moves the path through inertial `states`, as a share of the `allowed` metres."""

    def __init__(
        self, mu: float, times: np.ndarray, states: np.ndarray, allowed: np.ndarray, exhaust: float
    ) -> None:
        times, rows = np.unique(times, return_index=True)
        back = transitions_to_start(mu, states[None, rows, :3], np.diff(times)[None])[0]
        self._kicks = CubicSpline(times, back[..., 3:] @ rtn_rows(states[rows]).swapaxes(1, 2))
        self._once, self._twice = map(self._kicks.antiderivative, (1, 2))
        checked = np.unique(np.linspace(0, len(times) - 1, _CHECKS).astype(int))
        scales = np.repeat([1.0, _LOOK_AHEAD], 3) / allowed[rows[checked], None]
        self._onward = np.linalg.inv(back[checked]) * scales[..., None]
        self._times, self.exhaust = times[checked], exhaust

    def response(self, start: float, duration: float, size: float = 0.0) -> np.ndarray:
        """The shift at each check for each part of a Δv, which has about this `size`."""
        if duration < 1e-3:
            return self._onward @ self._kicks(start) * (self._times >= start)[:, None, None]
        ends = self._times.clip(start, start + duration)
        once, lag = self._once(ends), (ends - start - duration / 2)[:, None, None]
        moment = lag * once + duration / 2 * self._once(start) - self._twice(ends)
        # A reader takes the force as steady, so the acceleration rises as mass is burnt.
        rise = size / self.exhaust / duration
        total = once - self._once(start) + rise * (moment + self._twice(start))
        return self._onward @ total / duration


class _Group(NamedTuple):
    """Neighbouring commands as one manoeuvre."""

    manoeuvre: Manoeuvre
    response: np.ndarray
    error: np.ndarray


def merged(commands: list[Manoeuvre], path: Sensitivity) -> list[Manoeuvre]:
    """Each unbroken run starts as one manoeuvre, and the worst is split until the path is kept."""
    sizes = np.array([np.linalg.norm(each.delta_v) for each in commands])
    shifts = np.array([path.response(*each[:2]) @ each.delta_v for each in commands])
    # A solver leaves specks of thrust everywhere. They may take half of what is allowed.
    order = np.argsort(sizes)
    specks = np.cumsum([_worst(shift) for shift in shifts[order]]) <= 0.5
    specks &= sizes[order] <= _SPECK * sizes.sum()
    kept, dropped = np.sort(order[~specks]), shifts[order[specks]].sum(axis=0)
    if not len(kept):
        return []

    @cache
    def group(first: int, beyond: int) -> _Group:
        run = kept[first:beyond]
        return _as_one([commands[index] for index in run], shifts[run].sum(axis=0), path)

    def error_of(*edges: int) -> float:
        return sum(_worst(group(*span).error) for span in pairwise(edges))

    def flown(edges: list[int]) -> list[Manoeuvre]:
        return _trimmed([group(*span) for span in pairwise(edges)], dropped)

    runs = [not _follows_on(commands[a], commands[b]) for a, b in pairwise(kept)]
    edges, cuts = [0, *(np.flatnonzero(runs) + 1).tolist(), len(kept)], []
    while not flown(edges):  # which ends, because single commands keep the path
        spans = [(first, beyond) for first, beyond in pairwise(edges) if beyond - first > 1]
        first, beyond = max(spans, key=lambda span: error_of(*span))
        cuts.append(min(range(first + 1, beyond), key=lambda cut: error_of(first, cut, beyond)))
        edges = sorted([*edges, cuts[-1]])
    for cut in cuts:  # later cuts can make an earlier one needless
        if flown(fewer := [edge for edge in edges if edge != cut]):
            edges = fewer
    return flown(edges)


def _follows_on(first: Manoeuvre, second: Manoeuvre) -> bool:
    return first.duration > 0 and second.duration > 0 and math.isclose(first.stop, second.time)


def _as_one(parts: list[Manoeuvre], shift: np.ndarray, path: Sensitivity) -> _Group:
    """Steady thrust over all of their time, or over the part with the same centre and spread."""
    if len(parts) == 1:
        return _Group(parts[0], path.response(*parts[0][:2]), np.zeros_like(shift))
    times, durations, gains = map(np.array, zip(*parts, strict=True))
    start, stop, sizes = parts[0].time, parts[-1].stop, np.linalg.norm(gains, axis=1)
    middles, weights, delta_v = times + durations / 2, sizes / sizes.sum(), gains.sum(axis=0)
    centre = weights @ middles
    length = math.sqrt(weights @ (12 * (middles - centre) ** 2 + durations**2))
    centre -= length * sizes.sum() / path.exhaust / 12  # for the falling mass
    length = max(min(length, 2 * (centre - start), 2 * (stop - centre)), 0.0)
    groups = []
    for time, duration in ((start, stop - start), (max(centre - length / 2, start), length)):
        response = path.response(time, duration, sizes.sum())
        groups.append(
            _Group(Manoeuvre(time, duration, delta_v), response, response @ delta_v - shift)
        )
    return min(groups, key=lambda group: _worst(group.error))


def _trimmed(groups: list[_Group], dropped: np.ndarray) -> list[Manoeuvre]:
    """Their manoeuvres, with each Δv trimmed by least squares if need be. None, if that fails."""
    manoeuvres, error = (
        [each.manoeuvre for each in groups],
        sum(each.error for each in groups) - dropped,
    )
    if _worst(error) <= 1:
        return manoeuvres
    steps = [_TRIM * np.linalg.norm(each.delta_v) for each in manoeuvres]
    design = np.dstack([step * each.response for step, each in zip(steps, groups, strict=True)])
    weights = np.ones(len(error))
    for _ in range(_REWEIGHTINGS):  # Lawson's method, which tends to the least worst error
        weighted = (design * weights[:, None, None]).reshape(error.size, -1).T
        normal = weighted @ design.reshape(error.size, -1) + np.eye(len(weighted))
        trims = -np.linalg.solve(normal, weighted @ error.ravel())
        left = np.linalg.norm(error + design @ trims, axis=1)
        if left.max() <= 1:
            return [
                each._replace(delta_v=each.delta_v + step * trim)
                for each, step, trim in zip(manoeuvres, steps, trims.reshape(-1, 3), strict=True)
            ]
        weights *= left / (weights @ left) * len(left)
    return []


def _worst(shifts: np.ndarray) -> float:
    return float(np.linalg.norm(shifts, axis=1).max())
