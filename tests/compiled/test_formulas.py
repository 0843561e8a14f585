import math

import numpy as np
import pytest
from numba import njit

from proxops.compiled import LANE_VECTORS, formula, new_record, record_type
from proxops.compiled.packs import sqrt, where
from proxops.dynamics.algebra import Vector, cross, load, store

HOLDER = record_type(count=np.int64, vectors=LANE_VECTORS)


def mixed(a, b):
    turned = cross(a, Vector(1, -2.0, 0.5)) * (1 / b)
    return turned, (where(a.x > b, -a.y, 2.0 - a.z), sqrt(b * b + 3))


def test_a_formula_compiles_to_the_bits_that_python_gives():
    traced = formula(mixed)
    compiled = njit(lambda a, b: traced(a, b))
    for *a, b in np.random.default_rng(0).normal(size=(20, 4)).tolist():
        assert compiled(Vector(*a), b) == mixed(Vector(*a), b)
    assert math.isnan(compiled(Vector(1.0, 1.0, 1.0), math.nan)[1][1])


def test_a_formula_reads_a_record_and_writes_an_array():
    @formula
    def doubled(holder, out, run):
        store(out, run - 1, load(holder.vectors, run) * 2.0)

    holder, out = new_record(HOLDER, vectors=np.arange(360).reshape(3, 120)), np.zeros((3, 5))
    njit(lambda *given: doubled(*given))(holder, out, 3)
    assert out[:, 2].tolist() == [6, 246, 486]
    assert np.count_nonzero(out) == 3


def test_bounds_checking_reaches_into_a_formula():
    with pytest.raises(IndexError):
        njit(boundscheck=True)(lambda vectors: load(vectors, 5))(np.zeros((3, 5)))


def test_a_formula_that_branches_is_refused():
    @formula
    def branching(x):
        return x if x > 0.0 else -x

    with pytest.raises(Exception, match="cannot branch"):
        njit(lambda x: branching(x))(1.0)
