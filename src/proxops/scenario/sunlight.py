"""The [sunlight] table, which a spacecraft's `solar_area` implies."""

import math
from typing import TYPE_CHECKING, Annotated, ClassVar

from proxops.dynamics.algebra import ZERO, Vector, state_of
from proxops.dynamics.bodies import BODIES, MARS
from proxops.dynamics.forces import sunlight as forces
from proxops.dynamics.forces.force import Force
from proxops.dynamics.gravity import rtn_axes
from proxops.dynamics.sun import ASTRONOMICAL_UNIT, Sun
from proxops.errors import InputError
from proxops.scenario.axes import axes_in_icrf
from proxops.scenario.fields import scalar
from proxops.scenario.table import ForceTable, listed

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings

_PLAUSIBLE = 0.01  # m²/kg, by which two spacecraft commonly differ
_DIRECTIONS = 6  # of the Sun to try, with no epoch


@listed
class Sunlight(ForceTable):
    sunlight_scale: Annotated[float, scalar(least=0, most=1e3)] = 1.0

    scale_key: ClassVar = "sunlight_scale"
    sigma_key: ClassVar = "sunlight_sigma"
    player_key: ClassVar = "solar_area"
    supposing: ClassVar = f"spacecraft that differ by {_PLAUSIBLE} m²/kg"
    cure: ClassVar = "Give pursuer.solar_area and evader.solar_area, with an orbit.epoch."

    def force(self, scenario: "Settings") -> forces.Sunlight:
        areas = scenario.pursuer.solar_area, scenario.evader.solar_area
        if areas == (None, None):
            raise InputError(
                "pursuer.solar_area is missing, and [sunlight] needs it. Add Cr × area / mass, "
                'like solar_area = "0.02 m^2/kg".'
            )
        pursuer, evader = (each or 0.0 for each in areas)
        return forces.Sunlight(pursuer, evader, *_shade(scenario), sun_of(scenario))

    @classmethod
    def plausible(cls, scenario: "Settings") -> list[Force]:
        if scenario.epoch is not None and scenario.body.name in BODIES:
            pairs, sun = ((_PLAUSIBLE, 0.0), (0.0, _PLAUSIBLE)), sun_of(scenario)
            return [forces.Sunlight(*pair, *_shade(scenario), sun) for pair in pairs]
        radial, along, _ = rtn_axes(state_of(scenario.polar_state))
        distance = ASTRONOMICAL_UNIT * (1.52 if scenario.body.name == MARS.name else 1.0)
        turns = [math.tau * at / _DIRECTIONS for at in range(_DIRECTIONS)]
        places = [(radial * math.cos(each) + along * math.sin(each)) * distance for each in turns]
        suns = [Sun(ZERO, Vector(*map(float, each)), ZERO, 0.0, 0.0, 0.0) for each in places]
        return [forces.Sunlight(_PLAUSIBLE, 0.0, *_shade(scenario), each) for each in suns]


def _shade(scenario: "Settings") -> tuple[float, float]:
    return scenario.body.radius, scenario.body.mu


def sun_of(scenario: "Settings", user: str = "sunlight") -> Sun:
    from proxops.formats.sun_ephemeris import sun_from  # the time tables are slow to load

    body, epoch = scenario.body, scenario.epoch
    if body.name not in BODIES:
        raise InputError(
            f"The Sun is known only from the {', '.join(BODIES)}. Give one of those as orbit.body."
        )
    if epoch is None:
        raise InputError(
            f"orbit.epoch is missing, and {user} needs it to know where the Sun is. Add it, like "
            'epoch = "2027-03-20T00:00:00Z".'
        )
    axes = axes_in_icrf(body, epoch)
    return sun_from(
        body, epoch, axes if scenario.polar_axes is None else axes @ scenario.polar_axes
    )
