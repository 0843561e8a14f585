"""A scenario's rules, judged on a path that is given rather than flown."""

import copy
from typing import Any

import numpy as np
import numpy.typing as npt

from proxops.compiled import Array
from proxops.dynamics.gravity import coast, gravity_of, perigee_rate
from proxops.errors import InputError
from proxops.rules.monitor import judge
from proxops.rules.passive_safety.drift import AS_EXPECTED, DENSITY_SCALE
from proxops.rules.world import EVADER, LINEAR_COLUMNS, NET, NONLINEAR_COLUMNS, OWN
from proxops.scenario.axes import into
from proxops.scenario.scenario import Scenario
from proxops.simulation import history
from proxops.simulation.dispersions import Runs
from proxops.simulation.truth import true_body

_DRAWN_TURN = 0.05  # radians between the points of a drift


def fastest_turn(scenario: Scenario) -> float:
    return perigee_rate(scenario.mean_motion, scenario.elements.eccentricity)


def world_values(scenario: Scenario) -> Array:
    """The scenario's dynamics, as `rules.world.world_of` reads them."""
    orbit, linear = scenario.true_orbit, scenario.simulation.dynamics == "linear"
    gravity = (0.0, 0.0) if linear else gravity_of(true_body(scenario))
    return np.array([*orbit, *gravity, fastest_turn(scenario), scenario.body.radius, *scenario.air])


def column_count(scenario: Scenario) -> int:
    return LINEAR_COLUMNS if scenario.simulation.dynamics == "linear" else NONLINEAR_COLUMNS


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
        self.scenario, self._world = scenario, world_values(scenario)
        self._dispersions = AS_EXPECTED
        self.time = np.array(time, dtype=float)
        self._rows = np.zeros((len(self.time), column_count(scenario), 1))
        rows, last = self._rows[:, :, 0], len(self.time) - 1
        own = np.zeros(3) if evader_acceleration is None else np.asarray(evader_acceleration)[:last]
        rows[:, :NET] = state
        rows[:last, NET:LINEAR_COLUMNS] = np.asarray(acceleration)[:last] - own
        if rows.shape[1] > LINEAR_COLUMNS:
            if evader is None:
                evader = coast(scenario.polar_state, self.time, true_body(scenario))
            else:
                evader = into(scenario.polar_axes, np.asarray(evader))
            rows[:, EVADER:OWN], rows[:last, OWN:] = evader, own
        if not (np.isfinite(rows).all() and (np.diff(self.time) >= 0.0).all()):
            raise InputError("A path needs finite states and thrusts, at times that are in order.")

    @classmethod
    def flown(cls, scenario: Scenario, table: Array) -> "Track":
        """The path in a run's history."""
        columns = (history.STATE, 6), (history.PURSUER, 3), (history.TRACK, 6), (history.EVADER, 3)
        parts = (table[:, first : first + count] for first, count in columns)
        track = cls(scenario, table[:, history.TIME], *parts)
        run = Runs.nominal(scenario)
        track._dispersions = np.array(
            [run.density_scale, run.fails_at + (scenario.control_period or 0.0)]
        )
        if scenario.control_period is None:
            judge.even_out_thrust(track._world, track.time, track._rows)
        return track

    @property
    def state(self) -> Array:
        return self._rows[:, :NET, 0]

    def least_margins(self) -> tuple[Array, Array]:
        return judge.least_margins(
            self.scenario.rules, self._world, self.time, self._rows, self._dispersions
        )

    def verdicts(self) -> list[dict[str, Any]]:
        """The `rules` of a summary: each one's least margin, in continuous time."""
        return judge.verdicts(self.scenario.rules, *self.least_margins())

    def margins(self) -> dict[str, Array]:
        """Each rule's margin at each row, by name. It is NaN where the rule does not hold."""
        return {
            rule.name: judge.margins_at_rows(
                rule, self._world, self.time, self._rows, self._dispersions
            )
            for rule in self.scenario.rules
        }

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
        judge.resample(self._world, self.time, self._rows, places, other._rows)
        return other

    def drift_from(self, time: float, duration: float) -> Array:
        """Relative states at even steps through `duration`, if both players coast from `time`."""
        start, steps = self.at(time), int(duration * fastest_turn(self.scenario) / _DRAWN_TURN) + 20
        states = np.empty((steps + 1, 6))
        air = self._world, float(self._dispersions[DENSITY_SCALE, 0])
        judge.follow_drift(*air, start.time, start._rows, duration / steps, states)
        return states
