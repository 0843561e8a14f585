"""A rule's convexified constraints, which the planner imposes on each of its cone programs.

They are made about a path, and hold the Bézier points of each cell and not only its ends, so the
rule is kept between the nodes too.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.rules.convex.daylight import Daylight
from proxops.rules.convex.program import Affine, Program


class Linearisation(NamedTuple):
    """The planner's latest path. Cells lie between its nodes. One of no length is an impulse."""

    times: Array
    states: Array  # at each node
    # In each cell, how far a flight may be from the plan
    position_error: Array
    velocity_error: Array
    thrust_error: Array
    back_off: float  # in the rule's own unit, where the judge found its constraints too lax
    length: float  # the units in which the solver works
    speed: float
    thrust: float  # that a plan may use
    period: float  # for which each command is held
    stops: list[tuple[float, Array]]  # the times and states that every path must have
    entry: float  # the time from which the path is to stay in the corridor's cone
    side: tuple[float, ...] | None  # to pass on, where the path is now through a zone
    tactic: int  # which of a rule's `tactics` to take
    daylight: Callable[[], Daylight]
    to_body: Callable[[], Array]  # at each node, from a state to that seen from a turning evader

    @property
    def lengths(self) -> Array:
        return np.diff(self.times)

    @property
    def room(self) -> Array:
        """In each cell, the metres to keep in hand. The solver and the cubics err a little too."""
        return self.position_error + self.back_off + (1e-6 * self.length + 1e-4)

    def cells_in(self, window: tuple[float, float]) -> np.ndarray:
        opens, closes = self.times[:-1], self.times[1:]
        return np.flatnonzero((closes > window[0]) & (opens < window[1]) & (closes > opens))


class Unknowns(NamedTuple):
    """A program's states and each cell's impulse, with the price of missing a margin."""

    states: Affine
    impulses: Affine
    price: float


class Constraint:
    convex = False  # whether it is the same about any path
    rule = ""  # the name of the one that it keeps, which the planner sets
    needed = True  # whether it has any rows just now
    work = 0.0  # about the seconds that it takes to make, if that is worth counting

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        """Add the rows, and return their slack in the solver's units."""
        raise NotImplementedError

    def extend(self, states: Array, impulses: Array) -> bool:
        """Take in any rows that were left out, and that this path breaks. True if any were."""
        return False


def hull_points(states: Any, lengths: Array) -> list:
    """The Bézier points of each cell's path, which stays inside their hull."""
    third = lengths[:, None] / 3.0
    first, last = states[:-1], states[1:]
    return [
        first[:, :3],
        first[:, :3] + first[:, 3:] * third,
        last[:, :3] - last[:, 3:] * third,
        last[:, :3],
    ]
