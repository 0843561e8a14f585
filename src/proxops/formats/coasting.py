"""Free flight in ICRF axes, with J2 about the body's true pole."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from proxops.dynamics.bodies import Body
from proxops.formats.epoch import DAY, Epoch
from proxops.formats.orbit_source import lowest_ground
from proxops.formats.poles import true_equator_to_icrf

LONGEST_COAST = 30 * DAY


class Coaster(NamedTuple):
    body: Body
    turn: np.ndarray  # of a state, from the body's equator to ICRF

    def coast(self, state: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The states at `times` seconds after `state`. Quickest if they run away from zero."""
        # Imported late because it loads Numba, which most readings never need.
        from proxops.dynamics.gravity import coast

        return coast(state @ self.turn, times, self.body) @ self.turn.T

    def drift(self, state: np.ndarray, times: np.ndarray) -> np.ndarray:
        """As `coast`, but on a Keplerian ellipse that turns at J2's secular rates."""
        position, velocity, pole, mu = state[:3], state[3:], self.turn[:3, 2], self.body.mu
        momentum = np.cross(position, velocity)
        parameter, normal = momentum @ momentum / mu, momentum / np.linalg.norm(momentum)
        binding = max(2 / np.linalg.norm(position) - velocity @ velocity / mu, 0.0)  # 1/a
        share, tilt = 0.75 * self.body.j2 * (self.body.radius / parameter) ** 2, normal @ pole
        haste = 1 + share * np.sqrt(parameter * binding) * (3 * tilt**2 - 1)
        kepler = self._replace(body=self.body._replace(j2=0.0)).coast(state, haste * times)
        angles = share * np.sqrt(mu * binding**3) * np.reshape(times, (-1, 1, 1))
        vectors = _turned(kepler.reshape(-1, 2, 3), normal, (5 * tilt**2 - 1) * angles)
        return _turned(vectors, pole, -2 * tilt * angles).reshape(-1, 6)

    def gravity(self, position: np.ndarray) -> np.ndarray:
        pole, squared = self.turn[:3, 2], position @ position
        height, bulge = position @ pole, 1.5 * self.body.j2 * self.body.radius**2 / squared
        inward = (1 + bulge * (1 - 5 * height**2 / squared)) * position + 2 * bulge * height * pole
        return -self.body.mu / squared**1.5 * inward


class Gravity(NamedTuple):
    """One of the ways in which tools coast an orbit."""

    body: Body
    true_pole: bool  # or else the z axis
    secular: bool = False

    def coast_at(self, epoch: Epoch) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        coaster = coaster_at(self.body, epoch) if self.true_pole else Coaster(self.body, np.eye(6))
        return coaster.drift if self.secular else coaster.coast


def _turned(vectors: np.ndarray, axis: np.ndarray, angles: np.ndarray) -> np.ndarray:
    along = (vectors @ axis)[..., None] * axis
    return along + (vectors - along) * np.cos(angles) + np.cross(axis, vectors) * np.sin(angles)


def coaster_at(body: Body, epoch: Epoch) -> Coaster:
    """The pole is held where it was on the hour. The Earth's moves by under 0.1″ in a day."""
    return _coaster_on_the_hour(body, epoch.seconds // 3600)


@lru_cache(maxsize=64)
def _coaster_on_the_hour(body: Body, hour: int) -> Coaster:
    return Coaster(body, np.kron(np.eye(2), true_equator_to_icrf(body, Epoch(3600 * hour))))


def clears_the_ground(states: np.ndarray, body: Body) -> np.ndarray:
    """Whether the periapsis of each inertial state is above ground, so that it can be coasted."""
    position, velocity = states[..., :3], states[..., 3:]
    momentum = np.cross(position, velocity)
    outward = position / np.linalg.norm(position, axis=-1, keepdims=True)
    eccentricity = np.linalg.norm(np.cross(velocity, momentum) / body.mu - outward, axis=-1)
    return (momentum**2).sum(axis=-1) / body.mu / (1 + eccentricity) > lowest_ground(body)


def rtn_rows(state: np.ndarray) -> np.ndarray:
    """The matrix whose rows are a spacecraft's R, T and N in inertial axes."""
    from proxops.dynamics.frames import rtn_axes  # late, for the same reason

    return rtn_axes(state)[0]
