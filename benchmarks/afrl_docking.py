"""AFRL's 3-D docking problem, flown through any filter. It needs only NumPy and SciPy.

Run as a script, in an environment with run-time-assurance, it answers each line of its input with
the results of one of their filters.
"""

import json
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy.linalg import expm

# Their defaults: a mass of 12 kg with 1 N on each axis, and a speed limit that grows with range.
MEAN_MOTION, MASS, THRUST, BASE, SLOPE = 0.001027, 12.0, 1.0, 0.2, 4.0 * 0.001027
BOUND, STEPS, RUNS = THRUST / MASS, 400, 10
EVADER = BOUND / 8.0
_LOOKS = 10  # at the speed, in each period of one second
_CONTACT = 0.5  # m, at which a run ends

Filter = Callable[[float, np.ndarray, np.ndarray], np.ndarray]


def ram(_time: float, states: np.ndarray) -> np.ndarray:
    position = states[..., :3]
    return -BOUND * position / np.abs(position).max(axis=-1, keepdims=True)


def along_the_velocity(_time: float, states: np.ndarray) -> np.ndarray:
    """The evader's thrust that adds most to the relative speed."""
    velocity = states[..., 3:]
    return -EVADER * velocity / (np.linalg.norm(velocity, axis=-1, keepdims=True) + 1e-300)


def flown(make_safe: Filter, evades: bool) -> dict[str, float]:
    """Ten rams from 100 to 150 m, on Hill's equations. Only the filter is timed."""
    n, system = MEAN_MOTION, np.eye(9, k=3)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3.0 * n * n, 2.0 * n, -2.0 * n, -n * n
    within = np.array([expm(system * (look + 1) / _LOOKS)[:6] for look in range(_LOOKS)])
    random, least, nearest, spent, calls = np.random.default_rng(0), [], [], 0.0, 0
    for _ in range(RUNS):
        direction, margins, ranges = random.normal(size=3), [], []
        state = np.r_[direction * random.uniform(100, 150) / np.linalg.norm(direction), 0, 0, 0]
        for step in map(float, range(STEPS)):
            wanted, began = ram(step, state), time.perf_counter()
            command = make_safe(step, state, wanted)
            spent += time.perf_counter() - began
            states = within @ np.r_[state, command - evades * along_the_velocity(step, state)]
            distance, speed = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
            margins.append((BASE + SLOPE * distance - speed).min())
            ranges.append(distance.min())
            state = states[-1]
            if ranges[-1] < _CONTACT:
                break
        calls += len(ranges)
        least.append(min(margins))
        nearest.append(min(ranges))
    return {
        "broken": int(np.less(least, 0.0).sum()),
        "margin": min(least),
        "reached": int(np.less(nearest, _CONTACT).sum()),
        "call": spent / calls,
    }


def _serve() -> None:
    from run_time_assurance.zoo.cwh import docking_3d

    filters = {
        "switching": docking_3d.Docking3dExplicitSwitchingRTA(),
        "optimising": docking_3d.Docking3dExplicitOptimizationRTA(),
    }
    for line in sys.stdin:
        name, evades = json.loads(line)

        def make_safe(
            _: float, state: np.ndarray, wanted: np.ndarray, name: str = name
        ) -> np.ndarray:
            return np.asarray(filters[name].filter_control(state, 1.0, wanted * MASS)) / MASS

        print(json.dumps(flown(make_safe, evades)), flush=True)


if __name__ == "__main__":
    _serve()
