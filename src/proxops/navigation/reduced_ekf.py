"""A Kalman filter on noisy position and velocity, with the evader's acceleration as a state.

That acceleration is taken to wander: over `manoeuvre_time`, by as much as a fresh choice of
direction at full thrust would change it. Vectors are named r, v and a.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import (
    LANES,
    Array,
    Record,
    inlined,
    kernel,
    new_record,
    record_type,
    subroutine,
)
from proxops.compiled.packs import WIDTH, pack_from, where
from proxops.dynamics.algebra import (
    IDENTITY,
    ZERO,
    Matrix,
    State,
    Vector,
    diagonal,
    dot,
    inverse,
    load,
    store,
    transpose,
    vector_of,
)
from proxops.dynamics.linear import Step
from proxops.guidance.interface import LawConfig, put_state, state_in
from proxops.navigation.predictor import (
    PREDICTOR,
    advance,
    catch_up,
    evader_in,
    locate,
    new_predictor,
    period_ending,
    predicted,
    put_evader,
)

_USUAL_EVADER = 1e-3  # m/s², where neither player has a bound to go by
_QUIETEST_EVADER = 1e-6
_TILT_MEMORY = 100.0  # s: the frame's unmodelled roll is steady, not white, over about this long

FILTER = record_type(
    model=PREDICTOR,
    time=np.float64,
    position_variance=(np.float64, (3,)),
    velocity_variance=(np.float64, (3,)),
    acceleration_variance=np.float64,  # of each axis, at the start
    wander=np.float64,  # its growth in a second
    thrust_wander=np.float64,  # the least growth, for each unit of the command squared
    tilt=np.float64,  # position variance gained in a second, for each square metre of range
    covariance=(np.float64, (6, 5, LANES)),
)


class _Covariance(NamedTuple):
    rr: Matrix
    rv: Matrix
    ra: Matrix
    vv: Matrix
    va: Matrix
    aa: Matrix


def _variance(bound: float) -> float:
    return max(bound, _QUIETEST_EVADER) ** 2 / 3.0


def evader_process_noise(bound: float, manoeuvre_time: float) -> float:
    """The variance that each axis of the evader's acceleration gains in a second."""
    return 2.0 * _variance(bound) / manoeuvre_time


def new_filter(
    config: LawConfig,
    position_sigma: Array,
    velocity_sigma: Array,
    manoeuvre_time: float,
    roll_rate: float,
) -> Record:
    """`roll_rate` bounds the turning of the RTN frame about R, which the model leaves out."""
    bounds = (config.evader_bound, config.pursuer_bound, _USUAL_EVADER)
    bound = next(filter(math.isfinite, bounds))
    return new_record(
        FILTER,
        model=new_predictor(config),
        time=np.inf,
        position_variance=np.square(position_sigma),
        velocity_variance=np.square(velocity_sigma),
        acceleration_variance=_variance(bound),
        wander=evader_process_noise(bound, manoeuvre_time),
        thrust_wander=2.0 * config.thrust_doubt**2 / manoeuvre_time,
        tilt=roll_rate**2 * _TILT_MEMORY,
    )


@inlined
def assimilate(kalman: Record, measured: Record, actuation: Record, estimate: Record) -> None:
    """Bring `estimate` up to the time of `measured`, given the command last held in `actuation`."""
    period, kalman.time = measured.time - kalman.time, measured.time
    if period < 0.0:
        _begin(kalman, measured, estimate)
        return
    step, strength = period_ending(kalman.model, measured.time, period)
    for run in range(measured.runs):
        net = load(actuation.command, run) - load(estimate.evader_acceleration, run)
        put_state(estimate, run, predicted(step, strength, period, state_in(estimate, run), net))
    _correct(kalman, measured, actuation, estimate, step, period)


@inlined
def assimilate_in_gravity(
    kalman: Record, measured: Record, actuation: Record, estimate: Record
) -> None:
    """The same for a filter that follows the evader's true orbit."""
    model, period, kalman.time = kalman.model, measured.time - kalman.time, measured.time
    if period < 0.0:
        _begin(kalman, measured, estimate)
        catch_up(model, measured)
    else:
        step = period_ending(model, measured.time, period)[0]
        advance(model, estimate, actuation, measured.runs, period)
        _correct(kalman, measured, actuation, estimate, step, period)
    locate(model, measured, estimate, period >= 0.0)
    estimate.located = True
    for run in range(measured.runs):
        put_evader(estimate, run, evader_in(model, run))


def filter_step(kalman: Record, measured: Record, actuation: Record, estimate: Record) -> None:
    """Whichever of the two suits `kalman`, for callers in Python."""
    step = _step_in_gravity if kalman["model"]["gravity"][0] > 0.0 else _step
    step(kalman, measured, actuation, estimate)


@kernel
def _step(kalman: Record, measured: Record, actuation: Record, estimate: Record) -> None:
    assimilate(kalman, measured, actuation, estimate)


@kernel
def _step_in_gravity(kalman: Record, measured: Record, actuation: Record, estimate: Record) -> None:
    assimilate_in_gravity(kalman, measured, actuation, estimate)


