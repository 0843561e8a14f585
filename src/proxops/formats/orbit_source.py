"""What every kind of orbit file provides, and the checks that they share."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from proxops.dynamics.bodies import EARTH
from proxops.errors import InputError
from proxops.formats.epoch import DAY, Epoch

LONGEST_COAST = 30 * DAY

_NEAREST, _FARTHEST = 6.3e6, 3e9  # m: under the poles, and well beyond the Earth's pull
_FASTEST = 5e4  # m/s


class Estimate(NamedTuple):
    """A state in GCRF, in metres and m/s, and the reasons to doubt it."""

    state: np.ndarray
    warnings: list[str]


class OrbitSource(Protocol):
    @property
    def epoch(self) -> Epoch: ...

    def at(self, epoch: Epoch) -> Estimate: ...


def check_near_earth(states: np.ndarray, lines: Sequence[int]) -> None:
    """Refuse rows of SI states that no Earth satellite has, such as metres labelled as km."""
    with np.errstate(over="ignore"):
        radius, speed = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
    plausible = (radius > _NEAREST) & (radius < _FARTHEST) & (speed < _FASTEST)
    if not plausible.all():
        row = int(np.argmin(plausible))
        raise InputError(
            f"line {lines[row]}: A state {radius[row] / 1e3:.6g} km from the Earth's centre, "
            f"moving at {speed[row] / 1e3:.6g} km/s, is not an Earth orbit. Check the numbers: "
            "they are read as km and km/s unless a unit is given."
        )


def clears_the_earth(state: np.ndarray) -> bool:
    """Whether the perigee of an inertial state is above ground, so that it can be coasted."""
    position, velocity = state[:3], state[3:]
    momentum = np.cross(position, velocity)
    eccentricity = np.cross(velocity, momentum) / EARTH.mu - position / np.linalg.norm(position)
    return bool(momentum @ momentum / EARTH.mu / (1 + np.linalg.norm(eccentricity)) > _NEAREST)


def coast_with_j2(state: np.ndarray, *times: float) -> np.ndarray:
    # Imported late because it loads Numba, which most readings never need.
    from proxops.dynamics.nonlinear import coast

    return coast(state, np.array(times), EARTH)
