"""Drag, in an atmosphere that turns with the body and thins exponentially with radius.

Each function gives two accelerations in the evader's RTN axes: the pursuer's less the evader's, and
the evader's own. They change slowly in those axes, so integrators hold them like thrust.
"""

import math
from typing import NamedTuple

from proxops.compiled import Array, inlined, subroutine
from proxops.dynamics.algebra import State, Vector, components, norm
from proxops.dynamics.gravity import rtn_axes
from proxops.dynamics.linear import LinearOrbit, place, true_anomaly

_DENSEST = 10.0  # kg/m³: a path that falls into the body must still have finite drag


class Air(NamedTuple):
    """The default is a vacuum."""

    density: float = 0.0
    radius: float = 0.0  # at which it has that density
    scale_height: float = 1.0
    spin: float = 0.0  # about the z axis
    pursuer: float = 0.0  # Cd × area / mass
    evader: float = 0.0
    # Of the evader's orbit, which the linear model does not otherwise know
    semi_major_axis: float = 0.0
    inclination: float = 0.0
    argument_of_perigee: float = 0.0


VACUUM = Air()
AIR_VALUES = len(VACUUM)


@inlined
def air_of(values: Array, density_scale: float) -> Air:
    a = values
    return Air(a[0] * density_scale, a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8])


@inlined
def density_at(air: Air, radius: float) -> float:
    thickening = min((air.radius - radius) / air.scale_height, 700.0)
    return min(air.density * math.exp(thickening), _DENSEST)


@inlined
def _pressure(air: Air, radius: float, through: Vector) -> Vector:
    """The dynamic pressure at the velocity `through` the air, in the direction that it pushes."""
    return through * (-0.5 * density_at(air, radius) * norm(through))


@inlined
def _pressure_on(air: Air, state: State) -> Vector:
    position, velocity = state
    wind = Vector(-position.y, position.x, 0.0) * air.spin
    return _pressure(air, norm(position), velocity - wind)


@subroutine
def drag_in_gravity(air: Air, evader: State, separation: State) -> tuple[Vector, Vector]:
    """From the inertial states. Each spacecraft meets the air where it is."""
    axes = rtn_axes(evader)
    own = components(axes, _pressure_on(air, evader)) * air.evader
    return components(axes, _pressure_on(air, evader + separation)) * air.pursuer - own, own


@subroutine
def drag_on_orbit(air: Air, orbit: LinearOrbit, time: float) -> tuple[Vector, Vector]:
    """For the linear model, in which both meet the air of the evader's unforced orbit."""
    (n, e, _), axis, (height, climb) = orbit, air.semi_major_axis, place(orbit, time)
    latitude = air.argument_of_perigee + true_anomaly(orbit, time)
    wind, tilt = air.spin * axis * height, air.inclination
    through = Vector(climb, n * math.sqrt(1.0 - e * e) / height, 0.0) * axis
    through = through + Vector(0.0, -math.cos(tilt), math.sin(tilt) * math.cos(latitude)) * wind
    pressure = _pressure(air, axis * height, through)
    return pressure * (air.pursuer - air.evader), pressure * air.evader


@inlined
def peak_pressure(air: Air, orbit: LinearOrbit) -> float:
    """The dynamic pressure at perigee, in still air."""
    (n, e, _), axis = orbit, air.semi_major_axis
    return 0.5 * density_at(air, axis * (1.0 - e)) * (n * axis) ** 2 * (1.0 + e) / (1.0 - e)
