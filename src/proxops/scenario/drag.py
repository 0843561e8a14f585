"""The [drag] table, which comes down to one density and one scale height."""

import functools
import math
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

import numpy as np

from proxops.dynamics.bodies import EARTH, MARS
from proxops.dynamics.forces import drag as forces
from proxops.dynamics.forces.force import Force
from proxops.errors import InputError
from proxops.notation import metric
from proxops.scenario.fields import scalar
from proxops.scenario.table import ForceTable, listed
from proxops.scenario.units import DENSITY, LENGTH

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings

_SPINS = {EARTH.name: 7.292115e-5, MARS.name: 7.088218e-5}  # rad/s
_FLATTENING = 1.0 / 298.257223563
# The Earth's air for mean solar activity (CIRA-72), in km and kg/m³.
_ALTITUDES = 100, 150, 200, 250, 300, 400, 500, 600, 700, 800, 900, 1000
_SCALE_HEIGHTS = 5.9, 22.5, 37.1, 45.5, 53.6, 58.5, 63.8, 71.8, 88.7, 124.6, 181.0, 268.0
_DENSITIES = (
    *(5.3e-7, 2.1e-9, 2.8e-10, 7.2e-11, 2.4e-11, 3.7e-12),
    *(7.0e-13, 1.5e-13, 3.6e-14, 1.2e-14, 5.2e-15, 3.0e-15),
)
_USUAL_AP = 15.0
_EQUINOX = "2020-03-20"  # with no epoch, a day that favours neither hemisphere
_FARTHEST = 3.0  # scale heights, over which one exponential may carry a density down to perigee


