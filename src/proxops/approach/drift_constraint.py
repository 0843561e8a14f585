"""The convex form of passive safety.

The free drifts that begin in one cell make a sheet, which is cut into patches at fixed times. Each
patch is held beyond one plane. Both ends of the cell share that plane, or the solver would learn to
jump across the zone within a burn. Only the patches near the zone are given to the solver.
"""

import functools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from proxops.approach.model import model_about
from proxops.approach.problem import Path, Problem
from proxops.approach.separation_modes import SeparationMode, Sides
from proxops.approach.tracking import Errors
from proxops.compiled import Array, Array1D, Array2D, Array3D, Memory, kernel, record_in
from proxops.dynamics.algebra import state_of
from proxops.dynamics.force_model import FORCE_MODEL, ForceModel
from proxops.dynamics.free_drift import drifted
from proxops.dynamics.linear import place
from proxops.dynamics.propagator import Moment
from proxops.rules.convex.constraint import Constraint, Unknowns
from proxops.rules.convex.program import Affine, Program
from proxops.rules.convex.separation import normals_of
from proxops.rules.keep_out import KeepOut

_MOST_PATCHES = 250_000
# Of the price of a shortfall. A metre of height moves a drift by a hundred, and even so no other
# rule must be broken to buy margin.
_WAIVER_PRICE = 3e-3


class _Sheet(NamedTuple):
    cells: np.ndarray  # those from which thrust may be lost
    samples: Array  # the times at which drifts are cut
    window: np.ndarray  # for each cell, the samples that its drifts pass
    angles: Array  # of the orbit, as each patch begins
    reach: Array  # from the first node's state to the position at each of those, in a round zone
    back: Array  # from each node's state to the first's


@functools.lru_cache(maxsize=8)
def _sheet_of(problem: Problem, zone: KeepOut) -> _Sheet:
    task, times = problem.task, problem.mesh.times
    begun = (times[1:] > zone.opens) | (zone.opens == 0.0)
    cells = np.flatnonzero(begun & ((times[1:] <= zone.until * (1.0 + 1e-12)) | (times[1:] == 0.0)))
    usual = min(
        max(problem.mesh.lengths.max(), 0.1 / task.orbit.mean_motion), 0.3 / task.orbit.mean_motion
    )
    step = max(min(usual, 0.1 * zone.drift_time), len(cells) * zone.drift_time / _MOST_PATCHES)
    samples = [0.0]
    while samples[-1] < min(zone.until, task.duration) + zone.drift_time:
        samples.append(samples[-1] + step * min(place(task.orbit, samples[-1])[0], 1.0) ** 1.5)
    first = np.searchsorted(samples, times[cells])
    last = np.minimum(
        np.searchsorted(samples, times[cells + 1] + zone.drift_time), len(samples) - 1
    )
    window = np.minimum(
        first[:, None] + np.arange((last - first).max(initial=0) + 2), last[:, None]
    )
    reach = (
        model_about(task, np.array(samples)).transitions()[:, :3]
        * np.array(zone.terms.vector)[:, None]
    )
    angles = task.orbit.mean_motion * np.array(samples)[window[:, :-1]]
    back = np.linalg.inv(problem.model.transitions()).astype(float)
    return _Sheet(cells, np.array(samples), window, angles, reach[window], back)


