import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import ORBIT, B, N, relative_error, system
from scipy.linalg import expm

import proxops
from proxops.dynamics.algebra import Vector
from proxops.game.terminal_speed import newton_shift, polynomial_shift

seeds = st.integers(0, 2**32 - 1)
parts = st.floats(-1, 1).map(lambda x: round(x, 9))
states = st.lists(parts, min_size=6, max_size=6).map(lambda x: x * np.repeat([5e3, 5.0], 3))
times = st.floats(-3, 5).map(lambda power: 10.0**power)
STEPS = 200


def cost_of_play(law, weights, eta, start, duration, deviations):
    """The game's cost, by Runge-Kutta, when each player adds a deviation to its feedback."""
    a, step = system(N), duration / STEPS

    def slope(time, y):
        command = law.command(y[:6], max(duration - time, 1e-6))
        shape = np.cos(np.arange(4) * np.pi * time / duration)
        u, v = command.pursuer + shape @ deviations[0], command.evader + shape @ deviations[1]
        return np.append(a @ y[:6] + B @ (u - v), 0.5 * (u @ u - eta**2 * v @ v))

    y = np.append(start, 0.0)
    for time in np.arange(STEPS) * step:
        k1 = slope(time, y)
        k2 = slope(time + step / 2, y + step / 2 * k1)
        k3 = slope(time + step / 2, y + step / 2 * k2)
        y = y + step / 6 * (k1 + 2 * k2 + 2 * k3 + slope(time + step, y + step * k3))
    return y[6] + 0.5 * weights @ y[:6] ** 2


@given(seeds, st.floats(1.2, 6), st.floats(0.1, 1.5))
@settings(max_examples=12)
def test_neither_player_gains_by_deviating(seed, eta, orbits):
    random, duration = np.random.default_rng(seed), orbits * ORBIT
    weights = np.append(
        random.uniform(10, 100, 3) / duration**3, random.uniform(-0.2, 5, 3) / duration
    )
    assume(not proxops.conjugate_point(N, duration, 2 * weights[3:], position_weight=weights[:3]))
    law = proxops.GameLaw(N, eta=eta, position_weight=weights[:3], velocity_weight=weights[3:])
    start = random.normal(size=6) * np.repeat([1e3, 1.0], 3)
    value = law.command(start, duration).value
    deviation, none = (
        random.normal(size=(4, 3)) * 0.1 * np.sqrt(abs(value) / duration),
        np.zeros((4, 3)),
    )

    def cost(*deviations):
        return cost_of_play(law, weights, eta, start, duration, deviations)

    margin = 1e-4 * abs(value)
    assert abs(cost(none, none) - value) < margin
    assert cost(deviation, none) > value + margin
    assert cost(none, deviation) < value - margin


@given(states, times, st.floats(1e-3, 100))
def test_the_solvers_agree_and_meet_the_speed(state, time_to_go, speed):
    newton, sextic, formula = (
        proxops.GameLaw(N, speed, solver=solver).command(state, time_to_go)
        for solver in ("newton", "polynomial", "approximate")
    )
    assert abs(np.linalg.norm(newton.terminal_velocity) / speed - 1) < 1e-12
    assert relative_error(sextic.terminal_velocity, newton.terminal_velocity) < 1e-6
    assert abs(np.linalg.norm(formula.terminal_velocity) / speed - 1) < 0.01 + 1e-12


@given(seeds)
def test_the_companion_matrix_finds_newtons_root_by_itself(seed):
    random = np.random.default_rng(seed)
    gaps = Vector(0.0, *random.uniform(0, 20, 2).tolist())
    loads = Vector(*(10 ** random.uniform(-2, 2, 3)).tolist())
    assert abs(polynomial_shift(gaps, loads) / newton_shift(gaps, loads) - 1) < 1e-8


@given(states, st.floats(0.05, 5), st.floats(0.01, 30), seeds)
def test_no_direction_of_arrival_is_cheaper(state, orbits, speed, seed):
    duration = orbits * ORBIT
    directions = np.random.default_rng(seed).normal(size=(500, 3))
    ends = np.zeros((500, 6))
    ends[:, 3:] = speed * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    gaps = ends - expm(system(N) * duration) @ state
    costs = 0.5 * np.sum(gaps.T * np.linalg.solve(proxops.gramian(N, duration), gaps.T), axis=0)
    value = proxops.GameLaw(N, speed, np.inf).command(state, duration).value
    assert value <= costs.min() * (1 + 1e-8)


def test_the_eigenvalues_of_s_grow_with_the_time_to_go():
    def eigenvalues(time_to_go):
        return 1 / np.linalg.eigvalsh(np.linalg.inv(proxops.gramian(1.0, time_to_go))[3:, 3:])

    assert (np.diff([eigenvalues(t) for t in np.linspace(0.05, 40, 400)], axis=0) > -1e-9).all()
