"""The paper's scenario with J2: our own run, against the same laws flying inside Basilisk."""

import runpy
from pathlib import Path

import numpy as np
from timing import best_times

import proxops

EXAMPLE = Path(__file__).parents[1] / "examples" / "fly_in_basilisk.py"


def measure() -> list[tuple[str, str]]:
    fly = runpy.run_path(str(EXAMPLE))["fly"]
    scenario = proxops.load("paper", {"simulation.dynamics": "j2"})
    arrival, own = fly(scenario), proxops.simulate(scenario).summary
    ours, guided, coasting = best_times(
        lambda: proxops.simulate(scenario),
        lambda: fly(scenario),
        # Our module is Python, so this shows how much of Basilisk's time is Basilisk's own.
        lambda: fly(scenario, guided=()),
        rounds=5,
    )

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
