"""The saddle point, from a transition matrix Φ and a Gramian W.

With γ = 1 − 1/η² and the scaled costate μ = γλ, the game ends at z − Wμ, where z = Φx. The net
acceleration is −(ΦB)ᵀμ: the pursuer supplies 1/γ of it, and the evader takes back 1/(γη²).
Eliminating the position leaves v = v_free − Sμ_v, so choosing the terminal velocity v settles all.
"""

import math
from typing import NamedTuple

from proxops.compiled import formula, inlined, subroutine
from proxops.dynamics.algebra import (
    IDENTITY,
    Blocks,
    Matrix,
    State,
    Vector,
    diagonal,
    dot,
    inverse,
    transpose,
)

# The paper's position weight is n²·10⁸/(γ|b|), which would stop steering as b passes through
# infinity. So n|b| is capped there, well above the 31 of the paper's scenario.
_PAPER_WEIGHT = 1e8
_PAPER_B_CAP = 200.0


class Outlook(NamedTuple):
    """The part of the solution that depends on time alone."""

    transition: Blocks
    position_gain: Matrix  # (W_rr + (γQ_r)⁻¹)⁻¹
    coupling: Matrix  # W_vr times that
    schur: Matrix  # S
    schur_inverse: Matrix


class Drift(NamedTuple):
    """Where a state leads if its terminal velocity is left free."""

    miss: Vector  # z_r, from the aim, with no thrust at all
    free_velocity: Vector


class Solution(NamedTuple):
    net_acceleration: Vector
    value: float  # times γ, and without any penalty on the terminal velocity


@formula
def outlook_of(transition: Blocks, gramian: Blocks, compliance: Vector) -> Outlook:
    """`compliance` is the diagonal of (γQ_r)⁻¹: zero makes the position constraint hard."""
    position_gain = inverse(gramian.rr + diagonal(compliance))
    coupling = gramian.vr @ position_gain
    schur = gramian.vv - coupling @ gramian.rv
    return Outlook(transition, position_gain, coupling, schur, inverse(schur))


@formula
def drift_of(outlook: Outlook, state: State, aim: Vector) -> Drift:
    position, velocity = outlook.transition @ state
    miss = position - aim
    return Drift(miss, velocity - outlook.coupling @ miss)


@formula
def costate_for(outlook: Outlook, drift: Drift, terminal_velocity: Vector) -> State:
    """μ, which is constant along the saddle point's path."""
    on_velocity = outlook.schur_inverse @ (drift.free_velocity - terminal_velocity)
    on_position = outlook.position_gain @ drift.miss - transpose(outlook.coupling) @ on_velocity
    return State(on_position, on_velocity)


@formula
def control_of(on_position: Matrix, on_velocity: Matrix, costate: State) -> Vector:
    """(ΦB)ᵀ times a costate, given the two blocks of ΦB."""
    return transpose(on_position) @ costate.position + transpose(on_velocity) @ costate.velocity


@formula
def solution_for(outlook: Outlook, drift: Drift, terminal_velocity: Vector) -> Solution:
    costate = costate_for(outlook, drift, terminal_velocity)
    pull = control_of(outlook.transition.rv, outlook.transition.vv, costate)
    to_arrive = dot(outlook.position_gain @ drift.miss, drift.miss)
    to_turn = dot(costate.velocity, drift.free_velocity - terminal_velocity)
    return Solution(pull * -1.0, 0.5 * (to_arrive + to_turn))


@formula
def weighted_response(outlook: Outlook, weight: Vector) -> Matrix:
    """The matrix that takes v_free to v under the fixed weights γQ_v = diag(`weight`)."""
    return inverse(IDENTITY + outlook.schur @ diagonal(weight))


@inlined
def paper_compliance(mean_motion: float, b: float) -> Vector:
    """(γQ_r)⁻¹ for the paper's soft position weight."""
    each = min(abs(b), _PAPER_B_CAP / mean_motion) / (mean_motion * mean_motion * _PAPER_WEIGHT)
    return Vector(each, each, each)


@subroutine
def eigensystem(schur: Matrix) -> tuple[Vector, Matrix]:
    """The eigenvalues of S (in-plane larger, in-plane smaller, out-of-plane), and their vectors.

    The vectors are the matrix's columns. The first has a positive largest component.
    """
    spread, shear = 0.5 * (schur.xx - schur.yy), 0.5 * (schur.xy + schur.yx)
    mean, reach = 0.5 * (schur.xx + schur.yy), math.sqrt(spread * spread + shear * shear)
    cosine, sine = 1.0, 0.0
    if reach > 0.0:
        long_side = reach + abs(spread)
        scale = 1.0 / math.sqrt(2.0 * reach * long_side)
        cosine, sine = long_side * scale, shear * scale
        if spread < 0.0:
            cosine, sine = sine, cosine
    return Vector(mean + reach, mean - reach, schur.zz), Matrix(cosine, -sine, sine, cosine, 1.0)
