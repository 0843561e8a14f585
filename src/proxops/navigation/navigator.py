"""The navigator's memory, which the filters and the observer share, and how it is set up."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import (
    LANE_VECTORS,
    LANES,
    Array,
    Record,
    inlined,
    interface,
    record_type,
    stage,
)
from proxops.dynamics.algebra import load, store_row
from proxops.dynamics.force_model import ForceModel, gravity_in, is_linear
from proxops.dynamics.gravity import coast_step, inertial_offset
from proxops.dynamics.propagator import ARC_ANGLE, PROPAGATOR, Propagator, propagate
from proxops.dynamics.states import (
    EVADER,
    NAVIGATION_STATE,
    PURSUER,
    NavigationState,
    as_delivered,
    copy_evader,
    evader_in,
    put_evader,
    state_in,
)
from proxops.navigation.covariance import COVARIANCE, POINTING, follow_thrust
from proxops.navigation.sensors.sensor import (
    MAX_SENSORS,
    SENSOR,
    SENSOR_ERRORS,
    Sensor,
    call_simulate,
    can_see,
    is_due,
)
from proxops.navigation.unknown_range import place_probe

_UNRANGED = 0.02  # of the range: what a fix counts for, where no sensor gives a whole one


class FilterTuning(NamedTuple):
    """What the filter is told. Standard deviations are in SI."""

    sensors: tuple[Sensor, ...]
    start_position: tuple[float, ...]
    start_share: float  # what each metre of range adds to each of those
    start_velocity: tuple[float, ...]
    acceleration: float  # of each axis of the evader's
    process_noise: float  # the variance that this gains in a second
    thrust_errors: tuple[float, ...] = (0.0,) * 4  # a small rotation, then a scale
    backlash: float = 0.0  # changes of thrust within this teach it nothing of those
    counts_roll: bool = False  # of the frame, in its Jacobian and not as `roll_noise`
    start_range_share: float = 0.0  # a further error in the start, along the line of sight
    # The reduced filter has only nine states, and two more kinds of process noise.
    reduced: bool = False
    thrust_noise: float = 0.0  # the least `process_noise`, for each unit of the command squared
    roll_noise: float = 0.0  # position variance gained in a second, for each square metre of range

    def fix_at(self, distance: float) -> Sensor | None:
        """The best of the sensors that give the whole position at this range."""
        fixes = [(each.position_noise(distance), at) for at, each in enumerate(self.sensors)]
        fixes = [
            fix for fix in fixes if fix[0] < math.inf and self.sensors[fix[1]].covers(distance)
        ]
        return self.sensors[min(fixes)[1]] if fixes else None

    def noise_at(self, distance: float) -> tuple[float, float]:
        """The σ of a fix of position, and the time between fixes."""
        if (fix := self.fix_at(distance)) is not None:
            return fix.position_noise(distance), fix.period
        return _UNRANGED * max(distance, 1.0), max(each.period for each in self.sensors)

    def velocity_noise(self, distance: float) -> float:
        working = (each for each in self.sensors if each.covers(distance))
        return min((each.velocity_noise() for each in working), default=math.inf)

    def start_covariance(self, position: Array) -> Array:
        """Of the position and the velocity."""
        sigmas = np.add(self.start_position, self.start_share * math.hypot(*position))
        needle = self.start_range_share * np.r_[position, 0.0, 0.0, 0.0]
        return np.diag(np.square([*sigmas, *self.start_velocity])) + np.outer(needle, needle)


NAVIGATOR = record_type(
    time=np.float64,  # of the estimate; infinite before the first
    sensor_count=np.int64,
    every_step=np.int64,  # whether they measure at every step, whatever its length
    is_limited=np.int64,  # whether any cannot always see
    may_lack_range=np.int64,
    sigmas=(np.float64, (POINTING,)),  # of the first run's state and evader's acceleration
    estimate=NAVIGATION_STATE,
    propagator=PROPAGATOR,
    sensors=(SENSOR, (MAX_SENSORS,)),
    covariance=COVARIANCE,
    reduced=(np.float64, (6, 5, LANES)),  # the reduced filter's own form of the matrix
    probe=NAVIGATION_STATE,  # a state beside the estimate, while the range may be unknown
)
Navigator = Annotated[Record, NAVIGATOR]
Thrust = Annotated[Array, np.dtype(LANE_VECTORS)]
ALL_SENSOR_ERRORS = record_type(of=(SENSOR_ERRORS, (MAX_SENSORS,)))


@interface
def call_navigator(
    number: int, navigator: Navigator, given: NavigationState, thrust: Thrust
) -> None:
    """Bring `navigator.estimate` to the time of `given`, under the `thrust` held since the last.

    A filter takes the first state that it is given as its start. After that it reads only the time
    and any evader's orbit from `given`, and the rest from the sensors that are due.
    """


def set_up_navigator(navigator: Record, model: ForceModel, tuning: FilterTuning | None) -> None:
    navigator["time"], estimate, p = math.inf, navigator["estimate"], navigator["covariance"]
    navigator["propagator"]["model"], navigator["propagator"]["step_angle"] = (
        model.record(),
        ARC_ANGLE,
    )
    estimate["filtered"], estimate["located"] = True, not model.linear
    if not model.linear:
        estimate["evader_position"], estimate["evader_velocity"] = np.reshape(
            model.evader, (2, 3, 1)
        )
    if tuning is None:
        return
    sigmas = [*tuning.start_position, *tuning.start_velocity, *[tuning.acceleration] * 3]
    sigmas += tuning.thrust_errors
    for sensor, record in zip(tuning.sensors, navigator["sensors"], strict=False):
        sensor.install(record)
        if any(sensor.bias_sigmas):
            record["first_bias"], record["biases"] = len(sigmas), len(sensor.bias_sigmas)
            sigmas += sensor.bias_sigmas
    navigator["sensor_count"], p["states"] = len(tuning.sensors), len(sigmas)
    navigator["every_step"] = tuning.reduced
    navigator["is_limited"] = navigator["sensors"]["is_limited"].any()
    navigator["may_lack_range"] = tuning.start_range_share > 0.0 or any(
        each.bearings_only for each in tuning.sensors
    )
    p["start_sigmas"][: len(sigmas)] = sigmas
    of_noise = "process_noise", "thrust_noise", "roll_noise"
    for name in ("start_share", "start_range_share", "backlash", "counts_roll", *of_noise):
        p[name] = getattr(tuning, name)


@inlined
def note_due(navigator: Record, time: float) -> bool:
    """Mark the sensors that measure at `time`. True if any does."""
    some = False
    for at in range(navigator.sensor_count):
        sensor = navigator.sensors[at]
        sensor.due = time > navigator.time and (
            navigator.every_step != 0 or is_due(sensor, navigator.time, time)
        )
        some |= sensor.due != 0
    return some


@stage
def note_seen(navigator: Navigator, nav: NavigationState) -> None:
    """Mark the runs in which each sensor that is due can see. One that sees in none is not due."""
    for at in range(navigator.sensor_count):
        sensor, some = navigator.sensors[at], False
        if sensor.due and sensor.is_limited:
            for run in range(nav.runs):
                sees = can_see(sensor, navigator.propagator.model, nav, run)
                sensor.seen[run], some = 1.0 if sees else 0.0, some or sees
            sensor.due = some


@inlined
def take_readings(navigator: Record, truth: Record, errors: Record) -> None:
    for at in range(navigator.sensor_count):
        sensor = navigator.sensors[at]
        if sensor.due:
            call_simulate(sensor.simulate, sensor, truth, errors.of[at])


@inlined
def has_probe(navigator: Record) -> bool:
    return navigator.may_lack_range != 0 and not is_linear(navigator.propagator.model)


@stage
def predict(navigator: Navigator, time: float, held: Thrust) -> None:
    """Carry the estimate to `time`, under the thrusts that it believes in."""
    estimate, propagator = navigator.estimate, navigator.propagator
    for run in range(estimate.runs):
        follow_thrust(navigator.covariance, run, load(held, run))
        store_row(propagator.thrust, PURSUER, run, as_delivered(estimate, run, load(held, run)))
        store_row(propagator.thrust, EVADER, run, load(estimate.evader_acceleration, run))
    if has_probe(navigator):  # first, since the propagator is left holding the estimate
        place_probe(navigator.covariance, estimate, navigator.probe)
        propagate(propagator, navigator.probe, navigator.time, time - navigator.time)
    propagate(propagator, estimate, navigator.time, time - navigator.time)


@inlined
def conclude(navigator: Record, given: Record) -> None:
    """End an update. In true gravity, that settles where the evader is."""
    if not is_linear(navigator.propagator.model):
        if given.located:
            copy_evader(given, navigator.estimate)
        elif given.time < navigator.time:
            _catch_up(navigator.propagator, navigator.estimate, given.time)
        elif given.time > navigator.time:
            _reckon(navigator.propagator, navigator.estimate)
    navigator.time = given.time


@stage
def _reckon(propagator: Propagator, estimate: NavigationState) -> None:
    """Dead reckoning: the pursuer knows its own thrust, so any innovation is the evader's doing."""
    for run in range(estimate.runs):
        evader = evader_in(estimate, run)
        seen = inertial_offset(evader, state_in(estimate, run))
        put_evader(estimate, run, evader + (state_in(propagator, run) + seen * -1.0))


@stage
def _catch_up(propagator: Propagator, estimate: NavigationState, time: float) -> None:
    """Let the evader coast to the time of a first state that comes after the start."""
    pieces, evader = (
        math.ceil(time * propagator.model.fastest_turn / ARC_ANGLE),
        evader_in(estimate, 0),
    )
    for _ in range(pieces):
        evader = coast_step(gravity_in(propagator.model), evader, time / pieces)
    for run in range(estimate.runs):
        put_evader(estimate, run, evader)
