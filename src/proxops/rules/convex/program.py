"""A cone program, written as arrays of affine expressions and handed straight to Clarabel."""

import math
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from proxops.compiled import Array

_EACH_SOLVE, _EACH_ENTRY = 2e-3, 1e-7  # of work; the second for each iteration
_MOST_ITERATIONS = 80  # a program that is going to be solved takes 15 to 50


class Affine:
    """An array of expressions, each a constant plus a few variables with their weights.

    `columns` and `weights` have one more axis than the array, which runs over those variables.
    """

    __array_ufunc__ = None  # so that NumPy leaves `array * expression` to this class

    def __init__(self, columns: np.ndarray, weights: Array, constant: Array) -> None:
        self.columns, self.weights, self.constant = columns, weights, constant

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def __getitem__(self, index: Any) -> "Affine":
        return Affine(self.columns[index], self.weights[index], np.asarray(self.constant[index]))

    def __add__(self, other: "Affine | npt.ArrayLike") -> "Affine":
        if not isinstance(other, Affine):
            constant = np.asarray(self.constant + np.asarray(other))
            columns, weights = (_spread(each, constant) for each in (self.columns, self.weights))
            return Affine(columns, weights, constant)
        constant, own = np.asarray(self.constant + other.constant), self.columns.shape[-1]
        shape = *constant.shape, own + other.columns.shape[-1]
        columns, weights = np.empty(shape, int), np.empty(shape)
        columns[..., :own], columns[..., own:] = self.columns, other.columns
        weights[..., :own], weights[..., own:] = self.weights, other.weights
        return Affine(columns, weights, constant)

    def __mul__(self, factor: npt.ArrayLike) -> "Affine":
        factor = np.asarray(factor, dtype=float)
        constant = np.asarray(self.constant * factor)
        return Affine(_spread(self.columns, constant), self.weights * factor[..., None], constant)

    def __sub__(self, other: "Affine | npt.ArrayLike") -> "Affine":
        return self + (other * -1.0 if isinstance(other, Affine) else -np.asarray(other))

    def dot(self, vectors: npt.ArrayLike) -> "Affine":
        """The product with `vectors`, summed over the last axis."""
        terms = self * vectors
        shape = (*terms.shape[:-1], terms.shape[-1] * terms.columns.shape[-1])
        constant = np.asarray(terms.constant.sum(axis=-1))
        return Affine(terms.columns.reshape(shape), terms.weights.reshape(shape), constant)

    def total(self) -> "Affine":
        """The sum of the rows of a table."""
        columns, weights = (
            e.swapaxes(0, 1).reshape(self.shape[1], -1) for e in (self.columns, self.weights)
        )
        return Affine(columns, weights, self.constant.sum(axis=0))

    def transformed(self, matrices: Array) -> "Affine":
        """Each vector along the last axis, multiplied by its matrix."""
        return self[(slice(None),) * (len(self.shape) - 1) + (None,)].dot(matrices)


def _spread(terms: np.ndarray, constant: Array) -> np.ndarray:
    """Broadcast. For arrays this small, copying is quicker than a view."""
    if terms.shape[:-1] == constant.shape:
        return terms
    spread = np.empty((*constant.shape, terms.shape[-1]), terms.dtype)
    spread[...] = terms
    return spread


class _Matrix(NamedTuple):
    """What Clarabel reads of a SciPy matrix in columns. It reads lists far quicker than arrays."""

    shape: tuple[int, int]
    data: list[float]
    indices: list[int]
    indptr: list[int]
    has_canonical_format: bool = False  # so it sorts each column, and adds up repeated entries


class Solution(NamedTuple):
    cost: float
    variables: Array
    multipliers: Array  # of the equalities, in the order that they were given

    def value(self, expression: Affine) -> Array:
        return (self.variables[expression.columns] * expression.weights).sum(
            -1
        ) + expression.constant


