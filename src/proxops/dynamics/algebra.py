"""Vectors and matrices as tuples, with operators that work in Python and in kernels alike.

In-plane and out-of-plane motion decouple, so every 3×3 matrix here is a 2×2 block and a scalar.
Tuples live in registers: the loops over runs allocate nothing, and so they vectorise.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from proxops.compiled import Array, formula
from proxops.compiled.formulas import teach_by_formula
from proxops.compiled.packs import spread, sqrt

_Operand = TypeVar("_Operand")


def _method(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda left, right: _RULES[operation, type(left), _kind(type(right))](left, right)


def _kind(kind: type | None) -> type:
    return kind if kind in (Vector, Matrix, State, Blocks) else float


_add, _subtract, _scale, _multiply = map(
    _method, (operator.add, operator.sub, operator.mul, operator.matmul)
)


class Vector(NamedTuple):
    x: float
    y: float
    z: float

    def __add__(self, other: Any) -> Vector:
        return _add(self, other)

    def __sub__(self, other: Vector) -> Vector:
        return _subtract(self, other)

    def __mul__(self, factor: Any) -> Vector:
        return _scale(self, factor)


class Matrix(NamedTuple):
    """[[xx, xy, 0], [yx, yy, 0], [0, 0, zz]]."""

    xx: float
    xy: float
    yx: float
    yy: float
    zz: float

    def __add__(self, other: Any) -> Matrix:
        return _add(self, other)

    def __sub__(self, other: Matrix) -> Matrix:
        return _subtract(self, other)

    def __mul__(self, factor: Any) -> Matrix:
        return _scale(self, factor)

    def __matmul__(self, other: _Operand) -> _Operand:
        return _multiply(self, other)


class State(NamedTuple):
    position: Vector
    velocity: Vector

    def __add__(self, other: Any) -> State:
        return _add(self, other)

    def __mul__(self, factor: Any) -> State:
        return _scale(self, factor)


class Blocks(NamedTuple):
    """A 6×6 matrix, [[rr, rv], [vr, vv]], that acts on a State."""

    rr: Matrix
    rv: Matrix
    vr: Matrix
    vv: Matrix

    def __matmul__(self, other: _Operand) -> _Operand:
        return _multiply(self, other)


_RULES: dict[tuple[Any, ...], Callable[[Any, Any], Any]] = {
    (operator.add, Vector, Vector): lambda a, b: Vector(a.x + b.x, a.y + b.y, a.z + b.z),
    (operator.sub, Vector, Vector): lambda a, b: Vector(a.x - b.x, a.y - b.y, a.z - b.z),
    (operator.mul, Vector, float): lambda a, b: Vector(a.x * b, a.y * b, a.z * b),
    (operator.add, Matrix, Matrix): lambda a, b: Matrix(
        a.xx + b.xx, a.xy + b.xy, a.yx + b.yx, a.yy + b.yy, a.zz + b.zz
    ),
    (operator.sub, Matrix, Matrix): lambda a, b: Matrix(
        a.xx - b.xx, a.xy - b.xy, a.yx - b.yx, a.yy - b.yy, a.zz - b.zz
    ),
    (operator.mul, Matrix, float): lambda a, b: Matrix(
        a.xx * b, a.xy * b, a.yx * b, a.yy * b, a.zz * b
    ),
    (operator.matmul, Matrix, Vector): lambda a, b: Vector(
        a.xx * b.x + a.xy * b.y, a.yx * b.x + a.yy * b.y, a.zz * b.z
    ),
    (operator.matmul, Matrix, Matrix): lambda a, b: Matrix(
        a.xx * b.xx + a.xy * b.yx,
        a.xx * b.xy + a.xy * b.yy,
        a.yx * b.xx + a.yy * b.yx,
        a.yx * b.xy + a.yy * b.yy,
        a.zz * b.zz,
    ),
    (operator.add, State, State): lambda a, b: State(
        a.position + b.position, a.velocity + b.velocity
    ),
    (operator.mul, State, float): lambda a, b: State(a.position * b, a.velocity * b),
    (operator.matmul, Blocks, State): lambda a, b: State(
        a.rr @ b.position + a.rv @ b.velocity, a.vr @ b.position + a.vv @ b.velocity
    ),
    (operator.matmul, Blocks, Blocks): lambda a, b: Blocks(
        a.rr @ b.rr + a.rv @ b.vr,
        a.rr @ b.rv + a.rv @ b.vv,
        a.vr @ b.rr + a.vv @ b.vr,
        a.vr @ b.rv + a.vv @ b.vv,
    ),
}


def _rule_for(operation: Any, *operands: Any) -> Callable[[Any, Any], Any] | None:
    kinds = (_kind(getattr(operand, "instance_class", None)) for operand in operands)
    return _RULES.get((operation, *kinds))


for _operation in (operator.add, operator.sub, operator.mul, operator.matmul):
    teach_by_formula(_operation, functools.partial(_rule_for, _operation))

Rows = tuple[Vector, Vector, Vector]  # a full 3×3 matrix, such as a set of axes

ZERO = Vector(0.0, 0.0, 0.0)
IDENTITY = Matrix(1.0, 0.0, 0.0, 1.0, 1.0)


@formula
def dot(a: Vector, b: Vector) -> float:
    return a.x * b.x + a.y * b.y + a.z * b.z


@formula
def norm(a: Vector) -> float:
    return sqrt(dot(a, a))


@formula
def cross(a: Vector, b: Vector) -> Vector:
    return Vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@formula
def components(rows: Rows, a: Vector) -> Vector:
    return Vector(dot(rows[0], a), dot(rows[1], a), dot(rows[2], a))


@formula
def combined(rows: Rows, weights: Vector) -> Vector:
    """The transpose of `components`, and for axes its inverse."""
    return rows[0] * weights.x + rows[1] * weights.y + rows[2] * weights.z


@formula
def diagonal(a: Vector) -> Matrix:
    return Matrix(a.x, 0.0, 0.0, a.y, a.z)


@formula
def transpose(a: Matrix) -> Matrix:
    return Matrix(a.xx, a.yx, a.xy, a.yy, a.zz)


@formula
def inverse(a: Matrix) -> Matrix:
    scale = 1.0 / (a.xx * a.yy - a.xy * a.yx)
    return Matrix(a.yy * scale, -a.xy * scale, -a.yx * scale, a.xx * scale, 1.0 / a.zz)


@formula
def vector_of(values: Array) -> Vector:
    return Vector(values[0], values[1], values[2])


@formula
def spread_vector(a: Vector) -> Vector:
    """`a` in every element of a pack."""
    return Vector(spread(a.x), spread(a.y), spread(a.z))


@formula
def state_of(values: Array) -> State:
    return State(vector_of(values), Vector(values[3], values[4], values[5]))


@formula
def matrix_of(values: Array) -> Matrix:
    return Matrix(values[0], values[1], values[2], values[3], values[4])


@formula
def load(vectors: Array, run: int) -> Vector:
    """One run's vector, or a pack's, from a (3, runs) array."""
    return Vector(vectors[0, run], vectors[1, run], vectors[2, run])


@formula
def store(vectors: Array, run: int, value: Vector) -> None:
    vectors[0, run], vectors[1, run], vectors[2, run] = value


@formula
def load_row(rows: Array, row: int, run: int) -> Vector:
    """The same from a (rows, 3, runs) array."""
    return Vector(rows[row, 0, run], rows[row, 1, run], rows[row, 2, run])


@formula
def store_row(rows: Array, row: int, run: int, value: Vector) -> None:
    rows[row, 0, run], rows[row, 1, run], rows[row, 2, run] = value


@formula
def stretched(vector: Vector, factors: Vector) -> Vector:
    return Vector(vector.x * factors.x, vector.y * factors.y, vector.z * factors.z)


@formula
def write_state(values: Array, first: int, state: State) -> None:
    values[first], values[first + 1], values[first + 2] = state.position
    values[first + 3], values[first + 4], values[first + 5] = state.velocity


def dense(blocks: Blocks) -> Array:
    """The 6×6 array of `blocks`."""
    rr, rv, vr, vv = (
        np.array([[m.xx, m.xy, 0.0], [m.yx, m.yy, 0.0], [0.0, 0.0, m.zz]]) for m in blocks
    )
    return np.block([[rr, rv], [vr, vv]])
