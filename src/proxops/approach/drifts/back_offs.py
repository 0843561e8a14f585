"""Drift multiplies errors, so each patch is backed off by what they would become there."""

import math
from collections.abc import Sequence

import numpy as np

from proxops.approach.drifts.sheet import Sheet
from proxops.approach.problem import Path
from proxops.approach.task import SIGMAS
from proxops.compiled import Array, Array2D, Array3D, Array4D, kernel, subroutine


def back_offs(path: Path, sheet: Sheet, normals: Array, from_forces: Sequence[Array]) -> Array:
    """`from_forces` are the errors in each patch's place that the doubt in each force allows."""
    problem, errors = path.problem, path.errors
    tracking, scattered = np.zeros((2, *normals.shape[:2]))
    bounds = np.hstack([errors.always, errors.bounded])
    if bounds.any() or errors.spreads.size or problem.task.dispersion is not None:
        scatter = problem.scatter.states[:-1]
        covariances = [errors.spreads, (scatter @ scatter.swapaxes(1, 2))[:, None]]
        slopes = (normals[:, :, None] @ sheet.reach[sheet.window[:, :-1]])[:, :, 0]
        cells = np.column_stack([sheet.first, sheet.last]).astype(float)
        # A cell's drifts have not begun before it.
        begins = np.searchsorted(sheet.samples, problem.mesh.times[:-1]).astype(float)
        of_cells = sheet.back, np.c_[bounds, begins], np.concatenate(covariances, axis=1)
        _worst_of_cells(slopes, cells, *of_cells, tracking, scattered)
    for error in from_forces:
        tracking = np.hypot(tracking, (normals * error).sum(axis=2))
    return tracking + scattered


@subroutine
def _variance(covariance: Array, slope: tuple[float, ...]) -> float:
    total = 0.0
    for row in range(6):
        part = 0.0
        for column in range(6):
            part += covariance[row, column] * slope[column]
        total += part * slope[row]
    return max(total, 0.0)


@subroutine
def _part(slope: Array, back: Array, column: int) -> float:
    total = 0.0
    for row in range(6):
        total += slope[row] * back[row, column]
    return total


@kernel
def _worst_of_cells(
    slopes: Array3D,
    cells: Array2D,
    back: Array3D,
    bounds: Array2D,
    covariances: Array4D,
    tracking: Array2D,
    scattered: Array2D,
) -> None:
    """`slopes` are in the first node's state. The last of `covariances` is the start's scatter."""
    noises = covariances.shape[1] - 1
    for strip in range(len(slopes)):
        first = int(cells[strip, 0])
        for cell in range(first, int(cells[strip, 1]) + 1):
            own, b = bounds[cell], back[cell]
            for patch in range(max(int(own[4] - bounds[first, 4]) - 1, 0), slopes.shape[1]):
                g = slopes[strip, patch]
                x, y, z = _part(g, b, 0), _part(g, b, 1), _part(g, b, 2)
                u, v, w = _part(g, b, 3), _part(g, b, 4), _part(g, b, 5)
                slope, variance = (x, y, z, u, v, w), 0.0
                for each in range(noises):
                    variance = max(variance, _variance(covariances[cell, each], slope))
                r, s = math.sqrt(x * x + y * y + z * z), math.sqrt(u * u + v * v + w * w)
                varying = max(own[2] * r + own[3] * s, SIGMAS * math.sqrt(variance))
                scatter = math.sqrt(_variance(covariances[cell, noises], slope))
                tracking[strip, patch] = max(
                    tracking[strip, patch], own[0] * r + own[1] * s + varying
                )
                scattered[strip, patch] = max(scattered[strip, patch], scatter)
