"""Noisy measurements of the truth, passed through the navigation filter."""

import math

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANES,
    Array,
    Memory,
    Record,
    as_memory,
    kernel,
    new_record,
    record_type,
)
from proxops.guidance.interface import VIEW, Briefing
from proxops.guidance.navigation import FILTER, assimilate, new_filter, report_sigmas
from proxops.guidance.predictor import evader_in, put_evader
from proxops.guidance.randomness import SENSOR_NOISE, normal_pair, stream_keys
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import SensorKernel
from proxops.simulation.motion import true_body

_MEMORY = record_type(
    taken=np.int64,
    position_sigma=(np.float64, (3,)),
    velocity_sigma=(np.float64, (3,)),
    noise_scale=LANE_VALUES,
    key=(np.uint64, (LANES,)),
    measured=VIEW,
    kalman=FILTER,
)


def fit_sensors(
    scenario: Scenario, briefing: Briefing, seeds: np.ndarray, noise_scale: Array
) -> tuple[SensorKernel, Memory]:
    if scenario.navigation is None:
        return _exact, np.zeros(0, np.uint8)
    position, velocity = scenario.navigation.position_sigma, scenario.navigation.velocity_sigma
    kalman = filter_for(scenario, briefing)
    memory = new_record(_MEMORY, position_sigma=position, velocity_sigma=velocity, kalman=kalman)
    memory["noise_scale"][: len(seeds)] = noise_scale
    memory["key"][: len(seeds)] = stream_keys(seeds, SENSOR_NOISE)
    return _noisy, as_memory(memory)


def filter_for(scenario: Scenario, briefing: Briefing) -> Record | None:
    navigation = scenario.navigation
    if navigation is None:
        return None
    sigmas = np.array(navigation.position_sigma), np.array(navigation.velocity_sigma)
    return new_filter(briefing, *sigmas, navigation.manoeuvre_time, _roll_rate(scenario))


def _roll_rate(scenario: Scenario) -> float:
    """How fast J2 and the evader's thrust can roll the frame: normal acceleration over speed."""
    if scenario.simulation.dynamics == "linear":
        return 0.0
    body, (axis, _, inclination, *_) = true_body(scenario), scenario.elements
    from_j2 = 1.5 * body.j2 * body.mu * body.radius**2 / axis**4 * math.sin(2.0 * inclination)
    from_thrust = scenario.evader.bound if math.isfinite(scenario.evader.bound) else 0.0
    return (abs(from_j2) + from_thrust) / (scenario.mean_motion * axis)


@kernel
def _exact(block: Record, memory: Memory) -> None:
    pass


@kernel
def _noisy(block: Record, memory: Memory) -> None:
    sensor, truth = memory.view(_MEMORY)[0], block.truth
    measured = sensor.measured
    measured.runs, measured.time = truth.runs, truth.time
    for axis in range(3):
        for run in range(truth.runs):
            first, second = normal_pair(sensor.key[run], 3 * sensor.taken + axis)
            scale = sensor.noise_scale[run]
            position_error = first * scale * sensor.position_sigma[axis]
            velocity_error = second * scale * sensor.velocity_sigma[axis]
            measured.position[axis, run] = truth.position[axis, run] + position_error
            measured.velocity[axis, run] = truth.velocity[axis, run] + velocity_error
    measured.located = truth.located
    if truth.located:
        for run in range(truth.runs):
            put_evader(measured, run, evader_in(truth, run))
    sensor.taken += 1
    assimilate(sensor.kalman, measured, block.pursuer, block.estimate)
    report_sigmas(sensor.kalman, block.sigmas)
