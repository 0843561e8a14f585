"""The moments of an approach at which an abort is judged, and where flights are at each.

The errors come from flying the scenario with its dispersions, so they are there for any law.
"""

from typing import Any, NamedTuple

import numpy as np

from proxops.compiled import LANES, Array
from proxops.dynamics.force_model import tabulate_forces
from proxops.dynamics.states import EVADER, PURSUER
from proxops.errors import InputError
from proxops.guidance.abort.monitor import time_to_notice
from proxops.guidance.registry import REPLACED
from proxops.scenario.abort_table import Abort
from proxops.scenario.scenario import Scenario
from proxops.simulation import history
from proxops.simulation.dispersions import Runs
from proxops.simulation.filter_tuning import filter_tuning
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import divergence_cause, outcome
from proxops.simulation.own_laws import OwnLaws, flight_with, fly_functions, fresh_copies
from proxops.simulation.sampling import draw, settings_of

SIGMAS = 4.5  # of every error. A sample of a hundred flights tells little of the tails
_FIRST = 2**41  # no campaign reaches these runs
_MOST_MOMENTS = 1500
# The most that may change from one moment to the next: the range beyond the clearance as a share
# of it, the velocity as a share of the abort's Δv, and the orbit in radians.
_OF_RANGE, _OF_DELTA_V, _TURN = 0.04, 0.03, 0.05
_OF_ROOM = 0.2  # and how far the abort's Δv would have gone meanwhile, as a share of that range


class Moments(NamedTuple):
    """An abort that is commanded at one of `times` takes effect at `begins`, in these states."""

    times: Array
    begins: Array
    states: Array  # the mean of the flights
    evaders: Array  # inertial
    spreads: (
        Array  # of shape (moments, 6, 6): a row for each error in the state that is allowed for
    )
    onward: Array  # the Δv that the approach spends before the next moment
    gaps: Array  # from each to the last step before the next
    forces: Array  # of shape (moments, forces, 3): the error allowed for in each
    bounds: Array
    noticing: Array  # how long after a stuck thruster is shut the monitor may take to tell
    spent: Array  # the most Δv that a flight is allowed to have spent so far
    flights: int
    failed: int  # of those

    @property
    def ranges(self) -> Array:
        return np.linalg.norm(self.states[:, :3], axis=1)

    def range_at(self, time: float) -> float:
        return float(np.interp(time, self.begins, self.ranges))

    def since(self, first: int) -> "Moments":
        tables: dict[str, Any] = {
            k: v[first:] for k, v in self._asdict().items() if isinstance(v, np.ndarray)
        }
        return self._replace(**tables)


def moments_of(scenario: Scenario, table: Abort, functions: OwnLaws) -> Moments:
    """`scenario` is of the approach alone, with no failure."""
    nominal = _flight(scenario, Runs.nominal(scenario), scenario.evader.law, functions, True)
    with np.errstate(all="ignore"):
        fly_functions(nominal, fresh_copies(functions))
    log, times = nominal.history, nominal.times
    delay = scenario.thrusters.delay if scenario.thrusters else 0.0
    # The orders that are on their way are those that the approach would have given.
    lag = min(int(np.ceil(delay / times[1] - 1e-9)), len(times) - 1)
    changes = np.searchsorted(times, [row[0] - 1e-9 for row in table.rows or ()])
    steps = np.union1d(_steps(scenario, table, log[lag:]), changes[changes < len(log) - lag]) + lag
    states, fuel, failed = _sampled(scenario, steps, functions)
    if not (np.isfinite(log[:, : history.B]).all() and np.abs(states).max() < 1e12):
        raise InputError(
            f"A flight diverged, so no abort can be judged: {divergence_cause(scenario)}"
        )

    errors = states - states.mean(axis=0)
    covariances = np.einsum("rki,rkj->kij", errors, errors) / max(len(states) - 1, 1)
    units = np.repeat([1.0, scenario.mean_motion], 3)
    values, vectors = np.linalg.eigh(covariances / np.outer(units, units))
    spreads = SIGMAS * np.sqrt(values.clip(0.0))[..., None] * vectors.swapaxes(1, 2) * units
    net = log[:-1, history.PURSUER : history.EVADER] - log[:-1, history.EVADER : history.TRACK]
    spent = np.vstack([np.zeros(3), np.cumsum(net * np.diff(times)[:, None], axis=0)])[steps]
    evaders = np.ascontiguousarray(log[steps, history.TRACK : history.TRACK + 6])
    return Moments(
        times[steps - lag],
        times[steps],
        states.mean(axis=0),
        evaders,
        spreads,
        np.diff(spent, axis=0, append=spent[-1:]),
        times[np.r_[steps[1:] - 1, steps[-1]]] - times[steps],
        _force_errors(scenario, times[steps], evaders),
        log[steps, history.PURSUER_BOUND],
        _noticing(scenario, log[steps]),
        fuel.mean(axis=0) + SIGMAS * fuel.std(axis=0),
        len(states),
        failed,
    )


