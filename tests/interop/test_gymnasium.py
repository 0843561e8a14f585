"""The single Gymnasium environments."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from interop.playing import NAVIGATION, assert_same_run, make, play, short

import proxops
from proxops.interop.policies import policy_from_law

PUSH = np.array([0.1, -0.2, 0.3])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("player", ["pursuer", "evader"])
@pytest.mark.parametrize("scenario", ["paper", "noisy"])
def test_gymnasium_accepts_it(player, scenario):
    check_env(make(player, scenario=scenario).unwrapped)


def test_the_game_law_plays_the_paper_as_simulate_does():
    _, outcome = play(make(), policy_from_law("game"))
    assert outcome["success"]
    assert_same_run(outcome, proxops.simulate("paper").summary)


def test_the_seed_is_the_scenarios_seed():
    env = make(scenario=short(NAVIGATION))

    def steer(observation):  # feeds the sensors' noise back into the path
        return -observation[6:9]

    _, outcome = play(env, steer, seed=7)
    law = proxops.interop.law_from_policy(steer, short(NAVIGATION))
    seeded = proxops.simulate(short(NAVIGATION | {"simulation.seed": 7}), pursuer=law)
    assert_same_run(outcome, seeded.summary, within=0.0)
    assert play(env, steer, seed=8)[1]["miss_m"] != outcome["miss_m"]


def test_an_unseeded_episode_is_new_and_can_be_replayed():
    env = make(scenario=short(NAVIGATION))
    first, _ = env.reset(seed=1)
    second, info = env.reset()
    assert (first != second).any()
    assert (env.reset(seed=info["seed"])[0] == second).all()


def test_an_action_is_a_fraction_of_the_bound_and_is_cut_to_it():
    env = make(scenario=short(), opponent="coast")
    for action, fraction in (([0, 0.25, 0], 0.25), ([1, 1, 1], 1.0), ([1e300, 0, 0], 1.0)):
        _, outcome = play(env, lambda _, action=action: action)
        assert outcome["pursuer_delta_v_m_s"] == pytest.approx(fraction * 2e-3 * 1200)
        assert outcome["evader_delta_v_m_s"] == 0.0


@pytest.mark.parametrize(("held", "steps"), [(1, 120), (7, 17), (11, 11), (10**30, 1)])
def test_an_action_lasts_as_long_as_asked(held, steps):
    seen = []
    env = make(scenario=short(), periods_per_action=held)
    _, outcome = play(env, lambda observation: seen.append(observation) or PUSH, seed=0)
    assert len(seen) == steps
    steady = proxops.simulate(short(), pursuer=lambda time, state: PUSH * 2e-3)
    assert_same_run(outcome, steady.summary)


def test_observations_stay_of_order_one_from_kilometres_to_millimetres():
    seen, policy = [], policy_from_law(periods_per_action=10)
    play(make(periods_per_action=10), lambda o: seen.append(o) or policy(o))
    assert np.abs(seen).max() < 2.0
    for observation in (seen[0], seen[-1]):
        for part in np.split(observation[:12], 4):
            assert np.abs(part).max() > 0.02


def test_observations_stay_in_their_space_on_a_wild_flight():
    play(make(scenario=short()), lambda _: [1, 1, 1], options={"start": [1e30, 0, 0, 0, 0, 1e6]})


def test_it_survives_pickling_in_mid_episode():
    env = make(scenario=short(NAVIGATION)).unwrapped
    first, _ = env.reset(seed=3)
    assert (pickle.loads(pickle.dumps(env)).reset(seed=3)[0] == first).all()


@pytest.mark.parametrize(
    ("player", "overrides", "settings", "message"),
    [
        ("pursuer", {"pursuer.max_acceleration": None}, {}, "max_acceleration is missing"),
        ("evader", {"evader.max_acceleration": "0 m/s^2"}, {}, "max_acceleration is zero"),
        ("pursuer", {"simulation.control_period": "continuous"}, {}, "Give a period"),
        ("evader", {"game.eta": "inf"}, {}, "game.eta is infinite"),
        ("pursuer", {}, {"opponent": "fle"}, "Did you mean flee"),
        ("evader", {}, {"opponent": "flee"}, "pursuer.law"),
        ("pursuer", {}, {"periods_per_action": 0}, "periods_per_action"),
        ("pursuer", {}, {"periods_per_action": 2.5}, "periods_per_action"),
        ("pursuer", {}, {"miss_weight": -1}, "miss_weight"),
    ],
)
def test_bad_settings_are_refused(player, overrides, settings, message):
    scenario = proxops.load("paper", overrides)
    with pytest.raises(proxops.InputError, match=message):
        make(player, scenario=scenario, **settings)


@pytest.mark.parametrize(
    ("action", "message"), [([0, np.nan, 0], "NaN"), ([0, 0], "shape"), ("go", "numbers")]
)
def test_a_bad_action_is_refused_and_costs_no_time(action, message):
    env = make(scenario=short())
    env.reset()
    with pytest.raises(proxops.InputError, match=message):
        env.step(action)
    assert env.step(PUSH)[0][12] == pytest.approx(1 / 120)


def test_stepping_needs_a_live_episode():
    env = make(scenario=short()).unwrapped
    with pytest.raises(proxops.InputError, match="has not begun"):
        env.step(PUSH)
    with pytest.raises(proxops.InputError, match="seed must be"):
        env.reset(seed=-1)
    play(env, lambda _: PUSH)
    with pytest.raises(proxops.InputError, match="is over"):
        env.step(PUSH)


def test_a_diverged_episode_is_an_error_and_not_a_nan():
    env = make(scenario=short(), periods_per_action=120)
    env.reset(options={"start": [1e200, 0, 0, 0, 0, 0]})
    with pytest.raises(proxops.InputError, match="diverged"):
        env.step(PUSH)


def test_a_missing_extra_is_named():
    script = """
import importlib, sys
sys.modules.update(gymnasium=None, pettingzoo=None, Basilisk=None)
for name in ("gymnasium", "pettingzoo", "basilisk"):
    try:
        importlib.import_module(f"proxops.interop.{name}")
    except ImportError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    wanted = [line.split("pip install ")[1] for line in run.stdout.splitlines()]
    assert wanted == ['".[rl]"', '".[rl]"', '".[basilisk]"']
