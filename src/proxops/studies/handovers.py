"""A plan's handovers between sensors: how well the range is known at each, and what would help."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

from proxops.approach.handovers import LeadIn, entries, range_share, sampled_ranges, with_side_step
from proxops.approach.problem import Path
from proxops.approach.task import Task
from proxops.scenario.scenario import Scenario
from proxops.simulation.filter_tuning import filter_tuning
from proxops.studies.sensor_needs import error_keys, with_smaller
from proxops.words import handovers as words

WELL_KNOWN = 0.02  # of the range, as one σ
_BETTER = 3  # times, for a sensor's error
_SIDE_STEPS = 0.01, 0.03, 0.1, 0.3  # of the range at the start: how far they swing out of plane


def handovers_of(scenario: Scenario, path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """A summary's `handovers`, and warnings."""
    task, tables = path.problem.task, scenario.sensor_tables
    fixes = {
        name: sensor for name, table in tables.items() for sensor in table.sensors(scenario)[:1]
    }
    if all(sensor.ranges == (0.0, math.inf) for sensor in fixes.values()):
        return [], []
    ways_in = [(name, each) for name, sensor in fixes.items() for each in entries(path, sensor)]
    handovers, warnings, warned = [], [], set()
    for name, lead_in in sorted(ways_in, key=lambda pair: pair[1].times[-1]):
        if fixes[name].bearings_only and task.sensors and task.sensors.fix_at(lead_in.range):
            continue  # it only joins a better one
        share = range_share(task, lead_in)
        handover = {
            "time_s": float(lead_in.times[-1]),
            "from": [other for other, sensor in fixes.items() if sensor.covers(lead_in.range)],
            "to": name,
            "range_m": lead_in.range,
            "range_sigma_m": share * lead_in.range,
        }
        handovers.append(handover)
        if share > WELL_KNOWN and name not in warned and not fixes[name].bearings_only:
            helps = sorted(_helps(scenario, task, lead_in), key=lambda each: each[1])
            warnings.append(words.poorly_known(handover, WELL_KNOWN, helps))
            warned.add(name)
    ranges = sampled_ranges(path)[1].tolist()
    if blind := [each for each in ranges if not any(s.covers(each) for s in fixes.values())]:
        warnings.append(words.OUT_OF_RANGE(near=min(blind), far=max(blind)))
    return handovers, warnings


def _helps(scenario: Scenario, task: Task, lead_in: LeadIn) -> Iterator[tuple[str, float]]:
    """Each change that is tried, and the share to which the range is then known."""

    def share_with(changed: Scenario, evader: float) -> float:
        return range_share(
            dataclasses.replace(task, sensors=filter_tuning(changed, evader)), lead_in
        )

    for key in error_keys(scenario):
        changed = with_smaller(scenario, [key], _BETTER)
        yield words.SMALLER(key=key, factor=_BETTER), share_with(changed, task.evader_bound)
    if task.evader_bound:
        yield words.PASSIVE, share_with(scenario, 0.0)
    for step in _SIDE_STEPS:
        swing = step * math.hypot(*task.start[:3])
        delta_v = swing * task.orbit.mean_motion
        share = range_share(task, with_side_step(task, lead_in, delta_v))
        if share <= WELL_KNOWN or step == _SIDE_STEPS[-1]:
            yield words.SIDE_STEP(swing=swing, delta_v=delta_v), share
            break
