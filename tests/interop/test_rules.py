import gymnasium
import numpy as np
import pytest
from ruled import KEPT, approach, margins_of

import proxops
from proxops.interop.pettingzoo import parallel_env
from proxops.interop.policies import policy_from_law

PURSUER = "proxops.interop.gymnasium:proxops/Pursuer-v0"
COARSE = {"simulation.control_period": "10 s"}
FORWARD = np.array([0.0, 1.0, 0.0])  # full thrust, which passes 0.15 m/s in the eighth period
SLOW = approach(COARSE, {"speed_limit.base": "0.15 m/s"})


def test_an_episode_aims_and_reports_the_margins_that_simulate_does():
    scenario = approach(KEPT, COARSE, {"game.aim": "[0, -30, 5] m"})
    env, policy = gymnasium.make(PURSUER, scenario=scenario), policy_from_law("game", scenario)
    observation, info = env.reset(seed=0)
    assert info["margins"]["speed_limit"] == pytest.approx(
        0.15 + 0.002 * np.linalg.norm([20, 250, 10])
    )
    total, ended = 0.0, False
    while not ended:
        observation, reward, ended, _, info = env.step(policy(observation))
        total += reward
    result = proxops.simulate(scenario)
    assert info["margins"] == pytest.approx(margins_of(result), rel=1e-3)
    assert info["outcome"]["arrived"]
    assert np.abs(observation[[0, 1, 2, 6, 7, 8]]).max() < 0.05
    assert -total == pytest.approx(result.summary["pursuer_cost_m2_s3"], rel=0.01)


def test_a_breach_can_end_an_episode_at_a_cost():
    env = gymnasium.make(PURSUER, scenario=SLOW, end_on_breach=True, breach_cost=1e6)
    for _ in range(2):
        env.reset(seed=0)
        steps = [env.step(FORWARD) for _ in range(8)]
        assert [step[2] for step in steps] == [False] * 7 + [True]
        _, reward, _, _, info = steps[-1]
        assert reward < -1e6
        assert info["margins"]["speed_limit"] < 0
        assert not info["outcome"]["success"]
    with pytest.raises(proxops.InputError, match="is over"):
        env.step(FORWARD)


@pytest.mark.parametrize("end_on_breach", [False, True])
def test_each_episode_of_a_vector_has_its_own_margins_and_end(end_on_breach):
    envs = gymnasium.make_vec(PURSUER, 2, scenario=SLOW, end_on_breach=end_on_breach)
    envs.reset(seed=0)
    for _ in range(8):
        _, _, ended, _, infos = envs.step(np.array([FORWARD, 0 * FORWARD]))
    assert (infos["margins"]["speed_limit"] < 0).tolist() == [True, False]
    assert ended.tolist() == [end_on_breach, False]


def test_a_breach_ends_the_game_for_both_players():
    game = parallel_env(SLOW, end_on_breach=True)
    game.reset(seed=0)
    while game.agents:
        _, rewards, _, _, infos = game.step({"pursuer": FORWARD, "evader": 0 * FORWARD})
    assert -0.02 < infos["evader"]["margins"]["speed_limit"] < 0
    assert rewards["evader"] == -rewards["pursuer"] > 0


def test_ending_on_a_breach_needs_a_rule():
    with pytest.raises(proxops.InputError, match="needs a rule"):
        parallel_env("paper", end_on_breach=True)
