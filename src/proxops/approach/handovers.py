"""Where a plan comes within a sensor's ranges, and how well the range is known by then."""

from typing import NamedTuple

import numpy as np

from proxops.approach.allowance import cells_at, times_at
from proxops.approach.linear_covariance import analysed
from proxops.approach.problem import Path
from proxops.approach.task import Task
from proxops.approach.verification import states_at
from proxops.compiled import Array
from proxops.navigation.sensors.sensor import Sensor

_SAMPLES, _HALVINGS = 4, 30  # in each cell, and of one of those


class LeadIn(NamedTuple):
    """A path as far as a handover."""

    times: Array
    states: Array
    impulses: Array
    bandwidths: Array

    @property
    def range(self) -> float:
        return float(np.linalg.norm(self.states[-1, :3]))


def sampled_ranges(path: Path) -> tuple[Array, Array]:
    """Places along the path, and the range at each."""
    places = np.arange(_SAMPLES * len(path.impulses) + 1) / _SAMPLES
    return places, np.linalg.norm(states_at(path, places)[:, :3], axis=1)


def entries(path: Path, sensor: Sensor) -> list[LeadIn]:
    """The path up to the last instant before each time that it enters the sensor's ranges."""
    places, ranges = sampled_ranges(path)
    inside, found = np.array([sensor.covers(each) for each in ranges.tolist()]), []
    for at in np.flatnonzero(~inside[:-1] & inside[1:]).tolist():
        before, after = places[at : at + 2]
        for _ in range(_HALVINGS):
            middle = 0.5 * (before + after)
            distance = float(np.linalg.norm(states_at(path, np.array([middle]))[0, :3]))
            before, after = (before, middle) if sensor.covers(distance) else (middle, after)
        found.append(_until(path, max(before - 1e-4, 1e-6)))
    return found


def _until(path: Path, place: float) -> LeadIn:
    places = np.r_[np.arange(np.ceil(place)), place]
    cells = cells_at(path, places[:-1])
    impulses = path.impulses[cells] * np.diff(places)[:, None]
    states = states_at(path, places)
    return LeadIn(times_at(path, places), states, impulses, path.errors.bandwidth[cells])


def range_share(task: Task, lead_in: LeadIn) -> float:
    """The filter's own σ along the line of sight at the end, over the range."""
    sight = lead_in.states[-1, :3] / lead_in.range
    return float(np.sqrt(sight @ analysed(task, *lead_in).last[:3, :3] @ sight)) / lead_in.range


def with_side_step(task: Task, lead_in: LeadIn, delta_v: float) -> LeadIn:
    """With a burn across the orbit's plane, a third of the way along, which bends the bearings."""
    times, n = lead_in.times, task.orbit.mean_motion
    cell = max(int(np.searchsorted(times, times[-1] / 3.0)) - 1, 0)
    angles = n * (times[cell + 1 :] - 0.5 * (times[cell] + times[cell + 1]))
    states, impulses = lead_in.states.copy(), lead_in.impulses.copy()
    states[cell + 1 :, 2::3] += delta_v * np.c_[np.sin(angles) / n, np.cos(angles)]
    impulses[cell, 2] += delta_v
    return lead_in._replace(states=states, impulses=impulses)
