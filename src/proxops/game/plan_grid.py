"""The time that remains, cut into cells in each of which a plan holds one acceleration."""

import math

import numpy as np

from proxops.compiled import Record, inlined, record_type, subroutine
from proxops.dynamics.algebra import Blocks, Matrix, matrix_of
from proxops.dynamics.linear import LinearOrbit, place, span_of, transition_over

MAX_CELLS = 4096
_FEWEST_CELLS = 32

GRID = record_type(
    cells=np.int64,  # in order of time
    final_turn_rate=np.float64,
    transition=(np.float64, (4, 5)),  # from now to the end
    length=(np.float64, (MAX_CELLS,)),
    time_to_go=(np.float64, (MAX_CELLS,)),  # at the middle of each cell
    influence=(np.float64, (MAX_CELLS, 2, 5)),  # ΦB there
    radius=(np.float64, (MAX_CELLS,)),  # the evader's, in semi-major axes
)


@subroutine
def lay_out(
    grid: Record, orbit: LinearOrbit, end_time: float, time_to_go: float, period: float, arc: float
) -> None:
    """Cut `time_to_go` into cells of about `arc` radians of eccentric anomaly.

    Once the control periods that remain are as few, they are the cells, and the plan is exact.
    """
    n, e, _ = orbit
    span = span_of(orbit, end_time, time_to_go)
    width = span.end.anomaly - span.start.anomaly
    cells = int(min(max(width / arc, _FEWEST_CELLS), MAX_CELLS))
    periods = max(math.floor(time_to_go / period + 0.5), 1) if period > 0.0 else cells + 1
    by_period = periods <= cells
    grid.cells = periods if by_period else cells

    opens = time_to_go
    for cell in range(grid.cells):
        if cell == grid.cells - 1:
            closes = 0.0
        elif by_period:
            closes = opens - period
        else:
            before = width * (1.0 - (cell + 1) / cells)
            closes = (before - e * (span.end.sine - math.sin(span.end.anomaly - before))) / n
        middle = 0.5 * (opens + closes)
        phi = transition_over(orbit, end_time, middle)
        for entry in range(5):
            grid.influence[cell, 0, entry] = phi.rv[entry]
            grid.influence[cell, 1, entry] = phi.vv[entry]
        grid.length[cell], grid.time_to_go[cell] = opens - closes, middle
        grid.radius[cell] = place(orbit, end_time - middle)[0]
        opens = closes

    phi = transition_over(orbit, end_time, time_to_go)
    for block in range(4):
        for entry in range(5):
            grid.transition[block, entry] = phi[block][entry]
    grid.final_turn_rate = n * math.sqrt(1.0 - e * e) / (1.0 - e * span.end.cosine) ** 2


@inlined
def influence_in(grid: Record, cell: int) -> tuple[Matrix, Matrix]:
    """What a unit impulse in `cell` does to the final position and velocity."""
    return matrix_of(grid.influence[cell, 0]), matrix_of(grid.influence[cell, 1])


@inlined
def transition_of(grid: Record) -> Blocks:
    kept = grid.transition
    return Blocks(matrix_of(kept[0]), matrix_of(kept[1]), matrix_of(kept[2]), matrix_of(kept[3]))
