"""A task on one mesh, and the paths that are found on it."""

import copy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from proxops.approach.boundary_conditions import BoundaryCondition, conditions_of
from proxops.approach.mesh import Mesh
from proxops.approach.model import Coasting, Model, coasting, model_about
from proxops.approach.rejoining import Rejoining, rejoining
from proxops.approach.task import SIGMAS, Task
from proxops.approach.tracking import Errors, tracking_errors
from proxops.compiled import Array
from proxops.rules.convex.daylight import Daylight, daylight_on


class Problem:
    """What every convex program on this mesh has in common."""

    def __init__(self, task: Task, mesh: Mesh, sense: float, rough: bool = False) -> None:
        """A `rough` problem is for comparing routes, and is solved less exactly."""
        self.task, self.mesh, self.sense, self.rough = task, mesh, sense, rough
        self._conditions = conditions_of(task, sense)
        self.nodes = [mesh.node_at(each.time, each.after_impulse) for each in self._conditions]
        self.is_stop = np.full(len(mesh.times), False)  # or the start, for each node
        self.is_stop[[0, *self.nodes]] = True
        # The units in which the solver works.
        time = task.radian
        states = [np.array(task.start), *(_largest(each) for each in self._conditions)]
        size = max(np.abs(np.array(states) * np.repeat([1.0, time], 3)).max(), 1e-3)
        self.length, self.speed = 0.3 * size, 0.3 * size / time
        self.usual_thrust = min(task.thrust, 2000.0 * self.speed / task.duration) or 1.0
        # Room beside a turning body is dearer, since the path must be moved in less time.
        self.haste = max(time * task.tumble.attitude.fastest_rate, 1.0) if task.tumble else 1.0

    @cached_property
    def model(self) -> Model:
        return model_about(self.task, self.mesh.times)

    @cached_property
    def radius(self) -> Array:
        return np.linalg.norm(self.model.evaders[:, :3], axis=1)

    @cached_property
    def to_body(self) -> Array:
        """At each node, the matrix from a state to that seen from the evader's turning body."""
        assert self.task.tumble is not None
        return self.task.tumble.to_body(self.mesh.times)

    @cached_property
    def daylight(self) -> Daylight:
        return daylight_on(self.task.model, self.mesh.times, self.model.evaders)

    def thrusting_in(self, cells: np.ndarray) -> "Problem":
        """The same, with thrust only by the commands of these `cells`."""
        return self._on(self.mesh.thrusting_in(cells))

    def whole(self) -> "Problem":
        """The same, with every command that was taken away."""
        return self if self.mesh.whole is None else self._on(self.mesh.whole)

    def _on(self, mesh: Mesh) -> "Problem":
        other = copy.copy(self)
        other.mesh = mesh
        for name in ("conditions", "coasting"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def conditions(self) -> list[BoundaryCondition]:
        """A wait with no thrust in it goes wherever it drifts to, within its room."""
        conditions, command = self._conditions.copy(), self.mesh.command
        is_ideal = self.task.linear and not self.task.model.forces
        for at, each in enumerate(conditions):
            if not each.after_impulse and (command[self.nodes[at - 1] : self.nodes[at]] < 0).all():
                conditions[at] = each._replace(held=0)
            # In true motion, no coast with the linear ellipse's own velocity stays near it.
            waits = each.choices and each.waypoint and each.waypoint.wait > self.task.radian
            if waits and not is_ideal and self.mesh.whole is not None:
                conditions[at] = each._replace(held=3)
        return conditions

    @cached_property
    def back(self) -> Array:
        """From each node's state to the first's, by free drift."""
        return np.linalg.inv(self.model.transitions()).astype(float)

    @cached_property
    def coasting(self) -> Coasting:
        return coasting(self.mesh.follows_thrust, self.model)

    @cached_property
    def rejoining(self) -> Rejoining:
        """A flight may thrust where its plan does not."""
        return rejoining(self.task, self.mesh.whole or self.mesh, self.model)

    @cached_property
    def scatter(self) -> Rejoining:
        """The same, for a start that is as far off as the plan allows for."""
        if self.task.dispersion is None:
            return Rejoining(
                np.zeros((len(self.mesh.times), 6, 1)), np.zeros((len(self.mesh.command), 3, 1))
            )
        return Rejoining(
            *(each @ (SIGMAS * np.array(self.task.dispersion)) for each in self.rejoining)
        )

    def with_scatter(self, errors: Errors) -> Errors:
        if self.task.dispersion is None:
            return errors
        position, velocity, thrust = self._scatter_sizes
        return errors._replace(
            position=errors.position + position,
            velocity=errors.velocity + velocity,
            thrust=errors.thrust + thrust,
        )

    @cached_property
    def _scatter_sizes(self) -> tuple[Array, Array, Array]:
        states, impulses = self.scatter
        r, v, q = (
            np.linalg.norm(each, 2, axis=(1, 2))
            for each in (states[:, :3], states[:, 3:], impulses)
        )
        lengths = np.where(self.mesh.lengths > 0.0, self.mesh.lengths, np.inf)
        return np.maximum(r[:-1], r[1:]), np.maximum(v[:-1], v[1:]), q / lengths


def _largest(condition: BoundaryCondition) -> Array:
    return np.abs(condition.centre) + np.abs(condition.spread).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Path:
    problem: Problem
    states: Array  # at each node
    impulses: Array  # in each cell
    choices: tuple[Array, ...]  # each condition's w
    cost: float = np.inf  # with the price of any shortfall, and of any tolerance or margin given up
    penalty: float = np.inf  # that price
    shortfall: float = np.inf  # of all the rules' margins, in the problem's units
    shortfalls: dict[str, float] = field(default_factory=dict)  # the same, by rule
    entry: float = 0.0  # the time from which it was made to stay in the corridor's cone
    # By cell, the seconds by which its burn is to be moved. The states are as if it had been.
    shifts: dict[int, float] = field(default_factory=dict)

    @cached_property
    def sizes(self) -> Array:
        """Each cell's Δv."""
        return self.problem.task.by_thruster(self.impulses).sum(axis=1)

    @property
    def delta_v(self) -> float:
        return float(self.sizes.sum())

    @cached_property
    def misses(self) -> Array:
        """By how much it misses each boundary condition, in position and in velocity."""
        problem = self.problem
        gaps = [
            (self.states[node] - each.centre - each.spread @ choice) * (np.arange(6) < each.held)
            for each, node, choice in zip(
                problem.conditions, problem.nodes, self.choices, strict=True
            )
        ]
        return np.linalg.norm(np.reshape(gaps, (-1, 2, 3)), axis=2)

    @cached_property
    def errors(self) -> Errors:
        return tracking_errors(self.problem.task, self.problem.mesh, self.states, self.impulses)
