"""The convex forms of the rules on the path itself: zones, the corridor and the speed limit.

Each is made about a path, and admits a convex set of paths that all keep its rule. It holds the
Bézier points of each cell and not only its ends, so the rule is kept between the nodes too.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from proxops.approach.mesh import MOST_TURN
from proxops.approach.planes import normals_of
from proxops.approach.problem import Path, Unknowns, hull_points
from proxops.approach.separation_modes import SeparationMode
from proxops.approach.tracking import Errors
from proxops.compiled import Array
from proxops.dynamics.algebra import ZERO, Vector, norm
from proxops.rules.convex.program import Affine, Program
from proxops.rules.corridor import Corridor
from proxops.rules.keep_out import KeepOut
from proxops.rules.speed_limit import SpeedLimit

_NEAR = 3.0  # radii: cells farther from a zone are left out until they enter it


class Route(NamedTuple):
    """The choices that no convex program can make."""

    entry: float = 0.0  # the time from which the path stays in the corridor's cone
    side: tuple[float, ...] | None = None  # to pass on, where the path is now through a zone
    mode: SeparationMode | None = None  # which way free drifts must miss a zone


class Constraint:
    convex = False  # whether it is the same about any path
    needed = True  # whether it has any constraints just now

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        """Add the constraints, and return their slack in the problem's units."""
        raise NotImplementedError

    def extend(self, path: Path) -> bool:
        """Take in any constraints that were left out, and that `path` breaks. True if any were."""
        return False


class Outside(Constraint):
    """Some cells stay out of an ellipsoid, each beyond one plane that touches it."""

    def __init__(
        self,
        path: Path,
        cells: np.ndarray,
        zone: KeepOut,
        back_offs: Array,
        side: tuple[float, ...] | None,
        carried: Array | float = 0.0,
    ) -> None:
        """`carried` is the state of the zone's own origin at each node, if it moves."""
        self.problem, self.cells, self.carried = path.problem, cells, carried
        self.centre, shrink, radius = map(np.array, zone.terms[:3])
        hulls = np.stack(self._hulls(path.states), axis=1)[cells]
        hulls = (hulls - self.centre) * shrink
        if side is not None:  # lift what is inside straight out, on that side
            along = hulls @ side
            room = np.sqrt(np.maximum(radius**2 - (hulls**2).sum(axis=2) + along**2, 0.0))
            hulls += np.where(np.abs(along) < room, room - along, 0.0)[..., None] * side
        self.normals, self.least = normals_of(hulls) * shrink, radius + back_offs[cells]
        self.watched = self._reach(path) < _NEAR * self.least
        self.needed = bool(self.watched.any())

    def _hulls(self, states: Any) -> list:
        return hull_points(states - self.carried, self.problem.mesh.lengths)

    def _reach(self, path: Path) -> Array:
        hulls = np.stack(self._hulls(path.states))[:, self.cells]
        return ((hulls - self.centre) * self.normals).sum(axis=2).min(axis=0)

    def extend(self, path: Path) -> bool:
        if not (self._reach(path) < self.least)[~self.watched].any():
            return False
        self.watched, self.needed = self.watched | (self._reach(path) < _NEAR * self.least), True
        return True

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        cells, normals, least = (
            each[self.watched] for each in (self.cells, self.normals, self.least)
        )
        slack = program.slack(len(cells), self.problem.length, unknowns.price)
        for point in self._hulls(unknowns.states):
            program.positive((point[cells] - self.centre).dot(normals) - least + slack)
        return slack * (1.0 / self.problem.length)


class InCone(Constraint):
    convex = True

    def __init__(self, path: Path, cells: np.ndarray, corridor: Corridor, back_offs: Array) -> None:
        self.problem, self.cells, self.corridor, self.back_offs = (
            path.problem,
            cells,
            corridor,
            back_offs[cells],
        )

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        corridor, cells = self.corridor, self.cells
        slack = program.slack(len(cells), self.problem.length, unknowns.price)
        width = slack + (corridor.width - self.back_offs / math.cos(corridor.half_angle))
        states = unknowns.states
        if corridor.tumble is not None:
            states = states.transformed(self.problem.to_body)
        axis, points = np.array(corridor.axis), hull_points(states, self.problem.mesh.lengths)
        # A node between two such cells lies between their inner points, unless it has an impulse.
        every, apart = np.full(len(cells), True), self.problem.task.impulsive
        opens, closes = (~np.isin(cells + step, cells) | apart for step in (-1, 1))
        for point, wanted in zip(points, (opens, every, every, closes), strict=True):
            offset = point[cells[wanted]] - corridor.aim
            reach = offset.dot(axis * math.tan(corridor.half_angle)) + width[wanted]
            program.within(offset.transformed(across(axis)), reach)
        return slack * (1.0 / self.problem.length)


