"""Fly a scenario inside Basilisk with J2, and compare it with proxops's own run.

Usage: python examples/fly_in_basilisk.py [SCENARIO]
"""

import math
import sys
from typing import Any, NamedTuple

import numpy as np
from Basilisk.simulation import extForceTorque, gravityEffector, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros

import proxops
from proxops.interop.basilisk import GuidanceModule

PLAYERS = ("pursuer", "evader")
MASS = 500.0  # kg. A law commands an acceleration, so any mass flies the same path.


class Arrival(NamedTuple):
    state: np.ndarray  # the pursuer relative to the evader at the end, in RTN
    delta_v: dict[str, float]


def central_body(scenario: proxops.Scenario) -> Any:
    """Point mass and J2. Built here because `simIncludeGravBody` goes online when imported."""
    body = gravityEffector.GravBodyData()
    body.planetName, body.isCentralBody = scenario.body.name, True
    body.mu, body.radEquator = scenario.body.mu, scenario.body.radius
    field = gravityEffector.SphericalHarmonicsGravityModel()
    field.muBody, field.radEquator, field.maxDeg = body.mu, body.radEquator, 2
    field.cBar = [[1.0], [0.0, 0.0], [-scenario.body.j2 / math.sqrt(5.0), 0.0, 0.0]]
    field.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
    body.gravityModel = field
    return body


def new_spacecraft(name: str, state: np.ndarray, body: Any) -> Any:
    craft = spacecraft.Spacecraft()
    craft.ModelTag, craft.hub.mHub = name, MASS
    craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = state[:3], state[3:]
    craft.gravField.gravBodies = spacecraft.GravBodyVector([body])
    return craft


def fly(
    scenario: proxops.Scenario, guided: tuple[str, ...] = PLAYERS, steps_per_period: int = 1
) -> Arrival:
    """Play the game in Basilisk. A player that is not `guided` coasts."""
    assert scenario.control_period, "Basilisk needs a simulation.control_period."
    end = macros.sec2nano(scenario.game.duration)
    step = macros.sec2nano(scenario.control_period / steps_per_period)
    simulation = SimulationBaseClass.SimBaseClass()
    process = simulation.CreateNewProcess("game")
    process.addTask(simulation.CreateNewTask("flight", step))

    body, evader_start = central_body(scenario), scenario.evader_state
    starts = proxops.rtn_to_inertial(evader_start, scenario.start), evader_start
    crafts = {
        name: new_spacecraft(name, start, body) for name, start in zip(PLAYERS, starts, strict=True)
    }
    for craft in crafts.values():
        simulation.AddModelToTask("flight", craft)

    forces = {}
    for name in guided:
        guidance = GuidanceModule(scenario, name)
        guidance.pursuerStateInMsg.subscribeTo(crafts["pursuer"].scStateOutMsg)
        guidance.evaderStateInMsg.subscribeTo(crafts["evader"].scStateOutMsg)
        guidance.massInMsg.subscribeTo(crafts[name].scMassOutMsg)
        thruster = extForceTorque.ExtForceTorque()
        thruster.cmdForceInertialInMsg.subscribeTo(guidance.forceOutMsg)
        crafts[name].addDynamicEffector(thruster)
        forces[name] = guidance.forceOutMsg.recorder()
        for model in (guidance, thruster, forces[name]):  # in this order, after the spacecraft
            simulation.AddModelToTask("flight", model)

    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(end)
    simulation.ExecuteSimulation()
    for craft in crafts.values():
        craft.UpdateState(end)  # the game seldom ends on a step, so fly what is left of it

    pursuer, evader = (crafts[name].scStateOutMsg.read() for name in PLAYERS)
    state = proxops.inertial_to_rtn(
        [*evader.r_CN_N, *evader.v_CN_N], [*pursuer.r_CN_N, *pursuer.v_CN_N]
    )
    return Arrival(state, {name: delta_v(record, end) for name, record in forces.items()})


def delta_v(record: Any, end: int) -> float:
    held_for = np.diff(record.times().astype(float), append=end) * macros.NANO2SEC
    return float(np.linalg.norm(record.forceRequestInertial, axis=1) @ held_for / MASS)


def main(source: str = "paper") -> None:
    scenario = proxops.load(source, {"simulation.dynamics": "j2"})
    arrival, own = fly(scenario), proxops.simulate(scenario).summary
    miss, speed = np.linalg.norm(arrival.state.reshape(2, 3), axis=1)
    print(f"{'':22}{'Basilisk':>14}{'proxops':>14}")
    for label, theirs, key in (
        ("miss (m)", miss, "miss_m"),
        ("terminal speed (m/s)", speed, "terminal_speed_m_s"),
        ("pursuer Δv (m/s)", arrival.delta_v["pursuer"], "pursuer_delta_v_m_s"),
        ("evader Δv (m/s)", arrival.delta_v["evader"], "evader_delta_v_m_s"),
    ):
        print(f"{label:22}{theirs:14.8f}{own[key]:14.8f}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
