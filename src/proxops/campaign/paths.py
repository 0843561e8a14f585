"""The paths of a sample of a campaign's runs. Rows keep no history, so these are flown again."""

from typing import NamedTuple

import numpy as np

from proxops.campaign.result import CampaignResult
from proxops.campaign.rows import block_width, drawn_for_flight, flights_of
from proxops.compiled import LANES, Array
from proxops.dynamics.states import EVADER
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import control_times
from proxops.simulation.own_laws import OwnLaws, fly_functions, fresh_copies
from proxops.simulation.sampling import Batch

_SINGLY = 24  # runs, where a function flies one at a time
_EVEN, _CLOSING = 300, 60  # instants: spread over the game, and crowding toward its end


class Paths(NamedTuple):
    runs: np.ndarray  # their indices
    time: Array
    position: Array  # of shape (runs, times, 3). NaN for a run that diverged or aborted


def sampled_runs(result: CampaignResult, count: int) -> np.ndarray:
    """The worst runs, and the first of the rest, which are a fair sample."""
    worst, first = result.summary["worst_runs"], result.table["index"][:count].to_pylist()
    return np.sort(list(dict.fromkeys([*worst, *first]))[:count])


def fly_paths(result: CampaignResult, functions: OwnLaws) -> Paths:
    scenario = result.scenario
    index = sampled_runs(result, LANES if block_width(functions) > 1 else _SINGLY)
    drawn = [drawn_for_flight(scenario, each, 1) for each in index.tolist()]
    fields = zip(*(vars(each.runs).values() for each in drawn), strict=True)
    laws = np.concatenate([each.evader_laws for each in drawn])
    batch = Batch(0, Runs(*map(np.concatenate, fields)), laws)

    times = control_times(scenario.game.duration, scenario.control_period or np.inf)
    last = len(times) - 1
    steps = np.r_[np.linspace(0, last, _EVEN), last - np.geomspace(1, last, _CLOSING)]
    steps = np.unique(steps.round().astype(int))
    position = np.empty((len(index), len(steps), 3))
    for rows, flight in flights_of(scenario, functions, batch):
        copies = fresh_copies(functions)
        for at, step in enumerate(steps.tolist()):
            fly_functions(flight, copies, until=step)
            position[rows, at] = flight.states(flight.navs[EVADER])[:, :3]
        position[rows[np.isfinite(flight.aborted_at)]] = np.nan
    position[~(np.abs(position).max(axis=(1, 2)) < 1e30)] = np.nan
    return Paths(index, times[steps], position)
