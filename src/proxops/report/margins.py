"""A run's margins against time, sampled for drawing, and where its rules were broken."""

import functools
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.report.thinning import path_rows
from proxops.runs.result import Result
from proxops.simulation.outcome import lengths
from proxops.simulation.track import Track
from proxops.words.rules import broken_in

_EVEN_SAMPLES = 600
_CLOSE_BY = np.geomspace(1e-6, 0.02, 40)  # of the duration, on each side of a least margin


class Judged(NamedTuple):
    time: Array
    state: Array
    margins: dict[str, Array]
    breaking: np.ndarray  # whether any margin is negative
    worst: Array  # the position at each broken rule's least margin
    drifts: list[Array]  # for each drift rule, the positions on its closest drift


def track_of(result: Result) -> Track:
    return Track.flown(result.scenario, result._table, result.summary.get("aborted_s"))


@functools.lru_cache(maxsize=1)  # one page asks several times
def judged(result: Result) -> Judged:
    """The samples include each rule's least margin, so a breach between two rows still shows."""
    scenario, verdicts, end = result.scenario, result.summary["rules"], result.time[-1]
    track, least_at = track_of(result), [each["time_s"] or 0.0 for each in verdicts]
    wanted = [
        result.time[path_rows(result.state[:, :3], lengths(result.state[:, 3:]))],
        np.linspace(0.0, end, _EVEN_SAMPLES),
        [result.summary.get("aborted_s") or 0.0],
        *(rule.window for rule in scenario.rules),
        *(time + end * np.r_[-_CLOSE_BY, 0.0, _CLOSE_BY] for time in least_at),
    ]
    samples = track.at(np.unique(np.clip(np.concatenate(wanted), 0.0, end)))
    margins = samples.margins()
    broken_at = [each["time_s"] for each in broken_in(result.summary)]
    return Judged(
        samples.time,
        samples.state,
        margins,
        np.any([(margins[r.name] < 0.0) & r.enforced for r in scenario.rules], axis=0),
        track.at(broken_at).state[:, :3],
        [
            track.drift_from(time, rule.drift_time)[:, :3]
            for rule, time in zip(scenario.rules, least_at, strict=True)
            if rule.drift_time and time >= rule.window[0]
        ],
    )
