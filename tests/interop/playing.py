"""Small scenarios, and ways to play them, for the environments' tests."""

import gymnasium
import pytest

import proxops

IDS = {
    "pursuer": "proxops.interop.gymnasium:proxops/Pursuer-v0",
    "evader": "proxops.interop.gymnasium:proxops/Evader-v0",
}
NAVIGATION = {"navigation.position_sigma": "5 cm", "navigation.velocity_sigma": "2 mm/s"}


def short(overrides=None):
    """The docking example in 120 periods, against its random evader."""
    quick = {"game.duration": "20 min", "simulation.control_period": "10 s"}
    quick |= {"pursuer.law": "reserve", "corridor": None}
    return proxops.load("docking", quick | (overrides or {}))


def make(player="pursuer", **settings):
    return gymnasium.make(IDS[player], **settings)


def make_vec(num_envs, player="pursuer", **settings):
    return gymnasium.make_vec(IDS[player], num_envs, **settings)


def play(env, policy, **reset):
    """One episode's return and outcome, from a single environment or a vector one."""
    observation, _ = env.reset(**reset)
    total, info = 0.0, {}
    while "outcome" not in info:
        assert observation in env.observation_space
        observation, reward, _, _, info = env.step(policy(observation))
        total += reward
    assert observation in env.observation_space
    return total, info["outcome"]


def assert_same_run(outcome, summary, within=1e-8):
    for name in (
        "terminal_position_m",
        "terminal_velocity_m_s",
        "pursuer_delta_v_m_s",
        "evader_delta_v_m_s",
        "total_cost_m2_s3",
    ):
        assert outcome[name] == pytest.approx(summary[name], abs=within), name
    assert outcome["success"] == summary["success"]
