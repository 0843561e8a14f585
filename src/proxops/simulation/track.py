"""A scenario's rules, judged on a path that is given rather than flown."""

import copy
import dataclasses
import math
from typing import Any

import numpy as np
import numpy.typing as npt

from proxops.compiled import Array
from proxops.dynamics.gravity import coast
from proxops.dynamics.sky import sun_along
from proxops.errors import InputError
from proxops.rules.monitor import judge
from proxops.rules.monitor.path import INERTIAL, NET, rows_of
from proxops.scenario.axes import into
from proxops.scenario.scenario import Scenario
from proxops.scenario.sunlight import sun_of
from proxops.simulation import history
from proxops.simulation.dispersions import Runs

_DRAWN_TURN = 0.05  # radians between the points of a drift


class Track:
    """A path in the scenario's dynamics, which is known between its rows as well as at them.

    `state` is relative, of shape (T, 6). Each row of `acceleration`, the pursuer's, is held until
    the next time; a last row is not needed. Two rows at one time are an impulse. In two-body and
    J2 dynamics `evader` is its inertial state at each time, and by default it coasts.
    """

    def __init__(
        self,
        scenario: Scenario,
        time: npt.ArrayLike,
        state: npt.ArrayLike,
        acceleration: npt.ArrayLike,
        evader: npt.ArrayLike | None = None,
        evader_acceleration: npt.ArrayLike | None = None,
    ) -> None:
        self.scenario, self.time = scenario, np.array(time, dtype=float)
        model, last = scenario.force_model, len(self.time) - 1
        self._model, self._lost_at, self._aborted_at = model.memory(), math.inf, math.inf
        own = np.zeros(3) if evader_acceleration is None else np.asarray(evader_acceleration)[:last]
        if evader is not None:
            evader = into(scenario.polar_axes, np.asarray(evader))
        elif not model.linear:
            evader = coast(scenario.polar_state, self.time, scenario.true_body)
        net = np.asarray(acceleration)[:last] - own
        self._rows = rows = rows_of(model, np.asarray(state), net, own, np.asarray(evader))
        if not (np.isfinite(rows).all() and (np.diff(self.time) >= 0.0).all()):
            raise InputError("A path needs finite states and thrusts, at times that are in order.")

    @classmethod
    def flown(cls, scenario: Scenario, table: Array, aborted_at: float | None = None) -> "Track":
        """The path in a run's history. After an abort it has no `margins`."""
        columns = (history.STATE, 6), (history.PURSUER, 3), (history.TRACK, 6), (history.EVADER, 3)
        parts = (table[:, first : first + count] for first, count in columns)
        track = cls(scenario, table[:, history.TIME], *parts)
        run = Runs.nominal(scenario)
        track._model = scenario.force_model.memory(run.force_scales)
        track._lost_at = float(run.fails_at[0]) + (scenario.control_period or 0.0)
        track._aborted_at = math.inf if aborted_at is None else aborted_at
        if scenario.control_period is None:
            judge.even_out_thrust(track._model, track.time, track._rows)
        return track

    @property
    def state(self) -> Array:
        return self._rows[:, :NET, 0]

    def least_margins(self) -> tuple[Array, Array]:
        return judge.least_margins(
            self.scenario.rules, self._model, self.time, self._rows, self._lost_at
        )

    def verdicts(self) -> list[dict[str, Any]]:
        """The `rules` of a summary: each one's least margin, in continuous time."""
        return judge.verdicts(self.scenario.rules, *self.least_margins())

    def margins(self) -> dict[str, Array]:
        """Each rule's margin at each row, by name. It is NaN where the rule does not hold."""
        path = self._model, self.time, self._rows, min(self._lost_at, self._aborted_at)
        return {
            rule.name: np.where(
                self.time > self._aborted_at, np.nan, judge.margins_at_rows(rule, *path)
            )
            for rule in self.scenario.rules
        }

    def sun(self) -> tuple[Array, Array]:
        """At each row, the Sun's direction and its angle above the limb, as the evader sees it."""
        model = dataclasses.replace(self.scenario.force_model, sun=sun_of(self.scenario))
        evaders = self.state if model.linear else self._rows[:, INERTIAL:, 0]
        return sun_along(model, self.time, evaders)

    def at(self, times: npt.ArrayLike) -> "Track":
        """The path at other times, just after any impulse there.

        Each keeps the thrust that it falls in, so for `verdicts` include the times of this one.
        """
        wanted = np.clip(np.array(times, dtype=float, ndmin=1), self.time[0], self.time[-1])
        before = np.searchsorted(self.time, wanted, side="right") - 1
        lengths = np.diff(self.time, append=np.inf)[before]
        other = copy.copy(self)
        other.time, other._rows = wanted, self._rows[before]
        places = before + (wanted - self.time[before]) / lengths
        judge.resample(self._model, self.time, self._rows, places, other._rows)
        return other

    def drift_from(self, time: float, duration: float) -> Array:
        """Relative states at even steps through `duration`, if both players coast from `time`."""
        start, steps = (
            self.at(time),
            int(duration * self.scenario.force_model.fastest_turn / _DRAWN_TURN) + 20,
        )
        states = np.empty((steps + 1, 6))
        judge.follow_drift(self._model, start.time, start._rows, duration / steps, states)
        return states
