"""The return is the stated cost, worked out here from the episode's outcome."""

import numpy as np
import pytest
from interop.playing import make, play, short

GAME = {"pursuer.law": "game", "game.direction": None}


def played(overrides, player="pursuer", **settings):
    env = make(player, scenario=short(overrides), periods_per_action=30, **settings)
    return play(env, lambda _: [0.1, 0.2, -0.1], seed=0)


@pytest.mark.parametrize(
    ("overrides", "squared_error"),
    [
        ({}, lambda v: v[0] ** 2 + (v[1] - 0.08) ** 2 + v[2] ** 2),
        (GAME | {"game.speed": "3 m/s"}, lambda v: (np.linalg.norm(v) - 3) ** 2),
        (GAME | {"game.speed": "0 m/s"}, lambda v: v @ v),
        (GAME | {"game.speed": "free"}, lambda v: 0.0),
    ],
)
def test_the_velocity_term_follows_the_goal(overrides, squared_error):
    total, outcome = played(overrides, miss_weight=0, speed_weight=4)
    penalty = 2 * squared_error(outcome["terminal_velocity_m_s"])
    assert -total == pytest.approx(outcome["total_cost_m2_s3"] + penalty, rel=1e-12)


@pytest.mark.parametrize(("player", "sign"), [("pursuer", -1), ("evader", 1)])
def test_the_default_weights_are_the_documented_ones(player, sign):
    total, outcome = played({}, player)
    squared_error = outcome["speed_error_m_s"] ** 2 + outcome["lateral_rate_m_s"] ** 2
    miss_weight, speed_weight = 2e-3 * short().mean_motion / 0.1, 2e-3 / 0.02
    penalty = (miss_weight * outcome["miss_m"] ** 2 + speed_weight * squared_error) / 2
    assert sign * total == pytest.approx(outcome["total_cost_m2_s3"] + penalty, rel=1e-12)


def test_a_scenarios_own_weights_are_used():
    position, velocity = [1e-6, 2e-6, 3e-6], [1, 2, 3]
    weights = {"game.position_weight": position, "game.velocity_weight": velocity}
    total, outcome = played(GAME | {"game.speed": None} | weights)
    penalty = outcome["terminal_position_m"] ** 2 @ position
    penalty += outcome["terminal_velocity_m_s"] ** 2 @ velocity
    assert -total == pytest.approx(outcome["total_cost_m2_s3"] + penalty / 2, rel=1e-12)


def test_the_one_sided_game_counts_only_the_pursuers_thrust():
    total, outcome = played({"game.eta": "inf"}, miss_weight=0, speed_weight=0)
    assert outcome["evader_delta_v_m_s"] > 0
    assert -total == pytest.approx(outcome["pursuer_cost_m2_s3"])
