"""Sensors of any kind in the loop: what they measure, and the filter that takes it in."""

from collections.abc import Callable

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANES,
    Array,
    Memory,
    Record,
    as_memory,
    inlined,
    kernel,
    new_record,
    record_type,
    subroutine,
)
from proxops.dynamics.algebra import Vector, combined, cross, load, norm, store, vector_of
from proxops.guidance.interface import NAVIGATION_STATE, LawConfig
from proxops.guidance.randomness import SENSOR_NOISE, normal_pair, stream_keys
from proxops.navigation import ekf as estimator
from proxops.navigation.predictor import evader_in, put_evader
from proxops.navigation.reduced_ekf import filter_step
from proxops.navigation.sensing import is_due, sight_axes, start_sigmas
from proxops.rules.arc import stretched
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import SensorKernel
from proxops.simulation.configuration import vehicle_config
from proxops.simulation.expectations import needs_full_filter, sensing_of
from proxops.simulation.sensors import filter_for, fit_sensors

FilterStep = Callable[[Record, Record, Record, Record], None]

_MEMORY = record_type(
    draws=np.int64,
    by_thrusters=np.int64,
    noise_scale=LANE_VALUES,
    key=(np.uint64, (LANES,)),
    normal=(np.float64, (6, LANES)),  # the latest draws
    bias=(np.float64, (4, LANES)),
    measured=NAVIGATION_STATE,
    kalman=estimator.ESTIMATOR,
)


def fit_instruments(
    scenario: Scenario, config: LawConfig, seeds: np.ndarray, noise_scale: Array
) -> tuple[SensorKernel, Memory]:
    if not needs_full_filter(scenario):
        return fit_sensors(scenario, config, seeds, noise_scale)
    kalman = _estimator_for(scenario, config)
    memory = new_record(_MEMORY, kalman=kalman, by_thrusters=scenario.thrusters is not None)
    memory["noise_scale"][: len(seeds)] = noise_scale
    memory["key"][: len(seeds)] = stream_keys(seeds, SENSOR_NOISE)
    linear = scenario.simulation.dynamics == "linear"
    return _sense_linearly if linear else _sense_in_gravity, as_memory(memory)


def navigator_for(scenario: Scenario, config: LawConfig) -> tuple[Record | None, FilterStep]:
    """The scenario's filter, if it has one, and the kernel that steps it from Python."""
    if not needs_full_filter(scenario):
        return filter_for(scenario, config), filter_step
    kalman = _estimator_for(scenario, config)
    linear = kalman["model"]["gravity"][0] == 0.0
    return kalman, estimator.step_linearly if linear else estimator.step_in_gravity


def _estimator_for(scenario: Scenario, config: LawConfig) -> Record:
    sensing = sensing_of(scenario, config.evader_bound)
    return estimator.new_estimator(vehicle_config(scenario, config), sensing)


@kernel
def _sense_linearly(block: Record, memory: Memory) -> None:
    sensor = memory.view(_MEMORY)[0]
    _read(sensor, block.truth)
    thrust = block.delivered if sensor.by_thrusters else block.pursuer
    estimator.estimate_linearly(sensor.kalman, sensor.measured, thrust, block.estimate)
    estimator.report_sigmas(sensor.kalman, block.sigmas)


@kernel
def _sense_in_gravity(block: Record, memory: Memory) -> None:
    sensor = memory.view(_MEMORY)[0]
    _read(sensor, block.truth)
    sensor.measured.located = True
    for run in range(block.truth.runs):
        put_evader(sensor.measured, run, evader_in(block.truth, run))
    thrust = block.delivered if sensor.by_thrusters else block.pursuer
    estimator.estimate_in_gravity(sensor.kalman, sensor.measured, thrust, block.estimate)
    estimator.report_sigmas(sensor.kalman, block.sigmas)


@subroutine
def _draw(sensor: Record, runs: int, pairs: int) -> None:
    for pair in range(pairs):
        for run in range(np.uint64(runs)):
            first, second = normal_pair(sensor.key[run], sensor.draws)
            sensor.normal[2 * pair, run] = first * sensor.noise_scale[run]
            sensor.normal[2 * pair + 1, run] = second * sensor.noise_scale[run]
        sensor.draws += 1


@subroutine
def _read(sensor: Record, truth: Record) -> None:
    """Fill `measured`. At the start that is the state handed over, and the biases are drawn."""
    measured, sensing, runs = sensor.measured, sensor.kalman.covariance.sensing, truth.runs
    first = sensor.draws == 0
    measured.runs, measured.time = runs, truth.time
    if not (first or is_due(sensing, sensor.kalman.time, truth.time)):
        return
    if first:
        _draw(sensor, runs, 2)
        for part in range(4):
            for run in range(runs):
                sensor.bias[part, run] = sensing.bias[part] * sensor.normal[part, run]
    velocity_sigma = vector_of(sensing.start_velocity if first else sensing.velocity)
    _draw(sensor, runs, 3 if velocity_sigma.x > 0.0 else 2)
    for run in range(runs):
        position, noise = load(truth.position, run), load(sensor.normal, run)
        if first:
            position = position + stretched(noise, start_sigmas(sensing, position))
        elif sensing.bearing > 0.0:
            position = _by_lidar(sensor, run, position, noise)
        else:
            noise = stretched(noise, vector_of(sensing.position))
            position = position + noise + load(sensor.bias, run)
        store(measured.position, run, position)
        noise = Vector(sensor.normal[3, run], sensor.normal[4, run], sensor.normal[5, run])
        store(measured.velocity, run, load(truth.velocity, run) + stretched(noise, velocity_sigma))


@inlined
def _by_lidar(sensor: Record, run: int, position: Vector, noise: Vector) -> Vector:
    """The point at the measured range and bearing."""
    sensing, axes, distance = sensor.kalman.covariance.sensing, sight_axes(position), norm(position)
    line = combined(axes, Vector(1.0, sensing.bearing * noise.y, sensing.bearing * noise.z))
    line = line + cross(load(sensor.bias, run), line)
    error = (sensing.range + sensing.range_share * distance) * noise.x + sensor.bias[3, run]
    return line * ((distance + error) / norm(line))
