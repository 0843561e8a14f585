"""The planes that best hold sets of points away from the origin."""

import numpy as np

from proxops.compiled import Array
from proxops.rules.convex.separation import separating_normals


def normals_of(hulls: Array) -> Array:
    flat = np.ascontiguousarray(hulls).reshape(-1, *hulls.shape[-2:])
    normals = np.empty((len(flat), 3))
    separating_normals(flat, normals)
    return normals.reshape(*hulls.shape[:-2], 3)
