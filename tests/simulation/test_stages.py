"""Flights of a few steps through every kind of stage, so that they can also run uncompiled.

Each is checked against SciPy's integration of the thrust that it delivered.
"""

import numpy as np
import pytest
from hardware import AIR, LIDAR, PULSED
from oracles import B, integrate, system

import proxops

SHORT = {
    "start.position": "[-0.2, -6, 0.1] m",
    "game.duration": "200 s",
    "simulation.control_period": "4 s",
    "evader.max_acceleration": "0.01 mm/s^2",
    "corridor": None,
}
WHOLE_STATE = {"navigation.position_sigma": "2 mm", "navigation.velocity_sigma": "0.1 mm/s"}
RULES = {
    "keep_out.body.size": "1 m",
    "keep_out.body.until": "20 s",
    "keep_out.body.drift_time": "60 s",
}
RULES |= {"speed_limit.base": "0.2 m/s", "corridor.range": "8 m", "corridor.half_angle": "30 deg"}
FLIGHTS = {
    "game": {"pursuer.law": "game", "evader.law": "game", "orbit.eccentricity": 1e-5},
    "reserve": {"pursuer.law": "reserve", "evader.law": "weave"} | WHOLE_STATE,
    "reserve in J2": {"pursuer.law": "reserve", "simulation.dynamics": "j2"},
    "planned": RULES | LIDAR | PULSED | AIR | {"thrusters.delay": "2 s"},
}


@pytest.mark.parametrize("name", FLIGHTS)
def test_a_short_flight_arrives_by_the_thrust_that_it_reports(name):
    scenario = proxops.load("docking", SHORT | FLIGHTS[name])
    with np.errstate(all="ignore"):  # compiled code gives infinity with no complaint
        result = proxops.simulate(scenario)
    assert result.summary["success"]
    state, motion = scenario.start, system(scenario.mean_motion)
    for net in (result.pursuer_acceleration - result.evader_acceleration)[:-1]:
        state = integrate(lambda _, x, u: motion @ x + B @ u, (0, 4), state, args=(net,)).y[:, -1]
    # Drag moves the pursuer by 7 cm, and J2 by a millimetre.
    assert np.abs(state - result.state[-1]).max() < (0.1 if scenario.drag else 2e-3)
