"""How far a flight on real sensors strays from its plan: a linear covariance analysis.

The true error is the filter's error plus the estimate's own distance from the plan. The two are
independent. The second shrinks under feedback, and grows by whatever each measurement teaches.
"""

import math

import numpy as np

from proxops.compiled import Array, Memory, inlined, kernel
from proxops.dynamics.algebra import Vector, state_of, store, vector_of
from proxops.dynamics.linear import Step, after, orbit_of, step_over
from proxops.planning.covariance import COVARIANCE, begin, measure, measure_velocity, propagate


@kernel
def forecast_spread(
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

    A cell is crossed in about its `strides`, and its spreads are at even steps from start to end.
    """
    p, estimate, parts = memory.view(COVARIANCE)[0], np.zeros((6, 6)), spreads.shape[1] - 1
    sensing = p.sensing
    store(p.position, 0, vector_of(states[0]))
    begin(p, 1)
    for cell in range(len(times) - 1):
        length, gain = times[cell + 1] - times[cell], gains[cell]
        steps = parts * math.ceil(length / (parts * strides[cell]))
        store(p.thrust, 0, vector_of(thrusts[cell]))
        for done in range(steps + 1):
            for part in range(parts + 1):
                if done * parts == part * steps:
                    for entry in range(36):
                        row, column = divmod(entry, 6)
                        total = estimate[row, column] + p.matrix[row, column, 0]
                        spreads[cell, part, row, column] = total
            if done == steps:
                break
            stride, share = length / steps, (done + 1.0) / steps
            time = times[cell] + share * length
            step = step_over(orbit_of(orbit), time, stride)
            propagate(p, step, stride)
            feedback[cell] = max(feedback[cell], _regulate(estimate, step, gain))
            if not sensing.outage[0] <= time < sensing.outage[1]:
                first, last = vector_of(states[cell]), vector_of(states[cell + 1])
                store(p.position, 0, first + (last - first) * share)
                _add(estimate, p.matrix, 1.0)
                measure(p, sensing.period / stride)
                if sensing.velocity[0] > 0.0:
                    measure_velocity(p, sensing.period / stride)
                _add(estimate, p.matrix, -1.0)


@inlined
def _add(estimate: Array, matrix: Array, sign: float) -> None:
    for row in range(6):
        for column in range(6):
            estimate[row, column] += sign * matrix[row, column, 0]


@inlined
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
