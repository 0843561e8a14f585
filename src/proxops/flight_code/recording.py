"""The self-test's vectors: what the Python's step is given in a flight, and what it answers."""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array, Array2D, Memory, kernel, record_in
from proxops.dynamics.states import set_clock
from proxops.errors import InputError
from proxops.flight_code import signals
from proxops.flight_code.c_text import banner, literal, wrapped
from proxops.guidance.modulator import slot_at
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import BLOCK
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight

MOST_STEPS = 20_000  # which keeps the vectors to a few megabytes on the target


class Recording(NamedTuple):
    inputs: Array  # a row of signals for each step
    commands: Array
    on_times: Array
    scale: float  # the bound, or where there is none, the largest command


def axes_of(scenario: Scenario) -> Array:
    """For `signals.gather`."""
    return np.eye(3) if scenario.polar_axes is None else np.ascontiguousarray(scenario.polar_axes)


def recorded(scenario: Scenario, runs: Runs | None = None, most: int = MOST_STEPS) -> Recording:
    """The first steps of one run, which is the undispersed one unless another is given."""
    flight, axes = Flight(scenario, runs or Runs.nominal(scenario)), axes_of(scenario)
    steps = min(len(flight.times) - 1, most)
    inputs, answers = np.empty((steps, signals.INPUTS)), np.empty((steps, 6))
    for at, period in enumerate(np.diff(flight.times[: steps + 1]).tolist()):
        _note_inputs(flight.memory, flight.time, period, axes, inputs[at : at + 1])
        flight.advance(1)
        _note_answer(flight.memory, inputs[at, signals.BOUND], answers[at : at + 1])
    if not np.abs(np.c_[inputs, answers]).max() < 1e15:
        raise InputError(
            "The run diverges, so there is nothing to test the code against. `proxops run` says "
            "what to change."
        )
    bound, largest = scenario.pursuer.bound, float(np.abs(answers[:, :3]).max())
    scale = bound if math.isfinite(bound) else largest
    return Recording(inputs, answers[:, :3], answers[:, 3:], scale)


@kernel
def _note_inputs(memory: Memory, time: float, period: float, axes: Array2D, row: Array2D) -> None:
    block = record_in(memory, BLOCK)
    set_clock(block.truth, time, math.inf, period)
    signals.gather(block.computer, block.truth, axes, row)


@kernel
def _note_answer(memory: Memory, bound: float, row: Array2D) -> None:
    block = record_in(memory, BLOCK)
    computer, modulator = block.computer, block.computer.modulator
    hold = modulator.period if modulator.delay > 0.0 else block.truth.period
    for axis in range(3):
        row[0, axis] = order = computer.actuation.command[axis, 0]
        if computer.has_thrusters:
            order = modulator.orders[slot_at(modulator, 0), axis, 0]
        row[0, 3 + axis] = order * hold / bound if bound else 0.0


def vectors_source(recording: Recording, mission: str) -> str:
    """Inputs that never change are written once."""
    inputs = recording.inputs
    varies = np.flatnonzero((inputs != inputs[-1]).any(axis=0))
    varies = np.union1d(varies, [signals.TIME])
    rows = np.c_[inputs[:, varies], recording.commands, recording.on_times]
    lines = [
        banner("A flight by the Python, for the self-test.", mission) + '#include "vectors.h"\n',
        f"const double vector_scale = {literal(recording.scale)};",
        f"const long vector_steps = {len(rows)};",
        f"const int vector_inputs = {len(varies)};",
        *wrapped(f"const int vector_columns[] = {{{', '.join(map(str, varies))}}};", 0),
        *wrapped(
            "const double vector_constants[SIGNAL_INPUTS] = "
            f"{{{', '.join(map(literal, inputs[-1].tolist()))}}};",
            0,
        ),
        "const double vector_rows[] = {",
        *(",".join(map(literal, row)) + "," for row in rows.tolist()),
        "};\n",
    ]
    return "\n".join(lines)
