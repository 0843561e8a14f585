"""How often is a plan found, and does it keep its rules in flight? Seeded random dockings.

`python benchmarks/random_approaches.py FIRST COUNT` sweeps other seeds. Those under 10,000 were
used in developing the planner.
"""

import itertools
import sys
import time
from typing import NamedTuple

import numpy as np

import proxops
from proxops.approach.infeasibility import proof_against
from proxops.simulation.approaches import task_of

FIRST, COUNT = 100_000, 300


class Finding(NamedTuple):
    seed: int
    planned: bool
    kept: bool  # it was flown, arrived, and kept every rule
    seconds: float


def _direction(random: np.random.Generator) -> np.ndarray:
    vector = random.normal(size=3)
    return vector / np.linalg.norm(vector)


def _candidate(random: np.random.Generator, drifts: bool) -> proxops.Scenario:
    altitude, axis, reach = random.uniform(400, 1200), _direction(random), random.uniform(50, 200)
    n = (398_600.44 / (6378.137 + altitude) ** 3) ** 0.5
    position = _direction(random) * np.exp(random.uniform(np.log(2 * reach), np.log(4000)))
    velocity = random.normal(0.0, 0.02, 3)
    velocity[1] -= 1.5 * n * position[0] * random.integers(2)  # on a circle of its own, or not
    orbits = random.uniform(1.5, 3.0)
    zone = {"size": f"{reach * random.uniform(0.5, 1.0)} m", "until": f"{orbits - 0.5} orbits"}
    keys = {
        "orbit": {
            "altitude": f"{altitude} km",
            "eccentricity": random.uniform(0.0, 0.02) * random.integers(2),
            "inclination": f"{random.uniform(0, 100)} deg",
        },
        "start": {"position": f"{position.tolist()} m", "velocity": f"{velocity.tolist()} m/s"},
        "game": {
            "duration": f"{orbits} orbits",
            "aim": f"{(axis * random.uniform(0, 5)).tolist()} m",
            "speed": f"{random.uniform(0.05, 0.1)} m/s",
            "direction": (-axis).tolist(),
        },
        "pursuer": {"law": "planned", "max_acceleration": f"{random.uniform(5, 20)} mm/s2"},
        "evader": {"law": "random", "max_acceleration": f"{0.1 * random.integers(2)} mm/s2"},
        "corridor": {"range": f"{reach} m", "half_angle": f"{random.uniform(10, 20)} deg"},
        "keep_out": {"zone": zone | {"drift_time": f"{random.uniform(1, 4) * drifts} orbits"}},
        "simulation.dynamics": str(random.choice(["linear", "j2"])),
    }
    if random.integers(2):
        keys["speed_limit"] = {"base": "0.2 m/s", "slope": f"{2 * n} 1/s"}
    return proxops.load("paper", keys)


def draw(seed: int) -> proxops.Scenario:
    """From any side to any port. Every third has a drift rule. None breaks a rule at the start."""
    random = np.random.default_rng(seed)
    candidates = (_candidate(random, seed % 3 == 0) for _ in itertools.count())
    return next(each for each in candidates if proof_against(task_of(each)) is None)


def examine(seed: int) -> Finding:
    scenario, began = draw(seed), time.process_time()
    try:
        proxops.Controller(scenario)
    except proxops.InputError:
        return Finding(seed, False, False, time.process_time() - began)
    seconds = time.process_time() - began
    return Finding(seed, True, proxops.simulate(scenario).summary["success"], seconds)


def measure(first: int = FIRST, count: int = COUNT) -> list[tuple[str, str]]:
    findings = [examine(seed) for seed in range(first, first + count)]
    unplanned = [each.seed for each in findings if not each.planned]
    broken = [each.seed for each in findings if each.planned and not each.kept]
    middle, high = np.quantile([each.seconds for each in findings], [0.5, 0.95])
    return [
        ("Approaches", f"{count}"),
        ("With no plan", f"{len(unplanned)} {unplanned or ''}"),
        ("Flown, and missed or broke a rule", f"{len(broken)} {broken or ''}"),
        ("Planning: median, 95th percentile", f"{middle:.2f} s, {high:.1f} s"),
    ]


if __name__ == "__main__":
    for label, figure in measure(*map(int, sys.argv[1:])):
        print(f"{label:<42}{figure}")
