"""A copy made in mid-flight must carry on exactly as the original does."""

import pickle

import cloudpickle
import numpy as np
import pytest
from formats.orbit_samples import CASES
from interop.playing import make, make_vec

import proxops
from proxops.interop.pettingzoo import parallel_env
from proxops.interop.policies import law_from_policy, policy_from_law

BRIEF = {
    "start.position": "[10, -60, 5] m",
    "start.velocity": "[0, 0, 0] m/s",
    "game.duration": "600 s",
    "game.speed": "0.1 m/s",
    "game.direction": [0, 1, 0],
    "pursuer.law": "reserve",
    "evader.law": "random",
    "evader.period": "50 s",
    "evader.max_acceleration": "0.2 mm/s^2",
    "simulation.control_period": "5 s",
}
NOISY = {"navigation.position_sigma": "1 cm", "navigation.velocity_sigma": "1 mm/s"}
ZONE = {"keep_out.aside.size": "5 m", "keep_out.aside.centre": "[40, 0, 0] m"}


def brief(overrides=None):
    return proxops.load("paper", BRIEF | (overrides or {}))


@pytest.fixture(params=[pickle, cloudpickle], ids=lambda module: module.__name__)
def copied(request):
    return lambda original: pickle.loads(request.param.dumps(original))


def assert_carries_on(original, step, copied, steps=8):
    """`step` takes the object and a count, and returns numbers that depend on its past."""
    copies = []
    for count in range(steps):
        if count in (0, steps // 2):
            copies.append(copied(original))
        wanted = step(original, count)
        for copy in copies:
            np.testing.assert_array_equal(step(copy, count), wanted)


def command(law, count):
    return law(5.0 * count, np.array([10, -60 + count, 5, 0, 0.02 * count, 0]))


@pytest.mark.parametrize(
    ("player", "overrides"),
    [
        *(("pursuer", {"pursuer.law": law}) for law in ("game", "reserve", "planned")),
        ("pursuer", NOISY),
        *(("evader", {"evader.law": law}) for law in ("random", "weave", "flee")),
    ],
)
def test_a_controller(copied, player, overrides):
    assert_carries_on(proxops.Controller(brief(overrides), player), command, copied)


def test_the_reserve_law_and_its_warnings(copied):
    law = proxops.ReserveLaw(1e-3, 600.0, 0.1, 3e-4, 2e-4, control_period=5.0)
    assert_carries_on(law, command, copied)
    assert copied(law).warnings == law.warnings != []


def test_the_game_laws(copied):
    state = brief().start
    for law, when in ((proxops.GameLaw(1e-3), ()), (proxops.EllipticGameLaw(1e-3, 0.1), (1.0,))):
        wanted = law.command(state, 600.0, *when)
        assert (copied(law).command(state, 600.0, *when).pursuer == copied(wanted).pursuer).all()


@pytest.mark.parametrize("count", [None, 3])
@pytest.mark.parametrize("player", ["pursuer", "evader"])
def test_an_environment_with_sensors_and_a_rule(copied, player, count):
    scenario = brief(NOISY | ZONE | {"keep_out.aside.drift_time": "100 s"})
    settings = {"scenario": scenario, "periods_per_action": 20}
    env = make_vec(count, player, **settings) if count else make(player, **settings)
    env.reset(seed=1)

    def step(env, _):
        observation, reward, *_, info = env.step(np.full(env.action_space.shape, 0.1))
        return np.hstack([observation.ravel(), reward, info["margins"]["keep_out.aside"]])

    assert_carries_on(env, step, copied, 9 if count else 6)


def test_the_parallel_environment(copied):
    env = parallel_env(brief(NOISY))
    env.reset(seed=1)
    actions = {"pursuer": np.full(3, 0.1), "evader": np.full(3, -0.5)}
    assert_carries_on(env, lambda env, _: env.step(actions)[0]["pursuer"], copied)


def test_policies_and_laws_made_of_them(copied):
    scenario = brief(NOISY)
    assert_carries_on(
        law_from_policy(policy_from_law(None, scenario), scenario, periods_per_action=1),
        command,
        copied,
    )


def test_results(copied):
    scenario = brief({"campaign.runs": 3, "campaign.position_sigma": "1 m"})
    followed = proxops.load(CASES / "burn.toml", {"evader.law": "ephemeris"})
    for each in (scenario, followed):
        result = proxops.simulate(each)
        assert proxops.simulate(copied(each)).summary == copied(result).summary == result.summary
        assert (copied(result).pursuer_inertial == result.pursuer_inertial).all()
    campaign, plan = proxops.run_campaign(scenario), proxops.plan(brief())
    assert copied(campaign).table.equals(campaign.table)
    assert copied(campaign).run(2).resolved() == campaign.run(2).resolved()
    assert copied(plan).summary == plan.summary
    assert (copied(plan).state == plan.state).all()
    verdict = proxops.check(scenario)
    assert copied(verdict).summary == verdict.summary
