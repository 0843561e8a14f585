"""Continuous control: the laws are evaluated inside an adaptive integrator, SciPy's DOP853."""

import itertools
from collections.abc import Mapping

import numpy as np

from proxops.compiled import Array, Array1D, Array2D, Memory, kernel, record_in
from proxops.dynamics.algebra import (
    dot,
    load,
    load_row,
    norm,
    state_of,
    write_state,
)
from proxops.dynamics.force_model import gravity_in, perturbation
from proxops.dynamics.gravity import rates, relative_state
from proxops.dynamics.linear import orbit_of, rate
from proxops.dynamics.propagator import thrusts_of
from proxops.dynamics.states import PURSUER, evader_in, put_evader, put_state, set_clock, state_in
from proxops.guidance.interface import call_law
from proxops.guidance.modulator import limit
from proxops.simulation.actuators import fire, lighten
from proxops.simulation.block import BLOCK
from proxops.simulation.flight import Flight, Strategy, control_times
from proxops.simulation.history import log

# The vector integrated is the relative state (or the inertial separation), the evader's state, and
# for each player its cost, Δv and saturated time. The last jumps, so it must not set the step.
_RELATIVE_TOLERANCE = 1e-10
_ABSOLUTE_TOLERANCE = np.array(([1e-8] * 3 + [1e-11] * 3) * 2 + [1e-12, 1e-8, 1e9] * 2)
_LAST_HOLD = 0.01  # s: the gains are infinite at the end, so the final command is held this long
_SAMPLES = 1000  # evenly spaced rows in the history, besides the integrator's own steps
_PATIENCE = 300  # steps in which the integrator must cover a hundredth of its time scale
_CHATTER_STEPS = 20_000


def fly_continuously(flight: Flight, strategies: Mapping[int, Strategy]) -> tuple[Array, list[str]]:
    """Fly all but the end, and schedule the rest. Returns the history so far and any warning."""
    duration = flight.scenario.game.duration
    integration = _Integration(flight, strategies)
    stop = duration - min(_LAST_HOLD, 1e-3 * duration)
    switches = np.concatenate([law.switch_times() for law in flight.laws])
    edges = np.unique([0.0, *switches[(switches > 0.0) & (switches < stop)], stop])
    smooth = all(integration.cross(*leg) for leg in itertools.pairwise(edges.tolist()))

    left = duration - integration.time
    period = left if smooth else left / _CHATTER_STEPS
    times = integration.time + control_times(left, period)
    times[-1] = duration
    flight.schedule(times, logged=True)
    history = np.array(integration.rows[:-1]).reshape(-1, len(flight.columns))
    warning = (
        f"The commands began to chatter with {left:.6g} s to go, which continuous control cannot "
        f"follow. From there they were held for {period:.3g} s each."
    )
    return history, [] if smooth else [warning]


