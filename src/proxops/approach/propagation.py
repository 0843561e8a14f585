"""The true dynamics across the cells of a whole approach, with their derivatives."""

import numpy as np

from proxops.compiled import Array, inlined, kernel
from proxops.dynamics.algebra import ZERO, State, state_of, vector_of
from proxops.rules.world import Moment, Thrusts, drifted, thrusted, world_of


@inlined
def _write(values: Array, state: State) -> None:
    values[0], values[1], values[2] = state.position
    values[3], values[4], values[5] = state.velocity


@kernel
def cross_cells(
    world_values: Array, times: Array, inputs: Array, evaders: Array, ends: Array
) -> None:
    """Fly each cell from each of its `inputs`, a state and an acceleration, to fill its `ends`.

    `evaders` has the evader's inertial state at the first time, and gets it at the others.
    """
    world = world_of(world_values)
    for cell in range(len(times) - 1):
        for each in range(inputs.shape[1]):
            given = inputs[cell, each]
            start = Moment(times[cell], state_of(given), state_of(evaders[cell]))
            thrusts = Thrusts(vector_of(given[6:]), ZERO)
            end = thrusted(world, start, thrusts, times[cell + 1] - times[cell])
            _write(ends[cell, each], end.relative)
            _write(evaders[cell + 1], end.evader)


@kernel
def drift_truly(
    world_values: Array,
    times: Array,
    states: Array,
    evaders: Array,
    samples: Array,
    windows: np.ndarray,
    positions: Array,
) -> None:
    """Write where each node's state drifts to, at those `samples` that are in its window."""
    world = world_of(world_values)
    for node in range(len(times)):
        moment = Moment(times[node], state_of(states[node]), state_of(evaders[node]))
        for at in range(windows[node, 0], windows[node, 1]):
            moment = drifted(world, moment, samples[at] - moment.time)
            place = moment.relative.position
            positions[node, at, 0], positions[node, at, 1], positions[node, at, 2] = place
