"""The sheet that a plan's free drifts sweep out, cut into strips and patches.

A strip holds the drifts that begin in one cell of thrust, or in a whole coast, where they are all
one. Three drifts bound it: those from its ends, and one for the bow between. Fixed times cut every
strip into patches, which so have six corners.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from proxops.approach.model import model_about
from proxops.approach.problem import Path, Problem
from proxops.approach.task import Task
from proxops.compiled import Array, Array1D, Array2D, Array3D, Array4D, Memory, kernel, record_in
from proxops.dynamics.algebra import state_of
from proxops.dynamics.force_model import FORCE_MODEL, ForceModel
from proxops.dynamics.free_drift import drifted
from proxops.dynamics.linear import place
from proxops.dynamics.propagator import Moment
from proxops.rules.convex.program import Affine
from proxops.rules.keep_out import KeepOut

_MOST_PATCHES = 250_000
_HALF_KICK = 0.5 * np.eye(6, 3, -3)


class Sheet(NamedTuple):
    first: np.ndarray  # each strip's first cell
    last: np.ndarray  # and its last
    coasts: np.ndarray
    samples: Array  # the times at which drifts are cut
    window: np.ndarray  # for each strip, the samples that its drifts pass. The last may repeat
    reach: Array  # from the first node's state to the position at each sample, in a round zone
    back: Array  # from each node's state to the first's

    @property
    def spans(self) -> Array:
        """For kernels: each strip's first and last sample."""
        return self.window[:, [0, -1]].astype(float, order="C")

    def origins(self, states: Any, impulses: Any) -> list[tuple[Any, np.ndarray]]:
        """The states whose drifts bound each strip, and their nodes."""
        opening, pushes = states[self.first], impulses[self.first]
        kick = (
            pushes.transformed(_HALF_KICK) if isinstance(pushes, Affine) else pushes @ _HALF_KICK.T
        )
        closes = self.first + ~self.coasts
        return [(opening, self.first), (opening + kick, self.first), (states[closes], closes)]

    def places(self, states: Array, impulses: Array, offset: Array) -> Array:
        """For each strip, sample and origin: the linear drift's position, plus the `offset`."""
        origins = self.origins(states, impulses)
        constants = np.stack([(self.back[at] @ x[:, :, None])[..., 0] for x, at in origins], axis=1)
        places = offset.copy()
        _add_linear_drifts(constants, self.reach, self.spans, places)
        return places


def patches_of(places: Array) -> Array:
    """A view with each patch's three early corners, and then its three late."""
    strips, samples, *_ = places.shape
    return as_strided(places, (strips, samples - 1, 6, 3), places.strides, writeable=False)


@functools.lru_cache(maxsize=8)
def sheet_of(problem: Problem, zone: KeepOut) -> Sheet:
    task, mesh, times = problem.task, problem.mesh, problem.mesh.times
    begun = (times[1:] > zone.opens) | (zone.opens == 0.0)
    cells = np.flatnonzero(begun & ((times[1:] <= zone.until * (1.0 + 1e-12)) | (times[1:] == 0.0)))
    coasts = mesh.command[cells] < 0
    opens = np.flatnonzero(~(coasts & np.r_[False, coasts[:-1]][: len(cells)]))
    first, last = cells[opens], cells[np.r_[opens[1:], len(cells)][: len(opens)] - 1]

    angle = np.clip(round(float(mesh.lengths.max()) * task.orbit.mean_motion, 2), 0.1, 0.3)
    step = min(angle / task.orbit.mean_motion, 0.1 * zone.drift_time)
    samples, reach = _samples(task, zone, max(step, len(first) * zone.drift_time / _MOST_PATCHES))
    earliest = np.searchsorted(samples, times[first])
    latest = np.searchsorted(samples, times[last + 1] + zone.drift_time).clip(max=len(samples) - 1)
    window = earliest[:, None] + np.arange((latest - earliest).max(initial=0) + 2)
    window = np.minimum(window, latest[:, None])
    return Sheet(first, last, coasts[opens], samples, window, reach, problem.back)


@functools.lru_cache(maxsize=8)
def _samples(task: Task, zone: KeepOut, step: float) -> tuple[Array, Array]:
    """Closer near periapsis. With them comes the sheet's `reach`."""
    times, end = [0.0], min(zone.until, task.duration) + zone.drift_time
    while times[-1] < end:
        times.append(times[-1] + step * min(place(task.orbit, times[-1])[0], 1.0) ** 1.5)
    reach = model_about(task, np.array(times)).transitions()[:, :3]
    return np.array(times), reach * np.array(zone.terms.vector)[:, None]


def unmodelled(path: Path, zone: KeepOut, model: ForceModel) -> Array:
    """What true gravity and the forces of `model` add to the places of the linear drifts."""
    problem, sheet = path.problem, sheet_of(path.problem, zone)
    added = np.zeros((*sheet.window.shape, 3, 3))
    if (problem.task.linear and not problem.task.model.forces) or not len(sheet.first):
        return added
    ends = sheet.first, sheet.first + ~sheet.coasts
    nodes, own = np.unique(ends, return_inverse=True)
    spans = np.tile([np.inf, 0.0], (len(nodes), 1))
    for each in own.reshape(2, -1):
        np.minimum.at(spans[:, 0], each, sheet.window[:, 0])
        np.maximum.at(spans[:, 1], each, sheet.window[:, -1] + 1)
    states, true = path.states[nodes], np.zeros((len(nodes), len(sheet.samples), 3))
    starts = problem.mesh.times[nodes], states, problem.model.evaders[nodes]
    _drift_truly(model.memory(), *starts, sheet.samples, spans, true)
    linear = (sheet.back[nodes] @ states[:, :, None])[..., 0] @ sheet.reach.reshape(-1, 6).T
    gaps = true * zone.terms.vector - linear.reshape(true.shape)
    added[:, :, 0], added[:, :, 2] = (gaps[at[:, None], sheet.window] for at in own.reshape(2, -1))
    added[:, :, 1] = 0.5 * (added[:, :, 0] + added[:, :, 2])
    return added


@kernel
def _add_linear_drifts(constants: Array3D, reach: Array3D, spans: Array2D, places: Array4D) -> None:
    for strip in range(len(places)):
        for at in range(places.shape[1]):
            sample = min(int(spans[strip, 0]) + at, int(spans[strip, 1]))
            for origin in range(3):
                for axis in range(3):
                    total = 0.0
                    for part in range(6):
                        total += reach[sample, axis, part] * constants[strip, origin, part]
                    places[strip, at, origin, axis] += total


@kernel
def _drift_truly(
    memory: Memory,
    times: Array1D,
    states: Array2D,
    evaders: Array2D,
    samples: Array1D,
    windows: Array2D,
    positions: Array3D,
) -> None:
    """Write where each node's state drifts to, at those `samples` that are in its window."""
    model = record_in(memory, FORCE_MODEL)
    for node in range(len(times)):
        moment = Moment(times[node], state_of(states[node]), state_of(evaders[node]))
        for at in range(int(windows[node, 0]), int(windows[node, 1])):
            moment = drifted(model, moment, samples[at] - moment.time)
            place = moment.relative.position
            positions[node, at, 0], positions[node, at, 1], positions[node, at, 2] = place
