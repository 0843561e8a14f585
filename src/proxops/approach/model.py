"""The dynamics on a mesh, made linear about a path."""

from typing import NamedTuple

import numpy as np

from proxops.approach.task import Task
from proxops.compiled import (
    Array,
    Array1D,
    Array2D,
    Array3D,
    Memory,
    as_memory,
    kernel,
    new_record,
    record_in,
    record_type,
)
from proxops.dynamics.algebra import state_of, store, vector_of, write_state
from proxops.dynamics.propagator import ARC_ANGLE, PROPAGATOR, propagate
from proxops.dynamics.states import (
    NAVIGATION_STATE,
    PURSUER,
    evader_in,
    put_evader,
    put_state,
    state_in,
)

# Nudges to a position, a velocity and an impulse: far above rounding, and far below curvature.
_NUDGES = np.repeat([1.0, 1e-3, 1e-3], 3)
_NUDGED = np.vstack([np.zeros(9), np.diag(_NUDGES)])
_IMPULSE = np.hstack([np.eye(6), np.eye(6, 3, -3)])
_BLOCK = record_type(propagator=PROPAGATOR, states=NAVIGATION_STATE)


class Model(NamedTuple):
    """Across cell k, a state x and an impulse q lead to `carry` x + `push` q + `offset`."""

    carry: Array
    push: Array
    offset: Array
    evaders: Array  # the evader's inertial state at each node, in true gravity

    def transitions(self) -> Array:
        """Φ from the first node to each."""
        return self.coasted(np.ones(len(self.carry)))[0]

    def coasted(self, coasts: Array) -> tuple[Array, Array]:
        """Each node's carry and offset, from the start of the `coasts` that lead up to it."""
        chain = np.tile(np.eye(6, 7), (len(self.carry) + 1, 1, 1))
        _chain(self.carry, self.offset, coasts, chain)
        return chain[..., :6], chain[..., 6]


@kernel
def _chain(carry: Array3D, offset: Array2D, coasts: Array1D, chain: Array3D) -> None:
    for cell in range(len(carry)):
        for row in range(6 if coasts[cell] else 0):
            for column in range(7):
                total = offset[cell, row] if column == 6 else 0.0
                for part in range(6):
                    total += carry[cell, row, part] * chain[cell, part, column]
                chain[cell + 1, row, column] = total


class Coasting(NamedTuple):
    """Each node's state with no thrust, from that of the last node whose state is an unknown."""

    free: np.ndarray  # those nodes
    since: np.ndarray  # for each node, an index into them
    carry: Array
    offset: Array


def coasting(is_free: np.ndarray, model: Model) -> Coasting:
    carry, offset = model.coasted(1.0 - is_free[1:])
    return Coasting(np.flatnonzero(is_free), np.cumsum(is_free) - 1, carry, offset)


def onward(is_free: np.ndarray, model: Model) -> Array:
    """Φ from each node to the first of the free ones that is not before it."""
    adjoint = model._replace(carry=model.carry[::-1].swapaxes(1, 2).copy())
    return adjoint.coasted(1.0 - is_free[-2::-1])[0][::-1].swapaxes(1, 2)


@kernel
def _cross_cells(
    memory: Memory, times: Array1D, inputs: Array3D, evaders: Array2D, ends: Array3D
) -> None:
    """Fly each cell from each of its `inputs`, a state and an acceleration, to fill its `ends`.

    `evaders` has the evader's inertial state at the first time, and gets it at the others.
    """
    block = record_in(memory, _BLOCK)
    propagator, states = block.propagator, block.states
    states.runs = inputs.shape[1]
    for cell in range(len(times) - 1):
        for each in range(states.runs):
            put_state(states, each, state_of(inputs[cell, each]))
            put_evader(states, each, state_of(evaders[cell]))
            store(propagator.thrust[PURSUER], each, vector_of(inputs[cell, each, 6:]))
        if times[cell + 1] > times[cell]:
            propagate(propagator, states, times[cell], times[cell + 1] - times[cell])
        for each in range(states.runs):
            write_state(ends[cell, each], 0, state_in(states, each))
        write_state(evaders[cell + 1], 0, evader_in(states, 0))


def flown(task: Task, times: Array, inputs: Array) -> tuple[Array, Array]:
    """Where each cell's `inputs` (states and accelerations) lead, and the evader's states."""
    evaders, ends = np.empty((len(times), 6)), np.empty((*inputs.shape[:2], 6))
    evaders[0] = task.model.evader
    block = new_record(_BLOCK)
    block["propagator"]["model"], block["propagator"]["step_angle"] = task.model.record(), ARC_ANGLE
    _cross_cells(as_memory(block), times, np.ascontiguousarray(inputs), evaders, ends)
    return ends, evaders


def model_about(
    task: Task, times: Array, states: Array | None = None, impulses: Array | None = None
) -> Model:
    """By default the path is the evader's own. Each cell's impulse is spread evenly over it."""
    lengths = np.diff(times)
    about = np.zeros((len(lengths), 9))
    if states is not None:
        about[:, :6], about[:, 6:] = states[:-1], impulses
    inputs = about[:, None] + _NUDGED
    inputs[lengths == 0.0, :, 3:6] += inputs[lengths == 0.0, :, 6:]
    inputs[:, :, 6:] /= np.where(lengths > 0.0, lengths, np.inf)[:, None, None]
    ends, evaders = flown(task, times, inputs)
    slopes = (ends[:, 1:] - ends[:, :1]).swapaxes(1, 2) / _NUDGES
    slopes[lengths == 0.0] = _IMPULSE
    offset = ends[:, 0] - np.einsum("kij,kj->ki", slopes, about)
    forced = bool(task.model.forces) or not task.linear  # otherwise the offset is only rounding
    return Model(slopes[:, :, :6].copy(), slopes[:, :, 6:], offset * forced, evaders)


def along_arcs(states: Array, radius: Array) -> Array:
    """RTN states with the along-track offset as an arc, and the velocity turned to match."""
    angle = np.arctan2(states[:, 1], radius + states[:, 0])
    height = np.hypot(states[:, 1], radius + states[:, 0]) - radius
    return np.column_stack([height, radius * angle, states[:, 2], _turned(states[:, 3:], -angle)])


def from_arcs(arcs: Array, radius: Array) -> Array:
    angle, distance = arcs[:, 1] / radius, radius + arcs[:, 0]
    x, y = distance * np.cos(angle) - radius, distance * np.sin(angle)
    return np.column_stack([x, y, arcs[:, 2], _turned(arcs[:, 3:], angle)])


def bent_step(before: Array, after: Array, radius: Array) -> Array:
    """The step from `before` to `after`, made to follow the orbit's curve and not its tangent."""
    share, base = 1e-3, along_arcs(before, radius)
    step = (along_arcs(before + share * (after - before), radius) - base) / share
    return from_arcs(base + step, radius)


def _turned(vectors: Array, angle: Array) -> Array:
    x, y, z = vectors.T
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.column_stack([x * cosine - y * sine, x * sine + y * cosine, z])