class DriftsClear(Constraint):
    def __init__(
        self,
        path: Path,
        zone: KeepOut,
        mode: SeparationMode | None,
        errors: Errors,
        back_off: float,
        watched: np.ndarray | None,
    ) -> None:
        self.problem, self.zone, self.sheet = path.problem, zone, _sheet_of(path.problem, zone)
        task, places = path.problem.task, self._linear_places(path.states, path.impulses)
        unmodelled = self._unmodelled(path, places, task.model)
        self.offset = unmodelled - np.multiply(zone.centre, zone.terms.vector)
        self.from_forces = []  # the error in each that the plan allows for
        for force, share in zip(task.model.forces, task.force_errors, strict=False):
            if share:
                others = tuple(each for each in task.model.forces if each is not force)
                without = self._unmodelled(path, places, replace(task.model, forces=others))
                self.from_forces.append(share * (unmodelled - without)[:, 1:, 0])
        places = places + self.offset
        patches = np.concatenate([places[:, :-1], places[:, 1:]], axis=2)
        self.normals = (
            normals_of(patches)
            if mode is None
            else mode.planes(patches, self.sheet.angles, zone.terms.size)
        )
        free, self.normals = np.isnan(self.normals[..., 0]), np.nan_to_num(self.normals)
        self.back_offs = self._tracking_back_offs(errors)
        self.least = np.where(free, -np.inf, zone.terms.size + back_off + self.back_offs)
        self.clearance = self._clearance(patches)
        self.watched = _lowest(self.clearance, (1.0 if mode is None else 10.0) * zone.terms.size)
        if watched is not None:
            self.watched |= watched & (self.clearance < 0.5 * zone.terms.size)

    def _origins(self, states: Any, impulses: Any) -> list:
        """The states whose drifts bound a cell's: its ends, and one for the bow between."""
        cells = self.sheet.cells
        first, half = states[cells], np.eye(6, 3, -3) * 0.5
        kick = (
            impulses[cells].transformed(half)
            if isinstance(impulses, Affine)
            else impulses[cells] @ half.T
        )
        return [(first, cells), (first + kick, cells), (states[cells + 1], cells + 1)]

    def _linear_places(self, states: Array, impulses: Array) -> Array:
        origins = self._origins(states, impulses)
        constants = np.stack(
            [np.einsum("kij,kj->ki", self.sheet.back[at], x) for x, at in origins], axis=2
        )
        return (self.sheet.reach @ constants[:, None]).swapaxes(2, 3)

    def _unmodelled(self, path: Path, places: Array, model: ForceModel) -> Array:
        """What true gravity and the forces add to the linear drifts of this path."""
        problem, (cells, samples, window, *_) = self.problem, self.sheet
        if (problem.task.linear and not problem.task.model.forces) or not len(cells):
            return np.zeros_like(places)
        nodes, own = np.r_[cells, cells[-1] + 1], np.arange(len(cells))[:, None]
        spans = np.column_stack(
            [np.r_[window[0, 0], window[:, 0]], np.r_[window[:, -1], window[-1, -1]] + 1]
        )
        true = np.zeros((len(nodes), len(samples), 3))
        states, times = path.states[nodes], problem.mesh.times[nodes]
        evaders = problem.model.evaders[nodes]
        _drift_truly(model.memory(), times, states, evaders, samples, spans.astype(float), true)
        true *= self.zone.terms.vector
        first, last = (
            true[own, window] - places[:, :, 0],
            true[own + 1, window] - places[:, :, 2],
        )
        return np.stack([first, 0.5 * (first + last), last], axis=2)

    def _tracking_back_offs(self, errors: Errors) -> Array:
        """Drift multiplies errors, so each patch is backed off by what they would become there."""
        task, sheet, cells = self.problem.task, self.sheet, self.sheet.cells
        slopes = (self.normals[:, :, None] @ sheet.reach[:, :-1])[:, :, 0] @ sheet.back[cells]
        back_offs = errors.along(slopes, cells)
        for error in self.from_forces:
            back_offs = np.hypot(back_offs, (self.normals * error).sum(axis=2))
        if task.dispersion is not None:
            back_offs += np.linalg.norm(slopes @ self.problem.scatter.states[cells], axis=2)
        return back_offs

    def _clearance(self, patches: Array) -> Array:
        """For each cell, patch and corner, the room beyond the patch's plane."""
        return (patches @ self.normals[..., None])[..., 0] - self.least[..., None]

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        sheet = self.sheet
        slack = program.slack(len(sheet.cells), self.problem.length, unknowns.price)
        waived = None  # the share of each cell's back-off
        if self.problem.task.best_effort:
            price = _WAIVER_PRICE * unknowns.price * self.zone.terms.size / self.problem.length
            waived = program.slack(len(sheet.cells), 1.0, price)
            program.positive(waived * -1.0 + 1.0)
        for origin, (states, nodes) in enumerate(self._origins(unknowns.states, unknowns.impulses)):
            cell, patch, late = np.nonzero(self.watched[:, :, origin::3])
            normals = self.normals[cell, patch]
            slopes = (normals[:, None] @ sheet.reach[cell, patch + late] @ sheet.back[nodes[cell]])[
                :, 0
            ]
            least = self.least[cell, patch] - (
                normals * self.offset[cell, patch + late, origin]
            ).sum(axis=1)
            room = states[cell].dot(slopes) - least + slack[cell]
            program.positive(
                room if waived is None else room + waived[cell] * self.back_offs[cell, patch]
            )
        return slack * (1.0 / self.problem.length)

    def extend(self, states: Array, impulses: Array) -> bool:
        places = self._linear_places(states, impulses) + self.offset
        clearance = self._clearance(np.concatenate([places[:, :-1], places[:, 1:]], axis=2))
        known = np.where(self.watched, clearance, 0.0).min(axis=(1, 2), initial=0.0)
        overlooked = (0.05 if self.problem.rough else 2e-3) * self.zone.terms.size
        if not (clearance < known[:, None, None] - overlooked).any():
            return False
        self.watched |= _lowest(clearance, 0.5 * self.zone.terms.size)
        return True


def _lowest(clearance: Array, below: float) -> np.ndarray:
    """The corners where each drift comes nearest on each pass, if that is `below` a clearance."""
    along = clearance.reshape(len(clearance), -1, 3)  # each patch's early corners, then its late
    edged = np.pad(along, ((0, 0), (2, 2), (0, 0)), constant_values=np.inf)
    before, after = (
        np.minimum(edged[:, :-4], edged[:, 1:-3]),
        np.minimum(edged[:, 3:-1], edged[:, 4:]),
    )
    lowest = (along < before) & (along <= after) & (along < below)
    # Of a drift's many passes, the nearest few are enough to begin with.
    depth = np.where(lowest, along, np.inf)
    lowest &= (
        depth
        <= np.partition(depth, min(2, depth.shape[1] - 1), axis=1)[
            :, min(2, depth.shape[1] - 1), None
        ]
    )
    return lowest.reshape(clearance.shape)


def separated(path: Path, zone: KeepOut, mode: Sides, nodes: list[int]) -> bool:
    """Whether the linear drifts from these nodes miss the zone by this `mode`, or nearly so."""
    sheet = _sheet_of(path.problem, zone)
    own = np.flatnonzero(np.isin(sheet.cells, nodes))
    constants = sheet.back[sheet.cells[own]] @ path.states[sheet.cells[own], :, None]
    places = (sheet.reach[own] @ constants[:, None])[..., 0] - np.multiply(
        zone.centre, zone.terms.vector
    )
    patches = np.stack([places[:, :-1], places[:, 1:]], axis=2)
    normals = mode.planes(patches, sheet.angles[own], zone.terms.size)
    return bool(((patches @ normals[..., None]) > 0.9 * zone.terms.size).all())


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
