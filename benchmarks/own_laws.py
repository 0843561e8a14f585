"""Campaigns of the paper's scenario that a batched function flies, beside the built-in law."""

import functools

import numpy as np
from timing import best_times

import proxops

RUNS = 1000


def measure() -> list[tuple[str, str]]:
    scenario = proxops.load("paper", {"campaign.runs": RUNS, "campaign.position_sigma": "100 m"})
    law = proxops.GameLaw(scenario.mean_motion, scenario.goal.speed)

    def spring(time: float, states: np.ndarray) -> np.ndarray:
        return -1e-6 * states[:, :3] - 2e-3 * states[:, 3:]

    def game(time: float, states: np.ndarray) -> np.ndarray:
        return law.command(states, scenario.game.duration - time).pursuer

    laws = {
        "A batched NumPy law": proxops.batched(spring),
        "GameLaw, batched": proxops.batched(game),
    }
    built_in, *times = best_times(
        *(
            functools.partial(proxops.run_campaign, scenario, pursuer=each, workers=1)
            for each in (None, *laws.values())
        ),
        rounds=1,
    )
    return [
        (f"{name}, {RUNS:,} runs", f"{taken:.1f} s, {taken / built_in:.0f}× the built-in law")
        for name, taken in zip(laws, times, strict=True)
    ]
