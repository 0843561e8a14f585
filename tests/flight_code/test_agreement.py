"""The C against the Python, and against the reference commands."""

import ctypes
import json
from pathlib import Path

import numpy as np
import pytest
from hardware import BIASES_OF_EACH, ONE_OF_EACH
from toolchain import needs

import proxops
from proxops.dynamics.bodies import EARTH
from proxops.flight_code import signals
from proxops.flight_code.compiler import built
from proxops.flight_code.export import library_for, shipped
from proxops.flight_code.layout import C_FOLDER
from proxops.flight_code.library import Library
from proxops.flight_code.tables import tables_of
from proxops.scenario.shipped import example_paths

CASES = json.loads((Path(__file__).parents[1] / "data/commands.json").read_text())
EXAMPLES = [name for name in example_paths() if proxops.load(name).pursuer.law != "reserve"]


@pytest.fixture
def sweep(benchmarks):
    needs("cc")
    import flight_code

    return flight_code


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_dispersed_run_of_each_example(sweep, name):
    assert sweep.agreement(proxops.load(name)).gap <= 1e-9


def test_a_biased_sensor_of_each_kind_fills_the_filter(sweep):
    assert sweep.agreement(proxops.load("docking", ONE_OF_EACH | BIASES_OF_EACH)).gap <= 1e-9


@pytest.mark.parametrize("seed", range(10, 25))
def test_a_slice_of_the_sweep(sweep, seed):
    assert sweep.agreement(sweep.random_exports.draw(seed)).gap <= 1e-9


def scenario_of(case):
    radius = (EARTH.mu / case["mean_motion"] ** 2) ** (1 / 3)
    keys = {
        "orbit": {"semi_major_axis": f"{radius!r} m"},
        "game": {
            "duration": f"{case['time_to_go']!r} s",
            "speed": "free" if case["speed"] is None else f"{case['speed']!r} m/s",
            "eta": case["eta"],
        },
        "pursuer.max_acceleration": None,
        "evader": {"law": "coast"},
        "simulation.control_period": f"{case['time_to_go'] / 100!r} s",
    }
    return proxops.load("paper", keys)


def test_the_reference_commands(tmp_path):
    """One library is given each case's tables in turn."""
    needs("cc")
    paper = proxops.load("paper")
    host = {"host/host.c": (C_FOLDER / "host/host.c").read_bytes()}
    host["test/signals.h"] = shipped("test")["test/signals.h"]
    code = ctypes.CDLL(str(built(library_for(paper, tables_of(paper)) | host, tmp_path)))
    step = ctypes.cast(code.host_step, ctypes.c_void_p).value
    assert len(CASES) == 40
    for case in CASES:
        tables, state = tables_of(scenario_of(case)), np.zeros(code.host_state_size(), np.uint8)
        pointers = (ctypes.c_void_p * len(tables))(*(rows.ctypes.data for rows in tables))
        assert code.proxops_init(ctypes.c_void_p(state.ctypes.data), pointers) == 0
        inputs = np.zeros((1, signals.INPUTS))
        inputs[0, signals.STATE : signals.EVADER] = case["state"]
        answer = Library(step, tables.settings[0], state).answers(inputs)[0]
        error = answer[signals.ACCELERATION : signals.ON_TIME] - case["pursuer"]
        assert np.linalg.norm(error) <= 1e-9 * np.linalg.norm(case["pursuer"])