def _flight(
    scenario: Scenario, runs: Runs, evader_law: str, functions: OwnLaws, logged: bool
) -> Flight:
    evader_law = "coast" if evader_law == REPLACED else evader_law
    return flight_with(functions, scenario, runs, evader_law, logged)


def _steps(scenario: Scenario, table: Abort, log: Array) -> np.ndarray:
    """Rows of the log, closer together where an abort's prospects change quickly."""
    states = log[:, history.STATE : history.PURSUER]
    moved, sped = (np.linalg.norm(np.diff(part, axis=0), axis=1) for part in np.hsplit(states, 2))
    ranges = np.linalg.norm(states[1:, :3], axis=1)
    room = np.maximum(ranges - 0.8 * table.clearance, 0.2 * table.clearance + 1e-3)
    pace = np.maximum(scenario.force_model.fastest_turn / _TURN, table.size / (_OF_ROOM * room))
    waited = np.diff(log[:, history.TIME]) * pace
    changes = np.max(
        [moved / (_OF_RANGE * room), sped / (_OF_DELTA_V * table.size), waited], axis=0
    )
    so_far = np.r_[0.0, np.cumsum(np.nan_to_num(changes).clip(max=1.0))]
    marks = np.floor(so_far * min(1.0, _MOST_MOMENTS / (so_far[-1] or 1.0)))
    return np.union1d(np.flatnonzero(np.diff(marks, prepend=-1.0)), len(log) - 1)


def _sampled(scenario: Scenario, steps: np.ndarray, functions: OwnLaws) -> tuple[Array, Array, int]:
    """The true states and the Δv so far, for each flight and step. Then how many flights fail."""
    by_chance = scenario.navigation or scenario.campaign or scenario.evader.law == "random"
    _, runs, laws = draw(scenario, _FIRST, LANES if by_chance else 1, stratified=True)
    width = LANES if all(law.is_batched for law in functions.values()) else 1
    states, fuel, failed = (
        np.empty((len(runs), len(steps), 6)),
        np.empty((len(runs), len(steps))),
        0,
    )
    for law in np.unique(laws).tolist():
        members = np.flatnonzero(laws == law)
        for rows in np.split(members, range(width, len(members), width)):
            flight, own = (
                _flight(scenario, runs[rows], law, functions, False),
                fresh_copies(functions),
            )
            for at, step in enumerate(steps.tolist()):
                fly_functions(flight, own, until=step)
                states[rows, at] = flight.states(flight.navs[EVADER])
                fuel[rows, at] = flight.engines[PURSUER]["delta_v"][: len(rows)]
            failed += int((~outcome(flight)["success"]).sum())
    return states, fuel, failed


def _noticing(scenario: Scenario, log: Array) -> Array:
    period = scenario.control_period or 0.0
    if (tuning := filter_tuning(scenario, 0.0)) is None:
        return np.full(len(log), period)
    ranges = np.linalg.norm(log[:, history.STATE : history.STATE + 3], axis=1)
    noise, gaps = np.array([tuning.noise_at(each) for each in ranges.tolist()]).T
    kicks = log[:, history.PURSUER_BOUND] * scenario.stuck_for
    return period + time_to_notice(kicks, noise, gaps)


def _force_errors(scenario: Scenario, times: Array, evaders: Array) -> Array:
    errors, count = [], len(scenario.forces)
    for at, table in enumerate(scenario.force_tables.values()):
        sigma, net = (
            getattr(settings_of(scenario), table.sigma_key, None) or 0.0,
            np.empty((3, len(times))),
        )
        tabulate_forces(scenario.force_model.memory(np.eye(count)[[at]]), times, evaders, net)
        errors.append(net.T * (table.scale * np.exp(SIGMAS * sigma) - 1.0))
    return np.reshape(errors, (count, len(times), 3)).swapaxes(0, 1)
