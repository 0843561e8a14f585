"""The on-board monitor, which calls for an abort from the estimate alone."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import LANE_VALUES, LANES, Array, Record, record_type, stage, subroutine
from proxops.dynamics.algebra import ZERO, State, Vector, dot, load, norm, vector_of, write_state
from proxops.dynamics.attitude import Attitude, body_axes, seen_from_body
from proxops.dynamics.force_model import ModelRecord
from proxops.dynamics.linear import Step, after, orbit_of, step_over
from proxops.dynamics.sky import Sky
from proxops.dynamics.states import NavigationState, evader_in, state_in
from proxops.guidance.abort.burn import RULE, SENSOR, THRUST, Aborter, burn_at, load_of
from proxops.guidance.interface import Actuation, clipped
from proxops.navigation.covariance import EVADER_THRUST, POSITION, VELOCITY
from proxops.navigation.navigator import Navigator
from proxops.navigation.sensors.sensor import MAX_READINGS, MAX_SENSORS, can_see
from proxops.rules import abort_room as room
from proxops.rules.arc import Arc, call_margin
from proxops.rules.rule import (
    CLOSES,
    COLUMNS,
    MAX_RULES,
    OF_ARC,
    OPENS,
    Rule,
    packed,
    sky_for,
    terms_of,
)

_SURE = 4.0  # standard deviations of the estimate, by which a rule must be out of reach
# What is not put down to a failure: shares of the bound and of the last command, and the evader's
# bound times a factor for an observer, or for a filter, which overshoots.
_OF_BOUND, _OF_COMMAND, _OF_EVADER = 0.05, 0.3, (1.05, 2.0)
_LEEWAY = 0.02  # of the speed, for each radian in a period: what the linear step leaves out
_RETRY = 0.05  # of the range: what may be flown before a refused abort is weighed again
_MEMORIES = 4  # running means of the innovations, over 1, 4, 16 and 64 readings
_SURPRISING = 7.0  # standard deviations of one of those
_HIDDEN = 3.0  # times as much must happen as that, for a filter that follows it
_MASKING = 10.0  # times the Δv that the evader could gain meanwhile: a filter takes less for that
_SILENT = 2.5  # of the sensor's periods
_BLIND = 0.25  # of the range: the most that may be flown, or be in doubt, with no reading
_UNITS = "m", "m/s", "rad"
_LENGTH, _SPEED, _ANGLE = range(3)
_PIECES = 768  # of the spline of a turning evader's attitude. The last six turns need no more

MONITOR = record_type(
    count=np.int64,
    rules=(np.float64, (MAX_RULES, COLUMNS)),
    turns=(np.int64, (MAX_RULES,)),  # whether each is fixed in the evader's body
    units=(np.int64, (MAX_RULES,)),  # among `_UNITS`
    aim=(np.float64, (3,)),
    fastest=np.float64,  # arrival that the goal allows
    evader_bound=np.float64,
    limits=(np.float64, (3,)),  # the abort's clearance, its leave, and within what time
    drift_time=np.float64,
    retry_at=LANE_VALUES,
    row=(np.float64, (room.COLUMNS,)),  # of an abort that is being weighed
    least=(np.float64, (2,)),
    no_errors=(np.float64, (1, room.ERROR_COLUMNS)),
    leeway=np.float64,
    heard=LANE_VALUES,  # the time of the last reading, or the last at which none was to be had
    means=(np.float64, (_MEMORIES, MAX_SENSORS * MAX_READINGS, LANES)),
    turning_from=np.float64,
    attitude_step=np.float64,  # zero for an evader that does not turn
    attitude=(np.float64, (_PIECES, 4, 4)),
)
Monitor = Annotated[Record, MONITOR]


class Watch(NamedTuple):
    """What the monitor is told."""

    rules: Sequence[Rule]
    aim: Vector  # in the evader's body, if that turns
    fastest: float
    evader_bound: float
    limits: tuple[float, float, float]
    drift_time: float
    attitude: Attitude | None


def set_up_monitor(monitor: Record, watch: Watch) -> None:
    rules, count = watch.rules, len(watch.rules)
    monitor["count"], monitor["rules"][:count] = count, packed(rules)
    monitor["turns"][:count] = [rule.tumble is not None for rule in rules]
    monitor["units"][:count] = [
        _UNITS.index(r.unit) if r.unit in _UNITS else _LENGTH for r in rules
    ]
    for name in ("aim", "fastest", "evader_bound", "limits", "drift_time"):
        monitor[name] = getattr(watch, name)
    if watch.attitude is not None:
        monitor["turning_from"], pieces = last_turns(watch.attitude)
        monitor["attitude_step"], monitor["attitude"][: len(pieces)] = watch.attitude.step, pieces


def last_turns(attitude: Attitude) -> tuple[float, Array]:
    """The time from which the monitor knows the attitude, and the spline's pieces from then."""
    return attitude.step * max(len(attitude.pieces) - _PIECES, 0), attitude.pieces[-_PIECES:]


