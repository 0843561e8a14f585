"""What every law is given, and what it gives back.

A law is a function from a LawConfig to a LawInstance. That holds a stage, which is called once a
control period, and writes `actuation.command` for each run in the block. dynamics/states.py lists
what it is told in its navigation state.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    Array,
    Memory,
    Record,
    formula,
    inlined,
    interface,
    record_type,
)
from proxops.dynamics import states
from proxops.dynamics.algebra import Vector, norm
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.linear import LinearOrbit
from proxops.dynamics.states import NAVIGATION_STATE, NavigationState, as_delivered
from proxops.game.goal import Goal
from proxops.navigation.navigator import FilterTuning

# One player's controls. On entry to a law, `command` is the last one, as clipped to the bound.
ACTUATION = record_type(
    role=np.int64,
    bound=LANE_VALUES,
    command=LANE_VECTORS,
    b=LANE_VALUES,  # for the history; NaN from a law that has no b
    # What the thrusters make of it in this period, so far as the player knows
    delivered=LANE_VECTORS,  # left empty by ideal thrusters, which deliver the command
    effort=LANE_VALUES,  # the Δv spent each second
    saturated=LANE_VALUES,
    pulses=LANE_VALUES,  # begun
    remainder=LANE_VECTORS,  # the Δv commanded that is still too little for a pulse
)
Actuation = Annotated[Record, ACTUATION]
LawKernel = Callable[[Record, Record, Memory], None]


@interface
def call_law(number: int, nav: NavigationState, actuation: Actuation, memory: Memory) -> None: ...


@dataclass(frozen=True, eq=False)
class Script:
    """The settings of a scripted evader, with one row for each run."""

    direction: Array
    period: Array
    lead_time: Array
    seed: np.ndarray
    # Shared by the runs: a row for each burn of the orbit file, with its start, stop and RTN Δv.
    burns: Array = field(default_factory=lambda: np.empty((0, 5)))


_NO_SCRIPT = Script(np.empty((0, 3)), np.empty(0), np.empty(0), np.empty(0, np.uint64))


@dataclass(frozen=True)
class LawConfig:
    """What a player is told before the game."""

    role: int
    orbit: LinearOrbit  # as the law is to take it
    goal: Goal
    duration: float
    control_period: float
    pursuer_bound: float = math.inf
    evader_bound: float = math.inf
    semi_major_axis: float = math.inf  # finite in true gravity
    dynamics: ForceModel | None = None  # for a law that plans
    delay: float = 0.0  # before the first command takes effect
    by_axes: bool = False  # the bound is on each axis
    shortest_pulse: float = 0.0
    tuning: FilterTuning | None = None
    reference: np.ndarray | None = None  # the trajectory, for a law that tracks one
    plan_warnings: tuple[str, ...] = ()
    script: Script = _NO_SCRIPT
    # Players with the same navigation state get the same dictionary, and may share work through it.
    shared: dict[Any, Record] = field(default_factory=dict)

    @property
    def bound(self) -> float:
        return self.evader_bound if self.role == states.EVADER else self.pursuer_bound


@dataclass(frozen=True)
class LawInstance:
    """A law that is ready to fly one block of runs."""

    kernel: LawKernel  # a stage that `call_law` can call
    memory: Memory
    # When the first run's command may jump: the continuous integrator stops there.
    switch_times: Callable[[], Array] = lambda: np.empty(0)
    # What the law has to say of the first run, once it has flown.
    warnings: Callable[[], list[str]] = list


@formula
def command_for(nav: Record, run: int, thrust: Vector) -> Vector:
    """The inverse of `as_delivered`, to first order in the errors."""
    return thrust + (thrust - as_delivered(nav, run, thrust))


@inlined
def clipped(demand: Vector, bound: float) -> tuple[Vector, float, bool]:
    """`demand` cut to `bound`, its length then, and whether it was cut."""
    size = norm(demand)
    inside = bound * (1.0 - 1e-15)  # so that rounding never carries it over
    over = size > inside
    return demand * (inside / size if over else 1.0), inside if over else size, over


# The names that laws written for earlier releases import from here.
Briefing, Pilot, VIEW, SEAT = LawConfig, LawInstance, NAVIGATION_STATE, ACTUATION
PURSUER, EVADER = states.PURSUER, states.EVADER
set_clock, state_in, put_state = states.set_clock, states.state_in, states.put_state
