"""Linear covariance analysis: how far a flight on real sensors strays from its plan.

The true error is the filter's error plus the estimate's own distance from the plan. The two are
independent. The second shrinks under feedback, and grows by whatever each measurement teaches.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.approach.lqr import feedback_gain
from proxops.approach.task import Task
from proxops.compiled import (
    Array,
    Array1D,
    Array2D,
    Array3D,
    Array4D,
    Memory,
    Record,
    as_memory,
    kernel,
    new_record,
    record_in,
    subroutine,
)
from proxops.dynamics.algebra import IDENTITY, Blocks, Matrix, Vector, state_of, store, vector_of
from proxops.dynamics.linear import Step, after, orbit_of, step_over
from proxops.dynamics.states import put_state
from proxops.navigation.covariance import begin, time_update
from proxops.navigation.ekf import advance, measurement_update
from proxops.navigation.navigator import NAVIGATOR, note_due, note_seen, set_up_navigator
from proxops.navigation.unknown_range import move_to

_STRIDE = 0.15  # radians of the tracker or of the filter, in one step of the covariance
_MOST_STRIDES = 10_000  # longer ones are quicker, and overstate the errors
_NOTHING = Matrix(0.0, 0.0, 0.0, 0.0, 0.0)
_IMPULSE = Step(Blocks(IDENTITY, _NOTHING, _NOTHING, IDENTITY), _NOTHING, IDENTITY)


class Analysis(NamedTuple):
    spreads: Array  # each cell's covariances: at its start, its least sure position, and its end
    feedback: Array  # each cell's largest variance of that
    last: Array  # the filter's own covariance of the position and velocity, at the very end


def analysed(
    task: Task, times: Array, states: Array, impulses: Array, bandwidths: Array
) -> Analysis:
    """For a task with sensors, whose tracker has these `bandwidths` in each cell."""
    tuning, lengths = task.sensors, np.diff(times)
    assert tuning is not None
    ranges = np.linalg.norm(states[:, :3], axis=1).tolist()
    blur = np.array([noise**2 * period for noise, period in map(tuning.noise_at, ranges)])
    sharpness = tuning.process_noise / np.minimum(blur[:-1], blur[1:])
    shortest = max(task.period, task.duration / _MOST_STRIDES)
    strides = np.maximum(_STRIDE / np.maximum(bandwidths, sharpness ** (1.0 / 6.0)), shortest)
    # Over a long stride, the gain for a held command of that length has the same effect.
    holds = task.period * 2.0 ** np.floor(np.log2(strides / task.period))
    pairs = zip(bandwidths.tolist(), holds.tolist(), strict=True)
    gains = np.array([feedback_gain(*pair, task.orbit.mean_motion) for pair in pairs])
    thrusts = impulses / np.where(lengths > 0.0, lengths, 1.0)[:, None]
    spreads, feedback = np.zeros((len(lengths), 3, 6, 6)), np.zeros(len(lengths))
    path, navigator = (times, np.ascontiguousarray(states), thrusts), new_record(NAVIGATOR)
    set_up_navigator(navigator, task.model, tuning)
    _carry(as_memory(navigator), *path, gains, holds, spreads, feedback, np.zeros((6, 6)))
    return Analysis(spreads, feedback, navigator["covariance"]["matrix"][:6, :6, 0].copy())


@kernel
def _carry(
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
    """A cell is crossed in about its `strides`. `estimate` begins as zeros, and carries the
    estimate's own spread about the plan. A cell of no length has its Δv in place of a thrust.
    """
    navigator = record_in(memory, NAVIGATOR)
    p, planned, orbit = navigator.covariance, navigator.estimate, navigator.propagator.model.orbit
    # Chords are near enough for the noise of a fix, but not for bearings, or for what can be seen.
    planned.runs, is_exact = 1, navigator.may_lack_range or navigator.is_limited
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
            navigator.time, planned.time = time - stride, time
            if is_exact:
                advance(navigator, time, p.thrust)
            else:
                put_state(planned, 0, first + (last + first * -1.0) * (done / steps))
                time_update(p, planned, step, stride)
            feedback[cell] = max(feedback[cell], _regulate(estimate, step, gains[cell]))
            width = 0.0
            for axis in range(3):
                width += estimate[axis, axis] + p.matrix[axis, axis, 0]
            if width > widest:
                widest = width
                _add(spreads[cell, 1], estimate, p, 1.0)
            if note_due(navigator, time):
                if navigator.is_limited:
                    note_seen(navigator, planned)
                _add(estimate, estimate, p, 1.0)
                measurement_update(navigator, stride)
                _add(estimate, estimate, p, -1.0)
        if is_exact and steps:
            move_to(p, planned, last)
        elif is_exact:
            put_state(planned, 0, last)
            time_update(p, planned, _IMPULSE, 0.0)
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
