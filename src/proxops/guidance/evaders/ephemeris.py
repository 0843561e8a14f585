"""The `ephemeris` evader: it makes the burns of its orbit file."""

import numpy as np

from proxops.compiled import FLOAT, Array, Memory, array_in, inlined, stage
from proxops.dynamics.algebra import Vector, store, vector_of
from proxops.dynamics.states import NavigationState
from proxops.guidance.interface import Actuation, LawConfig, LawInstance

# The memory has a row for each time at which the thrust changes, starting with zero.
_TIME, _THRUST, _GAINED, _COLUMNS = 0, 1, 4, 7
_BRIEF = 1e-3  # an impulse lasts this share of a control period, and so falls within one
_CONTINUOUS_IMPULSE = 1.0  # s, at most


def ephemeris(config: LawConfig) -> LawInstance:
    """A held command is the mean thrust of its period, so that no Δv is lost between steps."""
    burns = config.script.burns
    shortest = _BRIEF * config.control_period
    shortest = shortest or min(_CONTINUOUS_IMPULSE, _BRIEF * config.duration)
    starts = np.maximum(np.minimum(burns[:, 0], burns[:, 1] - shortest), 0.0)
    stops = np.maximum(burns[:, 1], shortest)

    times = np.unique([0.0, *starts, *stops])
    rows = np.zeros((len(times), _COLUMNS))
    rows[:, _TIME], thrust = times, rows[:, _THRUST:_GAINED]
    for start, stop, delta_v in zip(starts, stops, burns[:, 2:], strict=True):
        thrust[times.searchsorted(start) : times.searchsorted(stop)] += delta_v / (stop - start)
    rows[1:, _GAINED:] = np.cumsum(thrust[:-1] * np.diff(times)[:, None], axis=0)
    return LawInstance(_steer, rows.ravel().view(np.uint8), lambda: times)


@inlined
def _row_at(rows: Array, time: float) -> int:
    low, high = 0, len(rows) // _COLUMNS
    while high - low > 1:
        middle = (low + high) // 2
        if rows[middle * _COLUMNS + _TIME] <= time:
            low = middle
        else:
            high = middle
    return low * _COLUMNS


@inlined
def _gained(rows: Array, row: int, time: float) -> Vector:
    since = time - rows[row + _TIME]
    return vector_of(rows[row + _GAINED :]) + vector_of(rows[row + _THRUST :]) * since


@stage
def _steer(nav: NavigationState, actuation: Actuation, memory: Memory) -> None:
    rows, end = array_in(memory, 0, FLOAT, (len(memory) // 8,)), nav.time + nav.period
    first, last = _row_at(rows, nav.time), _row_at(rows, end)
    thrust = vector_of(rows[first + _THRUST :])
    if last != first:
        thrust = (_gained(rows, last, end) - _gained(rows, first, nav.time)) * (1.0 / nav.period)
    for run in range(nav.runs):
        store(actuation.command, run, thrust)