@inlined
def _noise(kalman: Record) -> tuple[Matrix, Matrix]:
    position, velocity = vector_of(kalman.position_variance), vector_of(kalman.velocity_variance)
    return diagonal(position), diagonal(velocity)


@subroutine
def _begin(kalman: Record, measured: Record, estimate: Record) -> None:
    (rr, vv), none = _noise(kalman), IDENTITY * 0.0
    covariance = rr, none, none, vv, none, IDENTITY * kalman.acceleration_variance
    for first in range(0, measured.runs, WIDTH):
        runs = pack_from(first)
        put_state(estimate, runs, state_in(measured, runs))
        store(estimate.evader_acceleration, runs, ZERO)
        for block in range(6):
            _put_block(kalman, runs, block, covariance[block])


@subroutine
def _correct(
    kalman: Record, measured: Record, actuation: Record, estimate: Record, step: Step, period: float
) -> None:
    """Carry the covariance through `step`, and weigh `measured` against the prediction."""
    (position_noise, velocity_noise), tilt = _noise(kalman), kalman.tilt * period
    for first in range(0, measured.runs, WIDTH):
        runs = pack_from(first)
        (r, v), a = state_in(estimate, runs), load(estimate.evader_acceleration, runs)
        command = load(actuation.command, runs)
        wander = kalman.thrust_wander * dot(command, command)
        wander = where(wander > kalman.wander, wander, kalman.wander) * period
        p = _propagated(_kept(kalman, runs), step, wander, tilt * dot(r, r))
        r, v, a, p = _updated(r, v, a, p, load(measured.position, runs), position_noise)
        v, r, a, p = _updated(v, r, a, _swapped(p), load(measured.velocity, runs), velocity_noise)
        put_state(estimate, runs, State(r, v))
        store(estimate.evader_acceleration, runs, a)
        _keep(kalman, runs, _swapped(p))


@inlined
def _propagated(p: _Covariance, step: Step, wander: float, slip: float) -> _Covariance:
    """F P Fᵀ + Q. The acceleration changes first, then acts through the period."""
    (f_rr, f_rv, f_vr, f_vv), f_ra, f_va = step[0], step[1] * -1.0, step[2] * -1.0
    vr, ar, av, aa = transpose(p.rv), transpose(p.ra), transpose(p.va), p.aa + IDENTITY * wander
    rr, rv = f_rr @ p.rr + f_rv @ vr + f_ra @ ar, f_rr @ p.rv + f_rv @ p.vv + f_ra @ av
    vr, vv = f_vr @ p.rr + f_vv @ vr + f_va @ ar, f_vr @ p.rv + f_vv @ p.vv + f_va @ av
    ra, va = f_rr @ p.ra + f_rv @ p.va + f_ra @ aa, f_vr @ p.ra + f_vv @ p.va + f_va @ aa
    return _Covariance(
        rr @ transpose(f_rr) + rv @ transpose(f_rv) + ra @ transpose(f_ra) + IDENTITY * slip,
        rr @ transpose(f_vr) + rv @ transpose(f_vv) + ra @ transpose(f_va),
        ra,
        vr @ transpose(f_vr) + vv @ transpose(f_vv) + va @ transpose(f_va),
        va,
        aa,
    )


@inlined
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


@inlined
def _symmetric(m: Matrix) -> Matrix:
    return Matrix(m.xx, m.xy, m.xy, m.yy, m.zz)


@inlined
def _swapped(p: _Covariance) -> _Covariance:
    """The covariance with r and v changing places."""
    return _Covariance(p.vv, transpose(p.rv), p.va, p.rr, p.ra, p.aa)


@inlined
def _block(kalman: Record, run: int, block: int) -> Matrix:
    m = kalman.covariance[block]
    return Matrix(m[0, run], m[1, run], m[2, run], m[3, run], m[4, run])


@inlined
def _kept(kalman: Record, run: int) -> _Covariance:
    return _Covariance(
        _block(kalman, run, 0),
        _block(kalman, run, 1),
        _block(kalman, run, 2),
        _block(kalman, run, 3),
        _block(kalman, run, 4),
        _block(kalman, run, 5),
    )


@inlined
def _put_block(kalman: Record, run: int, block: int, value: Matrix) -> None:
    m = kalman.covariance[block]
    m[0, run], m[1, run], m[2, run], m[3, run], m[4, run] = value


@inlined
def _keep(kalman: Record, run: int, p: _Covariance) -> None:
    _put_block(kalman, run, 0, p.rr)
    _put_block(kalman, run, 1, p.rv)
    _put_block(kalman, run, 2, p.ra)
    _put_block(kalman, run, 3, p.vv)
    _put_block(kalman, run, 4, p.va)
    _put_block(kalman, run, 5, p.aa)


@inlined
def report_sigmas(kalman: Record, sigmas: Array) -> None:
    """Write the first run's nine standard deviations."""
    for part, block in enumerate((0, 3, 5)):
        for axis, entry in enumerate((0, 3, 4)):
            sigmas[3 * part + axis] = math.sqrt(kalman.covariance[block, entry, 0])
