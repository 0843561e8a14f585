import re

import numpy as np
import pytest
from oracles import ORBIT, PAPER_START, B, N, integrate, relative_error, riccati, system_in_time

import proxops

POSITION_WEIGHT, ETA, ANOMALY = [2e-7, 1e-7, 3e-7], 2.0, 0.8
GAMMA = 1 - ETA**-2


def command_of(e, duration, speed=None, **weights):
    weights["position_weight"] = POSITION_WEIGHT
    if e == 0.0:
        return proxops.GameLaw(N, speed, ETA, **weights).command(PAPER_START, duration)
    law = proxops.EllipticGameLaw(N, e, speed, ETA, **weights)
    return law.command(PAPER_START, duration, ANOMALY)


@pytest.mark.parametrize("e", [0.0, 0.05, 0.4, 0.7])
@pytest.mark.parametrize("velocity_weight", [[1e-2, 3e-3, 0.0], [-1e-6, 2e-3, -4e-6]])
def test_fixed_weights_match_the_riccati_equation(e, velocity_weight):
    duration = 1.3 * ORBIT
    a_of = system_in_time(N, e, ANOMALY, duration)
    k = riccati(a_of, duration, POSITION_WEIGHT + velocity_weight, ETA).y[:, -1].reshape(6, 6)
    command = command_of(e, duration, velocity_weight=velocity_weight)
    assert relative_error(command.pursuer, -B.T @ k @ PAPER_START) < 1e-7
    assert relative_error(command.evader, -B.T @ k @ PAPER_START / ETA**2) < 1e-7
    assert command.value == pytest.approx(0.5 * PAPER_START @ k @ PAPER_START, rel=1e-7)
    assert command.b is None


@pytest.mark.parametrize("e", [0.0, 0.7])
@pytest.mark.parametrize("speed", [0.5, 150.0])
def test_the_riccati_game_with_our_b_arrives_at_the_commanded_speed(e, speed):
    duration = 0.8 * ORBIT
    command, a_of = command_of(e, duration, speed), system_in_time(N, e, ANOMALY, duration)
    k = riccati(a_of, duration, POSITION_WEIGHT + [-1 / (GAMMA * command.b)] * 3, ETA).sol

    def closed_loop(time, state):
        return (a_of(time) - GAMMA * B @ B.T @ k(time).reshape(6, 6)) @ state

    end = integrate(closed_loop, (0, duration), PAPER_START, rtol=1e-10).y[:, -1]
    assert np.linalg.norm(end[3:]) == pytest.approx(speed, rel=1e-6)
    assert relative_error(command.terminal_velocity, end[3:]) < 1e-6


@pytest.mark.parametrize("e", [0.0, 0.3])
def test_the_conjugate_point_is_where_the_riccati_solution_escapes(e):
    duration, weight = 2 * ORBIT, [-4e-4, 1e-3, -2e-4]
    escape = riccati(
        system_in_time(N, e, ANOMALY, duration), duration, POSITION_WEIGHT + weight, ETA
    )
    found = proxops.conjugate_point(
        N, duration, weight, position_weight=POSITION_WEIGHT, eccentricity=e, true_anomaly=ANOMALY
    )
    assert found == pytest.approx(duration - escape.t_events[0][0], abs=0.1)


def test_a_fixed_b_is_safe_just_above_the_largest_eigenvalue():
    def conjugate(b):
        return proxops.conjugate_point(N, 2 * ORBIT, [-1 / (GAMMA * b)] * 3)

    assert conjugate(25_463.0) is None
    assert conjugate(-1.0) is None
    assert 0 < conjugate(25_462.9) < 2 * ORBIT
    assert conjugate(10.0) == pytest.approx(40.0, rel=1e-3)  # λ is a quarter of a short time-to-go


def test_weights_with_a_conjugate_point_are_refused_with_its_time():
    law = proxops.GameLaw(N, velocity_weight=[-1 / 7.5] * 3)
    assert law.command(PAPER_START, 39.0).b == pytest.approx(10.0)
    with pytest.raises(proxops.InputError, match=re.escape("time-to-go of 39.99")):
        law.command(PAPER_START, 41.0)
    with pytest.raises(proxops.InputError, match=r"game.velocity_weight .* time-to-go of 39.99"):
        proxops.load("paper", {"game.velocity_weight": [-1 / 7.5] * 3})
