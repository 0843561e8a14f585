"""The EKF without the thrusters' errors, for RTN sensors of position and velocity at every step.

In-plane and out-of-plane errors then decouple, which makes it several times as fast as the full
filter. simulation/filter_tuning.py chooses between them. The vectors here are r, v and the evader's
acceleration a.
"""

import math
from typing import NamedTuple

from proxops.compiled import WIDTH, Record, formula, inlined, stage
from proxops.compiled.packs import pack_from
from proxops.dynamics.algebra import (
    IDENTITY,
    Matrix,
    State,
    Vector,
    diagonal,
    dot,
    inverse,
    load,
    store,
    stretched,
    transpose,
    vector_of,
)
from proxops.dynamics.linear import Step
from proxops.dynamics.propagator import linear_step
from proxops.dynamics.states import NavigationState, copy_states, put_state, state_in
from proxops.navigation.covariance import POINTING, acceleration_noise
from proxops.navigation.navigator import Navigator, Thrust, conclude, predict

_DIAGONAL = (0, 3, 4)  # among a Matrix's entries
_OWN_BLOCKS = (0, 3, 5)  # rr, vv and aa


class _Covariance(NamedTuple):
    rr: Matrix
    rv: Matrix
    ra: Matrix
    vv: Matrix
    va: Matrix
    aa: Matrix


@stage
def reduced_ekf(navigator: Navigator, given: NavigationState, thrust: Thrust) -> None:
    estimate, period = navigator.estimate, given.time - navigator.time
    if period < 0.0:
        copy_states(given, estimate)
    else:
        predict(navigator, given.time, thrust)
        _update(navigator, linear_step(navigator.propagator, given.time, period), period)
    conclude(navigator, given)
    for state in range(POINTING):
        variances = navigator.reduced[_OWN_BLOCKS[state // 3], _DIAGONAL[state % 3]]
        for run in range(estimate.runs if period < 0.0 else 0):
            variances[run] = navigator.covariance.start_sigmas[state] ** 2
        navigator.sigmas[state] = math.sqrt(variances[0])


@formula
def _noise(sensor: Record) -> Matrix:
    return diagonal(stretched(vector_of(sensor.parameters), vector_of(sensor.parameters)))


@inlined
def _update(navigator: Record, step: Step, period: float) -> None:
    """Carry the covariance through `step`, and weigh the readings against the prediction."""
    estimate, tuning = navigator.estimate, navigator.covariance
    position, velocity = navigator.sensors[0], navigator.sensors[1]
    position_noise, velocity_noise = _noise(position), _noise(velocity)
    for first in range(0, estimate.runs, WIDTH):
        runs = pack_from(first)
        (r, v), a = state_in(estimate, runs), load(estimate.evader_acceleration, runs)
        noise = acceleration_noise(tuning, runs) * period
        p = _propagated(_kept(navigator, runs), step, noise, tuning.roll_noise * period * dot(r, r))
        r, v, a, p = _updated(r, v, a, p, load(position.reading, runs), position_noise)
        v, r, a, p = _updated(v, r, a, _swapped(p), load(velocity.reading, runs), velocity_noise)
        put_state(estimate, runs, State(r, v))
        store(estimate.evader_acceleration, runs, a)
        _keep(navigator, runs, _swapped(p))


@formula
def _propagated(p: _Covariance, step: Step, noise: float, roll: float) -> _Covariance:
    """F P Fᵀ + Q. The acceleration changes first, then acts through the period."""
    (f_rr, f_rv, f_vr, f_vv), f_ra, f_va = step[0], step[1] * -1.0, step[2] * -1.0
    vr, ar, av, aa = transpose(p.rv), transpose(p.ra), transpose(p.va), p.aa + IDENTITY * noise
    rr, rv = f_rr @ p.rr + f_rv @ vr + f_ra @ ar, f_rr @ p.rv + f_rv @ p.vv + f_ra @ av
    vr, vv = f_vr @ p.rr + f_vv @ vr + f_va @ ar, f_vr @ p.rv + f_vv @ p.vv + f_va @ av
    ra, va = f_rr @ p.ra + f_rv @ p.va + f_ra @ aa, f_vr @ p.ra + f_vv @ p.va + f_va @ aa
    return _Covariance(
        rr @ transpose(f_rr) + rv @ transpose(f_rv) + ra @ transpose(f_ra) + IDENTITY * roll,
        rr @ transpose(f_vr) + rv @ transpose(f_vv) + ra @ transpose(f_va),
        ra,
        vr @ transpose(f_vr) + vv @ transpose(f_vv) + va @ transpose(f_va),
        va,
        aa,
    )


@formula
def _updated(
    r: Vector, v: Vector, a: Vector, p: _Covariance, measured: Vector, noise: Matrix
) -> tuple[Vector, Vector, Vector, _Covariance]:
    """The update for a measurement of the first of the three vectors."""
    trust, innovation = inverse(p.rr + noise), measured - r
    to_r, to_v, to_a = p.rr @ trust, transpose(p.rv) @ trust, transpose(p.ra) @ trust
    kept = noise @ trust  # I − to_r, without the cancellation
    covariance = _Covariance(
        _symmetric(kept @ p.rr),
        kept @ p.rv,
        kept @ p.ra,
        _symmetric(p.vv - to_v @ p.rv),
        p.va - to_v @ p.ra,
        _symmetric(p.aa - to_a @ p.ra),
    )
    return r + to_r @ innovation, v + to_v @ innovation, a + to_a @ innovation, covariance


@formula
def _symmetric(m: Matrix) -> Matrix:
    return Matrix(m.xx, m.xy, m.xy, m.yy, m.zz)


@formula
def _swapped(p: _Covariance) -> _Covariance:
    """The covariance with r and v changing places."""
    return _Covariance(p.vv, transpose(p.rv), p.va, p.rr, p.ra, p.aa)


@formula
def _kept(navigator: Record, run: int) -> _Covariance:
    blocks = ([navigator.reduced[block, entry, run] for entry in range(5)] for block in range(6))
    return _Covariance(*map(Matrix._make, blocks))


@formula
def _keep(navigator: Record, run: int, p: _Covariance) -> None:
    for block, matrix in enumerate(p):
        for entry, value in enumerate(matrix):
            navigator.reduced[block, entry, run] = value
