"""The convex form of passive safety.

Each patch of the sheet of free drifts is held beyond one plane. Both ends of a cell share that
plane, or the solver would learn to jump across the zone within a burn. Only the corners near the
zone are given to the solver.
"""

from dataclasses import replace

import numpy as np

from proxops.approach.drifts.back_offs import back_offs
from proxops.approach.drifts.planes import chosen_planes, measure, nearest_corners, reach_along
from proxops.approach.drifts.separation_modes import SeparationMode, Sides
from proxops.approach.drifts.sheet import patches_of, sheet_of, unmodelled
from proxops.approach.problem import Path
from proxops.compiled import Array
from proxops.rules.convex.constraint import Constraint, Unknowns
from proxops.rules.convex.program import Affine, Program
from proxops.rules.convex.separation import normals_of
from proxops.rules.keep_out import KeepOut

_EACH_PATCH = 2e-7  # of work
_LEVER = 1.5  # how much farther a burn moves a drift along the track than across it, in a radian


class DriftsClear(Constraint):
    overlooked = 0.0  # the share of the zone's size by which a corner left out may be too near
    normals: Array  # of each patch's plane
    back_offs: Array

    def __init__(
        self,
        path: Path,
        zone: KeepOut,
        mode: SeparationMode | None,
        back_off: float,
        watched: np.ndarray | None,
    ) -> None:
        """`watched` are the corners that the step before was given."""
        self.problem, self.zone, self.sheet = path.problem, zone, sheet_of(path.problem, zone)
        task, size, sheet = path.problem.task, zone.terms.size, self.sheet
        self.offset = unmodelled(path, zone, task.model)
        self._from_forces = []  # the error in each that the plan allows for
        for force, share in zip(task.model.forces, task.force_errors, strict=False):
            if share:
                others = tuple(each for each in task.model.forces if each is not force)
                without = unmodelled(path, zone, replace(task.model, forces=others))
                self._from_forces.append(share * (self.offset - without)[:, 1:, 0])
        if any(zone.centre):
            self.offset -= np.multiply(zone.centre, zone.terms.vector)
        places = sheet.places(path.states, path.impulses, self.offset)
        angles = task.orbit.mean_motion * sheet.samples[sheet.window[:, :-1]]
        if mode is None:
            self._choose_planes(path, places, angles, size + back_off)
            self.least = size + back_off + self.back_offs
        else:
            normals = mode.planes(patches_of(places), angles, size)
            free = np.isnan(normals[..., 0])
            self.normals = np.where(free[..., None], 0.0, normals)
            self.back_offs = back_offs(path, sheet, self.normals, self._from_forces)
            self.least = np.where(free, -np.inf, size + back_off + self.back_offs)
        cells = len(path.impulses) if self.back_offs.any() else len(sheet.first)
        self.work = _EACH_PATCH * cells * sheet.window.shape[1]
        clearance = self._clearance(places)
        self.watched = nearest_corners(clearance, (1.0 if mode is None else 10.0) * size)
        if watched is not None:
            self.watched = np.union1d(self.watched, watched[clearance.flat[watched] < 0.5 * size])

    def _choose_planes(self, path: Path, places: Array, angles: Array, radius: float) -> None:
        """The nearest, or else a looser one, if that leaves room for its own back-off."""
        nearest = normals_of(patches_of(places))
        self.normals = chosen_planes(
            places, nearest, _LEVER * (1.0 + angles - angles[:, :1]), radius
        )
        self.back_offs = back_offs(path, self.sheet, self.normals, self._from_forces)
        if self.back_offs.any():
            others = back_offs(path, self.sheet, nearest, self._from_forces)
            loose, near = reach_along(places, self.normals), reach_along(places, nearest)
            worse = (radius < loose) & (loose - self.back_offs < np.minimum(radius, near - others))
            self.normals[worse], self.back_offs[worse] = nearest[worse], others[worse]

    def _clearance(self, places: Array) -> Array:
        """For each strip, patch and corner, the room beyond the patch's plane."""
        clearance = np.empty((*self.least.shape, 6))
        measure(places, self.normals, self.least, clearance)
        clearance[self.sheet.coasts, :, 1:3] = clearance[self.sheet.coasts, :, 4:] = np.inf
        return clearance

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        sheet, length = self.sheet, self.problem.length
        counts = sheet.last - sheet.first + 1.0  # a coast is worth as much as its cells
        slack = program.slack(len(counts), length, unknowns.price * counts)
        waived = None  # the share of each strip's back-off
        if share := self.problem.task.waiver_price:
            price = share * unknowns.price * self.zone.terms.size / length
            waived = program.slack(len(counts), 1.0, price * counts)
            program.positive(waived * -1.0 + 1.0)
        corners = np.unravel_index(self.watched, (*self.least.shape, 2, 3))
        for origin, (states, nodes) in enumerate(sheet.origins(unknowns.states, unknowns.impulses)):
            strip, patch, late, _ = (each[corners[3] == origin] for each in corners)
            normals, reach = (
                self.normals[strip, patch],
                sheet.reach[sheet.window[strip, patch + late]],
            )
            slopes = (normals[:, None] @ reach @ sheet.back[nodes[strip]])[:, 0]
            offsets = (normals * self.offset[strip, patch + late, origin]).sum(axis=1)
            room = states[strip].dot(slopes) + (offsets - self.least[strip, patch]) + slack[strip]
            program.positive(
                room if waived is None else room + waived[strip] * self.back_offs[strip, patch]
            )
        return slack * (counts / length)

    def extend(self, states: Array, impulses: Array) -> bool:
        clearance = self._clearance(self.sheet.places(states, impulses, self.offset))
        known = np.zeros(len(clearance))
        np.minimum.at(known, self.watched // (6 * clearance.shape[1]), clearance.flat[self.watched])
        overlooked = self.overlooked * self.zone.terms.size
        if not (clearance.min(axis=(1, 2), initial=0.0) < known - overlooked).any():
            return False
        nearest = nearest_corners(clearance, 0.5 * self.zone.terms.size)
        self.watched = np.union1d(self.watched, nearest)
        return True


def separated(path: Path, zone: KeepOut, mode: Sides, nodes: list[int]) -> bool:
    """Whether the linear drifts from these nodes miss the zone by this `mode`, or nearly so."""
    sheet, size = sheet_of(path.problem, zone), zone.terms.size
    # A drift from the last node, or from where the zone lapses, is in the strip that ends there.
    own = np.flatnonzero(np.isin(sheet.first, nodes) | np.isin(sheet.last + 1, nodes))
    at = np.where(np.isin(sheet.first[own], nodes), sheet.first[own], sheet.last[own] + 1)
    constants, window = sheet.back[at] @ path.states[at, :, None], sheet.window[own]
    places = (sheet.reach[window] @ constants[:, None])[..., 0]
    places -= np.multiply(zone.centre, zone.terms.vector)
    patches = np.stack([places[:, :-1], places[:, 1:]], axis=2)
    angles = path.problem.task.orbit.mean_motion * sheet.samples[window[:, :-1]]
    return bool(((patches @ mode.planes(patches, angles, size)[..., None]) > 0.9 * size).all())
