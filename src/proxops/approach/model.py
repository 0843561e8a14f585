"""The dynamics on a mesh, made linear about a path."""

from typing import NamedTuple

import numpy as np

from proxops.approach.mesh import Mesh
from proxops.approach.task import Task
from proxops.compiled import Array, Array1D, Array2D, Array3D, Memory, kernel, record_in
from proxops.dynamics.algebra import ZERO, state_of, vector_of, write_state
from proxops.dynamics.force_model import FORCE_MODEL, Accelerations
from proxops.dynamics.propagator import Moment, thrusted

# Nudges to a position, a velocity and an impulse: far above rounding, and far below curvature.
_NUDGES = np.repeat([1.0, 1e-3, 1e-3], 3)


class Model(NamedTuple):
    """Across cell k, a state x and an impulse q lead to `carry` x + `push` q + `offset`."""

    carry: Array
    push: Array
    offset: Array
    evaders: Array  # the evader's inertial state at each node, in true gravity

    def transitions(self) -> Array:
        """Φ from the first node to each."""
        chain = np.empty((len(self.carry) + 1, 6, 6))
        chain[0] = np.eye(6)
        for cell, carry in enumerate(self.carry):
            chain[cell + 1] = carry @ chain[cell]
        return chain


class Coasting(NamedTuple):
    """Each node's state, from that of the last node that thrust led to, or of the first."""

    free: np.ndarray  # those nodes
    since: np.ndarray  # for each node, an index into them
    carry: Array
    offset: Array


def coasting(mesh: Mesh, model: Model) -> Coasting:
    is_free = np.r_[True, mesh.command >= 0]
    carry, offset = np.tile(np.eye(6), (len(is_free), 1, 1)), np.zeros((len(is_free), 6))
    for cell in np.flatnonzero(mesh.command < 0).tolist():
        carry[cell + 1] = model.carry[cell] @ carry[cell]
        offset[cell + 1] = model.carry[cell] @ offset[cell] + model.offset[cell]
    return Coasting(np.flatnonzero(is_free), np.cumsum(is_free) - 1, carry, offset)


@kernel
def _cross_cells(
    memory: Memory, times: Array1D, inputs: Array3D, evaders: Array2D, ends: Array3D
) -> None:
    """Fly each cell from each of its `inputs`, a state and an acceleration, to fill its `ends`.

    `evaders` has the evader's inertial state at the first time, and gets it at the others.
    """
    model = record_in(memory, FORCE_MODEL)
    for cell in range(len(times) - 1):
        for each in range(inputs.shape[1]):
            given = inputs[cell, each]
            start = Moment(times[cell], state_of(given), state_of(evaders[cell]))
            thrusts = Accelerations(vector_of(given[6:]), ZERO)
            end = thrusted(model, start, thrusts, times[cell + 1] - times[cell])
            write_state(ends[cell, each], 0, end.relative)
            write_state(evaders[cell + 1], 0, end.evader)


def flown(task: Task, times: Array, inputs: Array) -> tuple[Array, Array]:
    """Where each cell's `inputs` (states and accelerations) lead, and the evader's states."""
    evaders, ends = np.empty((len(times), 6)), np.empty((*inputs.shape[:2], 6))
    evaders[0] = task.model.evader
    _cross_cells(task.model.memory(), times, np.ascontiguousarray(inputs), evaders, ends)
    return ends, evaders


def model_about(
    task: Task, times: Array, states: Array | None = None, impulses: Array | None = None
) -> Model:
    """By default the path is the evader's own. Each cell's impulse is spread evenly over it."""
    lengths = np.diff(times)
    about = np.zeros((len(lengths), 9))
    if states is not None:
        about[:, :6], about[:, 6:] = states[:-1], impulses
    inputs = about[:, None] + np.vstack([np.zeros(9), np.diag(_NUDGES)])
    inputs[lengths == 0.0, :, 3:6] += inputs[lengths == 0.0, :, 6:]
    inputs[:, :, 6:] /= np.where(lengths > 0.0, lengths, np.inf)[:, None, None]
    ends, evaders = flown(task, times, inputs)
    slopes = (ends[:, 1:] - ends[:, :1]).swapaxes(1, 2) / _NUDGES
    slopes[lengths == 0.0] = np.hstack([np.eye(6), np.eye(6, 3, -3)])
    offset = ends[:, 0] - np.einsum("kij,kj->ki", slopes, about)
    forced = bool(task.model.forces) or not task.linear  # otherwise the offset is only rounding
    return Model(slopes[:, :, :6], slopes[:, :, 6:], offset * forced, evaders)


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
