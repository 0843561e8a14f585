"""Changing a few burns by the least that makes them join one free drift to another."""

from proxops.compiled import Array, Array1D, Array2D, Array3D, kernel, subroutine


@kernel
def join_up(
    levers: Array3D,
    cells: Array2D,
    weights: Array2D,
    wanted: Array2D,
    ridge: Array1D,
    system: Array2D,
    burns: Array3D,
    changes: Array3D,
) -> None:
    """Weighted least squares, for each flight. `system` is room for six equations.

    `changes` gets what the burns so far have done to the drift, and at the last that is `wanted`.
    """
    for flight in range(len(cells)):
        for row in range(6):
            for column in range(6):
                system[row, column] = ridge[row] if row == column else 0.0
            system[row, 6] = wanted[flight, row]
        for burn in range(cells.shape[1]):
            lever = levers[int(cells[flight, burn])]
            for row in range(6):
                system[row, 6] -= _dot(lever[row], burns[flight, burn])
                for column in range(row, 6):
                    system[row, column] += weights[flight, burn] * _dot(lever[row], lever[column])
        _solve(system)
        for burn in range(cells.shape[1]):
            lever, own = levers[int(cells[flight, burn])], burns[flight, burn]
            for row in range(6):
                for axis in range(3):
                    own[axis] += weights[flight, burn] * lever[row, axis] * system[row, 6]
            for row in range(6):
                changes[flight, burn + 1, row] = changes[flight, burn, row] + _dot(lever[row], own)


@subroutine
def _dot(first: Array, second: Array) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@subroutine
def _solve(system: Array) -> None:
    """For its last column, in place, from the upper half of a positive definite matrix."""
    for pivot in range(6):
        for row in range(pivot + 1, 6):
            factor = system[pivot, row] / system[pivot, pivot]
            for column in range(row, 7):
                system[row, column] -= factor * system[pivot, column]
    for row in range(5, -1, -1):
        for column in range(row + 1, 6):
            system[row, 6] -= system[row, column] * system[column, 6]
        system[row, 6] /= system[row, row]
