"""Drag, in an atmosphere that turns with the body and thins exponentially with radius."""

import math
from dataclasses import dataclass

from proxops.compiled import Array1D, inlined, stage
from proxops.dynamics.algebra import State, Vector, norm
from proxops.dynamics.forces.force import Bound, Force
from proxops.dynamics.linear import LinearOrbit

_DENSEST = 10.0  # kg/m³: a path that falls into the body must still have finite drag


@inlined
def _thinned(density: float, scale_heights: float) -> float:
    return min(density * math.exp(min(-scale_heights, 700.0)), _DENSEST)


@stage
def _acceleration(
    parameters: Array1D, craft: int, time: float, span: float, state: State
) -> Vector:
    (position, velocity), area = state, parameters[4 + craft]
    density = _thinned(parameters[0], (norm(position) - parameters[1]) / parameters[2])
    through = velocity - Vector(-position.y, position.x, 0.0) * parameters[3]
    return through * (-0.5 * density * norm(through) * area)


@dataclass(frozen=True)
class Drag(Force):
    density: float
    radius: float  # at which the air has that density
    scale_height: float
    spin: float  # of the air, about the z axis
    pursuer: float  # Cd × area / mass
    evader: float

    name = "drag"
    acceleration = _acceleration
    doubt = 0.5  # models of the thermosphere are often out by this much

    def peak_pressure(self, orbit: LinearOrbit, semi_major_axis: float) -> float:
        """The dynamic pressure at perigee, in still air."""
        (n, e, _), axis = orbit, semi_major_axis
        density = _thinned(self.density, (axis * (1.0 - e) - self.radius) / self.scale_height)
        return 0.5 * density * (n * axis) ** 2 * (1.0 + e) / (1.0 - e)

    def bound(self, orbit: LinearOrbit, semi_major_axis: float) -> Bound:
        pressure = self.peak_pressure(orbit, semi_major_axis)
        differential = pressure * abs(self.pursuer - self.evader)
        return Bound(differential, pressure * self.pursuer, self.scale_height)
