"""The environment in which both players learn."""

import pickle

import pytest
from interop.playing import NAVIGATION, assert_same_run, short
from pettingzoo.test import parallel_api_test, parallel_seed_test

import proxops
from proxops.interop.pettingzoo import parallel_env
from proxops.interop.policies import policy_from_law


@pytest.mark.filterwarnings("error")
def test_pettingzoo_accepts_it():
    parallel_api_test(parallel_env(), num_cycles=100)
    parallel_api_test(parallel_env(short(NAVIGATION)))  # short enough to reach the end
    parallel_seed_test(lambda: parallel_env(short(NAVIGATION)))


def test_the_game_laws_play_as_simulate_does_and_the_rewards_sum_to_zero():
    scenario = proxops.load("paper", {"simulation.control_period": "10 s"})
    env = parallel_env(scenario)
    policies = {agent: policy_from_law("game", scenario, agent) for agent in env.possible_agents}
    observations, _ = env.reset()
    total = 0.0
    while env.agents:
        actions = {agent: policies[agent](observations[agent]) for agent in env.agents}
        observations, rewards, _, _, infos = env.step(actions)
        assert rewards["pursuer"] == -rewards["evader"]
        total += rewards["evader"]
    summary = proxops.simulate(scenario).summary
    assert_same_run(infos["pursuer"]["outcome"], summary)
    assert total == pytest.approx(summary["total_cost_m2_s3"], rel=1e-6)


def test_only_the_pursuer_sees_through_the_sensors():
    exact, _ = parallel_env(short()).reset(seed=0)
    noisy, _ = pickle.loads(pickle.dumps(parallel_env(short(NAVIGATION)))).reset(seed=0)
    assert (noisy["evader"] == exact["evader"]).all()
    assert (noisy["pursuer"][:6] != exact["pursuer"][:6]).all()


def test_both_agents_must_act_and_only_in_a_live_episode():
    env = parallel_env(short(), periods_per_action=120)
    env.reset()
    with pytest.raises(proxops.InputError, match="one for each"):
        env.step({"pursuer": [0, 0, 0]})
    env.step({"pursuer": [0, 0, 0], "evader": [0, 0, 0]})
    with pytest.raises(proxops.InputError, match="is over"):
        env.step({})
