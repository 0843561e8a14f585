"""The pursuer's real thrusters in the loop: pulsed, late, and liable to fail or to run dry."""

import math

import numpy as np

from proxops.compiled import Array, Memory, Record, as_memory, kernel, new_record, record_type
from proxops.dynamics.algebra import load, norm, store
from proxops.guidance.delay import (
    FORESIGHT,
    foresee_in_gravity,
    foresee_linearly,
    new_foresight,
)
from proxops.guidance.interface import LawConfig
from proxops.guidance.modulator import MODULATOR, modulate, new_modulator
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import SensorKernel
from proxops.simulation.engines import misdirect

_MEMORY = record_type(capacity=np.float64, modulator=MODULATOR, sight=FORESIGHT)


def tank_delta_v(scenario: Scenario) -> float:
    """The Δv that the pursuer's propellant gives, by the rocket equation."""
    pursuer, thrusters = scenario.pursuer, scenario.thrusters
    if thrusters is None or thrusters.propellant is None:
        return math.inf
    assert pursuer.mass is not None
    assert pursuer.exhaust_speed is not None
    return -pursuer.exhaust_speed * math.log1p(-thrusters.propellant / pursuer.mass)


def modulator_for(scenario: Scenario) -> Record:
    thrusters, period = scenario.thrusters, scenario.control_period
    assert thrusters is not None
    assert period is not None
    pulse = thrusters.minimum_pulse or 0.0
    return new_modulator(scenario.thrusts_by_axes, pulse, thrusters.delay, period)


def fit_thrusters(
    block: Record, scenario: Scenario, config: LawConfig, failures: Array
) -> tuple[SensorKernel, SensorKernel, Memory]:
    """The stage that comes before the pursuer's law, the one that comes after, and their memory."""
    block["pursuer_engine"]["lost_at"][: len(failures)] = failures
    memory = new_record(
        _MEMORY,
        capacity=tank_delta_v(scenario),
        modulator=modulator_for(scenario),
        sight=new_foresight(config),
    )
    foresee = _foresee_linearly if config.true_orbit is None else _foresee_in_gravity
    return foresee, _drive, as_memory(memory)


@kernel
def _foresee_linearly(block: Record, memory: Memory) -> None:
    parts, seen = (
        memory.view(_MEMORY)[0],
        block.estimate if block.estimate.filtered else block.truth,
    )
    foresee_linearly(parts.sight, parts.modulator, seen, block.delivered, block.ahead)


@kernel
def _foresee_in_gravity(block: Record, memory: Memory) -> None:
    parts, seen = (
        memory.view(_MEMORY)[0],
        block.estimate if block.estimate.filtered else block.truth,
    )
    foresee_in_gravity(parts.sight, parts.modulator, seen, block.delivered, block.ahead)


@kernel
def _drive(block: Record, memory: Memory) -> None:
    """Deliver what is due, for as much of the period as the thrusters and the propellant last."""
    parts, engine = memory.view(_MEMORY)[0], block.pursuer_engine
    modulator, time, period = parts.modulator, block.truth.time, block.truth.period
    modulate(modulator, block.pursuer, block.truth.runs, period)
    for run in range(block.truth.runs):
        lasts = min(max(engine.lost_at[run] - time, 0.0), period)
        pace, left = modulator.effort[run] * engine.scale[run], parts.capacity - engine.delta_v[run]
        if lasts > 0.0 and pace * lasts > left:
            lasts = max(left, 0.0) / pace
            engine.lost_at[run], engine.empty[run] = time + lasts, True
        thrust = load(modulator.thrust, run) * (lasts / period)
        store(block.delivered.command, run, thrust)
        store(engine.thrust, run, thrust)
        size = norm(thrust) * engine.scale[run]
        engine.cost[run] += 0.5 * size * size * period
        engine.delta_v[run] += pace * lasts
        engine.peak[run] = max(engine.peak[run], size)
        engine.saturated_time[run] += lasts * modulator.saturated[run]
        engine.pulses[run] += modulator.pulses[run] if lasts > 0.0 else 0.0
    misdirect(engine, block.truth.runs)
