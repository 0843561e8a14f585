"""The safety ellipse: a drift-free path on which radial and cross-track are never zero together.

About its centre it is [A cos φ, −2A sin φ, ±B sin φ]. The phase φ grows at the mean motion, and
the sign is the ellipse's sense.
"""

import math
from dataclasses import dataclass

import numpy as np

from proxops.compiled import Array, inlined, stage
from proxops.dynamics.algebra import Vector
from proxops.dynamics.linear import LinearOrbit, place

# Coasting strays from the ellipse by a few times the eccentricity, as a share of its size.
MAX_ECCENTRICITY = 0.01
SENSES = (1.0, -1.0)


@dataclass(frozen=True)
class SafetyEllipse:
    centre: Vector
    radial: float  # A
    cross_track: float  # B

    def state(self, phase: float, sense: float, orbit: LinearOrbit, time: float) -> Array:
        """The RTN state at `phase`, for a `sense` of 1 or −1.

        Its along-track velocity gives it the evader's period at `time`, so that it does not drift
        in the linear model even if the orbit is slightly eccentric.
        """
        n, e, _ = orbit
        amplitudes = self.radial, sense * self.cross_track
        x, y, z = self.centre + point_at(*amplitudes, phase)
        vx, _, vz = point_at(*amplitudes, phase + 0.5 * math.pi) * n
        radius, climb = place(orbit, time)
        turn = n * math.sqrt(1.0 - e * e) / radius**2
        vy = -turn * x - (n * n * x / radius**3 + climb / radius * (vx - turn * y)) / turn
        return np.array([x, y, z, vx, vy, vz])

    def nearest_states(self, position: Vector, orbit: LinearOrbit, time: float) -> list[Array]:
        """For each sense, the state on the ellipse that is nearest to `position`."""
        offset = position - self.centre
        phases = (nearest_phase(self.radial, sense * self.cross_track, offset) for sense in SENSES)
        return [self.state(*each, orbit, time) for each in zip(phases, SENSES, strict=True)]

    def path(self, sense: float, count: int = 73) -> list[Vector]:
        phases = np.linspace(0.0, math.tau, count).tolist()
        return [self.centre + point_at(self.radial, sense * self.cross_track, at) for at in phases]

    def lines(self) -> list[Array]:
        return [np.array(self.path(sense)) for sense in SENSES]


@inlined
def point_at(radial: float, cross_track: float, phase: float) -> Vector:
    """A point of the ellipse, from its centre. `cross_track` carries the sense."""
    sine = math.sin(phase)
    return Vector(radial * math.cos(phase), -2.0 * radial * sine, cross_track * sine)


@stage
def nearest_phase(radial: float, cross_track: float, offset: Vector) -> float:
    """The phase of the point nearest to `offset`, which is measured from the centre."""
    major = math.hypot(2.0 * radial, cross_track)
    along = (cross_track * offset.z - 2.0 * radial * offset.y) / major
    p, q, gap = major * abs(along), radial * abs(offset.x), major * major - radial * radial
    # The tangent t of the phase solves q t + gap t / √(1 + t²) = p. The left side is rising and
    # concave, so Newton's method climbs from zero to the one root without overshooting.
    tangent = 0.0
    for _ in range(100):
        cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
        step = (p - tangent * (q + gap * cosine)) / (q + gap * cosine**3)
        tangent += step
        if not step * cosine > 1e-12 or tangent > 1e12:
            break
    return math.atan2(math.copysign(tangent, along), math.copysign(1.0, offset.x))
