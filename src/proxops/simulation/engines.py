"""Thrusters: they clip a command, deliver it imperfectly, and count what it costs."""

import math

import numpy as np

from proxops.compiled import Array, Record, inlined, subroutine
from proxops.dynamics.algebra import Vector, dot, load, store
from proxops.guidance.interface import clipped
from proxops.scenario.tables import Player


def fit_engine(actuation: Record, engine: Record, player: Player) -> None:
    actuation["bound"] = engine["first_bound"] = player.bound
    actuation["b"], engine["scale"], engine["lost_at"] = np.nan, 1.0, np.inf
    if player.thrust is not None and player.exhaust_speed is not None:
        engine["exhaust_speed"] = player.exhaust_speed


def distort(engine: Record, scale: Array, pointing: Array) -> None:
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


@subroutine
def fire(actuation: Record, engine: Record, runs: int, period: float) -> None:
    """Clip `actuation.command`, and deliver it for `period` seconds."""
    for run in range(runs):
        command, size, saturated = clipped(load(actuation.command, run), actuation.bound[run])
        store(actuation.command, run, command)
        store(engine.thrust, run, command)
        size *= engine.scale[run]
        engine.cost[run] += 0.5 * size * size * period
        engine.delta_v[run] += size * period
        engine.peak[run] = max(engine.peak[run], size)
        engine.saturated_time[run] += period if saturated else 0.0
    misdirect(engine, runs)


@inlined
def misdirect(engine: Record, runs: int) -> None:
    """Turn and scale `engine.thrust` by each run's errors."""
    if engine.imperfect:
        for run in range(runs):
            command, rows = load(engine.thrust, run), engine.distortion
            x, y, z = load(rows[0], run), load(rows[1], run), load(rows[2], run)
            store(engine.thrust, run, Vector(dot(x, command), dot(y, command), dot(z, command)))


@inlined
def lighten(actuation: Record, engine: Record, runs: int) -> None:
    """Raise the bound as the mass falls, by the rocket equation."""
    if engine.exhaust_speed > 0.0:
        for run in range(runs):
            growth = math.exp(engine.delta_v[run] / engine.exhaust_speed)
            actuation.bound[run] = engine.first_bound * growth
