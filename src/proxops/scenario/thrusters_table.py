"""The table of the pursuer's thrusters. Values are held in SI."""

from typing import Annotated, ClassVar

from proxops.scenario.fields import choice, scalar, several
from proxops.scenario.table import Table, Triple, listed
from proxops.scenario.units import MASS, TIME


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
