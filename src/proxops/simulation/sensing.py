"""The sensors' errors, which the truth draws and the flight computer never sees."""

import math
from typing import Annotated

import numpy as np

from proxops.compiled import LANE_VALUES, LANES, Record, record_type, stage
from proxops.dynamics.algebra import load, store
from proxops.dynamics.states import NAVIGATION_STATE, NavigationState
from proxops.guidance.onboard import Computer, navigate
from proxops.guidance.randomness import SENSOR_NOISE, normal_pair, stream_keys
from proxops.navigation.covariance import start_sigma
from proxops.navigation.navigator import (
    ALL_SENSOR_ERRORS,
    FilterTuning,
    Navigator,
    note_due,
    note_seen,
    take_readings,
)
from proxops.navigation.sensors.sensor import MAX_READINGS, MAX_SENSORS
from proxops.simulation.dispersions import Runs

_MOST_DRAWS = MAX_SENSORS * MAX_READINGS

SENSING = record_type(
    draws=np.int64,  # pairs so far
    bias_counts=(np.int64, (MAX_SENSORS,)),
    noise_scale=LANE_VALUES,
    key=(np.uint64, (LANES,)),
    normal=(np.float64, (_MOST_DRAWS, LANES)),  # the latest
    errors=ALL_SENSOR_ERRORS,
    start=NAVIGATION_STATE,  # the state that the filter is handed
)
Sensing = Annotated[Record, SENSING]


def set_up_sensing(sensing: Record, tuning: FilterTuning, runs: Runs) -> None:
    sensing["noise_scale"][: len(runs)] = runs.noise_scale
    sensing["key"][: len(runs)] = stream_keys(runs.seed, SENSOR_NOISE)
    sensing["bias_counts"][: len(tuning.sensors)] = [len(s.bias_sigmas) for s in tuning.sensors]


@stage
def _draw(sensing: Sensing, runs: int, count: int) -> None:
    for pair in range((count + 1) // 2):
        first, second, draws = sensing.normal[2 * pair], sensing.normal[2 * pair + 1], sensing.draws
        for run in range(np.uint64(runs)):
            one, other = normal_pair(sensing.key[run], draws)
            first[run], second[run] = (
                one * sensing.noise_scale[run],
                other * sensing.noise_scale[run],
            )
        sensing.draws += 1


@stage
def hand_over(sensing: Sensing, computer: Computer, truth: NavigationState) -> None:
    """Draw the biases, and start the filter from a state that is as far out as it expects."""
    navigator, start, runs, row = computer.navigator, sensing.start, truth.runs, 0
    p, counts = navigator.covariance, sensing.bias_counts
    _draw(sensing, runs, counts[0] + counts[1] + counts[2] + counts[3])
    for at in range(navigator.sensor_count):
        sensor = navigator.sensors[at]
        for bias in range(sensor.biases):
            for run in range(runs):
                sigma = p.start_sigmas[sensor.first_bias + bias]
                sensing.errors.of[at].bias[bias, run] = sigma * sensing.normal[row + bias, run]
        row += counts[at]
    _draw(sensing, runs, 6)
    for axis in range(3):
        for run in range(runs):
            position = load(truth.position, run)
            error = sensing.normal[axis, run] * start_sigma(p, axis, position)
            start.position[axis, run] = truth.position[axis, run] + error
            error = sensing.normal[3 + axis, run] * p.start_sigmas[3 + axis]
            start.velocity[axis, run] = truth.velocity[axis, run] + error
    if p.start_range_share:
        _draw(sensing, runs, 1)
        for run in range(runs):
            longer = math.expm1(p.start_range_share * sensing.normal[0, run])
            store(
                start.position, run, load(start.position, run) + load(truth.position, run) * longer
            )
    start.runs = runs
    navigate(computer, start)


@stage
def sense(sensing: Sensing, navigator: Navigator, truth: NavigationState) -> None:
    """Give a reading to each sensor that is due."""
    if not note_due(navigator, truth.time):
        return
    if navigator.is_limited:
        note_seen(navigator, truth)
    count = row = wanted = 0
    for at in range(navigator.sensor_count):
        count += navigator.sensors[at].count
        wanted = count if navigator.sensors[at].due else wanted
    # The stream moves on as if all were drawn, so that a run's noise does not depend on its block.
    after = sensing.draws + (count + 1) // 2
    _draw(sensing, truth.runs, wanted)
    sensing.draws = after
    for at in range(navigator.sensor_count):
        for reading in range(navigator.sensors[at].count):
            noise = sensing.errors.of[at].noise[reading]
            for run in range(truth.runs if row < wanted else 0):
                noise[run] = sensing.normal[row, run]
            row += 1
    take_readings(navigator, truth, sensing.errors)
