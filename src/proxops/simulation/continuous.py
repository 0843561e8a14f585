"""Continuous control: the laws are evaluated inside an adaptive integrator, SciPy's DOP853."""

import itertools
from collections.abc import Mapping

import numpy as np

from proxops.compiled import Array, Memory, kernel
from proxops.dynamics.algebra import ZERO, State, dot, load, norm, store, vector_of
from proxops.dynamics.forces.drag import air_of, drag_in_gravity, drag_on_orbit
from proxops.dynamics.gravity import Gravity, rates, relative_state
from proxops.dynamics.linear import orbit_of, rate
from proxops.guidance.interface import put_state, set_clock, state_in
from proxops.simulation.block import BLOCK
from proxops.simulation.engines import fire, lighten
from proxops.simulation.flight import Flight, Strategy, control_times
from proxops.simulation.history import log

# The vector integrated is the relative state (or the inertial separation), the world's state, and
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
    switches = np.concatenate([instance.switch_times() for instance in flight.instances])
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
        self.linear = flight.scenario.simulation.dynamics == "linear"
        world = flight.block["world"]
        apart = [world[name][:, 0] for name in ("separation", "separation_rate")]
        relative = flight.scenario.start if self.linear else np.concatenate(apart)
        self.values = np.concatenate([relative, flight.states(world)[0], np.zeros(6)])
        self.time, self.leg = 0.0, (0.0, 0.0)
        self.rows: list[Array] = []
        self.peaks = np.zeros(2)

    def slope(self, from_end: float, values: Array) -> Array:
        """Time is counted from the end, where its precision matters most."""
        flight, slope = self.flight, np.empty(len(values))
        # On a leg's very edge a law must still take this leg's side of its switch.
        time = min(max(self.duration + from_end, self.leg[0]), self.leg[1])
        _pose(flight.memory, values, time, -from_end, self.duration, self.linear)
        for role, instance in enumerate(flight.instances):
            if role in self.strategies:
                flight.consult(role, self.strategies[role], time)
            else:
                instance.kernel(flight.navs[role], flight.actuations[role], instance.memory)
        _differentiate(flight.memory, self.linear, slope)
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
def _pose(
    memory: Memory, values: Array, time: float, time_to_go: float, end_time: float, linear: bool
) -> None:
    """Put the integrator's `values` into the block's first run."""
    block = memory.view(BLOCK)[0]
    relative = State(vector_of(values[0:]), vector_of(values[3:]))
    evader = State(vector_of(values[6:]), vector_of(values[9:]))
    store(block.world.separation, 0, relative.position)
    store(block.world.separation_rate, 0, relative.velocity)
    put_state(block.world, 0, evader)
    put_state(block.truth, 0, relative if linear else relative_state(evader, relative))
    set_clock(block.truth, time, end_time, 0.0)
    block.truth.time_to_go = time_to_go
    for actuation, engine, at in (
        (block.pursuer, block.pursuer_engine, 12),
        (block.evader, block.evader_engine, 15),
    ):
        engine.cost[0], engine.delta_v[0] = values[at], values[at + 1]
        engine.saturated_time[0] = values[at + 2]
        lighten(actuation, engine, 1)


@kernel
def _differentiate(memory: Memory, linear: bool, slope: Array) -> None:
    block = memory.view(BLOCK)[0]
    for actuation, engine, at in (
        (block.pursuer, block.pursuer_engine, 12),
        (block.evader, block.evader_engine, 15),
    ):
        slope[at + 2] = norm(load(actuation.command, 0)) > actuation.bound[0]
        fire(actuation, engine, 1, 0.0)
        thrust = load(engine.thrust, 0)
        slope[at], slope[at + 1] = 0.5 * dot(thrust, thrust), norm(thrust)
    truth, world = block.truth, block.world
    own = load(block.evader_engine.thrust, 0)
    net = load(block.pursuer_engine.thrust, 0) - own
    air = air_of(world.air, world.density_scale[0])
    apart, drag = State(load(world.separation, 0), load(world.separation_rate, 0)), (ZERO, ZERO)
    if air.density > 0.0 and linear:
        drag = drag_on_orbit(air, orbit_of(world.orbit), truth.time)
    elif air.density > 0.0:
        drag = drag_in_gravity(air, state_in(world, 0), apart)
    net, own = net + drag[0], own + drag[1]
    if linear:
        relative = rate(orbit_of(world.orbit), truth.time, state_in(truth, 0), net)
        evader = rate(orbit_of(world.orbit), truth.time, state_in(world, 0), own)
    else:
        gravity = Gravity(world.gravity[0], world.gravity[1])
        evader, relative = rates(gravity, state_in(world, 0), apart, own, net)
    for axis in range(3):
        slope[axis], slope[3 + axis] = relative.position[axis], relative.velocity[axis]
        slope[6 + axis], slope[9 + axis] = evader.position[axis], evader.velocity[axis]


@kernel
def _log(memory: Memory, time: float, row: Array) -> None:
    block = memory.view(BLOCK)[0]
    block.truth.time = time
    log(block, row, 0)
