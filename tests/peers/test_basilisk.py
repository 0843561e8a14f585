"""Our laws, flying inside Basilisk."""

import functools
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import proxops

messaging = pytest.importorskip("Basilisk.architecture.messaging")

from proxops.interop.basilisk import GuidanceModule  # noqa: E402

EXAMPLE = Path(__file__).parents[2] / "examples" / "fly_in_basilisk.py"
fly = runpy.run_path(str(EXAMPLE))["fly"]
J2 = {"simulation.dynamics": "j2"}
SECOND = 10**9
FROZEN_STATES = pytest.mark.filterwarnings("ignore:.*both spacecraft's states are of")


def assert_flies_as_ours(scenario, **settings):
    arrival, own = fly(scenario, **settings), proxops.simulate(scenario).summary
    assert arrival.state[:3] == pytest.approx(own["terminal_position_m"], abs=0.1)
    assert arrival.state[3:] == pytest.approx(own["terminal_velocity_m_s"], abs=0.02)
    for player, delta_v in arrival.delta_v.items():
        assert delta_v == pytest.approx(own[f"{player}_delta_v_m_s"], rel=0.005)
    return arrival


def test_the_papers_scenario_with_j2():
    arrival = assert_flies_as_ours(proxops.load("paper", J2))
    assert np.linalg.norm(arrival.state[:3]) < 0.1
    assert np.linalg.norm(arrival.state[3:]) == pytest.approx(15, abs=0.02)


def test_both_tools_have_the_same_j2():
    scenario = proxops.load("paper", J2 | {"orbit.inclination": "51.6 deg", "evader.law": "coast"})
    scenario = scenario.with_overrides({"pursuer.max_acceleration": "0 m/s^2"})
    theirs = fly(scenario, guided=()).state[:3]
    assert theirs == pytest.approx(proxops.simulate(scenario).state[-1, :3], abs=1e-3)
    without = proxops.simulate(scenario.with_overrides({"simulation.dynamics": "two-body"}))
    assert np.linalg.norm(theirs - without.state[-1, :3]) > 10


@pytest.mark.parametrize(
    ("pursuer", "evader"),
    [
        ("reserve", "random"),
        ("reserve", "flee"),
        ("reserve", "weave"),
        ("game", "burn"),
        ("one-sided", "coast"),
    ],
)
def test_the_other_laws_on_an_inclined_orbit(pursuer, evader):
    laws = {"pursuer.law": pursuer, "evader.law": evader, "simulation.control_period": "4 s"}
    assert_flies_as_ours(proxops.load("docking", J2 | laws))


SHORT = J2 | {
    "orbit.inclination": "51.6 deg",
    "start.position": "[20, -300, 10] m",
    "start.velocity": "[0, 0, 0] m/s",
    "game.duration": "1200 s",
    "game.speed": "0.1 m/s",
    "game.direction": [0, 1, 0],
    "pursuer.max_acceleration": "5 mm/s^2",
    "evader.law": "burn",
    "evader.max_acceleration": "0.5 mm/s^2",
    "simulation.control_period": "2 s",
}


@pytest.mark.parametrize("law", ["reserve", "planned"])
@pytest.mark.parametrize("follow_orbit", [False, True])
def test_the_laws_that_plan_arrive_with_or_without_the_orbit(monkeypatch, law, follow_orbit):
    module = functools.partial(GuidanceModule, follow_orbit=follow_orbit)
    monkeypatch.setitem(fly.__globals__, "GuidanceModule", module)
    arrival = assert_flies_as_ours(proxops.load("paper", SHORT | {"pursuer.law": law}))
    assert np.linalg.norm(arrival.state[:3]) < 0.1


def test_a_task_faster_than_the_control_period():
    scenario = proxops.load("docking", J2 | {"simulation.control_period": "10 s"})
    assert_flies_as_ours(scenario, steps_per_period=3)


