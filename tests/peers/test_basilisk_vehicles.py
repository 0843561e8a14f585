"""Drag and the tumble, against Basilisk's own models."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from hardware import AIR, LIDAR, PULSED
from ruled import approach
from scipy.spatial.transform import Rotation

import proxops

pytest.importorskip("Basilisk")

from Basilisk.architecture import messaging
from Basilisk.simulation import dragDynamicEffector, exponentialAtmosphere, zeroWindModel
from Basilisk.utilities import SimulationBaseClass, macros

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "fly_in_basilisk.py"))
J2 = {"simulation.dynamics": "j2"}


def run(models, duration, step):
    simulation = SimulationBaseClass.SimBaseClass()
    process = simulation.CreateNewProcess("coast")
    process.addTask(simulation.CreateNewTask("flight", macros.sec2nano(step)))
    for model in models:
        simulation.AddModelToTask("flight", model)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(macros.sec2nano(duration))
    simulation.ExecuteSimulation()


def inertial_state(craft):
    message = craft.scStateOutMsg.read()
    return np.r_[message.r_CN_N, message.v_CN_N]


def test_differential_drag_in_a_turning_atmosphere_agrees_to_a_thousandth():
    orbit = {"orbit.eccentricity": 0.005, "game.duration": "11000 s", "pursuer.law": "coast"}
    scenario = approach(AIR, J2, orbit)
    body, start = EXAMPLE["central_body"](scenario), scenario.evader_state
    states = proxops.rtn_to_inertial(start, scenario.start), start
    crafts = [EXAMPLE["new_spacecraft"](str(k), state, body) for k, state in enumerate(states)]
    air, wind = exponentialAtmosphere.ExponentialAtmosphere(), zeroWindModel.ZeroWindModel()
    air.baseDensity, air.scaleHeight = 3e-12, scenario.drag.scale_height
    # Its density is given at this radius, and stops rising below it, so that is put well down.
    air.planetRadius = np.linalg.norm(start[:3]) - 2 * air.scaleHeight
    air.baseDensity *= np.exp(2)
    origin = messaging.SpicePlanetStateMsgPayload()
    origin.J20002Pfix = np.eye(3)
    planet = messaging.SpicePlanetStateMsg().write(origin)
    wind.planetPosInMsg.subscribeTo(planet)
    wind.setUseSpiceOmegaFlag(False)
    wind.setPlanetOmega_N([0, 0, 7.292115e-5])
    effectors = [dragDynamicEffector.DragDynamicEffector() for _ in crafts]
    for at, (craft, drag, coefficient) in enumerate(zip(crafts, effectors, (20, 100), strict=True)):
        air.addSpacecraftToModel(craft.scStateOutMsg)
        wind.addSpacecraftToModel(craft.scStateOutMsg)
        drag.coreParams.projectedArea, drag.coreParams.dragCoeff = EXAMPLE["MASS"] / coefficient, 1
        drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[at])
        drag.windVelInMsg.subscribeTo(wind.envOutMsgs[at])
        craft.addDynamicEffector(drag)
    run([*crafts, air, wind, *effectors], 11000, 1.0)

    theirs = proxops.inertial_to_rtn(inertial_state(crafts[1]), inertial_state(crafts[0]))
    ours, airless = (
        proxops.simulate(scenario.with_overrides(each)).state[-1] for each in ({}, {"drag": None})
    )
    assert (np.abs(ours - theirs) < 1e-3 * np.abs(ours - airless))[:3].all()


def test_a_tumble_about_three_unequal_axes_agrees_to_a_microradian():
    scenario = proxops.load("tumbling", J2 | {"evader.inertia": [1, 0.4, 0.8]})
    start = scenario.evader_state

    def rtn(state):
        normal = np.cross(state[:3], state[3:])
        axes = np.array([state[:3], np.cross(normal, state[:3]), normal])
        return Rotation.from_matrix((axes / np.linalg.norm(axes, axis=1, keepdims=True)).T)

    craft = EXAMPLE["new_spacecraft"]("stage", start, EXAMPLE["central_body"](scenario))
    craft.hub.IHubPntBc_B = np.diag([1000, 400, 800.0])
    craft.hub.sigma_BNInit, craft.hub.omega_BN_BInit = rtn(start).as_mrp(), scenario.evader.spin
    run([craft], 1800, 0.5)
    theirs = rtn(inertial_state(craft)).inv() * Rotation.from_mrp(
        craft.scStateOutMsg.read().sigma_BN
    )
    ours = Rotation.from_matrix(scenario.tumble.to_body(1800)[0, :3, :3].T)
    assert (ours.inv() * theirs).magnitude() < 1e-6


def test_the_module_gives_basilisk_the_thrust_after_pulses_and_a_delay():
    hardware = PULSED | LIDAR | {"thrusters.delay": "6 s", "simulation.control_period": "4 s"}
    arrival = EXAMPLE["fly"](proxops.load("docking", J2 | hardware))
    assert arrival.state == pytest.approx([0, 0, 0, 0, 0.08, 0], abs=0.02)


def test_the_module_aborts_as_a_run_does():
    keys = {
        "abort.burn": "[0.1, -0.4, 0] m/s",
        "abort.at": "200 s",
        "simulation.control_period": "2 s",
    }
    scenario = approach(
        J2, keys, {"game.duration": "600 s", "pursuer.max_acceleration": "20 mm/s^2"}
    )
    ours = proxops.simulate(scenario)
    assert ours.summary["aborted_s"] == 200
    assert EXAMPLE["fly"](scenario).state == pytest.approx(ours.state[-1], abs=0.01)
