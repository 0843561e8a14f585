"""The tables of the pursuer's sensors and its filter. Values are held in SI."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from proxops.dynamics.bodies import BODIES
from proxops.errors import InputError
from proxops.navigation.sensors import sensor
from proxops.navigation.sensors.camera import Camera
from proxops.navigation.sensors.lidar import Lidar
from proxops.navigation.sensors.rtn import PositionSensor, VelocitySensor
from proxops.notation import seconds
from proxops.scenario.fields import choice, scalar, several
from proxops.scenario.table import SensorTable, Triple, listed
from proxops.scenario.units import ANGLE, LENGTH, SPEED, TIME

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings

_Lengths = Annotated[Triple | None, several(3, LENGTH, least=1e-9, most=1e9, one_for_all=True)]
_Speeds = Annotated[Triple | None, several(3, SPEED, least=1e-9, most=1e6, one_for_all=True)]
_Length = Annotated[float | None, scalar(LENGTH, least=0, most=1e9)]
_Share = Annotated[float | None, scalar(least=0, most=0.3)]
_SmallAngle = Annotated[float | None, scalar(ANGLE, least=0, most=0.2)]

_OF_BEARINGS, _OF_RANGE = {"bearing_sigma", "bearing_bias_sigma"}, {"range_sigma", "range_share"}
_KEYS_OF = {
    "position": {"position_sigma", "position_bias_sigma", "velocity_sigma"},
    "camera": _OF_BEARINGS,
    "lidar": _OF_BEARINGS | _OF_RANGE | {"range_bias_sigma", "velocity_sigma"},
}
_NEEDED_BY = {
    "position": {"position_sigma": "5 cm"},
    "camera": {"bearing_sigma": "0.02 deg"},
    "lidar": {"range_sigma": "1 cm", "bearing_sigma": "0.05 deg"},
}


class _SensorKeys(SensorTable):
    position_sigma: _Lengths = None
    velocity_sigma: _Speeds = None
    range_sigma: Annotated[float | None, scalar(LENGTH, least=1e-9, most=1e9)] = None
    range_share: _Share = None
    bearing_sigma: Annotated[float | None, scalar(ANGLE, least=1e-9, most=0.2)] = None
    period: Annotated[float | None, scalar(TIME, above=0)] = None
    outage: Annotated[tuple[float, float] | None, several(2, TIME, least=0)] = None
    position_bias_sigma: _Length = None
    range_bias_sigma: _Length = None
    bearing_bias_sigma: _SmallAngle = None

    alternatives: ClassVar = [
        (_KEYS_OF["position"] - {"velocity_sigma"}, _KEYS_OF["lidar"] - {"velocity_sigma"})
    ]

    @property
    def _given(self) -> set[str]:
        return set(self.model_dump(exclude_none=True))

    def _sensors_of(self, kind: str, scenario: "Settings", **limits: Any) -> list[sensor.Sensor]:
        period = self.period or scenario.control_period or 1.0
        shared: dict[str, Any] = {"period": period, "outage": self.outage or (math.inf,) * 2}
        shared |= limits
        turns, offset = (self.bearing_bias_sigma or 0.0,) * 3, self.range_bias_sigma or 0.0
        fix: sensor.Sensor
        if self.position_sigma is not None:
            biases = (self.position_bias_sigma or 0.0,) * 3
            fix = PositionSensor(self.position_sigma, bias_sigmas=biases, **shared)
        elif kind == "camera":
            fix = Camera(self.bearing_sigma or 0.0, bias_sigmas=turns, **shared)
        else:
            noise = self.range_sigma or 0.0, self.range_share or 0.0, self.bearing_sigma or 0.0
            fix = Lidar(*noise, offset, bias_sigmas=(*turns, offset), **shared)
        return [
            fix,
            *([VelocitySensor(self.velocity_sigma, **shared)] if self.velocity_sigma else []),
        ]

    def _check_as(self, kind: str, name: str, scenario: "Settings") -> None:
        period = scenario.control_period or 0.0
        for key, example in _NEEDED_BY[kind].items():
            if getattr(self, key) is None:
                what = "position sensor" if kind == "position" else kind
                raise InputError(
                    f"{name}.{key} is missing, and a {what} needs it. Add it under [{name}], "
                    f'like {key} = "{example}".'
                )
        if (self.period or period) < period * (1.0 - 1e-12):
            raise InputError(
                f"{name}.period is shorter than the control period of {seconds(period)}. "
                "Lengthen it, or shorten simulation.control_period."
            )
        if self.outage is not None and self.outage[0] > self.outage[1]:
            raise InputError(f"{name}.outage is a start and an end. Put the earlier first.")


@listed
class Navigation(_SensorKeys):
    """The filter's keys, and a short way to give one sensor."""

    start_position_sigma: _Lengths = None
    start_velocity_sigma: _Speeds = None
    start_range_share: _Share = None
    thrust_scale_sigma: _Share = None
    pointing_sigma: _SmallAngle = None
    manoeuvre_time: Annotated[float, scalar(TIME, least=1e-3)] = 60.0
    noise_scale: Annotated[float, scalar(least=0, most=1e6)] = 1.0

    @property
    def measures_whole_state(self) -> bool:
        """Whether it gives position and velocity in RTN at every step, and nothing more is said."""
        return self._given - {"manoeuvre_time", "noise_scale"} == {
            "position_sigma",
            "velocity_sigma",
        }

    @property
    def _kind(self) -> str | None:
        if self.position_sigma is not None:
            return "position"
        return "lidar" if self._given & _NEEDED_BY["lidar"].keys() else None

    def sensors(self, scenario: "Settings") -> list[sensor.Sensor]:
        return self._sensors_of(self._kind, scenario) if self._kind else []

    def check_named(self, name: str, scenario: "Settings") -> None:
        if self._kind is not None:
            self._check_as(self._kind, name, scenario)
        elif not any(isinstance(each, Sensor) for each in scenario.sensor_tables.values()):
            raise InputError(
                "navigation.position_sigma is missing. Add it under [navigation], like "
                'position_sigma = "5 cm", or give a lidar\'s range_sigma and bearing_sigma.'
            )
        elif stray := self._given & _SensorKeys.model_fields.keys():
            raise InputError(
                f"navigation.{min(stray)} is for a sensor, and [navigation] gives none. Move it to "
                "a [sensor.NAME] table."
            )


