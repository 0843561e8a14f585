"""Everything that changes while a block of runs flies, as one record."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    LANES,
    Memory,
    Record,
    interface,
    record_type,
)
from proxops.dynamics.forces.drag import AIR_VALUES
from proxops.dynamics.linear import ORBIT
from proxops.guidance.interface import ACTUATION, NAVIGATION_STATE

# What one player's thrusters do with its commands, and the running totals.
ENGINE = record_type(
    first_bound=np.float64,
    exhaust_speed=np.float64,  # zero where the bound does not grow as propellant is spent
    imperfect=np.int64,
    scale=LANE_VALUES,
    distortion=(np.float64, (3, 3, LANES)),  # scale times the pointing error's rotation
    thrust=LANE_VECTORS,  # the acceleration delivered
    cost=LANE_VALUES,
    delta_v=LANE_VALUES,
    peak=LANE_VALUES,
    saturated_time=LANE_VALUES,
    pulses=LANE_VALUES,
    lost_at=LANE_VALUES,  # when thrust fails, or when the propellant ran out
    empty=LANE_VALUES,
)

# The truth beyond the relative state. In a linear world `position` and `velocity` are the evader's
# departure from its unforced orbit. In a nonlinear one they are its inertial state.
WORLD = record_type(
    orbit=ORBIT,
    gravity=(np.float64, (2,)),
    longest_step=np.float64,
    position=LANE_VECTORS,
    velocity=LANE_VECTORS,
    separation=LANE_VECTORS,  # inertial, pursuer minus evader; nonlinear worlds only
    separation_rate=LANE_VECTORS,
    air=(np.float64, (AIR_VALUES,)),
    density_scale=LANE_VALUES,
    net=LANE_VECTORS,  # in air: thrust and drag on the pursuer, less those on the evader
    own=LANE_VECTORS,  # and on the evader
)

BLOCK = record_type(
    truth=NAVIGATION_STATE,
    estimate=NAVIGATION_STATE,  # the pursuer's nav, if `estimate.filtered`
    ahead=NAVIGATION_STATE,  # with [thrusters], the state once the delay has passed
    delivered=ACTUATION,  # its last thrust, so far as it knows, where that is not its command
    sigmas=(np.float64, (9,)),  # of the first run's estimate
    pursuer=ACTUATION,
    evader=ACTUATION,
    pursuer_engine=ENGINE,
    evader_engine=ENGINE,
    world=WORLD,
)

MotionKernel = Callable[[Record], None]  # advances a BLOCK by `truth.period`
SensorKernel = Callable[[Record, Memory], None]  # brings a BLOCK's estimate up to its truth


@interface
def call_motion(number: int, block: Annotated[Record, BLOCK]) -> None: ...


@interface
def call_part(number: int, block: Annotated[Record, BLOCK], memory: Memory) -> None: ...
