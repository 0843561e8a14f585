"""The tables that give rules for the way to the goal. Values are held in SI."""

import math
from typing import Annotated, ClassVar

from proxops.scenario.fields import scalar, several
from proxops.scenario.table import Table, Triple, listed
from proxops.scenario.tables import Amplitudes
from proxops.scenario.units import ANGLE, LENGTH, RATE, SPEED, TIME

_Place = Annotated[Triple, several(3, LENGTH, least=-1e9, most=1e9)]
_Time = Annotated[float, scalar(TIME, least=0)]


@listed
class KeepOut(Table):
    size: Annotated[Triple, several(3, LENGTH, least=1e-3, most=1e9, one_for_all=True)]
    centre: _Place = (0.0, 0.0, 0.0)
    until: Annotated[float | None, scalar(TIME, least=0)] = None
    drift_time: _Time = 0.0

    examples: ClassVar = {"size": "200 m"}
    example_name: ClassVar = "station"


@listed
class Corridor(Table):
    range: Annotated[float, scalar(LENGTH, above=0, most=1e9)]
    half_angle: Annotated[float, scalar(ANGLE, least=0, most=math.pi)]
    axis: Annotated[Triple | None, several(3)] = None

    examples: ClassVar = {"range": "200 m", "half_angle": "10 deg"}


@listed
class SpeedLimit(Table):
    base: Annotated[float, scalar(SPEED, least=0, most=1e6)]
    slope: Annotated[float, scalar(RATE, least=0, most=1e6)] = 0.0

    examples: ClassVar = {"base": "0.1 m/s"}


@listed
class Waypoint(Table):
    time: _Time
    position: _Place
    velocity: Annotated[
        Triple | str | None, several(3, SPEED, least=-1e6, most=1e6, words={"free": "free"})
    ] = None
    wait: _Time = 0.0
    ellipse: Amplitudes = None
    tolerance: Annotated[float | None, scalar(LENGTH, above=0, most=1e9)] = None

    alternatives: ClassVar = [({"velocity"}, {"ellipse"})]
    examples: ClassVar = {"time": "1 orbit", "position": "[0, -300, 0] m"}
    example_name: ClassVar = "hold"
