"""The paper's scenario with J2: our own run, against the same laws flying inside Basilisk."""

import runpy
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

import proxops

EXAMPLE = Path(__file__).parents[1] / "examples" / "fly_in_basilisk.py"


def _best(job: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(job, number=1, repeat=repeats))


def measure() -> list[tuple[str, str]]:
    fly = runpy.run_path(str(EXAMPLE))["fly"]
    scenario = proxops.load("paper", {"simulation.dynamics": "j2"})
    arrival, own = fly(scenario), proxops.simulate(scenario).summary  # which also warms both
    ours = _best(lambda: proxops.simulate(scenario), 20)
    guided = _best(lambda: fly(scenario), 3)
    # Our module is Python, so this shows how much of Basilisk's time is Basilisk's own.
    coasting = _best(lambda: fly(scenario, guided=()), 3)

    miss, speed = np.linalg.norm(arrival.state.reshape(2, 3), axis=1)
    excess = arrival.delta_v["pursuer"] / own["pursuer_delta_v_m_s"] - 1.0
    return [
        ("J2 run in proxops", f"{ours * 1e3:.1f} ms"),
        ("The same run in Basilisk", f"{guided:.2f} s ({guided / ours:.0f}× as long)"),
        ("Basilisk with both coasting", f"{coasting:.2f} s ({coasting / ours:.0f}× as long)"),
        ("Miss in Basilisk", f"{miss:.1e} m"),
        ("Speed error in Basilisk", f"{abs(speed - scenario.goal.speed):.1e} m/s"),
        ("Δv in Basilisk, relative to ours", f"{excess:+.1e}"),
    ]
