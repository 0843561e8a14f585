import math

import numpy as np
from numba import njit

from proxops.compiled import WIDTH, inlined
from proxops.compiled.packs import anywhere, pack_from, spread, total, where
from proxops.dynamics.algebra import Vector, cross, load, norm, store

VECTORS = np.random.default_rng(0).normal(size=(3, 40))
VECTORS[:, 3], VECTORS[0, 12], VECTORS[1, 21] = 0.0, np.nan, np.inf


@inlined
def formula(a):
    turned = cross(a, Vector(1.0, -2.0, 0.5)) * (3 / norm(a))
    return turned + Vector(-a.x, math.atan2(a.y, a.z), a.z - 1.0)


def test_each_element_gets_the_bits_that_it_would_alone():
    def both_ways(vectors, singly, packed):
        for run in range(vectors.shape[1]):
            store(singly, run, formula(load(vectors, run)))
        for first in range(0, vectors.shape[1], WIDTH):
            store(packed, pack_from(first), formula(load(vectors, pack_from(first))))

    singly, packed = np.empty((2, *VECTORS.shape))
    njit(both_ways)(VECTORS, singly, packed)
    np.testing.assert_array_equal(packed, singly)


def test_choices_and_sums_match_numpy():
    def round_up(values, rounded):
        packs_with_large, sums = 0, spread(0.0)
        for first in range(0, len(values), WIDTH):
            pack = values[pack_from(first)]
            rounded[pack_from(first)] = where(pack > 0.0, math.ceil(pack), -7.0)
            sums += rounded[pack_from(first)]
            packs_with_large += anywhere(pack > 1.2)
        return packs_with_large, total(sums)

    values, rounded = VECTORS[0], np.empty(40)
    packs_with_large, summed = njit(round_up)(values, rounded)
    np.testing.assert_array_equal(rounded, np.where(values > 0, np.ceil(values), -7))
    assert summed == rounded.sum()
    assert 0 < packs_with_large == (values > 1.2).reshape(-1, WIDTH).any(axis=1).sum() < 40 / WIDTH