class Program:
    """Minimise linear terms and squares, subject to equalities, inequalities and cones."""

    def __init__(self, cost_unit: float) -> None:
        self._count, self._cost_unit, self._equalities = 0, cost_unit, 0
        self.work = 0.0  # about the seconds spent in solving it, by its size and not by a clock
        self.penalties: list[Affine] = []  # the part of the cost that is for slack
        self._zero: list[Affine] = []
        self._positive: list[Affine] = []
        self._cones: list[tuple[Affine, Affine]] = []
        self._linear: list[Affine] = []
        self._squares: list[Affine] = []

    def variables(self, shape: tuple[int, ...], unit: npt.ArrayLike) -> Affine:
        """New unknowns. The solver sees each in its `unit`, which should be a typical size."""
        first, self._count = self._count, self._count + math.prod(shape)
        columns = np.arange(first, self._count).reshape(*shape, 1)
        return Affine(columns, np.ones(columns.shape), np.zeros(shape)) * unit

    def slack(self, count: int, unit: float, price: Array | float) -> Affine:
        """Unknowns that are never negative, and cost `price` for each `unit`."""
        slack = self.variables((count,), unit)
        self.positive(slack)
        self.penalties.append(slack * (price / unit))
        self.minimise(self.penalties[-1])
        return slack

    def zero(self, expression: Affine) -> slice:
        """Returns where the multipliers of these equalities will be."""
        self._zero.append(expression)
        first, self._equalities = self._equalities, self._equalities + expression.constant.size
        return slice(first, self._equalities)

    def positive(self, expression: Affine) -> None:
        self._positive.append(expression)

    def within(self, vectors: Affine, lengths: Affine | npt.ArrayLike) -> None:
        """No row of `vectors` may be longer than its one of `lengths`."""
        if not isinstance(lengths, Affine):
            lengths = vectors[:, 0] * 0.0 + lengths
        self._cones.append((vectors, lengths))

    def minimise(self, expression: Affine) -> None:
        self._linear.append(expression)

    def minimise_squares(self, expression: Affine) -> None:
        """Add half the sum of squares of expressions that each hold one variable."""
        self._squares.append(expression)

    def solve(self, accuracy: float = 1e-8, refined: bool = False) -> Solution | None:
        """To `accuracy` in the cost. None if there is no solution, or the solver cannot tell.

        Refining each linear solve doubles the time, and keeps the equalities far more exactly.
        """
        import clarabel  # it is slow to load, and only a plan needs it

        count, unit = self._count, self._cost_unit
        linear, squares, constant = np.zeros(count), np.zeros(count), 0.0
        for term in self._linear:
            linear += np.bincount(term.columns.ravel(), term.weights.ravel(), count)
        for term in self._squares:
            columns, weights = term.columns.ravel(), term.weights.ravel()
            squares += np.bincount(columns, weights * weights, count)
            linear += np.bincount(columns, weights * term.constant.ravel(), count)
            constant += 0.5 * float((term.constant**2).sum())
        matrix, bounds, scales, cones = self._rows()
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.presolve_enable, settings.tol_gap_rel = False, accuracy
        settings.max_iter = _MOST_ITERATIONS
        settings.tol_feas = max(1e-3 * accuracy, 1e-8)
        places = np.flatnonzero(squares)
        diagonal = _in_columns((count, count), squares[places] / unit, places, places)
        problem = diagonal, (linear / unit).tolist(), matrix, bounds.tolist()
        for settings.iterative_refinement_enable in (False, True)[refined:]:
            found = clarabel.DefaultSolver(*problem, cones, settings).solve()
            self.work += _EACH_SOLVE + _EACH_ENTRY * len(matrix.data) * found.iterations
            if str(found.status) in ("Solved", "PrimalInfeasible"):
                break
        if str(found.status) not in ("Solved", "AlmostSolved"):
            return None
        multipliers = (np.array(found.z) * scales)[: self._equalities] * unit
        return Solution(found.obj_val * unit + constant, np.array(found.x), multipliers)

    def _rows(self) -> tuple[_Matrix, Array, Array, list[Any]]:
        """Clarabel's A and b, with each row or cone scaled to have a largest weight of one."""
        import clarabel

        parts = [*self._zero, *self._positive]
        first = sum(each.constant.size for each in parts)
        cones = [clarabel.ZeroConeT(self._equalities)] * bool(self._equalities)
        cones += [clarabel.NonnegativeConeT(first - self._equalities)] * (first > self._equalities)
        rows, leaders = [np.arange(first)], [np.arange(first)]  # a cone is led by its first row
        for vectors, lengths in self._cones:
            count, size = vectors.shape
            own = np.arange(first, first + count * (size + 1)).reshape(count, size + 1)
            parts += [lengths, vectors]
            rows += [own[:, 0], own[:, 1:].ravel()]
            leaders.append(own[:, 0].repeat(size + 1))
            cones += [clarabel.SecondOrderConeT(size + 1)] * count
            first += own.size

        row, leader = np.concatenate(rows), np.concatenate(leaders)
        weights, columns, constants = (
            np.concatenate([getattr(each, name).ravel() for each in parts])
            for name in ("weights", "columns", "constant")
        )
        widths = np.repeat([e.columns.shape[-1] for e in parts], [e.constant.size for e in parts])
        used = np.flatnonzero(weights)
        weights, columns, at = weights[used], columns[used], row.repeat(widths)[used]
        largest, bounds = np.zeros((2, first))
        np.maximum.at(largest, leader[at], np.abs(weights))
        scales, bounds[row] = 1.0 / np.where(largest > 0.0, largest, 1.0)[leader], constants
        matrix = _in_columns((first, self._count), -weights * scales[at], at, columns)
        return matrix, bounds * scales, scales, cones


def _in_columns(
    shape: tuple[int, int], values: Array, rows: np.ndarray, columns: np.ndarray
) -> _Matrix:
    order = np.argsort(columns, stable=True)  # or repeated entries could add up in any order
    ends = np.bincount(columns, minlength=shape[1]).cumsum().tolist()
    return _Matrix(shape, values[order].tolist(), rows[order].tolist(), [0, *ends])
