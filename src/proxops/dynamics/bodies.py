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

# The IAU's north poles (report of 2009): right ascension and declination at J2000, in degrees,
# and then their rates in a century.
_POLES = {
    MOON.name: ((269.9949, 66.5392), (0.0031, 0.0130)),
    MARS.name: ((317.68143, 52.88650), (-0.1061, -0.0609)),
}
# The Moon's periodic terms: an angle at J2000 and its rate in a century, then what its sine adds
# to the right ascension and what its cosine adds to the declination.
_LUNAR_TERMS = (
    (125.045, -1935.5364525, -3.8787, 1.5419),
    (250.089, -3871.072905, -0.1204, 0.0239),
    (260.008, 475263.3328725, 0.0700, -0.0278),
    (176.625, 487269.629985, -0.0172, 0.0068),
    (311.589, 964468.49931, 0.0072, -0.0029),
    (134.963, 477198.869325, 0.0, 0.0009),
    (15.134, -5806.6093575, -0.0052, 0.0008),
    (25.053, 473327.79642, 0.0043, -0.0009),
)


def equator_to_icrf(body: Body, centuries: float | None = None) -> np.ndarray:
    """The rotation to ICRF from axes with z on the body's pole and x at its equator's node.

    The pole is the true one at `centuries` after J2000, or else the mean one at J2000. Bodies other
    than the Moon and Mars get the identity: the Earth's true pole is in `formats.poles`.
    """
    if body.name not in _POLES:
        return np.eye(3)
    angles, rates = np.array(_POLES[body.name])
    if centuries is not None:
        angles += rates * centuries
        for phase, rate, of_sine, of_cosine in _LUNAR_TERMS if body.name == MOON.name else ():
            angle = math.radians(phase + rate * centuries)
            angles += of_sine * math.sin(angle), of_cosine * math.cos(angle)
    ascension, declination = map(math.radians, angles)
    node = np.array([-math.sin(ascension), math.cos(ascension), 0.0])
    across = math.cos(declination)
    pole = np.array([across * node[1], -across * node[0], math.sin(declination)])
    return np.column_stack([node, np.cross(pole, node), pole])
