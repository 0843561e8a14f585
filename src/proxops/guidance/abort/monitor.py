"""The on-board monitor, which calls for an abort from the estimate alone."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import LANES, Array, Record, record_type, stage, subroutine
from proxops.dynamics.algebra import ZERO, State, Vector, dot, load, norm, vector_of
from proxops.dynamics.attitude import Attitude, body_axes, seen_from_body
from proxops.dynamics.states import NavigationState, state_in
from proxops.guidance.abort.burn import RULE, SENSOR, THRUST, Aborter, burn_at, load_of
from proxops.guidance.interface import Actuation, clipped
from proxops.navigation.covariance import EVADER_THRUST, POSITION, VELOCITY
from proxops.navigation.navigator import Navigator
from proxops.navigation.sensors.sensor import MAX_READINGS, MAX_SENSORS
from proxops.rules.arc import Arc, call_margin
from proxops.rules.rule import CLOSES, COLUMNS, MAX_RULES, OF_ARC, OPENS, Rule, packed, terms_of

_SURE = 4.0  # standard deviations of the estimate, by which a rule must be out of reach
_UNEXPLAINED = 0.5  # of the bound: an acceleration this far over the evader's is a thruster's
_MEMORIES = 4  # running means of the innovations, over 1, 4, 16 and 64 readings
_SURPRISING = 7.0  # standard deviations of one of those
_HIDDEN = 3.0  # times as much must happen as that, for a filter that follows it
_SILENT = 2.5  # of the sensor's periods
_BLIND = 0.25  # of the range: the most that may be flown, or be in doubt, with no reading
_PIECES = 768  # of the spline of a turning evader's attitude. The last six turns need no more

MONITOR = record_type(
    count=np.int64,
    rules=(np.float64, (MAX_RULES, COLUMNS)),
    turns=(np.int64, (MAX_RULES,)),  # whether each is fixed in the evader's body
    on_speed=(np.int64, (MAX_RULES,)),
    aim=(np.float64, (3,)),
    fastest=np.float64,  # arrival that the goal allows
    evader_bound=np.float64,
    delay=np.float64,
    heard=np.float64,  # the time of the last reading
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
    delay: float
    attitude: Attitude | None


def set_up_monitor(monitor: Record, watch: Watch) -> None:
    rules, count = watch.rules, len(watch.rules)
    monitor["count"], monitor["rules"][:count] = count, packed(rules)
    monitor["turns"][:count] = [rule.tumble is not None for rule in rules]
    monitor["on_speed"][:count] = [rule.unit == "m/s" for rule in rules]
    for name in ("aim", "fastest", "evader_bound", "delay"):
        monitor[name] = getattr(watch, name)
    if watch.attitude is not None:
        step, pieces, _ = watch.attitude
        monitor["attitude_step"], monitor["attitude"][: len(pieces)] = step, pieces[-_PIECES:]
        monitor["turning_from"] = step * max(len(pieces) - _PIECES, 0)


def time_to_notice(kick: Array, noise: Array, period: float) -> Array:
    """About the longest that a `kick` of Δv goes unseen, in fixes of position with this `noise`.

    Their squared errors add up as the cube of the time. The filter takes some of that for its own.
    """
    return (3.0 * period * (_HIDDEN * _SURPRISING * noise / kick) ** 2) ** (1.0 / 3.0) + period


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
    period = math.inf
    for at in range(navigator.sensor_count):
        period = min(period, navigator.sensors[at].period)
        monitor.heard = nav.time if navigator.sensors[at].due else monitor.heard
    silence = nav.time - monitor.heard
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
        blind = norm(state.velocity) * silence + 3.0 * sigmas.x
        unexplained = norm(load(nav.evader_acceleration, run))
        cause = 0
        if unexplained > monitor.evader_bound + _UNEXPLAINED * bound + _SURE * sigmas.z or (
            _is_surprised(monitor, navigator, run) and unexplained >= 1.5 * monitor.evader_bound
        ):
            cause = THRUST
        elif silence > _SILENT * period and blind > _BLIND * norm(state.position):
            cause = SENSOR
        elif _will_break(monitor, ahead, _obeying(ahead, actuation, run, most), sigmas, most):
            cause = RULE
        if cause and (nav.time <= aborter.commit or _is_safer(monitor, aborter, nav, state, bound)):
            aborter.due[run], aborter.cause[run] = nav.time, cause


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
        for reading in range(sensor.count if sensor.due else 0):
            weight, channel = 1.0, at * MAX_READINGS + reading
            for memory in range(_MEMORIES):
                mean = monitor.means[memory, channel, run]
                mean += weight * (sensor.normalised[reading, run] - mean)
                monitor.means[memory, channel, run] = mean
                is_surprised |= mean * mean > _SURPRISING**2 * weight / (2.0 - weight)
                weight *= 0.25
    return is_surprised


@stage
def _margin_after(monitor: Monitor, rule: int, time: float, state: State, lead: float) -> float:
    """If the velocity stays as it is, as seen from what the rule is fixed in."""
    if monitor.turns[rule]:
        attitude = Attitude(monitor.attitude_step, monitor.attitude, 0.0)
        state = seen_from_body(attitude, time - monitor.turning_from, state)
    later, row = State(state.position + state.velocity * lead, state.velocity), monitor.rules[rule]
    arc = Arc(later, later, 0.0, 0.0, time + lead, ZERO)
    return call_margin(int(row[OF_ARC]), terms_of(row), arc)[0]


@subroutine
def _obeying(ahead: Record, actuation: Record, run: int, most: float) -> State:
    """The state after one period of the law's command."""
    (r, v), period = state_in(ahead, run), ahead.period
    kick = clipped(load(actuation.command, run), most)[0] * period
    return State(r + (v + kick * 0.5) * period, v + kick)


