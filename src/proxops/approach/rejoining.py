"""How a pursuer that starts off its plan gets back to it."""

from typing import NamedTuple

import numpy as np

from proxops.approach.mesh import Mesh
from proxops.approach.model import Model
from proxops.approach.task import Task
from proxops.compiled import Array
from proxops.rules.waypoint import Waypoint


class Rejoining(NamedTuple):
    """The least-energy way back to the plan, for each unit of error in the start."""

    states: Array  # at each node
    impulses: Array  # in each cell


def rejoining(task: Task, mesh: Mesh, model: Model) -> Rejoining:
    """It is done by the first waypoint, or by half time."""
    first = [each.time for each in task.rules_of(Waypoint) if each.time > 0.05 * task.duration]
    last = max(int(np.searchsorted(mesh.times, min([0.5 * task.duration, *first]), "right")) - 1, 1)
    chain, holds = model.transitions(), mesh.holds
    levers = (
        np.linalg.solve(chain[1 : last + 1], model.push[:last]) * mesh.shares[:last, None, None]
    )
    of_commands = np.zeros((len(holds), 6, 3))
    np.add.at(of_commands, mesh.command[:last], levers)
    weighted = of_commands.swapaxes(1, 2) * (holds if holds.any() else holds + 1.0)[:, None, None]
    gramian = (of_commands @ weighted).sum(axis=0)
    units = np.sqrt(np.diag(gramian)) + 1e-300
    inverse = np.linalg.pinv(gramian / np.outer(units, units), 1e-12) / np.outer(units, units)
    commands = -weighted @ inverse
    impulses, states = np.zeros((len(mesh.command), 3, 6)), np.zeros_like(chain)
    impulses[:last] = commands[mesh.command[:last]] * mesh.shares[:last, None, None]
    done = np.cumsum(levers @ commands[mesh.command[:last]], axis=0)
    states[0], states[1:last] = np.eye(6), chain[1:last] @ (np.eye(6) + done[:-1])
    return Rejoining(states, impulses)
