"""The vector environment, against Gymnasium's own vectoriser over the single one."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers.vector import DictInfoToList, RecordEpisodeStatistics
from interop.playing import NAVIGATION, assert_same_run, make_vec, play, short

import proxops
from proxops.compiled import LANES
from proxops.interop import policy_from_law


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
