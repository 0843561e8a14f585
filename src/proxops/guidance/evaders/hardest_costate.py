"""The costate p along which a goal is hardest to reach.

Thrust must make a change d to the final state, and the tolerances forgive σ(p) of p·d. The hardest
p maximises (p·d − σ(p)) / ∫‖g‖ dt, where g = (ΦB)ᵀp. Bounding each norm by the parabola that
touches it at the last p leaves a Gramian weighted by 1/‖g‖, so each round is one solve of the game.
"""

import math
from typing import NamedTuple

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import (
    IDENTITY,
    ZERO,
    Matrix,
    State,
    Vector,
    dot,
    inverse,
    matrix_of,
    norm,
    transpose,
)
from proxops.dynamics.linear import LinearOrbit, transition_over
from proxops.game import terminal_speed as secular
from proxops.game.saddle_point import control_of

SAMPLE_WIDTH = 10  # the two blocks of ΦB
_SETTLED = 1e-9  # of the acceleration: the gain in one round at which to stop
_FLOOR = 1e-6  # of its usual size: keeps a weight finite where a norm passes through zero


class Need(NamedTuple):
    """What thrust must add to the coasting final state, and by how much it may fall short."""

    change: State
    position_slack: float
    velocity_slack: float  # infinite where the speed is free


class Hardest(NamedTuple):
    costate: State
    acceleration: float  # with any less, no thrust meets the need


@subroutine
def sample_influence(samples: Array, orbit: LinearOrbit, end_time: float, to_go: float) -> None:
    """Write ΦB at the middles of equal parts of the time to go."""
    for row in range(len(samples)):
        phi = transition_over(orbit, end_time, (row + 0.5) * to_go / len(samples))
        for entry in range(5):
            samples[row, entry], samples[row, 5 + entry] = phi.rv[entry], phi.vv[entry]


@subroutine
def _weighted_gramian(
    samples: Array, to_go: float, costate: State, floor: float
) -> tuple[Matrix, Matrix, Matrix, float]:
    """The blocks rr, vr and vv of ∫ ΦB (ΦB)ᵀ / (‖g‖ + floor) dt, and then ∫‖g‖ dt."""
    rr = vr = vv = IDENTITY * 0.0
    leverage, length = 0.0, to_go / len(samples)
    for row in range(len(samples)):
        on_position, on_velocity = matrix_of(samples[row]), matrix_of(samples[row, 5:])
        size = norm(control_of(on_position, on_velocity, costate))
        weight = length / (size + floor)
        rr = rr + on_position @ transpose(on_position) * weight
        vr = vr + on_velocity @ transpose(on_position) * weight
        vv = vv + on_velocity @ transpose(on_velocity) * weight
        leverage += size * length
    return rr, vr, vv, leverage


@subroutine
def _nearest_on_sphere(schur: Matrix, radius: float, free: Vector) -> Vector:
    spectrum = secular.spectrum_of(schur, radius)
    loads = secular.loads_of(spectrum, free)
    return secular.velocity_at(spectrum, loads, secular.newton_shift(spectrum.gaps, loads))


@inlined
def _free_velocity(rr: Matrix, vr: Matrix, vv: Matrix, change: State) -> tuple[Vector, Matrix]:
    """The error in velocity when only the position is met, and S, which prices its removal."""
    coupling = vr @ inverse(rr)
    return coupling @ change.position - change.velocity, vv - coupling @ transpose(vr)


@subroutine
def cheapest_speed_up(samples: Array, to_go: float, change: State, speed: float) -> Vector:
    """The least-energy arrival at `speed`, or zero if that would mean braking.

    `change` is what an arrival at rest needs.
    """
    rr, vr, vv, _ = _weighted_gramian(samples, to_go, State(ZERO, ZERO), 1.0)
    free, schur = _free_velocity(rr, vr, vv, change)
    return _nearest_on_sphere(schur, speed, free) if norm(free) < speed else ZERO


@subroutine
def hardest_costate(samples: Array, to_go: float, need: Need, rounds: int) -> Hardest:
    change = need.change
    if norm(change.position) == 0.0:  # every way is then as good, so along track will do
        change = State(Vector(0.0, _FLOOR * need.position_slack, 0.0), change.velocity)
    best = Hardest(State(ZERO, ZERO), -math.inf)
    rr, vr, vv, _ = _weighted_gramian(samples, to_go, best.costate, 1.0)
    for _ in range(rounds):
        free, schur = _free_velocity(rr, vr, vv, change)
        on_velocity, forgiven = ZERO, 0.0
        if norm(free) > need.velocity_slack:
            nearest = _nearest_on_sphere(schur, need.velocity_slack, free)
            on_velocity = inverse(schur) @ (nearest - free)
            forgiven = need.velocity_slack * norm(on_velocity)
        on_position = inverse(rr) @ (change.position - transpose(vr) @ on_velocity)
        # Scaled so that ‖g‖ is about one, which is what the floors are shares of.
        size = norm(on_position) * to_go + norm(on_velocity)
        costate = State(on_position, on_velocity) * (1.0 / size)
        rr, vr, vv, leverage = _weighted_gramian(samples, to_go, costate, _FLOOR)
        reach = norm(costate.position)
        work = dot(costate.position, change.position) + dot(costate.velocity, change.velocity)
        work -= forgiven / size
        acceleration = (work - need.position_slack * reach) / leverage
        gain = acceleration - best.acceleration
        if gain > 0.0:
            best = Hardest(costate, acceleration)
        if abs(gain) <= _SETTLED * abs(acceleration):
            break
        price = max(acceleration, 1e-3 * work / leverage)
        rr = rr + IDENTITY * (need.position_slack / (price * (reach + _FLOOR / to_go)))
    return best
