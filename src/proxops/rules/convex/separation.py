"""The plane that best separates a few points from the origin."""

import numpy as np

from proxops.compiled import Array, Array2D, Array3D, formula, kernel, subroutine
from proxops.dynamics.algebra import Vector, cross, dot, norm

_Best = tuple[Vector, float]


@formula
def _point(hulls: Array, hull: int, corner: int) -> Vector:
    return Vector(hulls[hull, corner, 0], hulls[hull, corner, 1], hulls[hull, corner, 2])


@subroutine
def nearest_between(a: Vector, b: Vector) -> Vector:
    """The point of a segment that is nearest the origin."""
    edge = b - a
    return a + edge * min(max(-dot(a, edge) / (dot(edge, edge) + 1e-300), 0.0), 1.0)


@subroutine
def _better(hulls: Array, hull: int, best: _Best, direction: Vector) -> _Best:
    size = norm(direction)
    if not size > 0.0:
        return best
    normal, least = direction * (1.0 / size), 1e300
    for corner in range(hulls.shape[1]):
        least = min(least, dot(normal, _point(hulls, hull, corner)))
    return (normal, least) if least > best[1] else best


@kernel
def _separating_normals(hulls: Array3D, normals: Array2D) -> None:
    """For each set of points, the unit vector along which the nearest of them is farthest out.

    It points to the nearest place on their convex hull, which is on an edge or a face. With the
    origin inside the hull, it points the shortest way to push the hull clear.
    """
    corners = hulls.shape[1]
    for hull in range(len(hulls)):
        nearest = _point(hulls, hull, 0)
        for first in range(corners):
            a = _point(hulls, hull, first)
            for second in range(first):
                on_edge = nearest_between(a, _point(hulls, hull, second))
                if dot(on_edge, on_edge) < dot(nearest, nearest):
                    nearest = on_edge
        best = _better(hulls, hull, (Vector(1.0, 0.0, 0.0), -1e300), nearest)
        if best[1] < (1.0 - 1e-9) * norm(nearest):
            for first in range(corners):
                a = _point(hulls, hull, first)
                for second in range(first):
                    for third in range(second):
                        face = cross(
                            _point(hulls, hull, second) - a, _point(hulls, hull, third) - a
                        )
                        best = _better(
                            hulls, hull, best, face * (1.0 if dot(face, a) >= 0.0 else -1.0)
                        )
        normals[hull, 0], normals[hull, 1], normals[hull, 2] = best[0]


def normals_of(hulls: Array) -> Array:
    flat = np.ascontiguousarray(hulls).reshape(-1, *hulls.shape[-2:])
    normals = np.empty((len(flat), 3))
    _separating_normals(flat, normals)
    return normals.reshape(*hulls.shape[:-2], 3)
