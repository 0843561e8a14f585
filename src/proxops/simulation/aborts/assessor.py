"""The room that given burns would leave at given moments, with every error allowed for."""

import dataclasses
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.force_model import ForceModel
from proxops.rules import abort_room as room
from proxops.scenario.abort_table import Abort
from proxops.scenario.scenario import Scenario
from proxops.simulation.aborts.moments import SIGMAS, Moments
from proxops.simulation.actuators import tank_delta_v
from proxops.simulation.sampling import settings_of

_BRIEFEST = 1e-6  # s, for a burn of nothing


class Stuck(NamedTuple):
    """A thruster that has been on before the abort."""

    directions: Array  # one; or three, square to each other, for one that may point any way
    noticed_late: bool  # or else the abort begins by the time that its valve is shut


@dataclasses.dataclass(frozen=True)
class Assessor:
    scenario: Scenario
    table: Abort
    moments: Moments
    rough: bool = False  # in linear motion, which is quicker and is enough for comparing burns
    thrust: float = 1.0  # times the pursuer's, to see what more would do
    exact: bool = False  # with no errors
    model: ForceModel | None = None  # in place of the scenario's

    def rows(self, at: np.ndarray, burns: Array) -> Array:
        """For kernels: an abort from each of these moments, by each of these Δv."""
        moments, pursuer = self.moments, self.scenario.pursuer
        rows = np.zeros((len(at), room.COLUMNS))
        rows[:, room.TIME], rows[:, room.SINCE] = (
            moments.begins[at],
            (moments.begins - moments.times)[at],
        )
        rows[:, room.STATE : room.SINCE] = np.hstack([moments.states, moments.evaders])[at]
        load = np.linalg.norm(burns, np.inf if self.scenario.thrusts_by_axes else 2, axis=1)
        briefest = np.where(load > 0.0, self.scenario.control_period or 0.0, _BRIEFEST)
        lasts = np.maximum(load / (self.thrust * moments.bounds[at]), briefest)
        given = pursuer.thrust_scale * (burns + np.cross(pursuer.pointing_error, burns))
        rows[:, room.BURNS : room.BURNS + 4] = np.column_stack([given / lasts[:, None], lasts])
        return rows

    def least_ranges(self, at: np.ndarray, burns: Array, stuck: Stuck | None = None) -> Array:
        """The nearest, and the least once it should have left."""
        rows, model, table = (
            self.rows(at, burns),
            self.model or self.scenario.force_model,
            self.table,
        )
        errors = self._errors(at, burns, rows[:, room.BURNS : room.BURNS + 3], stuck)
        if self.rough:
            model = dataclasses.replace(model, gravity=None)
        least, carried = np.full((len(at), 2), np.inf), np.empty(errors.shape[1:])
        room.measure_aborts(
            model.memory(), rows, errors, table.within, table.drift_time, carried, least
        )
        least[self.lacks_propellant(burns, at)] = 0.0
        return least

    def lacks_propellant(self, burns: Array, at: np.ndarray | slice = slice(None)) -> np.ndarray:
        """A burn that the tank may cut short is not to be counted on."""
        costs = np.linalg.norm(burns, 1 if self.scenario.thrusts_by_axes else 2, axis=1)
        return (costs > 0.0) & (self.moments.spent[at] + costs > tank_delta_v(self.scenario))

    def is_safe(self, least: Array) -> np.ndarray:
        return self.table.is_kept_by(least)

    def _errors(self, at: np.ndarray, burns: Array, thrusts: Array, stuck: Stuck | None) -> Array:
        moments, campaign, lasts = self.moments, settings_of(self.scenario), self.scenario.stuck_for
        # Once its burn is over, an abort at a later step is this one begun from farther back.
        turned = np.cross([0.0, 0.0, 2.0 * self.scenario.mean_motion], burns)
        later = np.hstack([-burns, turned]) * moments.gaps[at, None]
        parts = [
            _columns(room.SEGMENT, 3, moments.onward[at, None]),
            _columns(room.AFTER_BURN, 0, later[:, None]),
        ]
        if not self.exact:
            aside = campaign.pointing_sigma * np.cross(np.eye(3), thrusts[:, None])
            of_burn = np.hstack([campaign.thrust_scale_sigma * thrusts[:, None], aside])
            parts += [
                _columns(room.CHANCE, 0, moments.spreads[at]),
                _columns(room.CHANCE, room.IN_BURN, SIGMAS * of_burn),
                _columns(room.CHANCE, room.STEADY, moments.forces[at]),
            ]
        if stuck is not None:
            # The law may have undone any part of it, or the abort may have begun before it is over.
            most = self.scenario.pursuer.thrust_scale * (1.0 + SIGMAS * campaign.thrust_scale_sigma)
            kicks = most * lasts * moments.bounds[at, None, None] * stuck.directions
            since = (
                0.5 * lasts
                + stuck.noticed_late
                * (moments.noticing + moments.begins - moments.times)[at, None, None]
            )
            kind = room.SEGMENT if len(stuck.directions) == 1 else room.KICK
            parts.append(_columns(kind, 0, np.dstack([since * kicks, kicks])))
        errors = np.hstack(parts)
        return np.ascontiguousarray(errors[:, errors[..., : room.KIND].any(axis=(0, 2))])


def _columns(kind: int, first: int, values: Array) -> Array:
    """Errors of one kind, for kernels, with `values` from the `first` column on."""
    errors = np.zeros((*values.shape[:2], room.ERROR_COLUMNS))
    errors[..., first : first + values.shape[2]], errors[..., room.KIND] = values, kind
    return errors