@listed
class Sensor(_SensorKeys):
    kind: Annotated[str | None, choice(_KEYS_OF)] = None
    ranges: Annotated[tuple[float, float] | None, several(2, LENGTH, least=0, most=1e12)] = None
    sun_exclusion: Annotated[float | None, scalar(ANGLE, least=0, most=math.pi)] = None

    examples: ClassVar = {"kind": "camera"}
    example_name: ClassVar = "far"
    most: ClassVar = sensor.MAX_SENSORS

    @property
    def _kind(self) -> str:
        """If none is given, the first that has all of the keys."""
        keys = self._given & set().union(*_KEYS_OF.values())
        return self.kind or next(each for each, own in _KEYS_OF.items() if keys <= own)

    def _needs_light(self, scenario: "Settings") -> bool:
        return self._kind == "camera" and bool(scenario.epoch) and scenario.body.name in BODIES

    def looks_at_sun(self, scenario: "Settings") -> bool:
        return bool(self.sun_exclusion) or self._needs_light(scenario)

    def sensors(self, scenario: "Settings") -> list[sensor.Sensor]:
        return self._sensors_of(
            self._kind,
            scenario,
            ranges=self.ranges or (0.0, math.inf),
            sun_exclusion=self.sun_exclusion or 0.0,
            needs_light=self._needs_light(scenario),
        )

    def check_named(self, name: str, scenario: "Settings") -> None:
        for key in sorted(self._given & set().union(*_KEYS_OF.values()) - _KEYS_OF[self._kind]):
            other = next(kind for kind, keys in _KEYS_OF.items() if key in keys)
            raise InputError(
                f'{name}.{key} means nothing to a sensor of kind "{self._kind}". Remove it, or set '
                f'kind = "{other}".'
            )
        self._check_as(self._kind, name, scenario)
        if self.ranges is not None and self.ranges[0] >= self.ranges[1]:
            raise InputError(f"{name}.ranges is the nearest and the farthest. Put the less first.")
