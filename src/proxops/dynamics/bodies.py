"""Central bodies."""

import math
from typing import NamedTuple

import numpy as np


class Body(NamedTuple):
    """A central body in SI. Its J2 acts about the z axis of the inertial frame."""

    name: str
    mu: float
    radius: float
    j2: float
    atmosphere: float = 0.0  # the altitude below which drag cannot be ignored


EARTH = Body("earth", 3.986004418e14, 6_378_137.0, 1.08262668e-3, 120e3)
MOON = Body("moon", 4.902800066e12, 1_738_000.0, 2.0321e-4)
MARS = Body("mars", 4.282837e13, 3_396_200.0, 1.96045e-3, 125e3)
BODIES = {body.name: body for body in (EARTH, MOON, MARS)}

# The IAU's right ascension and declination of each north pole at J2000, in degrees.
_POLES = {MOON.name: (269.9949, 66.5392), MARS.name: (317.68143, 52.88650)}


def equator_to_icrf(body: Body) -> np.ndarray:
    """The rotation to ICRF from axes with z on the body's pole and x at its equator's node."""
    if body.name not in _POLES:
        return np.eye(3)
    ascension, declination = map(math.radians, _POLES[body.name])
    node = np.array([-math.sin(ascension), math.cos(ascension), 0.0])
    across = math.cos(declination)
    pole = np.array([across * node[1], -across * node[0], math.sin(declination)])
    return np.column_stack([node, np.cross(pole, node), pole])
