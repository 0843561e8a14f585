"""Learn a docking policy behind the safety filter, then fly it beside a built-in law.

The policy is linear in the observation's coasting errors, with two gains. The learner is the
cross-entropy method: fly a population, keep the best, and draw the next population around them.
Most of its first guesses would leave the corridor or speed, and the filter lets none of them.
"""

import functools
from typing import Any

import gymnasium
import numpy as np

import proxops
from proxops.interop.policies import law_from_policy

SCENARIO = proxops.load(
    "docking",
    {
        "game.duration": "25 min",
        "speed_limit.base": "0.12 m/s",
        "speed_limit.slope": "0.002 1/s",
        "pursuer.safety_filter": True,
    },
)
PERIODS_PER_ACTION = 5
POPULATION, SURVIVORS, GENERATIONS = 120, 12, 12


def act(gains: np.ndarray, observation: np.ndarray) -> np.ndarray:
    """One action, or with a row of `gains` for each environment, one for each."""
    miss, velocity_error = np.sinh(observation[..., 6:9]), np.sinh(observation[..., 9:12])
    return gains[..., :1] * miss + gains[..., 1:] * velocity_error


def fly(population: np.ndarray, envs: Any, seed: int) -> tuple[np.ndarray, float, int]:
    """Each one's return, the share of actions that were changed, and how many broke a rule."""
    observations, _ = envs.reset(seed=[seed] * len(population))  # all meet the same evader
    returns, ended, filtered = np.zeros(len(population)), np.zeros(len(population), bool), []
    while not ended.all():
        observations, rewards, ended, _, info = envs.step(act(population, observations))
        returns += rewards
        filtered.append(info["applied"]["filtered"])
    margins = np.array([info["margins"][rule.name] for rule in SCENARIO.rules])
    return returns, np.mean(filtered), np.count_nonzero(margins.min(axis=0) < 0.0)


def train() -> np.ndarray:
    envs = gymnasium.make_vec(
        "proxops.interop.gymnasium:proxops/Pursuer-v0",
        num_envs=POPULATION,
        scenario=SCENARIO,
        periods_per_action=PERIODS_PER_ACTION,
    )
    random, mean, spread = np.random.default_rng(0), np.zeros(2), np.full(2, 3.0)
    for generation in range(1, GENERATIONS + 1):
        population = random.normal(mean, spread, (POPULATION, 2))
        returns, filtered, breaches = fly(population, envs, seed=generation)
        best = population[np.argsort(returns)[-SURVIVORS:]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.05
        print(
            f"generation {generation:2}: median return {np.median(returns):11.4g}, "
            f"{filtered:4.0%} filtered, {breaches} breaches"
        )
    return mean


def main() -> None:
    policy = functools.partial(act, train())
    learned = law_from_policy(policy, SCENARIO, periods_per_action=PERIODS_PER_ACTION)
    for name, law in (("learned", learned), (SCENARIO.pursuer.law, None)):
        summary = proxops.simulate(SCENARIO, pursuer=law).summary
        print(
            f"{name}: success {summary['success']}, miss {summary['miss_m']:.4f} m, "
            f"Δv {summary['pursuer_delta_v_m_s']:.3f} m/s"
        )


if __name__ == "__main__":
    main()
