"""Central bodies."""

from typing import NamedTuple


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
