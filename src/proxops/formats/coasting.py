"""Free flight in ICRF axes, with J2 about the body's true pole."""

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

    def gravity(self, position: np.ndarray) -> np.ndarray:
        pole, squared = self.turn[:3, 2], position @ position
        height, bulge = position @ pole, 1.5 * self.body.j2 * self.body.radius**2 / squared
        inward = (1 + bulge * (1 - 5 * height**2 / squared)) * position + 2 * bulge * height * pole
        return -self.body.mu / squared**1.5 * inward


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
