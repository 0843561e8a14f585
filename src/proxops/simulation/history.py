"""The table in which the loop logs the first run of a block, one row for each instant."""

import math

from proxops.compiled import Array2D, stage
from proxops.dynamics.algebra import State, load_row, state_of, write_state
from proxops.dynamics.states import evader_in, state_in
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import Block

TIME, STATE, PURSUER, EVADER, TRACK, B, PURSUER_BOUND, EVADER_BOUND = 0, 1, 7, 10, 13, 19, 20, 21
ESTIMATE, SIGMA = 22, 31  # with navigation only
FILTERED = -1  # with a safety filter only

_STATE = ["x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]
_ACCELERATION = ["ax_m_s2", "ay_m_s2", "az_m_s2"]


def column_names(scenario: Scenario) -> list[str]:
    """The table's columns in order, each with its unit."""
    linear, navigated = scenario.force_model.linear, scenario.navigation is not None
    estimated = _STATE + [f"evader_{name}" for name in _ACCELERATION] if navigated else []
    return [
        "time_s",
        *_STATE,
        *(f"{player}_{name}" for player in ("pursuer", "evader") for name in _ACCELERATION),
        *(f"evader_{'offset' if linear else 'inertial'}_{name}" for name in _STATE),
        "b_s",
        "pursuer_bound_m_s2",
        "evader_bound_m_s2",
        *(f"{kind}_{name}" for kind in ("estimated", "sigma") for name in estimated),
        *(["filtered"] if scenario.pursuer.safety_filter else []),
    ]


@stage
def log(block: Block, history: Array2D, row: int) -> None:
    truth, propagator, line = block.truth, block.propagator, history[row]
    pursuer, navigator = block.computer.actuation, block.computer.navigator
    line[TIME], line[B] = (
        truth.time,
        block.evader.b[0] if math.isnan(pursuer.b[0]) else pursuer.b[0],
    )
    line[PURSUER_BOUND], line[EVADER_BOUND] = pursuer.bound[0], block.evader.bound[0]
    evader = evader_in(truth, 0) if truth.located else state_of(propagator.evader_offset)
    write_state(line, STATE, state_in(truth, 0))
    write_state(
        line, PURSUER, State(load_row(propagator.thrust, 0, 0), load_row(propagator.thrust, 1, 0))
    )
    write_state(line, TRACK, evader)
    if block.computer.assurance.is_on:
        line[FILTERED] = block.computer.assurance.changed[0]
    if navigator.sensor_count:
        write_state(line, ESTIMATE, state_in(navigator.estimate, 0))
        for axis in range(3):
            line[ESTIMATE + 6 + axis] = navigator.estimate.evader_acceleration[axis, 0]
        for entry in range(9):
            line[SIGMA + entry] = navigator.sigmas[entry]
