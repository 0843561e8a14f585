"""What the planner is asked for."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.attitude import Tumble
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.linear import LinearOrbit
from proxops.game.goal import Goal
from proxops.navigation.navigator import FilterTuning
from proxops.rules.ellipse import SafetyEllipse
from proxops.rules.rule import Rule

SIGMAS = 3.5  # of noise and dispersions, that a plan allows for
_Kind = TypeVar("_Kind")


@dataclass(frozen=True)
class Task:
    """All in SI and RTN. It is made of tuples, so that a plan can be kept under it."""

    model: ForceModel
    start: tuple[float, ...]
    duration: float
    period: float  # for which each command is held
    goal: Goal
    velocity_tolerance: float  # the farthest from the goal's that a velocity may be, and arrive
    ellipse: SafetyEllipse | None  # to end on, in place of the goal's aim and speed
    rules: tuple[Rule, ...]
    thrust: float  # the acceleration left after matching the evader
    objective: str = "fuel"
    smallest_burn: float = 0.0
    impulsive: bool = False
    leeway: bool = False  # stops may be off their centres, where nothing else keeps the rules
    by_axes: bool = False  # `thrust` bounds each axis, and the Δv is their sum
    delay: float = 0.0  # before any command takes effect
    tumble: Tumble | None = None
    # What the tracker will have to cope with
    evader_bound: float = 0.0
    thrust_error: float = 0.0  # as a share of the thrust
    least_impulse: float = 0.0  # the Δv of the shortest pulse
    force_errors: tuple[float, ...] = ()  # as a share of each
    sensors: FilterTuning | None = None
    waiver_price: float = 0.0  # at which free drifts may give up their back-off, if they may
    dispersion: tuple[tuple[float, ...], ...] | None = None  # F, with F Fᵀ the start's covariance

    @property
    def orbit(self) -> LinearOrbit:
        return self.model.orbit

    @property
    def linear(self) -> bool:
        return self.model.linear

    @property
    def radian(self) -> float:
        """The time in which the motion turns by one."""
        return min(1.0 / self.orbit.mean_motion, 0.25 * self.duration)

    def by_thruster(self, vectors: Array) -> Array:
        """The size of each thruster's part in `vectors`, along the last axis."""
        if self.by_axes:
            return np.abs(vectors)
        return np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None]

    def rules_of(self, kind: type[_Kind]) -> list[_Kind]:
        return [rule for rule in self.rules if isinstance(rule, kind)]
