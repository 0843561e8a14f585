"""Steps per second of the learning environments, as the pursuer in the paper's scenario."""

import time
from typing import Any

import gymnasium

from proxops.compiled import LANES

PURSUER = "proxops.interop.gymnasium:proxops/Pursuer-v0"


def _steps_per_second(env: Any, steps: int) -> float:
    """The best of five passes, after one that warms the environment."""
    env.action_space.seed(0)
    action, durations = env.action_space.sample(), []
    for _ in range(6):
        env.reset(seed=0)
        began = time.perf_counter()
        for _ in range(steps):
            env.step(action)
        durations.append(time.perf_counter() - began)
    return getattr(env, "num_envs", 1) * steps / min(durations[1:])


def measure() -> list[tuple[str, str]]:
    cases = [
        ("Single environment", gymnasium.make(PURSUER), 2000),
        (
            f"Gymnasium's SyncVectorEnv of {LANES}",
            gymnasium.make_vec(PURSUER, LANES, vectorization_mode="sync"),
            20,
        ),
        (f"Vector environment of {LANES}", gymnasium.make_vec(PURSUER, LANES), 1000),
        (f"Vector environment of {10 * LANES}", gymnasium.make_vec(PURSUER, 10 * LANES), 200),
    ]
    return [(label, f"{_steps_per_second(env, steps):,.0f} steps/s") for label, env, steps in cases]