def time_to_notice(kick: Array, noise: Array, period: Array) -> Array:
    """About the longest that a `kick` of Δv goes unseen, in fixes of position with this `noise`.

    Their squared errors add up as the cube of the time. The filter takes some of that for its own.
    """
    return (3.0 * period * (_HIDDEN * _SURPRISING * noise / kick) ** 2) ** (1.0 / 3.0) + period


def is_noticed(bound: float, evader: float, lasts: float, period: float, noticing: float) -> bool:
    """Whether a thruster that sticks on must stand out from all that the evader can do.

    `noticing` is the `time_to_notice`, or zero with an exact state.
    """
    if noticing:
        return bound * lasts > _MASKING * evader * noticing
    seen = bound * min(0.5 * lasts / period, 1.0)  # it may fall across two periods
    return seen - evader > _OF_EVADER[0] * evader + _OF_BOUND * bound


@stage
def watch(
    monitor: Monitor,
    navigator: Navigator,
    nav: NavigationState,
    ahead: NavigationState,
    actuation: Actuation,
    aborter: Aborter,
) -> None:
    """Make an abort due now in each run that calls for one. The law's command acts from `ahead`."""
    model = navigator.propagator.model
    step = step_over(orbit_of(model.orbit), ahead.time + ahead.period, ahead.period)
    monitor.leeway = _LEEWAY * model.fastest_turn * ahead.period
    by_evader = monitor.evader_bound * (_OF_EVADER[1] if navigator.sensor_count else _OF_EVADER[0])
    for run in range(nav.runs):
        if aborter.due[run] <= nav.time:
            continue
        state, bound = state_in(nav, run), actuation.bound[run]
        sigmas = Vector(
            _sigma(navigator, POSITION, run),
            _sigma(navigator, VELOCITY, run),
            _sigma(navigator, EVADER_THRUST, run),
        )
        most = bound * (math.sqrt(3.0) if aborter.by_axes else 1.0)
        silence, is_overdue = _silence(monitor, navigator, nav, run)
        blind = norm(state.velocity) * silence + 3.0 * sigmas.x
        unexplained = norm(load(nav.evader_acceleration, run))
        usual = by_evader + _OF_BOUND * bound + _OF_COMMAND * norm(load(actuation.delivered, run))
        cause = 0
        if unexplained > usual + _SURE * sigmas.z or (
            _is_surprised(monitor, navigator, run) and unexplained >= 1.5 * monitor.evader_bound
        ):
            cause = THRUST
        elif is_overdue and blind > _BLIND * norm(state.position):
            cause = SENSOR
        elif _will_break(
            monitor, model, ahead, run, _obeying(ahead, step, actuation, run, most), sigmas, most
        ):
            cause = RULE
        if not cause or nav.time < monitor.retry_at[run]:
            continue
        if nav.time <= aborter.commit or _is_safer(
            monitor, model, aborter, ahead, nav.time, run, bound
        ):
            aborter.due[run], aborter.cause[run] = nav.time, cause
        else:
            wait = _RETRY * norm(state.position) / (norm(state.velocity) + 1e-100)
            monitor.retry_at[run] = nav.time + min(wait, _RETRY / model.fastest_turn)


@subroutine
def _silence(monitor: Record, navigator: Record, nav: Record, run: int) -> tuple[float, bool]:
    """The time for which a sensor that should see has given nothing, and whether that is long."""
    period = math.inf
    for at in range(navigator.sensor_count):
        sensor = navigator.sensors[at]
        if sensor.due and sensor.seen[run]:
            monitor.heard[run] = nav.time
        if not sensor.is_limited or can_see(sensor, navigator.propagator.model, nav, run):
            period = min(period, sensor.period)
    if period == math.inf:
        monitor.heard[run] = nav.time
    silence = nav.time - monitor.heard[run]
    return silence, silence > _SILENT * period


@subroutine
def _sigma(navigator: Record, first: int, run: int) -> float:
    """Of one of the filter's vectors. It is zero with no filter."""
    m = navigator.covariance.matrix
    return math.sqrt(
        m[first, first, run] + m[first + 1, first + 1, run] + m[first + 2, first + 2, run]
    )


