"""What every kind of orbit file provides, and the checks that they share."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from proxops.dynamics.bodies import Body
from proxops.errors import InputError
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch

Span = tuple[Epoch, Epoch]

FASTEST = 5e4  # m/s
_DEEPEST = 0.9877  # of the equatorial radius: under the poles and basins of all three bodies
_FARTHEST = 3e9  # m, well beyond their pull


class Burn(NamedTuple):
    """Thrust from `start` to `stop`, which are one instant for an impulse."""

    start: Epoch
    stop: Epoch
    delta_v: np.ndarray  # m/s, summed in the spacecraft's turning RTN axes
    size: float  # m/s spent, which exceeds the length of `delta_v` if the thrust turns in RTN


class OrbitSource(Protocol):
    @property
    def epoch(self) -> Epoch: ...

    @property
    def centre(self) -> Body: ...

    @property
    def coverage(self) -> list[Span]: ...

    def states(self, ticks: np.ndarray) -> np.ndarray:
        """A row in SI and GCRF axes for each of `ticks`: at least one, in increasing order."""

    def warnings_at(self, epoch: Epoch) -> list[str]: ...

    def burns(self, start: Epoch, stop: Epoch) -> list[Burn]: ...


def span_around(epoch: Epoch, seconds: int) -> Span:
    reach = seconds * TICKS_PER_SECOND
    return Epoch.from_ticks(epoch.ticks - reach), Epoch.from_ticks(epoch.ticks + reach)


def joined(spans: list[Span]) -> list[Span]:
    unbroken: list[Span] = []
    for start, stop in sorted(spans):
        if unbroken and start <= unbroken[-1][1]:
            unbroken[-1] = unbroken[-1][0], max(stop, unbroken[-1][1])
        else:
            unbroken.append((start, stop))
    return unbroken


def lowest_ground(body: Body) -> float:
    return _DEEPEST * body.radius


def title_of(body: Body) -> str:
    return "Mars" if body.name == "mars" else f"the {body.name.title()}"


def check_plausible(states: np.ndarray, lines: Sequence[int], body: Body, units: str) -> None:
    """Refuse rows of SI states that no satellite has, such as metres labelled as km."""
    with np.errstate(over="ignore"):
        radius, speed = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
    plausible = (radius > lowest_ground(body)) & (radius < _FARTHEST) & (speed < FASTEST)
    if not plausible.all():
        row = int(np.argmin(plausible))
        orbit = {"earth": "an Earth", "moon": "a lunar"}.get(body.name, "a Mars")
        fault = f"is not {orbit} orbit"
        if radius[row] <= lowest_ground(body):
            fault += f": it is below the surface, which is {body.radius / 1e3:,.0f} km out"
        raise InputError(
            f"line {lines[row]}: A state {radius[row] / 1e3:.6g} km from the centre of "
            f"{title_of(body)}, moving at {speed[row] / 1e3:.6g} km/s, {fault}. Check the "
            f"numbers: they are read as {units}."
        )
