"""The pressure of sunlight on a sphere, which stops in the central body's shadow."""

from dataclasses import dataclass

from proxops.compiled import Array1D, stage
from proxops.dynamics.algebra import State, Vector, norm
from proxops.dynamics.forces.force import Bound, Force
from proxops.dynamics.linear import LinearOrbit
from proxops.dynamics.sun import ASTRONOMICAL_UNIT, Sun, lit_share, sun_at

PRESSURE = 4.56e-6  # N/m², at one astronomical unit


@stage
def _acceleration(
    parameters: Array1D, craft: int, time: float, span: float, state: State
) -> Vector:
    sun = sun_at(parameters[4:], time)
    lit = lit_share(state, sun * (1.0 / norm(sun)), parameters[2], parameters[3], span)
    away = state.position - sun
    return away * (lit * parameters[craft] * PRESSURE * ASTRONOMICAL_UNIT**2 / norm(away) ** 3)


@dataclass(frozen=True)
class Sunlight(Force):
    pursuer: float  # Cr × area / mass
    evader: float
    radius: float  # of the central body
    mu: float
    sun: Sun

    name = "sunlight"
    acceleration = _acceleration
    doubt = 0.2  # the area that faces the Sun, and how it reflects, are seldom known better

    def bound(self, orbit: LinearOrbit, semi_major_axis: float) -> Bound:
        """Spacecraft that are apart meet the shadow at different times."""
        nearest = norm(self.sun.major) - norm(self.sun.centre) - 2.0 * semi_major_axis
        pressure = PRESSURE * (ASTRONOMICAL_UNIT / nearest) ** 2
        differential = pressure * abs(self.pursuer - self.evader)
        return Bound(differential, pressure * self.pursuer, semi_major_axis)
