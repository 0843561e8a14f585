"""The burns and the path of an evader that follows its orbit file."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.bodies import BODIES, Body
from proxops.errors import InputError
from proxops.scenario.axes import axes_in_icrf, into
from proxops.scenario.tables import Ephemeris

if TYPE_CHECKING:
    from proxops.formats.epoch import Epoch
    from proxops.formats.orbit_file import OrbitFile

_SAME_START = 1.0  # m
_MATCHED = 0.5  # of the pursuer's bound: a stronger burn is made up afterwards, not matched
_CATCH_UP = 1.0 + math.sqrt(2.0)  # × Δv / time: the least thrust that undoes an impulse in time


@dataclass(frozen=True, eq=False)
class Followed:
    """`burns` and `states` are the rows of [ephemeris]. A saved scenario has them and no `file`."""

    body: Body
    epoch: "Epoch"
    burns: Array
    states: Array
    file: "OrbitFile | None" = None

    def states_at(self, times: Array) -> Array:
        """The evader's inertial states, in the scenario's axes."""
        from proxops.formats.excerpt import ephemeris_of

        if self.file is not None:
            states = self.file.states_at(times, self.epoch)
        else:
            ticks, order = np.unique(self.epoch.ticks_after(times), return_inverse=True)
            states = ephemeris_of(self.states, self.body.name, self.epoch).states(ticks)[order]
        return into(axes_in_icrf(self.body, self.epoch), states)

    def with_impulses(self, times: Array, states: Array) -> tuple[Array, Array]:
        """A path with the states before and after each impulse added, if it is this one."""
        instants = np.unique(self.burns[self.burns[:, 0] == self.burns[:, 1], 0])
        instants = instants[instants <= times[-1]]
        if not len(instants) or math.dist(states[-1], self.states_at(times[-1:])[0]) > 1e-3:
            return times, states
        after, before = (self.states_at(np.maximum(instants - lead, 0.0)) for lead in (0.0, 1e-9))
        before[:, :3] = after[:, :3]
        others = ~np.isin(times, instants)
        times = np.concatenate([times[others], instants, instants])
        order = np.argsort(times, kind="stable")
        return times[order], np.vstack([states[others], before, after])[order]

    def table(self) -> Ephemeris:
        return Ephemeris.model_construct(burns=self.burns.tolist(), states=self.states.tolist())

    def thrust_to_keep(self, pursuer_bound: float, duration: float, period: float) -> float:
        """The acceleration with which a pursuer can match each burn, or else make it up in time."""
        start, stop = self.burns[:, :2].T
        size, length = np.linalg.norm(self.burns[:, 2:], axis=1), stop - start
        matched = (length > 0.0) & (size <= _MATCHED * min(pursuer_bound, 1e6) * length)
        left = np.maximum(duration - start[~matched], period)
        made_up = _CATCH_UP * (size[~matched] / left).sum()
        return float(min(max((size[matched] / length[matched]).max(initial=0.0), made_up), 1e6))


def from_table(
    table: Ephemeris | None, body: Body, epoch: "Epoch | None", start: Array, duration: float
) -> Followed:
    """What a saved scenario holds of its file, once it is known to fit the rest."""
    if table is None or not table.states or epoch is None or body.name not in BODIES:
        raise InputError(
            "orbit.file is missing, and the ephemeris evader does what that file says. "
            'Add it, or set evader.law = "coast".'
        )
    burns, states = np.reshape(table.burns, (-1, 5)), np.array(table.states)
    followed, cure = Followed(body, epoch, burns, states), "Give the original as orbit.file."
    if states[0, 0] != 0.0 or (np.diff(states[:, 0]) < 0.0).any():
        raise InputError(f"ephemeris.states must be in order of time, from zero. {cure}")
    if (burns[:, 0] < 0.0).any() or (burns[:, 1] < burns[:, 0]).any():
        raise InputError(f"ephemeris.burns must each start at zero or later, and then stop. {cure}")
    if duration > states[-1, 0]:
        raise InputError(
            f"game.duration is {duration:,.9g} s, but [ephemeris] holds only the first "
            f"{states[-1, 0]:,.9g} s of the evader's file. {cure}"
        )
    try:
        first = followed.states_at(np.zeros(1))[0]
    except InputError as error:
        raise InputError(f"ephemeris.states: {error}") from None
    if math.dist(first[:3], start[:3]) > _SAME_START:
        raise InputError(f"[orbit] is not where [ephemeris] starts, so one was changed. {cure}")
    return followed
