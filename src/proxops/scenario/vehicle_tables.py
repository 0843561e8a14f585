"""The tables for the pursuer's thrusters and sensors. Values are held in SI."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from proxops.errors import InputError
from proxops.navigation.sensors.lidar import Lidar
from proxops.navigation.sensors.rtn import PositionSensor, VelocitySensor
from proxops.navigation.sensors.sensor import Sensor
from proxops.notation import seconds
from proxops.scenario.fields import choice, scalar, several
from proxops.scenario.table import SensorTable, Table, Triple, listed
from proxops.scenario.units import ANGLE, LENGTH, MASS, SPEED, TIME

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings

_Lengths = Annotated[Triple | None, several(3, LENGTH, least=1e-9, most=1e9, one_for_all=True)]
_Speeds = Annotated[Triple | None, several(3, SPEED, least=1e-9, most=1e6, one_for_all=True)]
_Length = Annotated[float | None, scalar(LENGTH, least=0, most=1e9)]
_Share = Annotated[float | None, scalar(least=0, most=0.3)]
_SmallAngle = Annotated[float | None, scalar(ANGLE, least=0, most=0.2)]


@listed
class Thrusters(Table):
    layout: Annotated[str, choice(("single", "axes"))] = "single"
    minimum_pulse: Annotated[float | None, scalar(TIME, least=0)] = None
    delay: Annotated[float, scalar(TIME, least=0)] = 0.0
    fails_at: Annotated[float | None, scalar(TIME, least=0)] = None
    propellant: Annotated[float | None, scalar(MASS, least=0)] = None
    stuck_at: Annotated[float | None, scalar(TIME, least=0)] = None
    stuck_for: Annotated[float | None, scalar(TIME, above=0)] = None
    stuck_direction: Annotated[Triple | None, several(3, least=-1e12, most=1e12)] = None

    needs: ClassVar = {"stuck_at": "stuck_direction"}


@listed
class Navigation(SensorTable):
    position_sigma: _Lengths = None
    velocity_sigma: _Speeds = None
    range_sigma: Annotated[float | None, scalar(LENGTH, least=1e-9, most=1e9)] = None
    range_share: _Share = None
    bearing_sigma: Annotated[float | None, scalar(ANGLE, least=1e-9, most=0.2)] = None
    period: Annotated[float | None, scalar(TIME, above=0)] = None
    outage: Annotated[tuple[float, float] | None, several(2, TIME, least=0)] = None
    start_position_sigma: _Lengths = None
    start_velocity_sigma: _Speeds = None
    position_bias_sigma: _Length = None
    range_bias_sigma: _Length = None
    bearing_bias_sigma: _SmallAngle = None
    thrust_scale_sigma: _Share = None
    pointing_sigma: _SmallAngle = None
    manoeuvre_time: Annotated[float, scalar(TIME, least=1e-3)] = 60.0
    noise_scale: Annotated[float, scalar(least=0, most=1e6)] = 1.0

    alternatives: ClassVar = [
        (
            {"position_sigma", "position_bias_sigma"},
            {"range_sigma", "range_share", "bearing_sigma"}
            | {"range_bias_sigma", "bearing_bias_sigma"},
        )
    ]

    @property
    def measures_whole_state(self) -> bool:
        """Whether it gives position and velocity in RTN at every step, and nothing more is said."""
        given = self.model_dump(exclude_none=True).keys() - {"manoeuvre_time", "noise_scale"}
        return given == {"position_sigma", "velocity_sigma"}

    def sensors(self, scenario: "Settings") -> list[Sensor]:
        period = self.period or scenario.control_period or 1.0
        timing: dict[str, Any] = {"period": period, "outage": self.outage or (math.inf, math.inf)}
        fix: Sensor
        if self.position_sigma is not None:
            biases = (self.position_bias_sigma or 0.0,) * 3
            fix = PositionSensor(self.position_sigma, bias_sigmas=biases, **timing)
        else:
            offset = self.range_bias_sigma or 0.0
            noise = self.range_sigma or 0.0, self.range_share or 0.0, self.bearing_sigma or 0.0
            biases = (self.bearing_bias_sigma or 0.0,) * 3
            fix = Lidar(*noise, offset, bias_sigmas=(*biases, offset), **timing)
        return (
            [fix, VelocitySensor(self.velocity_sigma, **timing)] if self.velocity_sigma else [fix]
        )

    def check(self, scenario: "Settings") -> None:
        period = scenario.control_period or 0.0
        lidar = {"range_sigma": "1 cm", "bearing_sigma": "0.05 deg"}
        missing = [key for key in lidar if getattr(self, key) is None]
        if self.position_sigma is None and len(missing) == len(lidar):
            raise InputError(
                "navigation.position_sigma is missing. Add it under [navigation], like "
                'position_sigma = "5 cm", or give a lidar\'s range_sigma and bearing_sigma.'
            )
        if self.position_sigma is None and missing:
            raise InputError(
                f"navigation.{missing[0]} is missing, and a lidar needs it. Add it under "
                f'[navigation], like {missing[0]} = "{lidar[missing[0]]}".'
            )
        if (self.period or period) < period * (1.0 - 1e-12):
            raise InputError(
                f"navigation.period is shorter than the control period of {seconds(period)}. "
                "Lengthen it, or shorten simulation.control_period."
            )
        if self.outage is not None and self.outage[0] > self.outage[1]:
            raise InputError("navigation.outage is a start and an end. Put the earlier first.")
