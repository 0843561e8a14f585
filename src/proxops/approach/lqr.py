"""LQR design of the tracker's gain, and how its closed loop answers the evader and sensor noise."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are

from proxops.compiled import Array
from proxops.dynamics.algebra import Blocks, dense
from proxops.dynamics.linear import LinearOrbit, step_over

_CARRY, _PUSH = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[0.5], [1.0]])  # of a free mass
_SAMPLES = 256  # of a response, in each doubling of its age


class Sensors(NamedTuple):
    """The noise in one control period's measurements, and the filter's allowance for the evader."""

    position_sigma: float
    velocity_sigma: float
    process_noise: float  # the variance that the evader's acceleration gains in a second


def _gain(carry: Array, push: Array, bandwidth: float) -> Array:
    """The regulator that, on a free mass, has a double pole at `bandwidth`."""
    size = push.shape[1]
    units = np.repeat([1.0, bandwidth], size)
    carry, push = carry * units / units[:, None], push * bandwidth**2 / units[:, None]
    cost = solve_discrete_are(carry, push, np.diag(np.repeat([1.0, 2.0], size)), np.eye(size))
    gain = np.linalg.solve(np.eye(size) + push.T @ cost @ push, push.T @ cost @ carry)
    return gain * bandwidth**2 / units


@functools.lru_cache(maxsize=256)
def _free_mass_gain(radians_a_period: float) -> Array:
    return _gain(_CARRY, _PUSH, radians_a_period)[0]


@functools.lru_cache(maxsize=256)
def feedback_gain(bandwidth: float, period: float, mean_motion: float) -> Array:
    """The 3×6 matrix from an error in the state to the acceleration that is taken off."""
    step = step_over(LinearOrbit(mean_motion), period, period)
    push = Blocks(*[step.position_response] * 2, *[step.velocity_response] * 2)
    return _gain(dense(step.transition), dense(push)[:, :3], bandwidth)


@functools.lru_cache(maxsize=1024)
def loop_responses(bandwidth: float, period: float, sensors: Sensors | None) -> Array:
    """Position, velocity and feedback: at worst for a unit bound on the evader, then for noise.

    The loop's state is the true error, and then the estimate of it and of the evader's thrust.
    Time is in control periods.
    """
    carry, push = _CARRY, _PUSH
    feedback = np.r_[0.0, 0.0, -_free_mass_gain(bandwidth * period), 0.0]
    model = np.block([[carry, -push], [np.zeros((1, 2)), np.ones((1, 1))]])
    update, noise = np.array([[1.0, 0.0], [0.0, 1.0], [0.0, -1.0]]), np.zeros(2)
    if sensors is not None:
        noise = np.array([sensors.position_sigma, sensors.velocity_sigma * period])
        update = _filter_gain(model, noise, sensors.process_noise * period**5)
    truth = np.c_[carry, np.zeros((2, 3))] + push * (feedback + np.eye(5)[4])
    expected = np.c_[np.zeros((3, 2)), model] + np.r_[push, [[0.0]]] * (feedback + np.eye(5)[4])
    loop = np.r_[truth, expected + update @ (truth - expected[:2])]
    responses = np.c_[-np.r_[push, update @ push], np.r_[np.zeros((2, 2)), update * noise]][None]
    outputs = np.array([np.eye(5)[0], np.eye(5)[1], feedback])
    ages, weights = [outputs @ responses], [np.ones(1)]
    for doubling in range(17):
        if np.abs(loop).max() <= 1e-4:
            break
        later, loop = loop @ responses, loop @ loop
        ages.append(outputs @ later)
        weights.append(np.full(len(later), 2.0**doubling / len(later)))
        responses = np.concatenate([responses, later])[:: 2 if len(later) == _SAMPLES else 1]
    seen, weight = np.concatenate(ages), np.concatenate(weights)[:, None]
    worst = (weight * np.abs(seen[:, :, 0])).sum(axis=0)
    spread = np.sqrt((weight * (seen[:, :, 1:] ** 2).sum(axis=2)).sum(axis=0))
    return np.array([worst * period**2, spread]) / period ** np.arange(3)


def _filter_gain(model: Array, noise: Array, process_noise: float) -> Array:
    """The Kalman filter's steady gain, by doubling, which copes with any ratio of the noises."""
    seen = np.eye(2, 3)
    carry, information, spread = (
        model.T,
        seen.T / noise**2 @ seen,
        process_noise * np.outer(model[:, 2], model[:, 2]),
    )
    for _ in range(20):
        mixing = np.linalg.inv(np.eye(3) + information @ spread)
        carry, information, spread = (
            carry @ mixing @ carry,
            information + carry @ mixing @ information @ carry.T,
            spread + carry.T @ spread @ mixing @ carry,
        )
    return spread @ seen.T @ np.linalg.inv(seen @ spread @ seen.T + np.diag(noise**2))
