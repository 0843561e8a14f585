"""Commands and single runs, against the NumPy baseline and against each other."""

import numpy as np
from timing import against_baseline

import proxops

ECCENTRIC = {"orbit.eccentricity": 0.05, "orbit.inclination": "98 deg", "simulation.dynamics": "j2"}
BATCH, CALLS, STEPS = 100_000, 1000, 11_979


def measure() -> list[tuple[str, str]]:
    paper = proxops.load("paper")
    j2, reserve = paper.with_overrides(ECCENTRIC), paper.with_overrides({"pursuer.law": "reserve"})
    law, random = proxops.GameLaw(paper.mean_motion, 15.0), np.random.default_rng(0)
    states = random.normal(size=(BATCH, 6)) * np.repeat([5e3, 2.0], 3)
    times = random.uniform(1.0, 12_000.0, BATCH)
    base, batch, scattered, calls, game, eccentric, safe = against_baseline(
        lambda: law.command(states, 9000.0),
        lambda: law.command(states, times),
        lambda: [law.command(state, 9000.0) for state in states[:CALLS]],
        lambda: proxops.simulate(paper),
        lambda: proxops.simulate(j2),
        lambda: proxops.simulate(reserve),
        rounds=15,
    )

    def each(time: float, count: int) -> str:
        return f"{time / count * 1e9:,.0f} ns ({base * count / time:,.0f}× the baseline's speed)"

    return [
        ("NumPy baseline, a command", f"{base * 1e6:.0f} µs"),
        ("Batched commands, one time-to-go", each(batch, BATCH)),
        ("Batched commands, a time-to-go each", each(scattered, BATCH)),
        ("One command from Python", each(calls, CALLS)),
        ("simulate, the paper's scenario", f"{game * 1e3:.1f} ms; a step {each(game, STEPS)}"),
        ("simulate, J2 and the elliptic law", f"{eccentric / game:.1f}× as long"),
        ("simulate, reserve", f"{safe / game:.1f}× as long"),
    ]
