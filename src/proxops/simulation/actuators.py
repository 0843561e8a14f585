"""Thrusters as they really are: misaligned, and liable to fail or run dry. They count the cost."""

import math
from typing import Annotated

import numpy as np

from proxops.compiled import LANE_VALUES, LANES, Array, Array2D, Record, inlined, record_type, stage
from proxops.dynamics.algebra import components, load, load_row, norm, store
from proxops.dynamics.states import EVADER, NavigationState
from proxops.guidance.interface import Actuation, LawConfig
from proxops.scenario.scenario import Scenario
from proxops.simulation.dispersions import Runs

ENGINE = record_type(
    first_bound=np.float64,
    exhaust_speed=np.float64,  # zero where the bound does not grow as propellant is spent
    capacity=np.float64,  # the Δv in the tank
    fallible=np.int64,  # whether there is a [thrusters] table
    imperfect=np.int64,
    scale=LANE_VALUES,
    distortion=(np.float64, (3, 3, LANES)),  # scale times the pointing error's rotation
    magnitude=LANE_VALUES,  # of a real thrust, which with a pair on each axis is under its `effort`
    lost_at=LANE_VALUES,  # when thrust fails, or when the propellant ran out
    empty=LANE_VALUES,
    # Running totals
    cost=LANE_VALUES,
    delta_v=LANE_VALUES,
    peak=LANE_VALUES,
    saturated_time=LANE_VALUES,
    pulses=LANE_VALUES,
)
Engine = Annotated[Record, ENGINE]


def tank_delta_v(scenario: Scenario) -> float:
    """The Δv that the pursuer's propellant gives, by the rocket equation."""
    pursuer, thrusters = scenario.pursuer, scenario.thrusters
    if thrusters is None or thrusters.propellant is None:
        return math.inf
    assert pursuer.mass is not None
    assert pursuer.exhaust_speed is not None
    return -pursuer.exhaust_speed * math.log1p(-thrusters.propellant / pursuer.mass)


def set_up_engine(engine: Record, scenario: Scenario, config: LawConfig, runs: Runs) -> None:
    player = scenario.evader if config.role == EVADER else scenario.pursuer
    engine["first_bound"], engine["scale"], engine["lost_at"] = config.bound, 1.0, np.inf
    if player.thrust is not None and player.exhaust_speed is not None:
        engine["exhaust_speed"] = player.exhaust_speed
    if config.role == EVADER:
        return
    _distort(engine, runs.thrust_scale, runs.pointing_error)
    if scenario.thrusters is not None:
        engine["fallible"], engine["capacity"] = True, tank_delta_v(scenario)
        engine["lost_at"][: len(runs)] = runs.fails_at


def _distort(engine: Record, scale: Array, pointing: Array) -> None:
    """Give each run's thrust a `scale`, and turn it by the rotation vector `pointing`, in RTN."""
    if (scale == 1.0).all() and not pointing.any():
        return
    engine["imperfect"], engine["scale"][: len(scale)] = True, scale
    x, y, z = pointing.T
    angle = np.sqrt(x * x + y * y + z * z)
    x, y, z = axis = pointing.T / np.where(angle > 0.0, angle, 1.0)
    across = np.array([[0.0 * x, -z, y], [z, 0.0 * x, -x], [-y, x, 0.0 * x]])
    along, cosine = axis[:, None] * axis[None], np.cos(angle)
    rotation = np.eye(3)[..., None] * cosine + across * np.sin(angle) + along * (1.0 - cosine)
    engine["distortion"][..., : len(scale)] = rotation * scale


@stage
def fire(actuation: Actuation, engine: Engine, clock: NavigationState, thrust: Array2D) -> None:
    """Deliver what `actuation` asks for the `clock`'s period, and write the true `thrust`."""
    runs, period, sizes, given = clock.runs, clock.period, actuation.effort, actuation.command
    if engine.fallible:
        _cut_short(actuation, engine, clock)
        sizes, given = engine.magnitude, actuation.delivered
    for run in range(runs):
        size = sizes[run] * engine.scale[run]
        engine.cost[run] += 0.5 * size * size * period
        engine.delta_v[run] += actuation.effort[run] * engine.scale[run] * period
        engine.peak[run] = max(engine.peak[run], size)
        engine.saturated_time[run] += actuation.saturated[run] * period
    for run in range(runs):
        store(thrust, run, load(given, run))
    for run in range(runs if engine.imperfect else 0):
        rows = engine.distortion
        turned = load_row(rows, 0, run), load_row(rows, 1, run), load_row(rows, 2, run)
        store(thrust, run, components(turned, load(given, run)))


@stage
def _cut_short(actuation: Actuation, engine: Engine, clock: NavigationState) -> None:
    """Keep the share of the period for which the thrusters and the propellant last."""
    time, period = clock.time, clock.period
    for run in range(clock.runs):
        lasts = min(max(engine.lost_at[run] - time, 0.0), period)
        pace, left = (
            actuation.effort[run] * engine.scale[run],
            engine.capacity - engine.delta_v[run],
        )
        if lasts > 0.0 and pace * lasts > left:
            lasts = max(left, 0.0) / pace
            engine.lost_at[run], engine.empty[run] = time + lasts, True
        share = lasts / period
        delivered = load(actuation.delivered, run) * share
        store(actuation.delivered, run, delivered)
        engine.magnitude[run] = norm(delivered)
        actuation.effort[run] *= share
        actuation.saturated[run] *= share
        engine.pulses[run] += actuation.pulses[run] if lasts > 0.0 else 0.0


@inlined
def lighten(actuation: Record, engine: Record, runs: int) -> None:
    """Raise the bound as the mass falls, by the rocket equation."""
    if engine.exhaust_speed > 0.0:
        for run in range(runs):
            growth = math.exp(engine.delta_v[run] / engine.exhaust_speed)
            actuation.bound[run] = engine.first_bound * growth
