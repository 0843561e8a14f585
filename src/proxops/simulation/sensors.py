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
    subroutine,
)
from proxops.compiled.packs import WIDTH, pack_from
from proxops.guidance.interface import NAVIGATION_STATE, LawConfig
from proxops.guidance.randomness import SENSOR_NOISE, normal_pair, stream_keys
from proxops.navigation.predictor import evader_in, put_evader
from proxops.navigation.reduced_ekf import (
    FILTER,
    assimilate,
    assimilate_in_gravity,
    new_filter,
    report_sigmas,
)
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import SensorKernel
from proxops.simulation.truth import true_body

_MEMORY = record_type(
    taken=np.int64,
    position_sigma=(np.float64, (3,)),
    velocity_sigma=(np.float64, (3,)),
    noise_scale=LANE_VALUES,
    key=(np.uint64, (LANES,)),
    normals=(np.float64, (2, LANES)),
    measured=NAVIGATION_STATE,
    kalman=FILTER,
)


def fit_sensors(
    scenario: Scenario, config: LawConfig, seeds: np.ndarray, noise_scale: Array
) -> tuple[SensorKernel, Memory]:
    if scenario.navigation is None:
        return _exact, np.zeros(0, np.uint8)
    position, velocity = scenario.navigation.position_sigma, scenario.navigation.velocity_sigma
    kalman = filter_for(scenario, config)
    memory = new_record(_MEMORY, position_sigma=position, velocity_sigma=velocity, kalman=kalman)
    memory["noise_scale"][: len(seeds)] = noise_scale
    memory["key"][: len(seeds)] = stream_keys(seeds, SENSOR_NOISE)
    return _noisy if config.true_orbit is None else _noisy_in_gravity, as_memory(memory)


def filter_for(scenario: Scenario, config: LawConfig) -> Record | None:
    navigation = scenario.navigation
    if navigation is None:
        return None
    sigmas = np.array(navigation.position_sigma), np.array(navigation.velocity_sigma)
    return new_filter(config, *sigmas, navigation.manoeuvre_time, _roll_rate(scenario))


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
    sensor = memory.view(_MEMORY)[0]
    _measure(sensor, block.truth)
    assimilate(sensor.kalman, sensor.measured, block.pursuer, block.estimate)
    report_sigmas(sensor.kalman, block.sigmas)


@kernel
def _noisy_in_gravity(block: Record, memory: Memory) -> None:
    sensor, truth = memory.view(_MEMORY)[0], block.truth
    _measure(sensor, truth)
    sensor.measured.located = truth.located
    for run in range(truth.runs):
        put_evader(sensor.measured, run, evader_in(truth, run))
    assimilate_in_gravity(sensor.kalman, sensor.measured, block.pursuer, block.estimate)
    report_sigmas(sensor.kalman, block.sigmas)


@subroutine
def _measure(sensor: Record, truth: Record) -> None:
    measured = sensor.measured
    measured.runs, measured.time = truth.runs, truth.time
    for axis in range(3):
        count = 3 * sensor.taken + axis
        for run in range(truth.runs):  # apart from the rest, so that it vectorises
            sensor.normals[0, run], sensor.normals[1, run] = normal_pair(sensor.key[run], count)
        for first in range(0, truth.runs, WIDTH):
            runs = pack_from(first)
            scale = sensor.noise_scale[runs]
            position_error = sensor.normals[0, runs] * scale * sensor.position_sigma[axis]
            velocity_error = sensor.normals[1, runs] * scale * sensor.velocity_sigma[axis]
            measured.position[axis, runs] = truth.position[axis, runs] + position_error
            measured.velocity[axis, runs] = truth.velocity[axis, runs] + velocity_error
    sensor.taken += 1