def linked(module, scale=1.0):
    """Subscribe `module` to the paper's starting states. The messages must outlive it."""
    scenario = proxops.load("paper")
    evader, messages = scenario.evader_state, []
    pursuer = proxops.rtn_to_inertial(evader, scenario.start)
    for reader, state in ((module.pursuerStateInMsg, pursuer), (module.evaderStateInMsg, evader)):
        payload = messaging.SCStatesMsgPayload()
        payload.r_CN_N, payload.v_CN_N = state[:3] * scale, state[3:] * scale
        messages.append(messaging.SCStatesMsg().write(payload))
        reader.subscribeTo(messages[-1])
    return messages


def force_at(module, seconds):
    module.UpdateState(seconds * SECOND)
    return np.array(module.forceOutMsg.read().forceRequestInertial)


@FROZEN_STATES
def test_the_force_is_mass_times_the_command_and_only_during_the_game():
    module = GuidanceModule(mass=200.0, start_time=50.0)
    _messages = linked(module)
    command = proxops.Controller("paper").command(0.0, proxops.load("paper").start)
    for _ in range(2):
        module.Reset(0)
        assert not force_at(module, 49).any()
        # R, T and N start along the inertial axes, and turn 0.5 mrad in half a period.
        assert force_at(module, 50) == pytest.approx(200 * command, abs=2e-4)
        assert force_at(module, 12_028).any()
        assert not force_at(module, 12_029).any()


@pytest.mark.parametrize("follow_orbit", [False, True])
def test_only_follow_orbit_gives_the_law_the_evaders_state(follow_orbit):
    scenario = proxops.load("paper", {"pursuer.law": "reserve"})
    module = GuidanceModule(scenario, mass=1.0, follow_orbit=follow_orbit)
    _messages = linked(module)
    given, withheld = (
        np.linalg.norm(proxops.Controller(scenario).command(0.0, scenario.start, evader_inertial=e))
        for e in (scenario.evader_state, None)
    )
    assert given != pytest.approx(withheld, rel=1e-5)
    force = np.linalg.norm(force_at(module, 0))
    assert force == pytest.approx(given if follow_orbit else withheld, rel=1e-6)


def test_states_of_two_times_are_refused():
    module = GuidanceModule(mass=200.0)
    pursuer, _evader = linked(module)
    pursuer.write(pursuer.read(), SECOND // 10)
    with pytest.raises(proxops.InputError, match=r"of 0\.1 s and the evader's of 0 s"):
        module.UpdateState(SECOND)


@FROZEN_STATES
def test_a_pickled_module_carries_on_once_it_is_subscribed_again():
    scenario = proxops.load("paper", {"pursuer.law": "reserve"})
    module = GuidanceModule(scenario, mass=200.0, start_time=50.0)
    messages = linked(module)
    force_at(module, 50)
    copy = pickle.loads(pickle.dumps(module))
    messages += linked(copy)
    assert force_at(copy, 51).tolist() == force_at(module, 51).tolist() != [0, 0, 0]


def test_mistakes_in_the_set_up_are_named():
    with pytest.raises(proxops.InputError, match="Give a period"):
        GuidanceModule(proxops.load("paper", {"simulation.control_period": "continuous"}))
    with pytest.raises(proxops.InputError, match="mass"):
        GuidanceModule(mass=0)
    module = GuidanceModule()
    with pytest.raises(proxops.InputError, match="pursuerStateInMsg is not linked"):
        module.Reset(0)
    _messages = linked(module, scale=1e-3)
    with pytest.raises(proxops.InputError, match="needs a mass"):
        module.Reset(0)
    with pytest.raises(proxops.InputError, match="not on the scenario's orbit"):
        module.UpdateState(0)


def test_the_example_runs_without_the_network():
    script = """
import os, runpy, sys
def forbid(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        os._exit(3)
sys.addaudithook(forbid)
sys.argv = sys.argv[1:]
runpy.run_path(sys.argv[0], run_name="__main__")
"""
    command = [sys.executable, "-c", script, str(EXAMPLE), "docking"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    assert run.returncode == 0, run.stderr
    assert "miss (m)" in run.stdout
    assert "BSK_WARNING" not in run.stdout
