"""The states of a block of runs at one instant: the truth, or what navigation makes of it."""

from typing import Annotated

import numpy as np

from proxops.compiled import LANE_VECTORS, LANES, Record, formula, inlined, record_type, stage
from proxops.dynamics.algebra import State, Vector, cross, load, store

PURSUER, EVADER = 0, 1

NAVIGATION_STATE = record_type(
    runs=np.int64,
    serial=np.int64,  # changes whenever the rest does
    time=np.float64,
    time_to_go=np.float64,
    end_time=np.float64,
    period=np.float64,  # how long the next command will be held
    filtered=np.int64,  # whether `evader_acceleration` has been estimated
    located=np.int64,  # whether the evader's inertial state is given
    position=LANE_VECTORS,  # the pursuer's relative to the evader, in RTN and SI
    velocity=LANE_VECTORS,
    evader_acceleration=LANE_VECTORS,
    thrust_error=(np.float64, (4, LANES)),  # a small rotation and a scale, if a filter learns them
    evader_position=LANE_VECTORS,
    evader_velocity=LANE_VECTORS,
)
NavigationState = Annotated[Record, NAVIGATION_STATE]


@inlined
def set_clock(nav: Record, time: float, end_time: float, period: float) -> None:
    nav.serial += 1
    nav.time, nav.time_to_go, nav.end_time, nav.period = time, end_time - time, end_time, period


@formula
def state_in(nav: Record, run: int) -> State:
    return State(load(nav.position, run), load(nav.velocity, run))


@formula
def put_state(nav: Record, run: int, state: State) -> None:
    store(nav.position, run, state.position)
    store(nav.velocity, run, state.velocity)


@formula
def evader_in(nav: Record, run: int) -> State:
    return State(load(nav.evader_position, run), load(nav.evader_velocity, run))


@formula
def put_evader(nav: Record, run: int, evader: State) -> None:
    store(nav.evader_position, run, evader.position)
    store(nav.evader_velocity, run, evader.velocity)


@stage
def copy_states(source: NavigationState, target: NavigationState) -> None:
    for run in range(source.runs):
        put_state(target, run, state_in(source, run))


@stage
def copy_evader(source: NavigationState, target: NavigationState) -> None:
    target.located = True
    for run in range(source.runs):
        put_evader(target, run, evader_in(source, run))


@formula
def as_delivered(nav: Record, run: int, command: Vector) -> Vector:
    """The thrust that `command` gives, by what is known of the thrusters' errors."""
    errors = nav.thrust_error
    return command * (1.0 + errors[3, run]) + cross(load(errors, run), command)


def place_states(nav: Record, states: np.ndarray, evader: np.ndarray | None = None) -> None:
    """Give `nav` rows of relative `states`, and one inertial state of the evader for them all."""
    nav["runs"] = runs = len(states)
    nav["position"][:, :runs], nav["velocity"][:, :runs] = states[:, :3].T, states[:, 3:].T
    nav["located"] = evader is not None
    if evader is not None:
        nav["evader_position"], nav["evader_velocity"] = evader[:3, None], evader[3:, None]
