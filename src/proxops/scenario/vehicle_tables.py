"""The tables for the pursuer's thrusters and sensors, and for the air. Values are held in SI."""

from typing import Annotated, ClassVar

from proxops.scenario.fields import choice, scalar, several
from proxops.scenario.table import Table, Triple, listed
from proxops.scenario.units import ANGLE, DENSITY, LENGTH, MASS, SPEED, TIME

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


@listed
class Drag(Table):
    density: Annotated[float | None, scalar(DENSITY, least=0, most=1)] = None
    scale_height: Annotated[float | None, scalar(LENGTH, least=1e3, most=1e9)] = None
    altitude: _Length = None
    solar_flux: Annotated[float | None, scalar(least=60, most=400)] = None
    ap: Annotated[float | None, scalar(least=0, most=400)] = None
    density_scale: Annotated[float, scalar(least=0, most=1e3)] = 1.0

    alternatives: ClassVar = [({"density", "scale_height", "altitude"}, {"solar_flux", "ap"})]


@listed
class Navigation(Table):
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