class _Integration:
    def __init__(self, flight: Flight, strategies: Mapping[int, Strategy]) -> None:
        self.flight, self.strategies = flight, strategies
        self.duration = flight.scenario.game.duration
        truth, propagator = flight.block["truth"], flight.block["propagator"]
        self.values = np.r_[flight.scenario.start, np.zeros(12)]
        if truth["located"]:
            self.values[:12] = np.r_[flight.states(propagator)[0], flight.scenario.polar_state]
        self.time, self.leg = 0.0, (0.0, 0.0)
        self.rows: list[Array] = []
        self.peaks = np.zeros(2)

    def slope(self, from_end: float, values: Array) -> Array:
        """Time is counted from the end, where its precision matters most."""
        flight, slope = self.flight, np.empty(len(values))
        # On a leg's very edge a law must still take this leg's side of its switch.
        time = min(max(self.duration + from_end, self.leg[0]), self.leg[1])
        _pose(flight.memory, values, time, -from_end, self.duration)
        for role, law in enumerate(flight.laws):
            if role in self.strategies:
                flight.consult(role, self.strategies[role], time)
            else:
                _steer(flight.memory, role, law.memory)
        _differentiate(flight.memory, slope)
        return slope

    def record(self, time: float, values: Array) -> None:
        slope = self.slope(time - self.duration, values)
        row = np.empty((1, len(self.flight.columns)))
        _log(self.flight.memory, time, row)
        if self.rows and time <= self.time:
            self.rows.pop()
        self.rows.append(row[0])
        self.time, self.values, self.peaks = time, values, np.maximum(self.peaks, slope[[13, 16]])
        for engine, peak in zip(self.flight.engines, self.peaks, strict=True):
            engine["peak"][0] = peak  # of the path flown, not of the integrator's trial points

    def cross(self, start: float, end: float) -> bool:
        """Integrate over one leg between switches. False if the integrator stalls."""
        from scipy.integrate import DOP853

        inset = min(1e-13 * end, 0.5 * (end - start))
        self.leg = (start + (inset if start else 0.0), end - inset)
        self.record(start, self.values)
        spacing = self.duration / _SAMPLES
        solver = DOP853(
            self.slope,
            start - self.duration,
            self.values,
            end - self.duration,
            rtol=_RELATIVE_TOLERANCE,
            atol=_ABSOLUTE_TOLERANCE,
            max_step=(2.0 if self.strategies else 50.0) * spacing,
        )
        checked_at = start
        for steps in itertools.count(1):
            solver.step()
            if solver.status == "failed":
                break
            reached = end if solver.status == "finished" else self.duration + solver.t
            samples = np.arange(self.time // spacing + 1, reached // spacing + 1) * spacing
            samples = samples[(samples > self.time) & (samples < reached)]
            if len(samples):
                between = solver.dense_output()(samples - self.duration).T
                for time, values in zip(samples.tolist(), between, strict=True):
                    self.record(time, values.copy())
            self.record(reached, solver.y)
            if solver.status == "finished":
                return True
            if steps % _PATIENCE == 0:
                scale = min(-solver.t, self.flight.scenario.orbit_period)
                if reached - checked_at < 1e-2 * scale:
                    break
                checked_at = reached
        self.record(self.time, self.values)
        return False


@kernel
def _pose(memory: Memory, values: Array1D, time: float, time_to_go: float, end_time: float) -> None:
    """Put the integrator's `values` into the block's first run."""
    block, relative, evader = record_in(memory, BLOCK), state_of(values), state_of(values[6:])
    truth = block.truth
    put_state(block.propagator, 0, relative)
    write_state(block.propagator.evader_offset, 0, evader)
    put_evader(truth, 0, evader)
    put_state(truth, 0, relative_state(evader, relative) if truth.located else relative)
    set_clock(truth, time, end_time, 0.0)
    truth.time_to_go = time_to_go
    for actuation, engine, at in (
        (block.computer.actuation, block.pursuer_engine, 12),
        (block.evader, block.evader_engine, 15),
    ):
        engine.cost[0], engine.delta_v[0] = values[at], values[at + 1]
        engine.saturated_time[0] = values[at + 2]
        lighten(actuation, engine, 1)


@kernel
def _steer(memory: Memory, role: int, law_memory: Memory) -> None:
    block = record_in(memory, BLOCK)
    if role == PURSUER:
        call_law(block.computer.law, block.truth, block.computer.actuation, law_memory)
    else:
        call_law(block.evader_law, block.truth, block.evader, law_memory)


@kernel
def _differentiate(memory: Memory, slope: Array1D) -> None:
    block = record_in(memory, BLOCK)
    truth, propagator, model = block.truth, block.propagator, block.propagator.model
    for actuation, engine, at in (
        (block.computer.actuation, block.pursuer_engine, 12),
        (block.evader, block.evader_engine, 15),
    ):
        slope[at + 2] = norm(load(actuation.command, 0)) > actuation.bound[0]
        limit(actuation, 1)
        fire(actuation, engine, truth, propagator.thrust[actuation.role])
        thrust = load_row(propagator.thrust, actuation.role, 0)
        slope[at], slope[at + 1] = 0.5 * dot(thrust, thrust), norm(thrust)

    (net, own), evader, apart = (
        thrusts_of(propagator, 0),
        evader_in(truth, 0),
        state_in(propagator, 0),
    )
    if model.forces:
        forces = perturbation(model, truth.time, 0.0, evader, apart)
        net, own = net + forces.net, own + forces.own
    if truth.located:
        evader, apart = rates(gravity_in(model), evader, apart, own, net)
    else:
        apart = rate(orbit_of(model.orbit), truth.time, apart, net)
        evader = rate(orbit_of(model.orbit), truth.time, evader, own)
    write_state(slope, 0, apart)
    write_state(slope, 6, evader)


@kernel
def _log(memory: Memory, time: float, row: Array2D) -> None:
    block = record_in(memory, BLOCK)
    block.truth.time = time
    log(block, row, 0)
