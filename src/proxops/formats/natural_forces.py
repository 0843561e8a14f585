"""An upper estimate of the natural acceleration that a coast with J2 leaves out."""

import erfa
import numpy as np

from proxops.dynamics.bodies import EARTH, MARS, MOON, Body
from proxops.formats.frames import between_knots

_SUN = 1.32712440018e20  # m³/s²
_PERIHELION = {EARTH.name: 1.47e11, MOON.name: 1.46e11, MARS.name: 2.06e11}  # m
# Gravity beyond J2 at the surface, as a share of all gravity there: the low degrees, which fade
# as r⁻⁴, and mountains and mascons, which fade like degree 20.
_LUMPS = {EARTH.name: (5.5e-5, 8e-5), MOON.name: (1.5e-3, 5e-3), MARS.name: (1.2e-3, 1.5e-3)}
# The densest air at a few altitudes, in km and kg/m³: at solar maximum, or in a dust storm.
_AIR = {
    EARTH.name: ((0, 100, 130, 200, 300, 500, 1000), (1.3, 1e-6, 1e-8, 5e-10, 8e-11, 6e-12, 5e-14)),
    MARS.name: ((0, 100, 150, 200, 400), (0.02, 3e-7, 1e-9, 2e-11, 1e-14)),
}
_VACUUM = -99.0  # the logarithm of no density
_LIGHTEST = 20.0  # kg/m², the ballistic coefficient of a small satellite broadside on
_SUNLIGHT = 1e-6  # m/s², on a tenth of a square metre for each kilogram


def natural_acceleration(body: Body, ticks: np.ndarray, states: np.ndarray) -> np.ndarray:
    """In m/s², for each inertial state at its time."""
    return natural_parts(body, ticks, states).sum(axis=-1)


def natural_parts(body: Body, ticks: np.ndarray, states: np.ndarray) -> np.ndarray:
    """The same in four columns: higher harmonics, air, other bodies and sunlight."""
    radius, speed = (np.linalg.norm(part, axis=-1) for part in np.split(states, 2, axis=-1))
    nearness, (broad, fine) = body.radius / radius, _LUMPS[body.name]
    lumps = body.mu / body.radius**2 * (broad * nearness**4 + fine * nearness**22)
    logarithm = np.full_like(radius, _VACUUM)
    if body.name in _AIR:
        altitudes, densities = _AIR[body.name]
        altitude = (radius - body.radius) / 1e3
        logarithm = np.interp(altitude, altitudes, np.log(densities), right=_VACUUM)
    air = np.exp(logarithm) * speed**2 / (2 * _LIGHTEST)
    tides = 2 * _SUN * radius / _PERIHELION[body.name] ** 3
    if body != MARS:
        moon = between_knots(lambda *tt: erfa.moon98(*tt)["p"][:, None], ticks)[..., 0, :]
        mu, other = (MOON.mu, moon * erfa.DAU) if body == EARTH else (EARTH.mu, -moon * erfa.DAU)
        tides += mu * np.linalg.norm(_pull(other - states[..., :3]) - _pull(other), axis=-1)
    tides *= 1.5  # they are known well, but only at the rows
    return np.stack([lumps, air, tides, np.full_like(radius, _SUNLIGHT)], axis=-1)


def _pull(offsets: np.ndarray) -> np.ndarray:
    return offsets / np.linalg.norm(offsets, axis=-1, keepdims=True) ** 3
