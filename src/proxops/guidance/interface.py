"""What every law is given, and what it gives back.

A law is a function from a LawConfig to a LawInstance. That holds a stage, which is called once a
control period, and writes `actuation.command` for each run in the block.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    LANES,
    Array,
    Memory,
    Record,
    inlined,
    interface,
    record_type,
)
from proxops.dynamics.algebra import State, Vector, cross, load, norm, store
from proxops.dynamics.forces.drag import VACUUM, Air
from proxops.dynamics.gravity import TrueOrbit
from proxops.dynamics.linear import LinearOrbit
from proxops.game.goal import Goal

PURSUER, EVADER = 0, 1

# What a player knows now. States are the pursuer's relative to the evader, in RTN and SI.
NAVIGATION_STATE = record_type(
    runs=np.int64,
    serial=np.int64,  # changes whenever the nav does
    time=np.float64,
    time_to_go=np.float64,
    end_time=np.float64,
    period=np.float64,  # how long the next command will be held
    filtered=np.int64,  # whether a filter has supplied `evader_acceleration`
    located=np.int64,  # whether the evader's inertial state is given
    position=LANE_VECTORS,
    velocity=LANE_VECTORS,
    evader_acceleration=LANE_VECTORS,
    thrust_error=(np.float64, (4, LANES)),  # a small rotation and a scale, if a filter learns them
    evader_position=LANE_VECTORS,
    evader_velocity=LANE_VECTORS,
)

# One player's controls. On entry `command` is the last one, as clipped to the bound.
ACTUATION = record_type(
    role=np.int64,
    bound=LANE_VALUES,
    command=LANE_VECTORS,
    b=LANE_VALUES,  # for the history; NaN from a law that has no b
)

LawKernel = Callable[[Record, Record, Memory], None]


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
    orbit: LinearOrbit
    goal: Goal
    duration: float
    control_period: float
    pursuer_bound: float = math.inf
    evader_bound: float = math.inf
    semi_major_axis: float = math.inf  # finite where the filter is to allow for curvature
    true_orbit: TrueOrbit | None = None  # for a law that predicts true gravity, where that is flown
    air: Air = VACUUM  # as expected, for a law that predicts drag
    delay: float = 0.0  # before the first command takes effect
    thrust_doubt: float = 0.0  # the share of its own command that the filter does not trust
    reference: np.ndarray | None = None  # the pieces of a whole approach, for a law that tracks one
    plan_warnings: tuple[str, ...] = ()
    script: Script = _NO_SCRIPT
    # Players with the same nav get the same dictionary, and may share work through it.
    shared: dict[Any, Record] = field(default_factory=dict)


@dataclass(frozen=True)
class LawInstance:
    """A law that is ready to fly one block of runs."""

    kernel: LawKernel
    memory: Memory
    # When the first run's command may jump: the continuous integrator stops there.
    switch_times: Callable[[], Array] = lambda: np.empty(0)
    # What the law has to say of the first run, once it has flown.
    warnings: Callable[[], list[str]] = list


@inlined
def set_clock(nav: Record, time: float, end_time: float, period: float) -> None:
    nav.serial += 1
    nav.time, nav.time_to_go, nav.end_time, nav.period = time, end_time - time, end_time, period


@inlined
def state_in(nav: Record, run: int) -> State:
    return State(load(nav.position, run), load(nav.velocity, run))


@inlined
def put_state(nav: Record, run: int, state: State) -> None:
    store(nav.position, run, state.position)
    store(nav.velocity, run, state.velocity)


@inlined
def as_delivered(nav: Record, run: int, command: Vector) -> Vector:
    """The thrust that `command` gives, by what is known of the thrusters' errors."""
    errors = nav.thrust_error
    return command * (1.0 + errors[3, run]) + cross(load(errors, run), command)


@inlined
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


@interface
def call_law(
    number: int,
    nav: Annotated[Record, NAVIGATION_STATE],
    actuation: Annotated[Record, ACTUATION],
    memory: Memory,
) -> None:
    """Write `actuation.command` for each run in the block."""


# The names that laws written for earlier releases import.
Briefing, Pilot, VIEW, SEAT = LawConfig, LawInstance, NAVIGATION_STATE, ACTUATION
