"""From [drag] to the air that is flown in: one density, and one scale height."""

import functools
import math

import numpy as np

from proxops.dynamics.bodies import EARTH, MARS, Body
from proxops.dynamics.forces.drag import Air
from proxops.dynamics.kepler import Elements
from proxops.errors import InputError
from proxops.formats.epoch import Epoch
from proxops.notation import metric
from proxops.scenario.tables import Player
from proxops.scenario.vehicle_tables import Drag

_SPINS = {EARTH.name: 7.292115e-5, MARS.name: 7.088218e-5}  # rad/s
_FLATTENING = 1.0 / 298.257223563
# The Earth's scale height against altitude, both in km, for mean solar activity (CIRA-72).
_SCALE_HEIGHTS = (
    (100, 150, 200, 250, 300, 400, 500, 600, 700, 800, 900, 1000),
    (5.9, 22.5, 37.1, 45.5, 53.6, 58.5, 63.8, 71.8, 88.7, 124.6, 181.0, 268.0),
)
_USUAL_AP = 15.0
_EQUINOX = "2020-03-20"  # with no epoch, a day that favours neither hemisphere
_FARTHEST = 3.0  # scale heights, over which one exponential may carry a density down to perigee


def resolved_drag(drag: Drag, body: Body, elements: Elements, epoch: Epoch | None) -> Drag:
    """The table with its density, scale height and altitude all given."""
    axis, e = elements[:2]
    perigee = axis * (1.0 - e) - body.radius
    if drag.solar_flux is not None:
        if body.name != EARTH.name:
            raise InputError("drag.solar_flux is for the Earth. Give drag.density in its place.")
        day = epoch.isoformat()[:10] if epoch else _EQUINOX
        ap = _USUAL_AP if drag.ap is None else drag.ap
        density, height = _from_nrlmsis(perigee, elements.inclination, day, drag.solar_flux, ap)
        found = {"density": density, "scale_height": height, "altitude": perigee}
        return drag.model_copy(update=found | {"solar_flux": None, "ap": None})
    if drag.density is None:
        raise InputError(
            'drag.density is missing. Add it, like density = "3e-12 kg/m^3", or solar_flux = 150.'
        )
    if drag.scale_height is None and body.name != EARTH.name:
        raise InputError(
            'drag.scale_height is known only for the Earth. Add it, like scale_height = "11 km".'
        )
    height = drag.scale_height or 1e3 * float(np.interp(1e-3 * perigee, *_SCALE_HEIGHTS))
    start = axis * (1.0 - e * e) / (1.0 + e * math.cos(elements.true_anomaly)) - body.radius
    if drag.altitude is None and start - perigee > _FARTHEST * height:
        raise InputError(
            f"drag.density is for the start, which is {metric(start - perigee, 'm', 3)} above "
            "perigee, where the drag is. Give the density there, with "
            f'drag.altitude = "{perigee / 1e3:.0f} km".'
        )
    altitude = start if drag.altitude is None else drag.altitude
    return drag.model_copy(update={"scale_height": height, "altitude": altitude})


def air_for(drag: Drag, body: Body, elements: Elements, players: tuple[Player, Player]) -> Air:
    """The air that the laws expect, which leaves out `density_scale`."""
    assert drag.density is not None
    assert drag.altitude is not None
    assert drag.scale_height is not None
    areas = []
    for player in players:
        if player.ballistic_coefficient is None:
            raise InputError(
                f"{player.heading()}.ballistic_coefficient is missing, and [drag] needs it. "
                'Add mass / (Cd × area), like ballistic_coefficient = "50 kg/m^2".'
            )
        areas.append(1.0 / player.ballistic_coefficient)
    return Air(
        *(drag.density, body.radius + drag.altitude, drag.scale_height),
        *(_SPINS.get(body.name, 0.0), areas[0], areas[1]),
        *(elements.semi_major_axis, elements.inclination, elements.argument_of_perigee),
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
