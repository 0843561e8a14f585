"""The vector environment, against Gymnasium's own vectoriser over the single one."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers.vector import DictInfoToList, RecordEpisodeStatistics
from interop.playing import NAVIGATION, assert_same_run, make_vec, play, short

import proxops
from proxops.compiled import LANES
from proxops.interop.policies import policy_from_law


@pytest.mark.parametrize("player", ["pursuer", "evader"])
def test_it_matches_single_environments_through_two_autoresets(player):
    settings = {"scenario": short(NAVIGATION), "periods_per_action": 40}
    ours = make_vec(LANES + 3, player, **settings)
    theirs = make_vec(LANES + 3, player, vectorization_mode="sync", **settings)
    assert type(ours) is not type(theirs)
    assert ours.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP
    assert data_equivalence(ours.reset(seed=5), theirs.reset(seed=5))
    ours.action_space.seed(0)
    ends = 0
    for _ in range(9):
        actions = ours.action_space.sample()
        step = ours.step(actions)
        assert data_equivalence(step, theirs.step(actions))
        ends += step[2].all()
    assert ends == 2


def test_a_law_plays_every_episode_of_several_blocks():
    count = 2 * LANES + 1
    _, outcomes = play(make_vec(count, scenario=short()), policy_from_law(None, short()), seed=10)
    for index in (0, LANES, count - 1):
        alone = proxops.simulate(short({"simulation.seed": 10 + index}))
        assert_same_run({name: v[index] for name, v in outcomes.items()}, alone.summary)


def test_each_episode_may_have_its_own_start_which_autoreset_keeps():
    envs = make_vec(2, scenario=short(), periods_per_action=120)
    first, _ = envs.reset(options={"start": [[0, -100, 0, 0, 0, 0], [0, 100, 0, 0, 0, 0]]})
    assert 0.1 * np.sinh(10 * first[:, 1]) == pytest.approx([-100, 100])
    envs.step(np.zeros((2, 3)))
    assert (envs.step(np.zeros((2, 3)))[0] == first).all()


def test_gymnasiums_wrappers_read_its_info():
    envs = make_vec(2, scenario=short(), periods_per_action=120)
    envs = DictInfoToList(RecordEpisodeStatistics(envs))
    envs.reset(seed=0)
    _, rewards, _, _, infos = envs.step(np.zeros((2, 3)))
    assert [info["episode"]["r"] for info in infos] == list(rewards)
    assert infos[1]["outcome"]["miss_m"] > 100


def test_bad_input_is_refused():
    with pytest.raises(proxops.InputError, match="num_envs"):
        make_vec(0)
    envs = make_vec(2, scenario=short())
    for arguments, message in (
        ({"seed": [1, 2, 3]}, "seed has 3 values"),
        ({"options": {"start": np.zeros((3, 6))}}, "start has 3 states"),
        ({"options": {"reset_mask": np.array([True, False])}}, "share one clock"),
    ):
        with pytest.raises(proxops.InputError, match=message):
            envs.reset(**arguments)
    envs.reset()
    with pytest.raises(proxops.InputError, match=r"shape \(2, 3\)"):
        envs.step(np.zeros(3))


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("limit", [None, 2, 3])
def test_autoreset_modes_and_step_limits_match_gymnasiums_own(mode, limit):
    settings = {"scenario": short(), "periods_per_action": 40, "max_episode_steps": limit}
    ours = make_vec(2, autoreset_mode=mode.value, **settings)
    sync = {"vectorization_mode": "sync", "vector_kwargs": {"autoreset_mode": mode}}
    theirs = make_vec(2, **sync, **settings)
    assert ours.metadata["autoreset_mode"] == mode
    ours.reset(seed=5), theirs.reset(seed=5)
    for actions in np.random.default_rng(0).uniform(-1, 1, (7, 2, 3)):
        (*found, info), (*wanted, their_info) = ours.step(actions), theirs.step(actions)
        np.testing.assert_allclose(found[0], wanted[0], atol=1e-12)
        np.testing.assert_allclose(found[1:], wanted[1:], rtol=1e-12)
        assert info.keys() == their_info.keys()
        if "final_obs" in info:
            np.testing.assert_allclose([*info["final_obs"]], [*their_info["final_obs"]], atol=1e-12)
            assert info["final_info"].keys() == their_info["final_info"].keys()
        if mode == AutoresetMode.DISABLED and np.any(found[2:]):
            with pytest.raises(proxops.InputError, match="Call reset"):
                ours.step(actions)
            ours.reset(), theirs.reset()


def test_episodes_that_end_on_a_breach_take_the_same_settings():
    scenario = short({"speed_limit.base": "9 m/s"})
    env = make_vec(
        2, scenario=scenario, end_on_breach=True, autoreset_mode="SameStep", max_episode_steps=1
    )
    env.reset(seed=0)
    *_, cut_short, info = env.step(np.zeros((2, 3)))
    assert cut_short.all()
    assert "final_obs" in info


@pytest.mark.parametrize("setting", [{"autoreset_mode": "soon"}, {"max_episode_steps": 0}])
def test_a_bad_vector_setting_is_named(setting):
    with pytest.raises(proxops.InputError, match=next(iter(setting))):
        make_vec(2, **setting)
