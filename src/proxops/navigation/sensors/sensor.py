"""What a sensor must provide. docs/extending.md adds one."""

import dataclasses
import math
from collections.abc import Callable
from typing import Annotated, ClassVar

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANES,
    Record,
    inlined,
    interface,
    number_of,
    record_type,
    stage,
)
from proxops.dynamics.algebra import dot, load, norm
from proxops.dynamics.force_model import ModelRecord
from proxops.dynamics.sky import elevation, sky_at
from proxops.dynamics.states import NavigationState, evader_in
from proxops.navigation.covariance import EVADER_THRUST, Covariance

MAX_SENSORS, MAX_READINGS = 4, 4
_ON_TIME = 1e-6  # of a period: a step that rounding puts just before a measurement takes it
_LIMITS = "ranges", "needs_light", "sun_exclusion"
_ROWS = (np.float64, (MAX_READINGS, LANES))

SENSOR = record_type(
    simulate=np.int64,
    linearise=np.int64,
    count=np.int64,
    states=(np.int64, (2,)),
    first_bias=np.int64,  # among the filter's states
    biases=np.int64,  # how many are estimated
    period=np.float64,
    outage=(np.float64, (2,)),
    due=np.int64,  # whether there is a reading that the filter has yet to take in
    bearings_only=np.int64,
    is_limited=np.int64,  # by any of the next three
    ranges=(np.float64, (2,)),
    needs_light=np.int64,
    sun_exclusion=np.float64,
    seen=LANE_VALUES,  # one in each run that has that reading, and zero in the others
    parameters=(np.float64, (8,)),
    reading=_ROWS,  # in whatever form suits the sensor
    # For each of the `count` independent numbers that it measures:
    innovation=_ROWS,  # what was measured less what was predicted, biases aside
    variance=_ROWS,
    normalised=_ROWS,  # the innovation that the filter took in, in its standard deviations
    jacobian=(
        np.float64,
        (MAX_READINGS, EVADER_THRUST + MAX_READINGS, LANES),
    ),  # state, then biases
)
# What the truth knows, and the flight computer does not.
SENSOR_ERRORS = record_type(
    noise=_ROWS,  # standard normal numbers, one for each that is measured
    bias=_ROWS,  # in SI
)
SensorRecord = Annotated[Record, SENSOR]
SensorErrors = Annotated[Record, SENSOR_ERRORS]


@interface
def call_simulate(
    number: int, sensor: SensorRecord, truth: NavigationState, errors: SensorErrors
) -> None:
    """Write each run's `reading`."""


@interface
def call_linearise(
    number: int, sensor: SensorRecord, predicted: NavigationState, covariance: Covariance
) -> None:
    """Write each run's `innovation`, `variance` and `jacobian`, which begins as zeros."""


@dataclasses.dataclass(frozen=True)
class Sensor:
    """A subclass's own fields are floats or tuples of them, and are its `parameters`, in order."""

    _: dataclasses.KW_ONLY
    period: float
    outage: tuple[float, float] = (math.inf, math.inf)
    bias_sigmas: tuple[float, ...] = ()  # of constants that the filter estimates
    ranges: tuple[float, float] = (0.0, math.inf)  # between which it works
    needs_light: bool = False  # on the evader
    sun_exclusion: float = 0.0  # it is blind with the Sun this near the line of sight

    simulate: ClassVar[Callable[..., None]]  # a stage that `call_simulate` can call
    linearise: ClassVar[Callable[..., None]]
    count: ClassVar[int]  # how many numbers it measures
    states: ClassVar[tuple[int, int]] = (0, EVADER_THRUST)  # its Jacobian is zero outside these
    bearings_only: ClassVar[bool] = False

    @property
    def is_limited(self) -> bool:
        """Whether it cannot always see."""
        return any(getattr(self, name) != getattr(Sensor, name) for name in _LIMITS)

    def covers(self, distance: float) -> bool:
        return self.ranges[0] <= distance <= self.ranges[1]

    def position_noise(self, distance: float) -> float:
        """The largest σ of one fix of position at this range. It sets the tracker's gain."""
        return math.inf

    def velocity_noise(self) -> float:
        return math.inf

    def start_sigmas(self) -> tuple[tuple[float, ...], float]:
        """The σ of one fix on each axis, and what each metre of range adds to it."""
        return (math.inf,) * 3, 0.0

    def install(self, record: Record) -> None:
        kind, fields = type(self), dataclasses.fields(self)
        parameters = np.hstack([getattr(self, each.name) for each in fields if not each.kw_only])
        record["parameters"][: len(parameters)] = parameters
        record["simulate"] = number_of(kind.simulate, call_simulate)
        record["linearise"] = number_of(kind.linearise, call_linearise)
        for name in ("count", "states", "period", "outage", "bearings_only", *_LIMITS):
            record[name] = getattr(self, name)
        record["is_limited"], record["seen"] = self.is_limited, 1.0


@stage
def can_see(sensor: SensorRecord, model: ModelRecord, nav: NavigationState, run: int) -> bool:
    """Whether the evader is within its ranges, lit enough, and clear of the Sun."""
    position = load(nav.position, run)
    if not sensor.ranges[0] <= norm(position) <= sensor.ranges[1]:
        return False
    if not (sensor.needs_light or sensor.sun_exclusion):
        return True
    sky = sky_at(model, nav.time, evader_in(nav, run))
    if elevation(sky) < 0.0:
        return not sensor.needs_light
    return -dot(position, sky.sun) <= math.cos(sensor.sun_exclusion) * norm(position)


@inlined
def is_due(sensor: Record, last: float, now: float) -> bool:
    """Whether a measurement comes with the step from `last` to `now`."""
    before, after = last / sensor.period + _ON_TIME, now / sensor.period + _ON_TIME
    return int(after) > int(before) and not sensor.outage[0] <= now < sensor.outage[1]