def across(axis: Array) -> Array:
    """Two unit vectors at right angles to `axis`. The first is in the orbit's plane."""
    first = (
        np.cross(axis, [0.0, 0.0, 1.0]) if abs(axis[2]) < 0.999 else np.cross(axis, [0.0, 1.0, 0.0])
    )
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(axis, first)])


def corridor_constraints(
    path: Path, corridor: Corridor, route: Route, back_offs: Array
) -> list[Constraint]:
    """Each cell is either in the cone or out of range."""
    problem = path.problem
    times, middles = problem.mesh.times, 0.5 * (problem.mesh.times[:-1] + problem.mesh.times[1:])
    in_cone = middles >= route.entry
    # A stop within range before then is reached, and left, through the cone.
    stops = [
        (0.0, np.array(problem.task.start)),
        *((each.time, each.centre) for each in problem.conditions if not each.choices),
    ]
    marks = [0.0, *(time for time, _ in stops), times[-1]]
    for at, (time, state) in enumerate(stops):
        if time < route.entry and corridor.is_in_range(time, state[:3]):
            in_cone |= (times[1:] >= 0.5 * (marks[at] + time)) & (
                times[:-1] <= 0.5 * (time + marks[at + 2])
            )
    moving = problem.mesh.lengths > 0.0
    outside = np.flatnonzero(~in_cone & moving)
    constraints: list[Constraint] = [
        InCone(path, np.flatnonzero(in_cone & moving), corridor, back_offs)
    ]
    if corridor.tumble is None:
        return [
            *constraints,
            Outside(path, outside, _ball(corridor.range, corridor.aim), back_offs, route.side),
        ]
    # A cell too long to follow the aim round stays clear of everywhere that it goes.
    follows = (
        problem.mesh.lengths[outside] * corridor.tumble.attitude.fastest_rate < 1.5 * MOST_TURN
    )
    aims = np.linalg.solve(problem.to_body, np.r_[corridor.aim, 0.0, 0.0, 0.0][:, None])[..., 0]
    near, swept = _ball(corridor.range, ZERO), _ball(corridor.range + norm(corridor.aim), ZERO)
    return [
        *constraints,
        Outside(path, outside[follows], near, back_offs, route.side, aims),
        Outside(path, outside[~follows], swept, back_offs, route.side),
    ]


def _ball(radius: float, centre: Vector) -> KeepOut:
    return KeepOut(Corridor.name, Vector(radius, radius, radius), centre, math.inf, 0.0)


class UnderLimit(Constraint):
    """The range is never less than its part along a fixed direction, which makes this convex."""

    _WATCHED = 0.75  # of the limit: slower cells are left out until they break it

    def __init__(self, path: Path, limit: SpeedLimit, errors: Errors, back_off: float) -> None:
        self.problem, self.base = (
            path.problem,
            limit.base - errors.velocity - limit.slope * errors.position - back_off,
        )
        hulls = np.stack(hull_points(path.states, self.problem.mesh.lengths), axis=1)
        self.slopes = normals_of(hulls) * limit.slope
        self.watched = self._over(path, self._WATCHED)
        self.needed = bool(self.watched.any())

    def _points(self, states: Any) -> list:
        """Each cell's Bézier points in position and in velocity."""
        lengths = self.problem.mesh.lengths[:, None]
        first, last = states[:-1, 3:], states[1:, 3:]
        mean = (states[1:, :3] - states[:-1, :3]) * (2.0 / np.where(lengths > 0.0, lengths, np.inf))
        inner = [
            mean - first * (1.0 / 3.0) - last * (2.0 / 3.0),
            mean - first * (2.0 / 3.0) - last * (1.0 / 3.0),
        ]
        return list(zip(hull_points(states, lengths[:, 0]), [first, *inner, last], strict=True))

    def _over(self, path: Path, share: float) -> np.ndarray:
        return np.any(
            [
                np.linalg.norm(v, axis=1) > share * (self.base + (r * self.slopes).sum(axis=1))
                for r, v in self._points(path.states)
            ],
            axis=0,
        )

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        cells = np.flatnonzero(self.watched)
        slack = program.slack(len(cells), self.problem.speed, unknowns.price)
        for r, v in self._points(unknowns.states):
            program.within(v[cells], r[cells].dot(self.slopes[cells]) + self.base[cells] + slack)
        return slack * (1.0 / self.problem.speed)

    def extend(self, path: Path) -> bool:
        if not (self._over(path, 1.0) & ~self.watched).any():
            return False
        self.watched, self.needed = self.watched | self._over(path, self._WATCHED), True
        return True
