"""Where a plan leads in true gravity, and how each cell's thrust would move that place.

Both spacecraft are flown to the end, the evader coasting. The adjoint equations are then run back
along the pursuer's path. Thrust is in the pursuer's own RTN axes, in which the problem stays nearly
linear however far along the orbit the two are apart.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array, Record, inlined, record_type, subroutine
from proxops.dynamics.algebra import (
    ZERO,
    Rows,
    State,
    Vector,
    combined,
    components,
    cross,
    dot,
    norm,
    vector_of,
)
from proxops.dynamics.curvilinear import error_from
from proxops.dynamics.nonlinear import (
    Gravity,
    TrueOrbit,
    coast_step,
    in_evader_axes,
    rtn_axes,
    runge_kutta,
)
from proxops.dynamics.tide import Tide, stretch, tide_at
from proxops.planning.bounded_plan import inner
from proxops.planning.grid import MAX_CELLS, effect_of, put_row, row_of

# The arc of one Runge-Kutta step. It errs by about a millionth of the relative motion an orbit.
_STEP_ANGLE = 0.07

FORECAST = record_type(
    gravity=(np.float64, (2,)),
    period=np.float64,  # for which each command is held
    shortest_step=np.float64,  # a forecast that falls into the body must still end
    adjoint=(np.float64, (6, 6)),  # each final component's gradient in the pursuer's inertial state
    path=(np.float64, (MAX_CELLS, 6)),  # the pursuer's inertial state as each cell closes
)


class _Station(NamedTuple):
    """What the adjoint equations need of one point on the path."""

    axes: Rows
    tide: Tide
    curl: float  # 1/r
    climb: float  # radial over along-track speed
    pliancy: float  # 1 over along-track speed


def set_up(forecast: Record, orbit: TrueOrbit, period: float) -> None:
    forecast["gravity"], forecast["period"] = orbit.gravity, period
    forecast["shortest_step"] = 0.2 * _STEP_ANGLE / orbit.fastest_rate


@inlined
def _gravity(forecast: Record) -> Gravity:
    return Gravity(forecast.gravity[0], forecast.gravity[1])


@inlined
def _state(rows: Array, row: int) -> State:
    position = Vector(rows[row, 0], rows[row, 1], rows[row, 2])
    return State(position, Vector(rows[row, 3], rows[row, 4], rows[row, 5]))


@inlined
def _put(rows: Array, row: int, state: State) -> None:
    rows[row, 0], rows[row, 1], rows[row, 2] = state.position
    rows[row, 3], rows[row, 4], rows[row, 5] = state.velocity


@inlined
def _next_step(forecast: Record, state: State, left: float) -> float:
    distance = norm(state.position)
    speed = max(norm(state.velocity), math.sqrt(forecast.gravity[0] / distance))
    longest = _STEP_ANGLE * distance / speed
    longest = longest if longest > forecast.shortest_step else forecast.shortest_step
    return left / math.ceil(left / longest) if left > longest else left


@subroutine
def final_error(
    forecast: Record, grid: Record, evader: State, apart: State, thrust: Array, goal: State
) -> State:
    """How far from the relative state `goal` the `thrust` in each cell leaves the pursuer."""
    gravity = _gravity(forecast)
    for cell in range(grid.cells - 1, -1, -1):
        own, left = vector_of(thrust[cell]), grid.length[cell]
        one_command, net = left < 1.5 * forecast.period, in_evader_axes(evader, apart, own)
        while left > 0.0:
            step = _next_step(forecast, evader, left)
            evader, apart = runge_kutta(gravity, evader, apart, ZERO, net, step)
            left -= step
            if left > 0.0 and not one_command:
                net = in_evader_axes(evader, apart, own)
        _put(forecast.path, cell, evader + apart)
    return error_from(gravity.mu, evader, apart, goal)


@subroutine
def linearise(forecast: Record, grid: Record, thrust: Array) -> State:
    """Set `grid`'s influences along the path last flown, and return what `thrust` adds by them."""
    gravity, final = _gravity(forecast), _state(forecast.path, 0)
    axes = rtn_axes(final)
    spin = axes[2] * (dot(final.velocity, axes[1]) / norm(final.position))
    for axis in range(3):
        _put(forecast.adjoint, axis, State(axes[axis], ZERO))
        _put(forecast.adjoint, 3 + axis, State(cross(spin, axes[axis]), axes[axis]))

    added = State(ZERO, ZERO)
    for cell in range(grid.cells):
        own, left, late = vector_of(thrust[cell]), grid.length[cell], _state(forecast.path, cell)
        for row in range(6):
            put_row(grid, cell, row, ZERO)
        while left > 0.0:
            step = _next_step(forecast, late, left)
            middle = coast_step(gravity, late, -0.5 * step)
            early = coast_step(gravity, middle, -0.5 * step)
            stations = _station(gravity, late), _station(gravity, middle), _station(gravity, early)
            for row in range(6):
                adjoint, mean = _step_back(stations, own, _state(forecast.adjoint, row), step)
                _put(forecast.adjoint, row, adjoint)
                so_far = row_of(grid, cell, row)
                put_row(grid, cell, row, so_far + mean * (step / grid.length[cell]))
            late, left = early, left - step
        added = added + effect_of(grid, cell, own * grid.length[cell])
    return added


@subroutine
def carried(forecast: Record, apart: State) -> State:
    """What an inertial offset of the pursuer, now, adds to the final state last linearised."""
    return State(_along(forecast.adjoint, 0, apart), _along(forecast.adjoint, 3, apart))


@inlined
def _along(rows: Array, top: int, state: State) -> Vector:
    x, y, z = _state(rows, top), _state(rows, top + 1), _state(rows, top + 2)
    return Vector(inner(x, state), inner(y, state), inner(z, state))


@subroutine
def _station(gravity: Gravity, state: State) -> _Station:
    axes = rtn_axes(state)
    pliancy = 1.0 / dot(state.velocity, axes[1])
    climb = dot(state.velocity, axes[0]) * pliancy
    tide = tide_at(gravity, state.position)
    return _Station(axes, tide, 1.0 / norm(state.position), climb, pliancy)


@inlined
def _slope(at: _Station, thrust: Vector, adjoint: State) -> tuple[State, Vector]:
    """The adjoint's rate with time running back, and its velocity part in the pursuer's axes."""
    lever = components(at.axes, adjoint.velocity)
    twist = cross(thrust, lever)  # the thrust turns with the pursuer's axes
    turned = Vector(0.0, twist.z, -twist.y - twist.x * at.climb) * at.curl
    on_position = stretch(at.tide, adjoint.velocity) + combined(at.axes, turned)
    return State(on_position, adjoint.position + at.axes[2] * (twist.x * at.pliancy)), lever


@inlined
def _step_back(
    stations: tuple[_Station, _Station, _Station], thrust: Vector, adjoint: State, step: float
) -> tuple[State, Vector]:
    """One Runge-Kutta step, and the mean influence of thrust during it."""
    late, middle, early = stations
    k1, g1 = _slope(late, thrust, adjoint)
    k2, g2 = _slope(middle, thrust, adjoint + k1 * (0.5 * step))
    k3, g3 = _slope(middle, thrust, adjoint + k2 * (0.5 * step))
    k4, g4 = _slope(early, thrust, adjoint + k3 * step)
    mean = (g1 + g4 + (g2 + g3) * 2.0) * (1.0 / 6.0)
    return adjoint + (k1 + k4 + (k2 + k3) * 2.0) * (step / 6.0), mean
