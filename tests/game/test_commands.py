import json
import math
from pathlib import Path

import numpy as np
import pytest
from oracles import ORBIT, PAPER_START, N, relative_error

import proxops

# Computed independently, at 60 digits.
CASES = json.loads((Path(__file__).parents[1] / "data" / "commands.json").read_text())


@pytest.mark.parametrize("solver", ["newton", "polynomial"])
@pytest.mark.parametrize("case", CASES)
def test_reference_commands(case, solver):
    law = proxops.GameLaw(case["mean_motion"], case["speed"], case["eta"], solver=solver)
    command = law.command(case["state"], case["time_to_go"])
    for name in ("pursuer", "evader", "terminal_velocity", "value", "b"):
        found, expected = getattr(command, name), case[name]
        if expected is None:
            assert found == math.inf
        else:
            assert np.linalg.norm(np.subtract(found, expected)) <= 1e-9 * np.linalg.norm(expected)


def test_a_batch_gives_each_state_the_bits_that_it_gets_alone():
    random = np.random.default_rng(1)
    states, times = random.normal(size=(301, 6)) * PAPER_START.max(), random.uniform(1, ORBIT, 301)
    law = proxops.GameLaw(N, 1.0)
    together, apart = law.command(states, 900.0), law.command(states, times)
    for row in (0, 119, 120, 300):
        assert (together.pursuer[row] == law.command(states[row], 900.0).pursuer).all()
        assert apart.b[row] == law.command(states[row], times[row]).b
    assert law.command(np.empty((0, 6)), 5.0).pursuer.shape == (0, 3)


def test_the_one_sided_law_is_the_limit_of_the_game():
    limit = proxops.GameLaw(N, 15.0, math.inf).command(PAPER_START, ORBIT)
    nearly = proxops.GameLaw(N, 15.0, 1e5).command(PAPER_START, ORBIT)
    assert relative_error(nearly.pursuer, limit.pursuer) < 2e-10
    assert not limit.evader.any()


@pytest.mark.parametrize("position_weight", ["hard", "paper"])
def test_commands_are_smooth_where_b_passes_through_infinity(position_weight):
    free = np.linalg.norm(proxops.GameLaw(N).command(PAPER_START, ORBIT).terminal_velocity)
    slower, level, faster = (
        proxops.GameLaw(N, free * factor, position_weight=position_weight).command(
            PAPER_START, ORBIT
        )
        for factor in (1 - 1e-9, 1.0, 1 + 1e-9)
    )
    assert slower.b < -1e11 < 1e11 < faster.b
    unconstrained = proxops.GameLaw(N).command(PAPER_START, ORBIT).pursuer
    for command in (slower, level, faster):
        assert relative_error(command.pursuer, unconstrained) < 1e-5


@pytest.mark.parametrize("solver", ["newton", "polynomial", "approximate"])
@pytest.mark.parametrize("time_to_go", [1e-6, 1e-3, 1.0, 0.608 * ORBIT, 30 * ORBIT])
def test_from_rest_at_the_target_where_eigenvalues_repeat(solver, time_to_go):
    command = proxops.GameLaw(N, 2.0, solver=solver).command(np.zeros(6), time_to_go)
    assert np.linalg.norm(command.terminal_velocity) == pytest.approx(2.0, rel=1e-9)
    assert np.isfinite(command.pursuer).all()


def test_the_hard_case_keeps_its_sign_under_rounding_and_follows_a_real_nudge():
    def out_of_plane_speed(z):
        command = proxops.GameLaw(N, 1.0).command([0, -200, z, 0, 0, 0], 0.5 * ORBIT + 1.0)
        return command.terminal_velocity[2]

    assert out_of_plane_speed(1e-14) == out_of_plane_speed(-1e-14) == out_of_plane_speed(0.0) > 0.6
    assert out_of_plane_speed(1e-6) == pytest.approx(-out_of_plane_speed(-1e-6), rel=1e-12)
    assert abs(out_of_plane_speed(1e-6)) == pytest.approx(out_of_plane_speed(0.0), rel=1e-6)


@pytest.mark.parametrize("time_to_go", [0.0, 1e-300, 1e-12])
def test_no_one_thrusts_once_time_is_up(time_to_go):
    command = proxops.GameLaw(N, 15.0).command(PAPER_START, time_to_go)
    assert not command.pursuer.any()
    assert command.terminal_velocity.tolist() == PAPER_START[3:].tolist()


def test_the_high_speed_formula_is_used_only_where_it_holds():
    def b(speed, solver):
        return proxops.GameLaw(N, speed, solver=solver).command(PAPER_START, 2 * ORBIT).b

    assert 1e-5 < abs(b(15.0, "approximate") / b(15.0, "newton") - 1) < 2e-3
    assert b(1.0, "approximate") == b(1.0, "newton")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: proxops.GameLaw(0.0, 1.0), "mean_motion"),
        (lambda: proxops.GameLaw(N, -1.0), "speed"),
        (lambda: proxops.GameLaw(N, "15 m/s"), "speed"),
        (lambda: proxops.GameLaw(N, 1.0, eta=1.0), "eta"),
        (lambda: proxops.GameLaw(N, 1.0, eta=math.nan), "eta"),
        (lambda: proxops.GameLaw(N, 1.0, solver="newtn"), "Did you mean newton"),
        (lambda: proxops.GameLaw(N, 1.0, velocity_weight=[1, 1, 1]), "only one"),
        (lambda: proxops.GameLaw(N, position_weight=[1, 0, 1]), "positive"),
        (lambda: proxops.GameLaw(N, direction=[0, 1, 0]), "needs a commanded speed"),
        (lambda: proxops.EllipticGameLaw(N, 0.99), "eccentricity"),
        (lambda: proxops.GameLaw(N).command([1, 2, 3], 5.0), "shape"),
        (lambda: proxops.GameLaw(N).command([math.nan] * 6, 5.0), "NaN"),
        (lambda: proxops.GameLaw(N).command([1e300] * 6, 5.0), "overflows"),
        (lambda: proxops.GameLaw(N).command(PAPER_START, -1.0), "time_to_go"),
        (lambda: proxops.GameLaw(N).command(PAPER_START, [1.0, 2.0]), "one for each state"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(proxops.InputError, match=words):
        call()
