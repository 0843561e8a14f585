"""Linear relative motion about an ellipse, in units where the mean motion is 1.

The solutions are Yamanaka and Ankersen's, written in the eccentric anomaly E, where their Gramian
has a closed form. Six of them, as the columns of Ψ(t), give Φ(t₁, t) = Ψ(t₁) Ψ(t)⁻¹. The motion is
Hamiltonian, so Ψ⁻¹ needs only transposes and one constant matrix. docs/theory.md derives this.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import formula, stage
from proxops.compiled.packs import sqrt
from proxops.dynamics.algebra import Blocks, Matrix, transpose
from proxops.dynamics.kepler import eccentric_anomaly

# The closed form cancels over short spans. Eight Gauss points are exact to rounding over a radian.
_PANEL = 1.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NOTHING = Matrix(0.0, 0.0, 0.0, 0.0, 0.0)


class Point(NamedTuple):
    """A place on the orbit."""

    anomaly: float  # E
    sine: float
    cosine: float
    time: float  # from the end of the span, so never positive


class Span(NamedTuple):
    """A stretch of the orbit."""

    eccentricity: float
    start: Point
    end: Point
    arrival: Blocks  # from the six constants of the motion to the state at the end


@stage
def span_before(eccentricity: float, final_mean_anomaly: float, angle: float) -> Span:
    """The span that lasts `angle` and ends at `final_mean_anomaly`."""
    e, final = eccentricity, final_mean_anomaly % math.tau
    anomaly, sine, cosine = eccentric_anomaly(final, e)
    end = Point(anomaly, sine, cosine, 0.0)
    root = math.sqrt(1.0 - e * e)
    pairing = Matrix(-e, root, 2.0 * root, 2.0 * e, 1.0)  # the inverse symplectic form of Ψ
    opposite = transpose(pairing) * -1.0
    first, second = _positions(e, end)
    first_rate, second_rate = _velocities(e, end)
    arrival = Blocks(
        second @ pairing, first @ opposite, second_rate @ pairing, first_rate @ opposite
    )
    anomaly, sine, cosine = eccentric_anomaly(final - angle, e)
    return Span(e, Point(anomaly, sine, cosine, -angle), end, arrival)


@formula
def _positions(e: float, point: Point) -> tuple[Matrix, Matrix]:
    """The position rows of Ψ. In the plane: a rotation, two oscillations and a drift."""
    _, s, c, t = point
    root, radius = sqrt(1.0 - e * e), 1.0 - e * c
    near = 1.0 / radius
    return (
        Matrix(0.0, s * near, radius, root * c * (1.0 + near), c - e),
        Matrix(
            root * (e - c) * near,
            radius - 1.5 * t * e * s * near,
            s * (1.0 + root * root * near),
            -1.5 * t * root * near,
            s,
        ),
    )


@formula
def _velocities(e: float, point: Point) -> tuple[Matrix, Matrix]:
    """The time derivatives of `_positions`."""
    _, s, c, t = point
    root, radius = sqrt(1.0 - e * e), 1.0 - e * c
    near = 1.0 / radius
    cube = near * near * near
    return (
        Matrix(0.0, (c - e) * cube, e * s * near, -root * s * (near + cube), -s * near),
        Matrix(
            root * root * root * s * cube,
            -0.5 * e * s * near - 1.5 * t * e * (c - e) * cube,
            c * near + root * root * (c - e) * cube,
            1.5 * root * (t * e * s * cube - near),
            c * near,
        ),
    )


@stage
def transition(span: Span) -> Blocks:
    e, start = span.eccentricity, span.start
    first, second = _positions(e, start)
    first_rate, second_rate = _velocities(e, start)
    turn_rate = math.sqrt(1.0 - e * e) / (1.0 - e * start.cosine) ** 2
    coriolis = Matrix(0.0, -2.0 * turn_rate, 2.0 * turn_rate, 0.0, 0.0)
    return span.arrival @ Blocks(
        transpose(first) @ coriolis - transpose(first_rate),
        transpose(first),
        transpose(second) @ coriolis - transpose(second_rate),
        transpose(second),
    )


@stage
def gramian(span: Span) -> Blocks:
    """W = ∫ Φ B Bᵀ Φᵀ dt over the span."""
    e, (rr, rv, vr, vv) = span.eccentricity, span.arrival
    if span.end.anomaly - span.start.anomaly < _PANEL:
        return integrals(span)[0]
    late, early = _antiderivative(e, span.end), _antiderivative(e, span.start)
    mixed = late[1] - early[1]
    products = Blocks(late[0] - early[0], mixed, transpose(mixed), late[2] - early[2])
    back = Blocks(transpose(rr), transpose(vr), transpose(rv), transpose(vv))
    return span.arrival @ products @ back


@stage
def integrals(span: Span) -> tuple[Blocks, Matrix, Matrix]:
    """By Gauss-Legendre quadrature in E: the Gramian, and the position and velocity that a unit
    acceleration held over the span adds.
    """
    e, end, arrival = span.eccentricity, span.end, span.arrival
    width = end.anomaly - span.start.anomaly
    panels = int(width / _PANEL) + 1
    half = 0.5 * width / panels
    rr = rv = vv = position = velocity = _NOTHING
    for panel in range(panels):
        for node in range(len(_NODES)):
            before = half * (2 * panel + 1 + _NODES[node])
            anomaly = end.anomaly - before
            s, c = math.sin(anomaly), math.cos(anomaly)
            first, second = _positions(e, Point(anomaly, s, c, e * (end.sine - s) - before))
            on_position = arrival.rr @ transpose(first) + arrival.rv @ transpose(second)
            on_velocity = arrival.vr @ transpose(first) + arrival.vv @ transpose(second)
            weight = half * _WEIGHTS[node] * (1.0 - e * c)
            rr = rr + on_position @ transpose(on_position) * weight
            rv = rv + on_position @ transpose(on_velocity) * weight
            vv = vv + on_velocity @ transpose(on_velocity) * weight
            position, velocity = position + on_position * weight, velocity + on_velocity * weight
    return Blocks(rr, rv, transpose(rv), vv), position, velocity


@formula
def _antiderivative(e: float, point: Point) -> tuple[Matrix, Matrix, Matrix]:
    """∫ Pᵢᵀ Pⱼ dt for the two matrices of `_positions`, with ij = 11, 12 and 22."""
    _, s, c, t = point
    x = t + e * s  # E, up to a constant
    e2, s2, sc = e * e, s * s, s * c
    e3, s3, root = e * e2, s * s2, sqrt(1.0 - e2)
    p00 = x * (1.0 + 1.5 * e2) - s * (3.0 * e + e3) + 1.5 * e2 * sc + e3 * s3 / 3.0
    p01 = root * (s * (2.0 + e2) - 1.5 * e * (x + sc) - e2 * s3 / 3.0)
    p11 = x * (2.5 - 1.5 * e2) + e3 * s + (1.0 - e2) * (1.5 * sc + e * s3 / 3.0)
    p02 = c * (e2 * (2.0 + s2) / 3.0 - 2.0) - 0.5 * e * s2 * (3.0 - e2)
    p03 = -0.75 * root * t * t
    p12 = root * (0.5 * s2 * (3.0 - e2) - e * c * (2.0 + s2) / 3.0)
    p13 = x * s * (1.5 * e2 - 3.0) - 0.75 * e * x * x + s2 * (e - 0.75 * e3) - 4.0 * c
    p22 = x * (2.5 - 2.0 * e2) + sc * (e2 - 1.5) + s * (e3 - e) - e * s3 / 3.0
    p23 = root * (3.0 * x * (c + e) - e * sc - s * (4.0 + e2))
    p33 = x * (1.0 + 4.5 * e2 + 12.0 * e * c - 0.75 * e2 * s2 + x * (2.25 * e * s + 0.75 * x))
    p33 += e3 * s3 / 12.0 - 1.5 * e2 * sc - s * (15.0 * e + e3)
    z00 = x * (0.5 + 2.0 * e2) + sc * (0.5 + e2) - s * (3.0 * e + e3) + e * s3 / 3.0
    z01 = e * c * (4.0 - s2) / 3.0 + 0.5 * s2 * (1.0 + e2)
    z11 = 0.5 * (x - sc) - e * s3 / 3.0
    return (
        Matrix(p00, p01, p01, p11, z00),
        Matrix(p02, p03, p12, p13, z01),
        Matrix(p22, p23, p23, p33, z11),
    )