@subroutine
def _is_surprised(monitor: Record, navigator: Record, run: int) -> bool:
    """A filter that expects no such thrust is slow to estimate it, but its innovations lean."""
    is_surprised = False
    for at in range(navigator.sensor_count):
        sensor = navigator.sensors[at]
        for reading in range(sensor.count if sensor.due and sensor.seen[run] else 0):
            weight, channel = 1.0, at * MAX_READINGS + reading
            for memory in range(_MEMORIES):
                mean = monitor.means[memory, channel, run]
                mean += weight * (sensor.normalised[reading, run] - mean)
                monitor.means[memory, channel, run] = mean
                is_surprised |= mean * mean > _SURPRISING**2 * weight / (2.0 - weight)
                weight *= 0.25
    return is_surprised


@stage
def _margin_after(
    monitor: Monitor, rule: int, time: float, state: State, sky: Sky, lead: float
) -> float:
    """If the velocity stays as it is, as seen from what the rule is fixed in."""
    if monitor.turns[rule]:
        attitude = Attitude(monitor.attitude_step, monitor.attitude, 0.0)
        state = seen_from_body(attitude, time - monitor.turning_from, state)
    later, row = State(state.position + state.velocity * lead, state.velocity), monitor.rules[rule]
    arc = Arc(later, later, 0.0, 0.0, time + lead, ZERO, (sky, sky))
    return call_margin(int(row[OF_ARC]), terms_of(row), arc)[0]


@subroutine
def _obeying(ahead: Record, step: Step, actuation: Record, run: int, most: float) -> State:
    """The state after one period of the law's command."""
    command = clipped(load(actuation.command, run), most)[0]
    return after(step, state_in(ahead, run), command - load(ahead.evader_acceleration, run))


@subroutine
def _will_break(
    monitor: Record,
    model: Record,
    ahead: Record,
    run: int,
    state: State,
    sigmas: Vector,
    most: float,
) -> bool:
    """Whether a rule is broken in `state`, or its margin falls too fast for the `most` to stop."""
    time, nudge = ahead.time + ahead.period, 1e-3 * ahead.period
    for rule in range(monitor.count):
        row = monitor.rules[rule]
        left = min(row[CLOSES], ahead.end_time) - time
        if time < max(row[OPENS], monitor.turning_from * monitor.turns[rule]) or left < 0.0:
            continue
        sky = sky_for(row, model, time, evader_in(ahead, run))
        margin = _margin_after(monitor, rule, time, state, sky, 0.0)
        falling = max(margin - _margin_after(monitor, rule, time, state, sky, nudge), 0.0) / nudge
        lead = min(min(falling, norm(state.velocity)) / (2.0 * most), left)
        doubt = _SURE * sigmas.y + monitor.leeway * norm(state.velocity)
        if monitor.units[rule] != _SPEED:
            doubt = _SURE * sigmas.x + doubt * (0.5 * ahead.period + lead)
        if monitor.units[rule] == _ANGLE:
            doubt /= norm(state.position) + 1e-100
        if _margin_after(monitor, rule, time, state, sky, lead) < -doubt:
            return True
    return False


@stage
def _is_safer(
    monitor: Monitor,
    model: ModelRecord,
    aborter: Aborter,
    ahead: NavigationState,
    now: float,
    run: int,
    bound: float,
) -> bool:
    """Past the commit point: whether an abort keeps off and leaves, or softens a hard contact."""
    state, burn, row, least = (
        state_in(ahead, run),
        burn_at(aborter, now),
        monitor.row[:],
        monitor.least[:],
    )
    lasts = max(load_of(burn, aborter.by_axes != 0) / bound, ahead.period)
    row[room.TIME], row[room.SINCE], least[0], least[1] = (
        ahead.time,
        ahead.time - now,
        np.inf,
        np.inf,
    )
    write_state(row, room.STATE, state)
    write_state(row, room.EVADER, evader_in(ahead, run))
    row[room.BURNS], row[room.BURNS + 1], row[room.BURNS + 2] = burn * (1.0 / lasts)
    row[room.BURNS + 3], model.run, exact = lasts, 0, monitor.no_errors[:0]
    room.measure_abort(model, row, exact, monitor.limits[2], monitor.drift_time, exact, least)
    aim, speed = vector_of(monitor.aim), norm(state.velocity)
    off = max(norm(aim), 0.5 * min(monitor.limits[0], norm(state.position)))
    if least[0] > off and least[1] >= monitor.limits[1]:
        return True

    if monitor.attitude_step:
        attitude = Attitude(monitor.attitude_step, monitor.attitude, 0.0)
        (x, y, z), _ = body_axes(attitude, ahead.time - monitor.turning_from)
        speed = norm(seen_from_body(attitude, ahead.time - monitor.turning_from, state).velocity)
        aim = x * aim.x + y * aim.y + z * aim.z
    offset = state.position - aim
    is_too_late = dot(offset, state.velocity) ** 2 > bound * norm(offset) ** 3  # to brake in half
    return (
        speed > monitor.fastest
        and is_too_late
        and dot(offset, burn) > 0.0 > dot(offset, state.velocity)
    )