@subroutine
def _will_break(monitor: Record, ahead: Record, state: State, sigmas: Vector, most: float) -> bool:
    """Whether a rule is broken in `state`, or its margin falls too fast for the `most` to stop."""
    time, nudge = ahead.time + ahead.period, 1e-3 * ahead.period
    for rule in range(monitor.count):
        row = monitor.rules[rule]
        left = min(row[CLOSES], ahead.end_time) - time
        if time < max(row[OPENS], monitor.turning_from * monitor.turns[rule]) or left < 0.0:
            continue
        margin = _margin_after(monitor, rule, time, state, 0.0)
        falling = max(margin - _margin_after(monitor, rule, time, state, nudge), 0.0) / nudge
        lead = min(min(falling, norm(state.velocity)) / (2.0 * most), left)
        doubt = sigmas.y if monitor.on_speed[rule] else sigmas.x + sigmas.y * lead
        if _margin_after(monitor, rule, time, state, lead) < -_SURE * doubt:
            return True
    return False


@subroutine
def _is_safer(monitor: Record, aborter: Record, nav: Record, state: State, bound: float) -> bool:
    """Past the commit point: whether an abort would stop short of contact, or soften a hard one."""
    aim, seen = vector_of(monitor.aim), state
    if monitor.attitude_step:
        attitude, time = (
            Attitude(monitor.attitude_step, monitor.attitude, 0.0),
            nav.time - monitor.turning_from,
        )
        (x, y, z), _ = body_axes(attitude, time)
        aim, seen = x * aim.x + y * aim.y + z * aim.z, seen_from_body(attitude, time, state)
    offset, burn = state.position - aim, burn_at(aborter, nav.time)
    way = offset * (1.0 / (norm(offset) + 1e-300))
    closing = max(-dot(way, state.velocity), 0.0)
    braking = dot(way, burn) * bound / load_of(burn, aborter.by_axes != 0)
    if not braking > 0.0:
        return closing == 0.0
    stops = closing * (monitor.delay + 0.5 * closing / braking) < norm(offset)
    return (stops and dot(way, burn) > closing) or norm(seen.velocity) > monitor.fastest
