"""How far a flight on real sensors strays from its plan: a linear covariance analysis.

The true error is the filter's error plus the estimate's own distance from the plan. The two are
independent. The second shrinks under feedback, and grows by whatever each measurement teaches.
"""

import math

import numpy as np

from proxops.compiled import Array, Memory, kernel, subroutine
from proxops.dynamics.algebra import Vector, state_of, store, vector_of
from proxops.dynamics.linear import Step, after, orbit_of, step_over
from proxops.navigation.covariance import COVARIANCE, begin, measure, measure_velocity, propagate
from proxops.navigation.sensing import is_due


@kernel
def linear_covariance(
    memory: Memory,
    orbit: Array,
    times: Array,
    states: Array,
    thrusts: Array,
    gains: Array,
    strides: Array,
    spreads: Array,
    feedback: Array,
) -> None:
    """Fill each cell's `spreads`, which are 6×6 covariances, and its largest `feedback` variance.

    A cell is crossed in about its `strides`. Its spreads are those at its start, where the position
    is least sure, and at its end.
    """
    p, estimate = memory.view(COVARIANCE)[0], np.zeros((6, 6))
    store(p.position, 0, vector_of(states[0]))
    begin(p, 1)
    for cell in range(len(times) - 1):
        length, widest = times[cell + 1] - times[cell], 0.0
        first, last = vector_of(states[cell]), vector_of(states[cell + 1])
        steps = math.ceil(length / strides[cell])
        store(p.thrust, 0, vector_of(thrusts[cell]))
        _total(spreads[cell, 0], estimate, p.matrix)
        for done in range(1, steps + 1):
            stride, time = length / steps, times[cell] + length * done / steps
            step = step_over(orbit_of(orbit), time, stride)
            propagate(p, step, stride)
            feedback[cell] = max(feedback[cell], _regulate(estimate, step, gains[cell]))
            width = 0.0
            for axis in range(3):
                width += estimate[axis, axis] + p.matrix[axis, axis, 0]
            if width > widest:
                widest = width
                _total(spreads[cell, 1], estimate, p.matrix)
            if is_due(p.sensing, time - stride, time):
                dilution = min(p.sensing.period / stride, 1.0)  # a stride may hold several
                store(p.position, 0, first + (last - first) * (done / steps))
                _add(estimate, p.matrix, 1.0)
                measure(p, dilution)
                if p.sensing.velocity[0] > 0.0:
                    measure_velocity(p, dilution)
                _add(estimate, p.matrix, -1.0)
        _total(spreads[cell, 2], estimate, p.matrix)


@subroutine
def _total(spread: Array, estimate: Array, matrix: Array) -> None:
    for row in range(6):
        for column in range(6):
            spread[row, column] = estimate[row, column] + matrix[row, column, 0]


@subroutine
def _add(estimate: Array, matrix: Array, sign: float) -> None:
    for row in range(6):
        for column in range(6):
            estimate[row, column] += sign * matrix[row, column, 0]


@subroutine
def _regulate(spread: Array, step: Step, gain: Array) -> float:
    """Carry `spread` through one step of feedback. Returns that feedback's total variance."""
    variance = 0.0
    for side in range(2):
        for row in range(6):
            x = y = z = 0.0
            for column in range(6):
                entry = spread[row, column]
                x, y = x - gain[0, column] * entry, y - gain[1, column] * entry
                z -= gain[2, column] * entry
            if side == 0:
                variance -= gain[0, row] * x + gain[1, row] * y + gain[2, row] * z
            state = state_of(spread[row])
            position, velocity = after(step, state, Vector(x, y, z))
            for axis in range(3):
                spread[row, axis], spread[row, 3 + axis] = position[axis], velocity[axis]
        for row in range(6):
            for column in range(row):
                spread[row, column], spread[column, row] = spread[column, row], spread[row, column]
    return variance
