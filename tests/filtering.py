"""Scenarios and laws for the safety filter."""

import numpy as np
from ruled import CORRIDOR, LIMIT, approach

import proxops

THRUST, EVADER = 2e-3, 2.5e-4
FILTER = {
    "pursuer.law": "coast",
    "pursuer.max_acceleration": f"{THRUST} m/s^2",
    "pursuer.safety_filter": True,
    "evader.law": "random",
    "evader.max_acceleration": f"{EVADER} m/s^2",
    "start.position": "[3, -100, 2] m",
    "game.duration": "1200 s",
    "game.speed": "0 m/s",
}
OFF = {"pursuer.safety_filter": None}
ZONE = {"keep_out.client.size": "20 m", "game.aim": "[0, -30, 0] m"}
DOCKING = CORRIDOR | LIMIT | {"evader.max_acceleration": "0.1 mm/s^2"}


def filtered(*overrides):
    return approach(FILTER, *overrides)


@proxops.batched
def ram(time, states):
    return -states[:, :3] - 30.0 * states[:, 3:] * [1, 0, 1]


@proxops.batched
def proportional_derivative(time, states):
    return -2.5e-3 * states[:, :3] - 0.15 * states[:, 3:]


@proxops.batched
def closing_in(time, states):
    """An evader that comes to meet the pursuer."""
    return states[:, :3] / (np.linalg.norm(states[:, :3], axis=1, keepdims=True) + 1e-300)
