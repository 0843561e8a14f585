"""The result of one run."""

import math
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.frames import inertial_to_rtn, rtn_to_inertial
from proxops.dynamics.gravity import coast
from proxops.errors import InputError
from proxops.folders import SCENARIO
from proxops.runs import storage
from proxops.runs.passes import closest_pass
from proxops.scenario.axes import out_of
from proxops.scenario.loading import load
from proxops.scenario.scenario import Scenario
from proxops.simulation import history
from proxops.simulation.expectations import follows_file
from proxops.simulation.own_laws import as_flown
from proxops.textfiles import Text
from proxops.words.run import card, verdict


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What happened in a run, in RTN and SI. Histories have a row for each of `time`.

    `summary` has the keys of `proxops run --json`. A held acceleration lasts until the next row.
    """

    scenario: Scenario
    summary: dict[str, Any]
    _table: Array
    _true_pole: bool = True  # false for a run saved when J2 was always about z

    def __repr__(self) -> str:
        return f"<Result of {self.scenario.name!r}: {verdict(self.summary)}>"

    def _repr_html_(self) -> str:
        return card(self.scenario, self.summary).html()

    def _columns(self, first: int, count: int) -> Array:
        return self._table[:, first : first + count]

    @property
    def time(self) -> Array:
        return self._table[:, history.TIME]

    @property
    def state(self) -> Array:
        """The pursuer relative to the evader, of shape (T, 6)."""
        return self._columns(history.STATE, 6)

    @property
    def pursuer_acceleration(self) -> Array:
        """As delivered, of shape (T, 3)."""
        return self._columns(history.PURSUER, 3)

    @property
    def evader_acceleration(self) -> Array:
        return self._columns(history.EVADER, 3)

    @property
    def pursuer_bound(self) -> Array:
        """The bound on acceleration, which grows as propellant is spent. Infinite if none."""
        return self._table[:, history.PURSUER_BOUND]

    @property
    def evader_bound(self) -> Array:
        return self._table[:, history.EVADER_BOUND]

    @property
    def saturated(self) -> np.ndarray:
        """Whether the pursuer's command is at its bound."""
        full = self.pursuer_bound * (self.scenario.pursuer.thrust_scale * (1.0 - 1e-12) or 1.0)
        order = np.inf if self.scenario.thrusts_by_axes else 2
        turned = math.hypot(*self.scenario.pursuer.pointing_error) * self.scenario.thrusts_by_axes
        return np.linalg.norm(self.pursuer_acceleration, order, axis=1) >= full * (1.0 - 2 * turned)

    @property
    def filtered(self) -> np.ndarray:
        """Whether the safety filter changed the command that was given at each time."""
        return (self._table[:, history.FILTERED] == 1.0) & bool(self.scenario.pursuer.safety_filter)

    @property
    def b(self) -> Array | None:
        """The paper's b in seconds: the pursuer's, or else the evader's. None if there is none."""
        b = self._table[:, history.B]
        return b if np.isfinite(b).any() else None

    @property
    def estimate(self) -> Array | None:
        """With navigation, the filter's state and evader's acceleration, of shape (T, 9)."""
        return self._columns(history.ESTIMATE, 9) if self.scenario.navigation else None

    @property
    def estimate_sigma(self) -> Array | None:
        """The filter's own standard deviations for `estimate`."""
        return self._columns(history.SIGMA, 9) if self.scenario.navigation else None

    @cached_property
    def evader_offset(self) -> Array:
        """The evader's state relative to where it would have coasted, in that orbit's RTN."""
        track = self._columns(history.TRACK, 6)
        return track if self._linear else inertial_to_rtn(self._unforced(), track)

    @cached_property
    def evader_inertial(self) -> Array:
        track, followed = self._columns(history.TRACK, 6), self.scenario.followed
        if not self._linear:
            return track
        if followed is not None and follows_file(self.summary.get("evader_law")):
            return followed.states_at(self.time)
        return rtn_to_inertial(self._unforced(), track)

    @cached_property
    def pursuer_inertial(self) -> Array:
        return rtn_to_inertial(self.evader_inertial, self.state)

    @property
    def _linear(self) -> bool:
        return self.scenario.simulation.dynamics == "linear"

    def _unforced(self) -> Array:
        if self._true_pole:
            return unforced_states(self.scenario, self.time)
        return coast(self.scenario.evader_state, self.time, self.scenario.true_body)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the scenario, summary and history, and with an epoch both trajectories as OEM."""
        storage.write_result(Path(folder), result_texts(self))


def unforced_states(scenario: Scenario, times: Array) -> Array:
    """The inertial states of an evader that coasts in the scenario's dynamics."""
    return out_of(scenario.polar_axes, coast(scenario.polar_state, times, scenario.true_body))


def result_texts(result: Result) -> dict[str, Text]:
    """The text of each file of a saved result, by name."""
    saved = as_flown(result.scenario, result.summary)
    texts = storage.core_texts(saved, result.summary, result._table)
    if result.scenario.epoch is not None:
        states = result.pursuer_inertial, result.evader_inertial
        texts |= storage.ephemeris_texts(result.scenario, result.time, *states)
    return texts


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read back what `Result.save` or `proxops run --out` wrote."""
    summary = storage.read_summary(Path(folder))
    scenario = as_flown(load(Path(folder) / SCENARIO), summary)
    if [rule["name"] for rule in summary["rules"]] != [rule.name for rule in scenario.rules]:
        raise InputError(
            f"{folder}: The rules in {SCENARIO} are not those that were judged. Run it again."
        )
    table = storage.read_history(Path(folder), scenario)
    if "closest_pass_m" not in summary:  # saved before that was measured
        summary["closest_pass_m"], summary["closest_pass_time_s"] = closest_pass(scenario, table)
    return Result(scenario, summary, table, storage.TRUE_POLE in summary)
