"""The exported unit, in FMPy."""

import fmpy
import numpy as np
import pytest
from fmpy.fmi2 import FMU2Slave
from fmpy.validation import validate_fmu
from toolchain import needs

import proxops

INPUTS = [f"{stem}_{axis}" for stem in "rv" for axis in "rtn"]
OUTPUTS = [f"a_{axis}" for axis in "rtn"]


@pytest.fixture(scope="module")
def unit(tmp_path_factory):
    needs("cc")
    folder = tmp_path_factory.mktemp("unit")
    proxops.export("docking", folder, fmu=True)
    return str(folder / "proxops.fmu")


@pytest.fixture
def started(unit, tmp_path):
    """Makes instances, each as a slave and a function from the time and the state to a command."""
    description, slaves = fmpy.read_model_description(unit), []
    references = {each.name: each.valueReference for each in description.modelVariables}
    folder = fmpy.extract(unit, tmp_path / "unit")

    def start():
        slave = FMU2Slave(guid=description.guid, unzipDirectory=folder, modelIdentifier="proxops")
        slave.instantiate()
        slave.setupExperiment(startTime=0.0)
        slave.enterInitializationMode()
        slave.exitInitializationMode()
        slaves.append(slave)

        def law(time, state):
            slave.setReal([references[name] for name in INPUTS], list(state))
            slave.doStep(time, float(description.defaultExperiment.stepSize))
            return slave.getReal([references[name] for name in OUTPUTS])

        return slave, law

    yield start
    for slave in slaves:
        slave.terminate()
        slave.freeInstance()


def test_it_validates_and_simulates(unit):
    assert validate_fmu(unit) == []
    outputs = fmpy.simulate_fmu(unit, stop_time=20.0)
    assert not outputs["status"].any()
    assert outputs["a_t"].any()


def test_it_flies_docking_to_a_safe_arrival_beside_another_instance(started):
    (_, law), (_, other), scenario = started(), started(), proxops.load("docking")
    controller, half = proxops.Controller(scenario), scenario.control_period / 2
    transition, state = proxops.transition_matrix(scenario.mean_motion, half), scenario.start
    for time in np.arange(0.0, scenario.game.duration, 2 * half):
        other(time, 2.0 * state)
        command = np.array(law(time, state))
        np.testing.assert_allclose(command, controller.command(time, state), atol=1e-11)
        state = transition @ (transition @ state + np.r_[0.0, 0.0, 0.0, command * 2 * half])
    assert np.linalg.norm(state[:3]) < 1e-3
    assert np.linalg.norm(state[3:]) == pytest.approx(0.08, abs=1e-3)


def test_it_keeps_every_rule_against_the_evader(started):
    laws = {}

    def law(time, state):
        if time == 0.0:
            laws["now"] = started()[1]
        return laws["now"](time, state)

    summary = proxops.simulate("docking", law).summary
    assert summary["success"]
    assert all(rule["kept"] for rule in summary["rules"])


def test_a_master_can_go_back_to_a_saved_state(started):
    (slave, law), start = started(), proxops.load("docking").start
    law(0.0, start)
    saved = slave.getFMUstate()
    first = law(1.0, start)
    law(2.0, 0.5 * start)
    slave.setFMUstate(saved)
    assert law(1.0, start) == first
    slave.freeFMUstate(saved)
