"""Laws as policies, and policies as laws."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from formats.orbit_samples import CASES
from interop.playing import NAVIGATION, assert_same_run, make, play, short

import proxops
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS, REPLACED
from proxops.interop.policies import law_from_policy, policy_from_law

LAWS = [("pursuer", law) for law in PURSUER_LAWS]
LAWS += [("evader", name) for name, law in EVADER_LAWS.items() if not law.follows_file]
LAWS = [(player, law) for player, law in LAWS if law != REPLACED]


@pytest.mark.parametrize(("player", "law"), LAWS)
def test_every_law_plays_as_simulate_flies_it_and_starts_afresh(player, law):
    summary = proxops.simulate(short({f"{player}.law": law})).summary
    env, policy = make(player, scenario=short()), policy_from_law(law, short(), player)
    for _ in range(2):
        assert_same_run(play(env, policy, seed=0)[1], summary)


def test_the_ephemeris_evader_is_an_opponent_but_no_policy():
    scenario = proxops.load(CASES / "burn.toml", {"simulation.control_period": "10 s"})
    env, policy = make(scenario=scenario, opponent="ephemeris"), policy_from_law(None, scenario)
    outcome = play(env, policy)[1]
    assert (outcome["success"], outcome["evader_delta_v_m_s"]) == (True, pytest.approx(2))
    with pytest.raises(proxops.InputError, match="never clipped"):
        policy_from_law("ephemeris", scenario, "evader")


def test_a_law_on_an_ellipse_with_j2():
    scenario = proxops.load("eccentric", {"simulation.control_period": "60 s"})
    _, outcome = play(make(scenario=scenario), policy_from_law(scenario=scenario))
    assert_same_run(outcome, proxops.simulate(scenario).summary)


def test_a_law_that_acts_less_often_is_a_law_with_a_longer_period():
    coasting = {"evader.law": "coast"}
    settings = {"scenario": short(coasting), "periods_per_action": 3}
    _, outcome = play(make(**settings), policy_from_law("reserve", **settings))
    slower = proxops.simulate(short(coasting | {"simulation.control_period": "30 s"}))
    assert_same_run(outcome, slower.summary)


def test_the_reserve_law_spends_no_more_on_noisy_observations_than_in_simulate():
    scenario = short(NAVIGATION | {"simulation.control_period": "2 s"})
    _, outcome = play(make(scenario=scenario), policy_from_law("reserve", scenario), seed=0)
    expected = proxops.simulate(scenario).summary["pursuer_delta_v_m_s"]
    assert outcome["success"]
    assert outcome["pursuer_delta_v_m_s"] == pytest.approx(expected, rel=0.02)


def test_a_law_still_arrives_on_single_precision_observations():
    policy = policy_from_law("reserve", short())
    _, outcome = play(make(scenario=short()), lambda o: policy(o.astype(np.float32)), seed=0)
    assert outcome["success"]


def steer(observation):
    return -2 * observation[6:9] + 0.5 * observation[9:12]


@pytest.mark.parametrize("player", ["pursuer", "evader"])
@pytest.mark.parametrize("held", [1, 7, 120])
def test_a_policy_flies_in_simulate_as_it_plays(player, held):
    _, outcome = play(make(player, scenario=short(), periods_per_action=held), steer, seed=0)
    law = law_from_policy(steer, short(), player, periods_per_action=held)
    proxops.simulate(short({"start.position": "[5, 5, 5] m"}), **{player: law})
    for flown in (pickle.loads(pickle.dumps(law)), law):
        assert_same_run(outcome, proxops.simulate(short(), **{player: flown}).summary, within=0.0)


def test_bad_input_is_refused():
    for attempt, message in (
        (lambda: policy_from_law("game", player="chaser"), "player is 'chaser'"),
        (lambda: policy_from_law("reserv"), "Did you mean reserve"),
        (lambda: policy_from_law()(np.zeros(6)), "shape"),
        (lambda: policy_from_law()(np.eye(14)), "different times"),
        (lambda: law_from_policy("game"), "Give a function"),
        (lambda: law_from_policy(lambda _: [0, 0])(0.0, np.ones(6)), "action must have"),
    ):
        with pytest.raises(proxops.InputError, match=message):
            attempt()


def test_the_learning_example_learns_to_dock_without_a_breach(capsys):
    example = Path(__file__).parents[2] / "examples" / "learn_to_dock.py"
    runpy.run_path(str(example), run_name="__main__")
    printed = capsys.readouterr().out
    assert "learned: success True" in printed
    assert printed.count(" 0 breaches") == printed.count("generation") == 12


def test_a_policy_runs_the_gauntlet_as_its_law_does():
    scenario = proxops.load("docking", {"simulation.control_period": "20 s", "corridor": None})
    policy = law_from_policy(policy_from_law("reserve", scenario), scenario)
    law, played = proxops.gauntlet(scenario, ["reserve", policy])
    assert played["reached"] == law["reached"] > 20
    for ours, theirs in zip(law["evaders"], played["evaders"], strict=True):
        assert theirs["pursuer_delta_v_m_s"] == pytest.approx(ours["pursuer_delta_v_m_s"], rel=1e-6)


def test_a_law_as_a_policy_allows_for_pulses_and_their_delay():
    scenario = proxops.load(
        "docking", {"thrusters.delay": "3 s", "thrusters.minimum_pulse": "20 ms"}
    )
    law = law_from_policy(policy_from_law(scenario=scenario), scenario)
    by_policy, built_in = proxops.simulate(scenario, pursuer=law), proxops.simulate(scenario)
    assert np.abs(by_policy.state - built_in.state).max() < 1e-3
