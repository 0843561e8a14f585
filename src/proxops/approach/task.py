"""What the planner is asked for."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from proxops.dynamics.linear import LinearOrbit
from proxops.game.goal import Goal
from proxops.rules.ellipse import SafetyEllipse
from proxops.rules.rule import Rule

_Kind = TypeVar("_Kind")


class Sensors(NamedTuple):
    """The noise on each measurement, and the filter's allowance for the evader."""

    position_sigma: float
    velocity_sigma: float
    wander: float  # the variance that the evader's acceleration gains in a second


@dataclass(frozen=True)
class Task:
    """All in SI and RTN. It is made of tuples, so that a plan can be kept under it."""

    world: tuple[float, ...]  # as `rules.world.world_of` reads it
    evader: tuple[float, ...]  # its inertial state at the start
    start: tuple[float, ...]
    duration: float
    period: float  # for which each command is held
    goal: Goal
    ellipse: SafetyEllipse | None  # to end on, in place of the goal's aim and speed
    rules: tuple[Rule, ...]
    thrust: float  # the acceleration left after matching the evader
    objective: str = "fuel"
    impulsive: bool = False
    # What the tracker will have to cope with
    evader_bound: float = 0.0
    thrust_error: float = 0.0  # as a share of the thrust
    sensors: Sensors | None = None
    dispersion: tuple[tuple[float, ...], ...] | None = (
        None  # F, where F Fᵀ is the start's covariance
    )

    @property
    def orbit(self) -> LinearOrbit:
        return LinearOrbit(*self.world[:3])

    @property
    def linear(self) -> bool:
        return self.world[3] == 0.0

    def rules_of(self, kind: type[_Kind]) -> list[_Kind]:
        return [rule for rule in self.rules if isinstance(rule, kind)]
