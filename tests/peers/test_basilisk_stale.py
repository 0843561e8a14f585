"""State messages that are older than the module's step."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import proxops

pytest.importorskip("Basilisk.architecture.messaging")

from Basilisk.simulation import extForceTorque
from Basilisk.utilities import SimulationBaseClass, macros

from proxops.interop.basilisk import GuidanceModule

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "fly_in_basilisk.py"))
CLOSING = {
    "simulation.dynamics": "j2",
    "simulation.control_period": "3 s",
    "start.position": "[20, -300, 10] m",
    "start.velocity": "[0, 0, 0] m/s",
    "game.duration": "1200 s",
    "game.speed": "0.15 m/s",
    "game.direction": [0, 1, 0],
    "pursuer.max_acceleration": "5 mm/s^2",
    "evader.law": "coast",
    "evader.max_acceleration": "0.1 mm/s^2",
}


def miss(law, order, step):
    """That of a flight whose task runs every `step` seconds, with its models in `order`."""
    scenario = proxops.load("paper", CLOSING | {"pursuer.law": law})
    simulation, body = SimulationBaseClass.SimBaseClass(), EXAMPLE["central_body"](scenario)
    process = simulation.CreateNewProcess("game")
    process.addTask(simulation.CreateNewTask("flight", macros.sec2nano(step)))
    starts = scenario.evader_state, proxops.rtn_to_inertial(scenario.evader_state, scenario.start)
    evader, pursuer = (EXAMPLE["new_spacecraft"]("craft", start, body) for start in starts)
    module = GuidanceModule(scenario, mass=EXAMPLE["MASS"])
    module.pursuerStateInMsg.subscribeTo(pursuer.scStateOutMsg)
    module.evaderStateInMsg.subscribeTo(evader.scStateOutMsg)
    effector = extForceTorque.ExtForceTorque()
    effector.cmdForceInertialInMsg.subscribeTo(module.forceOutMsg)
    pursuer.addDynamicEffector(effector)
    models = {"spacecraft": (pursuer, evader), "module": (module,), "effector": (effector,)}
    for name in order.split():
        for model in models[name]:
            simulation.AddModelToTask("flight", model)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(macros.sec2nano(scenario.game.duration))
    simulation.ExecuteSimulation()
    return np.linalg.norm(np.subtract(*(c.scStateOutMsg.read().r_CN_N for c in (pursuer, evader))))


@pytest.mark.filterwarnings("error:.*both spacecraft's states")
@pytest.mark.parametrize("law", ["game", "reserve", "planned"])
@pytest.mark.parametrize(
    ("order", "most"),
    [("module spacecraft effector", 1e-3), ("module effector spacecraft", 0.05)],
    ids=["force on time", "force early"],
)
def test_states_a_little_old_are_carried_forward(law, order, most):
    assert miss(law, order, step=1.0) < most  # a second's closing is 0.15 m


def test_states_too_old_to_carry_get_one_warning():
    with pytest.warns(UserWarning, match="At 3 s both spacecraft's states are of 0 s") as said:
        miss("reserve", "module effector spacecraft", step=3.0)
    assert sum("both spacecraft" in str(each.message) for each in said) == 1
