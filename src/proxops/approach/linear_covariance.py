"""Linear covariance analysis: how far a flight on real sensors strays from its plan.

The true error is the filter's error plus the estimate's own distance from the plan. The two are
independent. The second shrinks under feedback, and grows by whatever each measurement teaches.
"""

import math

from proxops.compiled import (
    Array,
    Array1D,
    Array2D,
    Array3D,
    Array4D,
    Memory,
    Record,
    kernel,
    record_in,
    subroutine,
)
from proxops.dynamics.algebra import Vector, state_of, store, vector_of
from proxops.dynamics.linear import Step, after, orbit_of, step_over
from proxops.dynamics.states import put_state
from proxops.navigation.covariance import begin, time_update
from proxops.navigation.ekf import measurement_update
from proxops.navigation.navigator import NAVIGATOR, note_due


@kernel
def linear_covariance(
    memory: Memory,
    times: Array1D,
    states: Array2D,
    thrusts: Array2D,
    gains: Array3D,
    strides: Array1D,
    spreads: Array4D,
    feedback: Array1D,
    estimate: Array2D,
) -> None:
    """Fill each cell's `spreads`, which are 6×6 covariances, and its largest `feedback` variance.

    A cell is crossed in about its `strides`. Its spreads are those at its start, where the position
    is least sure, and at its end. `estimate` begins as zeros, and carries the estimate's own.
    """
    navigator = record_in(memory, NAVIGATOR)
    p, planned, orbit = navigator.covariance, navigator.estimate, navigator.propagator.model.orbit
    planned.runs = 1
    put_state(planned, 0, state_of(states[0]))
    begin(p, planned)
    for cell in range(len(times) - 1):
        length, widest = times[cell + 1] - times[cell], 0.0
        first, last = state_of(states[cell]), state_of(states[cell + 1])
        steps = math.ceil(length / strides[cell])
        store(p.thrust, 0, vector_of(thrusts[cell]))
        _add(spreads[cell, 0], estimate, p, 1.0)
        for done in range(1, steps + 1):
            stride, time = length / steps, times[cell] + length * done / steps
            step = step_over(orbit_of(orbit), time, stride)
            put_state(planned, 0, first + (last + first * -1.0) * (done / steps))
            time_update(p, planned, step, stride)
            feedback[cell] = max(feedback[cell], _regulate(estimate, step, gains[cell]))
            width = 0.0
            for axis in range(3):
                width += estimate[axis, axis] + p.matrix[axis, axis, 0]
            if width > widest:
                widest = width
                _add(spreads[cell, 1], estimate, p, 1.0)
            navigator.time = time - stride
            if note_due(navigator, time):
                _add(estimate, estimate, p, 1.0)
                measurement_update(navigator, stride)
                _add(estimate, estimate, p, -1.0)
        _add(spreads[cell, 2], estimate, p, 1.0)


@subroutine
def _add(total: Array, estimate: Array, p: Record, sign: float) -> None:
    for row in range(6):
        for column in range(6):
            total[row, column] = estimate[row, column] + sign * p.matrix[row, column, 0]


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
