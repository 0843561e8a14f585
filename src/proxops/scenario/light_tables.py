"""The tables of the rules on where the Sun is. Values are held in SI."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from proxops.dynamics.algebra import norm
from proxops.errors import InputError
from proxops.rules.light import lighting, sun_exclusion
from proxops.rules.light.phase import CONTACT
from proxops.rules.rule import Rule
from proxops.scenario.fields import scalar
from proxops.scenario.rule_tables import ScopedTable
from proxops.scenario.table import listed
from proxops.scenario.units import ANGLE, LENGTH

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings


class _LightTable(ScopedTable):
    range: Annotated[float, scalar(LENGTH, above=0, most=1e9)]
    margin: Annotated[float | None, scalar(ANGLE, least=0)] = None

    def looks_at_sun(self, scenario: "Settings") -> bool:
        return True

    def fields(self, name: str, scenario: "Settings", limit: float) -> dict[str, Any]:
        """Those of a PhaseRule."""
        if (self.margin or 0.0) >= limit:
            raise InputError(f"{name}.margin leaves no angle to fly at. Give a smaller one.")
        contact = min(CONTACT * scenario.goal.miss_tolerance, 0.1 * self.range)
        touches = scenario.ellipse is None and norm(scenario.goal.aim) < contact
        own = {"limit": limit, "range": self.range, "contact": contact * touches}
        return own | self.scope(name, scenario)


@listed
class SunExclusion(_LightTable):
    half_angle: Annotated[float, scalar(ANGLE, above=0, most=math.radians(179.0))]

    examples: ClassVar = {"half_angle": "30 deg", "range": "500 m"}

    def rule(self, name: str, scenario: "Settings") -> Rule:
        return sun_exclusion.SunExclusion(**self.fields(name, scenario, math.pi - self.half_angle))


@listed
class Lighting(_LightTable):
    phase_angle: Annotated[float, scalar(ANGLE, above=0, most=math.pi)]

    examples: ClassVar = {"phase_angle": "80 deg", "range": "100 m"}

    def rule(self, name: str, scenario: "Settings") -> Rule:
        return lighting.Lighting(**self.fields(name, scenario, self.phase_angle))
