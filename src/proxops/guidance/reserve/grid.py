"""The time that remains, cut into cells in each of which a plan holds one acceleration.

Cells are numbered back from the end, so the passing of time only drops the last of them. Each
begins on a control step and carries the exact effect of its thrust. A plan is therefore flown just
as it was made, and what is left of it is always a plan for the time that is left.
"""

import math
from typing import Annotated

import numpy as np

from proxops.compiled import WIDTH, Array, Record, formula, inlined, record_type, stage
from proxops.compiled.packs import multiply_add, pack_from
from proxops.dynamics.algebra import (
    ZERO,
    Matrix,
    State,
    Vector,
    components,
    dot,
    load_row,
    store_row,
)
from proxops.dynamics.force_model import ModelRecord, perturbation
from proxops.dynamics.linear import LinearOrbit, step_over, transition_over

MAX_CELLS = 4104  # an odd number of cache lines, as with LANES
_MOST_EVEN_CELLS = 3500  # the rest are for the cells that shorten toward the end

GRID = record_type(
    cells=np.int64,
    opens=(np.float64, (MAX_CELLS,)),  # the time-to-go at which each begins
    length=(np.float64, (MAX_CELLS,)),
    influence=(np.float64, (6, 3, MAX_CELLS)),  # the mean of ΦB: final state for a unit impulse
    # The influence times its transpose, in the lower triangle: the Gramian of one second.
    gramian=(np.float64, (6, 6, MAX_CELLS)),
)
Grid = Annotated[Record, GRID]


def longest_cell(orbit: LinearOrbit, duration: float, cells_per_orbit: float) -> float:
    """On an ellipse cells are shorter throughout: burns and J2 move the time of perigee."""
    wanted = math.tau / orbit.mean_motion / cells_per_orbit * math.sqrt(1.0 - orbit.eccentricity)
    return max(wanted, duration / _MOST_EVEN_CELLS)


def even_cells(duration: float, longest: float, fewest: int) -> Array:
    """The time-to-go at which each cell opens, where commands may change at any moment."""
    cells = max(2 * math.ceil(0.5 * duration / longest), fewest)
    return np.linspace(0.0, duration, cells + 1)[1:]


def stepped_cells(duration: float, period: float, longest: float, share: float) -> Array:
    """The same for held commands. No cell is over `share` of its time-to-go, down to one period."""
    step, most = max(math.floor(duration / period + 0.5), 1) - 1, math.ceil(longest / period)
    opens = [duration - step * period]
    while step > 0:
        step -= min(max(int(share * opens[-1] / period), 1), most, step)
        opens.append(duration - step * period)
    return np.array(opens)


def lay_out(grid: Record, opens: Array) -> None:
    grid["cells"] = cells = len(opens)
    grid["opens"][:cells], grid["length"][:cells] = opens, np.diff(opens, prepend=0.0)


@inlined
def closes(grid: Record, cell: int) -> float:
    return grid.opens[cell - 1] if cell > 0 else 0.0


@inlined
def cell_at(grid: Record, time_to_go: float) -> int:
    cell = grid.cells - 1
    while closes(grid, cell) >= time_to_go and cell > 0:
        cell -= 1
    return cell


@inlined
def begin_at(grid: Record, cell: int, time_to_go: float) -> None:
    """Drop the time that has passed, so that `cell` opens now."""
    for passed in range(cell + 1, grid.cells):  # a pack may reach them, and must find nothing
        grid.length[passed] = 0.0
        for row in range(6):
            put_row(grid, passed, row, ZERO)
    grid.cells, grid.opens[cell] = cell + 1, time_to_go
    grid.length[cell] = time_to_go - closes(grid, cell)


@stage
def set_linear_influence(grid: Grid, first: int, orbit: LinearOrbit, end_time: float) -> None:
    """For the cells from `first` up to the present."""
    for cell in range(first, grid.cells):
        left, length = closes(grid, cell), grid.length[cell]
        step = step_over(orbit, end_time - left, length)
        phi = transition_over(orbit, end_time, left)
        position, velocity = step.position_response, step.velocity_response
        _put(grid, cell, 0, (phi.rr @ position + phi.rv @ velocity) * (1.0 / length))
        _put(grid, cell, 3, (phi.vr @ position + phi.vv @ velocity) * (1.0 / length))
    set_gramians(grid)


@stage
def effect_of_forces(grid: Grid, model: ModelRecord, end_time: float) -> State:
    """What the forces in the time that remains add to the final state, by the linear influences."""
    added = nothing = State(ZERO, ZERO)
    for cell in range(grid.cells):
        length = grid.length[cell]
        middle = end_time - grid.opens[cell] + 0.5 * length
        impulse = perturbation(model, middle, length, nothing, nothing).net * length
        added = added + effect(grid.influence, cell, impulse)
    return added


@formula
def effect(influence: Array, at: int, impulse: Vector) -> State:
    """What `impulse` adds to the final state, by one column of a (6, 3, columns) `influence`."""
    r = load_row(influence, 0, at), load_row(influence, 1, at), load_row(influence, 2, at)
    v = load_row(influence, 3, at), load_row(influence, 4, at), load_row(influence, 5, at)
    return State(components(r, impulse), components(v, impulse))


@stage
def set_gramians(grid: Grid) -> None:
    """Follow a change in the influences."""
    for first in range(0, grid.cells, WIDTH):
        cells = pack_from(first)
        for row in range(6):
            for column in range(row + 1):
                product = dot(row_of(grid, cells, row), row_of(grid, cells, column))
                grid.gramian[row, column, cells] = product


@formula
def _put(grid: Record, cell: int, top: int, block: Matrix) -> None:
    put_row(grid, cell, top, Vector(block.xx, block.xy, 0.0))
    put_row(grid, cell, top + 1, Vector(block.yx, block.yy, 0.0))
    put_row(grid, cell, top + 2, Vector(0.0, 0.0, block.zz))


@formula
def put_row(grid: Record, cell: int, row: int, value: Vector) -> None:
    store_row(grid.influence, row, cell, value)


@formula
def row_of(grid: Record, cell: int, row: int) -> Vector:
    return load_row(grid.influence, row, cell)


@formula
def primer_in(grid: Record, cells: int, costate: State) -> Vector:
    """The primer vector (ΦB)ᵀp in a pack of `cells`: the thrust asked for, before any limit."""
    x = y = z = 0.0
    for row in range(6):
        along, weight = row_of(grid, cells, row), costate[row // 3][row % 3]
        x, y = multiply_add(along.x, weight, x), multiply_add(along.y, weight, y)
        z = multiply_add(along.z, weight, z)
    return Vector(x, y, z)
