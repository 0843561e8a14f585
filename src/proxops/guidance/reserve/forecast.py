"""Where a plan leads in true gravity, and how each cell's thrust would move that place.

Both spacecraft are flown to the end, the evader coasting. The adjoint equations are then run back
along the pursuer's path. Thrust is in the pursuer's own RTN axes, in which the problem stays nearly
linear however far along the orbit the two are apart.

A pack of runs is flown at once, so every state here is a pack. Each run takes its own steps, and
one that has finished a cell takes steps of no length until the others have.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import WIDTH, Array, Record, formula, inlined, record_type, stage, subroutine
from proxops.compiled.packs import anywhere, pack_from, spread, where
from proxops.dynamics.algebra import (
    ZERO,
    Rows,
    State,
    Vector,
    combined,
    components,
    cross,
    dot,
    load_row,
    norm,
    spread_vector,
    store,
    store_row,
)
from proxops.dynamics.curvilinear import error_from
from proxops.dynamics.force_model import FORCE_MODEL, ForceModel, gravity_in, perturbation
from proxops.dynamics.gravity import (
    Gravity,
    Tide,
    coast_step,
    in_evader_axes,
    rtn_axes,
    runge_kutta,
    stretch,
    tide_at,
)
from proxops.guidance.reserve.bounded_plan import inner
from proxops.guidance.reserve.grid import MAX_CELLS, closes, effect, set_gramians

# The arc of one Runge-Kutta step. It errs by about a millionth of the relative motion an orbit.
_STEP_ANGLE = 0.07

FORECAST = record_type(
    model=FORCE_MODEL,
    end_time=np.float64,
    period=np.float64,  # for which each command is held
    shortest_step=np.float64,  # a forecast that falls into the body must still end
    # Each final component's gradient in the pursuer's inertial state.
    adjoint=(np.float64, (6, 6, WIDTH)),
    path=(np.float64, (MAX_CELLS, 6, WIDTH)),  # the pursuer's inertial state as each cell closes
    influence=(np.float64, (MAX_CELLS, 6, 3, WIDTH)),  # as in the grid
    forced=(np.float64, (3, 6, WIDTH)),  # the evader, the separation, and the time or the forces
    start=(np.float64, (2, 6, WIDTH)),  # the evader and the separation, in inertial axes
)


class _Station(NamedTuple):
    """What the adjoint equations need of one point on the path."""

    axes: Rows
    tide: Tide
    curl: float  # 1/r
    climb: float  # radial over along-track speed
    pliancy: float  # 1 over along-track speed


def set_up(forecast: Record, model: ForceModel, end_time: float, period: float) -> None:
    forecast["model"], forecast["end_time"], forecast["period"] = model.record(), end_time, period
    forecast["shortest_step"] = 0.2 * _STEP_ANGLE / model.fastest_turn


@formula
def _state(rows: Array, row: int, at: int) -> State:
    values = [rows[row, entry, at] for entry in range(6)]
    return State(Vector(*values[:3]), Vector(*values[3:]))


@inlined
def pack_in(rows: Array, row: int) -> State:
    return _state(rows, row, pack_from(0))


@inlined
def put_pack(rows: Array, row: int, state: State) -> None:
    each = pack_from(0)
    rows[row, 0, each], rows[row, 1, each], rows[row, 2, each] = state.position
    rows[row, 3, each], rows[row, 4, each], rows[row, 5, each] = state.velocity


@inlined
def _next_step(forecast: Record, state: State, left: float) -> float:
    distance, speed = norm(state.position), norm(state.velocity)
    circling = math.sqrt(forecast.model.gravity[0] / distance)
    longest = _STEP_ANGLE * distance / where(speed > circling, speed, circling)
    longest = where(longest > forecast.shortest_step, longest, forecast.shortest_step)
    return where(left > longest, left / math.ceil(left / longest), left)


@stage
def _find_forces(forecast: Annotated[Record, FORECAST]) -> None:
    """Forces are called by number, so each run goes alone."""
    rows = forecast.forced
    for lane in range(WIDTH):
        own = _state(rows, 0, lane)
        offset = _state(rows, 1, lane)
        forces = perturbation(forecast.model, rows[2, 0, lane], rows[2, 1, lane], own, offset)
        store(rows[2], lane, forces.net)
        store(rows[2, 3:], lane, forces.own)


@subroutine
def final_error(
    forecast: Record,
    grid: Record,
    evader: State,
    apart: State,
    thrust: Array,
    runs: int,
    goal: State,
) -> State:
    """How far from the relative state `goal` the `thrust` of a pack of `runs` leaves each."""
    gravity, net_force, own_force = (
        gravity_in(forecast.model),
        spread_vector(ZERO),
        spread_vector(ZERO),
    )
    for cell in range(grid.cells - 1, -1, -1):
        own, left = load_row(thrust, cell, runs), spread(grid.length[cell])
        ends = forecast.end_time - closes(grid, cell)
        one_command = grid.length[cell] < 1.5 * forecast.period
        net = in_evader_axes(evader, apart, own)
        while anywhere(left > 0.0):
            step = _next_step(forecast, evader, left)
            if forecast.model.forces:
                put_pack(forecast.forced, 0, evader)
                put_pack(forecast.forced, 1, apart)
                forecast.forced[2, 0, pack_from(0)] = ends - left + 0.5 * step
                forecast.forced[2, 1, pack_from(0)] = step
                _find_forces(forecast)
                net_force, own_force = pack_in(forecast.forced, 2)
            evader, apart = runge_kutta(gravity, evader, apart, own_force, net + net_force, step)
            left -= step
            if anywhere(left > 0.0) and not one_command:
                net = in_evader_axes(evader, apart, own)
        put_pack(forecast.path, cell, evader + apart)
    return error_from(gravity.mu, evader, apart, goal)


@subroutine
def linearise(forecast: Record, grid: Record, thrust: Array, runs: int) -> State:
    """Find the influences along the paths last flown, and return what `thrust` adds by them."""
    gravity, final, none = (
        gravity_in(forecast.model),
        pack_in(forecast.path, 0),
        spread_vector(ZERO),
    )
    axes = rtn_axes(final)
    spin = axes[2] * (dot(final.velocity, axes[1]) / norm(final.position))
    for axis in range(3):
        put_pack(forecast.adjoint, axis, State(axes[axis], none))
        put_pack(forecast.adjoint, 3 + axis, State(cross(spin, axes[axis]), axes[axis]))

    added, each = State(none, none), pack_from(0)
    for cell in range(grid.cells):
        own, late = load_row(thrust, cell, runs), pack_in(forecast.path, cell)
        length, rows = spread(grid.length[cell]), forecast.influence[cell]
        for row in range(6):
            store_row(rows, row, each, none)
        left = length
        while anywhere(left > 0.0):
            step = _next_step(forecast, late, left)
            middle = coast_step(gravity, late, -0.5 * step)
            early = coast_step(gravity, middle, -0.5 * step)
            stations = _station(gravity, late), _station(gravity, middle), _station(gravity, early)
            share = step / length
            for row in range(6):
                adjoint, mean = _step_back(stations, own, pack_in(forecast.adjoint, row), step)
                put_pack(forecast.adjoint, row, adjoint)
                store_row(rows, row, each, load_row(rows, row, each) + mean * share)
            late, left = early, left - step
        impulse = own * length
        added = added + effect(rows, each, impulse)
    return added


@subroutine
def adopt_influence(grid: Record, forecast: Record, lane: int) -> None:
    """Give `grid` the influences of one run of the pack last linearised."""
    for cell in range(grid.cells):
        for row in range(6):
            for axis in range(3):
                grid.influence[row, axis, cell] = forecast.influence[cell, row, axis, lane]
    set_gramians(grid)


@subroutine
def carried(forecast: Record, apart: State) -> State:
    """What an inertial offset of the pursuer, now, adds to the final state last linearised."""
    return State(_along(forecast.adjoint, 0, apart), _along(forecast.adjoint, 3, apart))


@inlined
def _along(rows: Array, top: int, state: State) -> Vector:
    x, y, z = pack_in(rows, top), pack_in(rows, top + 1), pack_in(rows, top + 2)
    return Vector(inner(x, state), inner(y, state), inner(z, state))


@formula
def _station(gravity: Gravity, state: State) -> _Station:
    axes = rtn_axes(state)
    pliancy = 1.0 / dot(state.velocity, axes[1])
    climb = dot(state.velocity, axes[0]) * pliancy
    tide = tide_at(gravity, state.position)
    return _Station(axes, tide, 1.0 / norm(state.position), climb, pliancy)


@formula
def _slope(at: _Station, thrust: Vector, adjoint: State) -> tuple[State, Vector]:
    """The adjoint's rate with time running back, and its velocity part in the pursuer's axes."""
    lever = components(at.axes, adjoint.velocity)
    twist = cross(thrust, lever)  # the thrust turns with the pursuer's axes
    turned = Vector(spread(0.0), twist.z, -twist.y - twist.x * at.climb) * at.curl
    on_position = stretch(at.tide, adjoint.velocity) + combined(at.axes, turned)
    return State(on_position, adjoint.position + at.axes[2] * (twist.x * at.pliancy)), lever


@formula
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
