"""Choosing b so that the terminal velocity v = (I − S/b)⁻¹ v_free has the commanded length.

The unknown here is the shift s = 1 − λ_max/b. It is smooth where b passes through infinity
(s = 1), keeps its digits where b nears λ_max (s → 0), and is admissible exactly when positive.
Along the eigenvectors of S, vᵢ/v_c = cᵢ/(hᵢ + s), where hᵢ = λ_max/λᵢ − 1 are the `gaps` and
cᵢ = aᵢ(1 + hᵢ)/v_c the `loads`.
"""

from typing import NamedTuple

import numpy as np

from proxops.compiled import allocating, formula, inlined, stage, subroutine
from proxops.compiled.packs import sqrt, where
from proxops.dynamics.algebra import Matrix, Vector, diagonal, dot, norm, transpose
from proxops.game.saddle_point import eigensystem

MAX_ITERATIONS = 100
# Newton's error after a step is about the square of that step.
_SMALL_STEP = 1e-7
# A top load below this is rounding noise. Raising it to this, always with one sign, turns the hard
# case into an ordinary one whose answer does not flip from step to step.
_LEAST_TOP_LOAD = 1e-13


class Spectrum(NamedTuple):
    largest: float  # λ_max
    gaps: Vector
    top_is_in_plane: bool
    to_loads: Matrix  # from v_free
    to_velocity: Matrix  # from the components of v/v_c


@inlined
def spectrum_of(schur: Matrix, speed: float) -> Spectrum:
    values, axes = eigensystem(schur)
    top = max(values.x, values.z)
    gaps = Vector(top / values.x - 1.0, top / values.y - 1.0, top / values.z - 1.0)
    scales = diagonal(gaps + Vector(1.0, 1.0, 1.0)) * (1.0 / speed)
    return Spectrum(top, gaps, values.x > values.z, scales @ transpose(axes), axes * speed)


@inlined
def loads_of(spectrum: Spectrum, free_velocity: Vector) -> Vector:
    x, y, z = spectrum.to_loads @ free_velocity
    in_plane = spectrum.top_is_in_plane
    return Vector(
        _LEAST_TOP_LOAD if in_plane & (abs(x) < _LEAST_TOP_LOAD) else x,
        y,
        _LEAST_TOP_LOAD if (not in_plane) & (abs(z) < _LEAST_TOP_LOAD) else z,
    )


@formula
def _reciprocals(gaps: Vector, shift: float) -> Vector:
    return Vector(1.0 / (gaps.x + shift), 1.0 / (gaps.y + shift), 1.0 / (gaps.z + shift))


@formula
def velocity_at(spectrum: Spectrum, loads: Vector, shift: float) -> Vector:
    return spectrum.to_velocity @ (diagonal(_reciprocals(spectrum.gaps, shift)) @ loads)


@formula
def b_at(spectrum: Spectrum, shift: float) -> float:
    return spectrum.largest / (1.0 - shift)


@inlined
def shift_at(spectrum: Spectrum, b: float) -> float:
    return max(1.0 - spectrum.largest / b, _LEAST_TOP_LOAD)


@inlined
def lowest_shift(gaps: Vector, loads: Vector) -> float:
    """A positive shift at or below the root, since no part of v can be longer than the whole."""
    alone = max(abs(loads.x) - gaps.x, abs(loads.y) - gaps.y, abs(loads.z) - gaps.z)
    return max(alone, norm(loads) - max(gaps.y, gaps.z))


@formula
def newton_step(gaps: Vector, loads: Vector, shift: float) -> tuple[float, bool]:
    """The next shift for 1/‖v‖ = 1/v_c, and whether to go on.

    1/‖v‖ is concave and rising in the shift, so steps from below rise to the root and never pass
    it. That is the safeguard: a step down can only be rounding, and is not taken.
    """
    reciprocals = diagonal(_reciprocals(gaps, shift))
    parts = reciprocals @ loads
    square = dot(parts, parts)
    step = (sqrt(square) - 1.0) * square / dot(parts, reciprocals @ parts)
    return shift + where(step > 0.0, step, 0.0), step > _SMALL_STEP * shift


@subroutine
def newton_shift(gaps: Vector, loads: Vector) -> float:
    shift = lowest_shift(gaps, loads)
    for _ in range(MAX_ITERATIONS):
        shift, unfinished = newton_step(gaps, loads, shift)
        if not unfinished:
            break
    return shift


@inlined
def approximate_shift(spectrum: Spectrum, loads: Vector) -> float:
    """The paper's high-speed formula, b = λ_max v_c / (v_c − |a_max|)."""
    return abs(loads.x if spectrum.top_is_in_plane else loads.z)


@stage
@allocating
def polynomial_shift(gaps: Vector, loads: Vector) -> float:
    """The admissible root of the paper's sextic, as an eigenvalue of its companion matrix.

    In the shift the sextic is Π(hᵢ + s)² − Σ cᵢ² Π_{j≠i}(hⱼ + s)², and that root is its largest.
    """
    lowest = lowest_shift(gaps, loads)
    if not norm(loads) < 1e50:
        return lowest  # a run that has diverged must not stop LAPACK
    sextic = np.zeros(7)
    for term in range(4):
        product = np.zeros(7)
        product[0] = 1.0 if term == 3 else -(loads[term] ** 2)
        for factor in range(6):
            if factor // 2 != term:
                for power in range(6, -1, -1):
                    product[power] *= gaps[factor // 2]
                    product[power] += product[power - 1] if power else 0.0
        for power in range(7):
            sextic[power] += product[power]
    companion = np.zeros((6, 6), np.complex128)
    for column in range(6):
        companion[0, column] = -sextic[5 - column]
        if column < 5:
            companion[column + 1, column] = 1.0
    shift = lowest
    for root in np.linalg.eigvals(companion):
        shift = max(shift, root.real)
    return shift
