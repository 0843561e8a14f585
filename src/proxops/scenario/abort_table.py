"""The table for an abort. Values are held in SI."""

import math
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np

from proxops.compiled import Array
from proxops.errors import InputError
from proxops.guidance.abort.burn import MOST_BURNS
from proxops.scenario import fields
from proxops.scenario.fields import scalar, several
from proxops.scenario.table import Table, Triple, listed
from proxops.scenario.units import LENGTH, SPEED, TIME

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings

Rows = tuple[tuple[float, ...], ...]
NEVER = "never"  # as a commit time: no abort is safe, even at the start
_USUAL_DELTA_V = 0.5  # m/s
_MOST_ORBITS = 200


@listed
class Abort(Table):
    delta_v: Annotated[float | None, scalar(SPEED, least=1e-6, most=1e4)] = None
    burn: Annotated[Triple | None, several(3, SPEED, least=-1e4, most=1e4)] = None
    table: Annotated[Rows | None, fields.burns_by_time(MOST_BURNS, SPEED, TIME, 1e4)] = None
    commit_time: Annotated[float | str | None, scalar(TIME, least=0, words={NEVER: NEVER})] = None
    clearance: Annotated[float, scalar(LENGTH, least=0, most=1e9)] = 5.0
    leave: Annotated[float, scalar(LENGTH, least=0, most=1e9)] = 200.0
    within: Annotated[float, scalar(TIME, least=0)] = 2700.0
    drift_time: Annotated[float, scalar(TIME, above=0)] = 86_400.0
    at: Annotated[float | None, scalar(TIME, least=0)] = None
    automatic: Annotated[bool, fields.flag()] = False

    alternatives: ClassVar = [({"delta_v"}, {"burn", "table"}), ({"burn"}, {"table"})]

    @property
    def rows(self) -> Rows | None:
        """The burns, if they are given: each one's first time, and its Δv."""
        return self.table if self.burn is None else ((0.0, *self.burn),)

    @property
    def size(self) -> float:
        """The Δv of the largest burn."""
        if self.rows is None:
            return self.delta_v or _USUAL_DELTA_V
        return max(math.hypot(*row[1:]) for row in self.rows)

    def is_kept_by(self, least: Array) -> np.ndarray:
        """For each row of the nearest range, and the least once it should have left."""
        return (least[:, 0] >= self.clearance) & (least[:, 1] >= self.leave)

    def reserve(self, by_axes: bool) -> float:
        """The most that a burn can cost. A pair on each axis pays for each."""
        if not by_axes or self.rows is None:
            return self.size * (math.sqrt(3.0) if by_axes else 1.0)
        return max(sum(map(abs, row[1:])) for row in self.rows)

    def check(self, scenario: "Settings") -> None:
        """For one that is to be flown or judged. Until then, the table binds nothing else."""
        if scenario.control_period is None:
            raise InputError(
                'simulation.control_period is "continuous", but an abort works in steps. '
                'Give a period, like "1 s".'
            )
        if not all(math.hypot(*row[1:]) > 1e-9 for row in self.rows or ()):
            fault = "abort.table has a burn that is zero" if self.table else "abort.burn is zero"
            raise InputError(f'{fault}. Give a Δv, like "[0, -0.5, 0] m/s".')
        if self.within + self.drift_time > _MOST_ORBITS * scenario.orbit_period:
            raise InputError(
                f"abort.within and abort.drift_time come to over {_MOST_ORBITS} orbits. Shorten "
                "them."
            )
        if not scenario.pursuer.bound:
            raise InputError("An abort needs thrust, and the pursuer has none. Give it some.")