@listed
class Drag(ForceTable):
    density: Annotated[float | None, scalar(DENSITY, least=0, most=1)] = None
    scale_height: Annotated[float | None, scalar(LENGTH, least=1e3, most=1e9)] = None
    altitude: Annotated[float | None, scalar(LENGTH, least=0, most=1e9)] = None
    solar_flux: Annotated[float | None, scalar(least=60, most=400)] = None
    ap: Annotated[float | None, scalar(least=0, most=400)] = None
    density_scale: Annotated[float, scalar(least=0, most=1e3)] = 1.0

    alternatives: ClassVar = [({"density", "scale_height", "altitude"}, {"solar_flux", "ap"})]
    scale_key: ClassVar = "density_scale"
    sigma_key: ClassVar = "density_sigma"
    supposing: ClassVar = "ballistic coefficients of 100 and 200 kg/m², in average air"
    cure: ClassVar = "Add [drag], and each spacecraft's ballistic_coefficient."

    @classmethod
    def plausible(cls, scenario: "Settings") -> list[Force]:
        body, (axis, e) = scenario.body, scenario.elements[:2]
        perigee = 1e-3 * (axis * (1.0 - e) - body.radius)
        if body.name != EARTH.name or perigee > _ALTITUDES[-1]:
            return []
        density = math.exp(np.interp(perigee, _ALTITUDES, np.log(_DENSITIES)))
        height = 1e3 * float(np.interp(perigee, _ALTITUDES, _SCALE_HEIGHTS))
        air = density, axis * (1.0 - e), height, _SPINS[body.name]
        return [forces.Drag(*air, 0.005, 0.01), forces.Drag(*air, 0.01, 0.005)]

    def resolved(self, scenario: "Settings") -> Self:
        """The table with its density, scale height and altitude all given."""
        body, elements, epoch = scenario.body, scenario.elements, scenario.epoch
        axis, e = elements[:2]
        perigee = axis * (1.0 - e) - body.radius
        if self.solar_flux is not None:
            if body.name != EARTH.name:
                raise InputError(
                    "drag.solar_flux is for the Earth. Give drag.density in its place."
                )
            day = epoch.isoformat()[:10] if epoch else _EQUINOX
            ap = _USUAL_AP if self.ap is None else self.ap
            density, height = _from_nrlmsis(perigee, elements.inclination, day, self.solar_flux, ap)
            found = {"density": density, "scale_height": height, "altitude": perigee}
            return self.model_copy(update=found | {"solar_flux": None, "ap": None})
        if self.density is None:
            raise InputError(
                'drag.density is missing. Add it, like density = "3e-12 kg/m^3", '
                "or solar_flux = 150."
            )
        if self.scale_height is None and body.name != EARTH.name:
            raise InputError(
                "drag.scale_height is known only for the Earth. "
                'Add it, like scale_height = "11 km".'
            )
        height = self.scale_height or 1e3 * float(
            np.interp(1e-3 * perigee, _ALTITUDES, _SCALE_HEIGHTS)
        )
        start = axis * (1.0 - e * e) / (1.0 + e * math.cos(elements.true_anomaly)) - body.radius
        if self.altitude is None and start - perigee > _FARTHEST * height:
            raise InputError(
                f"drag.density is for the start, which is {metric(start - perigee, 'm', 3)} above "
                "perigee, where the drag is. Give the density there, with "
                f'drag.altitude = "{perigee / 1e3:.0f} km".'
            )
        altitude = start if self.altitude is None else self.altitude
        return self.model_copy(update={"scale_height": height, "altitude": altitude})

    def force(self, scenario: "Settings") -> forces.Drag:
        assert self.density is not None
        assert self.altitude is not None
        assert self.scale_height is not None
        areas = []
        for player in (scenario.pursuer, scenario.evader):
            if player.ballistic_coefficient is None:
                raise InputError(
                    f"{player.heading()}.ballistic_coefficient is missing, and [drag] needs it. "
                    'Add mass / (Cd × area), like ballistic_coefficient = "50 kg/m^2".'
                )
            areas.append(1.0 / player.ballistic_coefficient)
        radius, spin = scenario.body.radius + self.altitude, _SPINS.get(scenario.body.name, 0.0)
        return forces.Drag(self.density, radius, self.scale_height, spin, *areas)

    def check(self, scenario: "Settings") -> None:
        """An orbit that sinks by a scale height is re-entering, and no longer nearly Keplerian."""
        air, orbit, axis = self.force(scenario), scenario.true_orbit, scenario.elements[0]
        # Drag acts round all of a circle, and on an ellipse only near perigee.
        share = 1.0 / math.sqrt(1.0 + math.tau * axis * orbit[1] / air.scale_height)
        drag = air.peak_pressure(orbit, axis) * max(air.pursuer, air.evader)
        if not scenario.dispersed:
            drag *= max(self.density_scale, 1.0)
        if (fall := 2.0 * share * drag * scenario.game.duration / orbit[0]) > air.scale_height:
            raise InputError(
                f"Drag would lower an orbit by {metric(fall, 'm', 2)} in the game, which is "
                "re-entry. Check drag.density and each ballistic_coefficient, or shorten "
                "game.duration."
            )


@functools.lru_cache(maxsize=32)
def _from_nrlmsis(
    altitude: float, inclination: float, day: str, flux: float, ap: float
) -> tuple[float, float]:
    """The mean density round a circular orbit, over all local times, and its scale height."""
    try:
        import pymsis
    except ImportError:
        raise InputError(
            'drag.solar_flux needs pymsis. Install the extra with pip install ".[atmosphere]", '
            "or give drag.density."
        ) from None
    turns = (np.arange(12) + 0.5) * math.tau / 12
    step = 0.02 * altitude
    longitude, argument, offset = np.meshgrid(turns, turns, (-step, 0.0, step))
    sine = math.sin(inclination) * np.sin(argument)
    above_ground = np.maximum(altitude + offset + EARTH.radius * _FLATTENING * sine**2, 0.0)
    places = (np.degrees(longitude), np.degrees(np.arcsin(sine)), 1e-3 * above_ground)
    # Every index is given, since pymsis would download any that was not.
    fluxes, aps = np.full(sine.size, flux), np.full((sine.size, 7), ap)
    dates = np.full(sine.size, np.datetime64(day))
    found = pymsis.calculate(dates, *(each.ravel() for each in places), fluxes, fluxes, aps)
    below, at, above = found[:, 0].astype(float).reshape(-1, 3).mean(axis=0).tolist()
    if not below > above > 0.0:
        raise InputError("NRLMSIS finds no air at this altitude. Remove [drag].")
    return at, min(max(2.0 * step / math.log(below / above), 1e3), 1e9)
