"""Is a guarantee with no warning ever broken? Seeded scenarios from the whole documented range.

`python benchmarks/guarantees.py FIRST COUNT` sweeps other seeds. Those under 200,000 were used in
developing the law and the check.
"""

import math
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import proxops
from proxops.dynamics.bodies import BODIES
from proxops.runs.what_if import arrives, least_thrust
from proxops.studies.verdict import verdict_on

FIRST, COUNT = 200_000, 3_000
_PERIAPSIS_ALTITUDES = {"earth": (300e3, 36e6), "moon": (100e3, 3e6), "mars": (300e3, 17e6)}


class Finding(NamedTuple):
    seed: int
    verdict: str
    clean: bool  # guaranteed, with no warning
    escaped: list[dict[str, Any]]  # the evaders that a clean guarantee failed to reach


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _direction(random: np.random.Generator) -> np.ndarray:
    vector = random.normal(size=3)
    return vector / np.linalg.norm(vector)


def _orbit(random: np.random.Generator, round_only: bool) -> dict[str, Any]:
    body = str(random.choice(["earth", "earth", "moon", "mars"]))
    e = 0.0 if round_only or random.random() < 0.4 else random.uniform(0.0, 0.9)
    periapsis = BODIES[body].radius + _between(random, *_PERIAPSIS_ALTITUDES[body])
    return {
        "body": body,
        "semi_major_axis": f"{periapsis / (1.0 - e)} m",
        "eccentricity": e,
        "inclination": f"{random.uniform(0, 180)} deg",
        "argument_of_perigee": f"{random.uniform(0, 360)} deg",
        "true_anomaly": f"{random.uniform(0, 360)} deg",
    }


def _start(random: np.random.Generator, placed: proxops.Scenario) -> dict[str, str]:
    """Ahead or behind on the evader's own orbit, or anywhere at all."""
    distance, evader = _between(random, 10.0, 300e3), placed.evader_state
    state = np.r_[_direction(random), _direction(random) * placed.mean_motion * random.random()]
    state *= distance
    if random.random() < 0.4:
        turn = random.choice([-1.0, 1.0]) * distance / np.linalg.norm(evader[:3])
        anomaly = f"{placed.elements.true_anomaly + turn} rad"
        other = placed.with_overrides({"orbit.true_anomaly": anomaly}).evader_state
        state = proxops.inertial_to_rtn(evader, other)
    return {"position": f"{state[:3].tolist()} m", "velocity": f"{state[3:].tolist()} m/s"}


def draw(seed: int) -> proxops.Scenario:
    random = np.random.default_rng(seed)
    very_long = random.random() < 0.005
    placed = proxops.load("paper", {"orbit": _orbit(random, very_long)})
    dynamics = str(random.choice(["linear", "two-body", "j2"]))
    longest = 1000.0 if dynamics == "linear" else 60.0  # beyond which trials take minutes
    orbits = _between(random, 30.0, longest) if very_long else _between(random, 0.002, 30.0)
    duration = orbits * placed.orbit_period
    steps = max(_between(random, 3.0, 20_000.0), 8.0 * orbits)
    miss, speed = _between(random, 0.01, 100.0), _between(random, 1e-3, 1.0)
    arrival = random.integers(4)
    game = {
        "duration": f"{duration} s",
        "speed": ("0 m/s", "free")[arrival] if arrival < 2 else f"{_between(random, 0.05, 30)} m/s",
        "miss_tolerance": f"{miss} m",
        "speed_tolerance": f"{speed} m/s",
    } | ({"direction": _direction(random).tolist()} if arrival == 3 else {})
    keys = {
        "name": f"seed {seed}",
        "start": _start(random, placed),
        "game": game,
        "pursuer": {"law": "reserve"},
        "evader": {"law": "coast"},
        "simulation.dynamics": dynamics,
        "simulation.control_period": f"{duration / steps} s",
    }
    if random.random() < 0.15:
        keys["navigation.position_sigma"] = f"{miss * _between(random, 0.01, 3.0)} m"
        keys["navigation.velocity_sigma"] = f"{speed * _between(random, 0.01, 1.0)} m/s"
    if random.random() < 0.15:
        keys["pursuer.thrust_scale"] = random.normal(1.0, 0.02)
        keys["pursuer.pointing_error"] = f"{random.normal(size=3).round(3).tolist()} deg"
    scenario = placed.with_overrides(keys)

    least = min(least_thrust(scenario), 1e4)
    evader = 0.0 if random.random() < 0.25 else least * _between(random, 0.01, 3.0)
    pursuer = evader + least * (1.0 + _between(random, 0.003, 3.0))
    bounds = {"pursuer": pursuer, "evader": evader}
    return scenario.with_overrides(
        {f"{k}.max_acceleration": f"{v} m/s2" for k, v in bounds.items()}
    )


def evaders(scenario: proxops.Scenario, seed: int) -> Iterator[dict[str, Any]]:
    """Seven evaders, with directions, timing and noise that the check has not seen."""
    random = np.random.default_rng([seed, 1])
    duration, period = scenario.game.duration, scenario.control_period
    for law in ("coast", "game", "flee", "random", "weave", "burn", "late burn"):
        late = f"{_between(random, period, duration)} s" if law == "late burn" else None
        yield {
            "evader.law": law.split()[-1],
            "evader.direction": _direction(random).tolist(),
            "evader.period": f"{_between(random, 2.0 * period, 2.0 * duration)} s",
            "evader.lead_time": late,
            "simulation.seed": int(random.integers(1000, 2**62)),
        }


def examine(seed: int) -> Finding:
    scenario = draw(seed)
    verdict = verdict_on(scenario)  # all that `check` judges by, without its search of durations
    clean = verdict.name == "guaranteed" and not verdict.warnings
    escaped = [each for each in evaders(scenario, seed) if clean and not arrives(scenario, each)]
    return Finding(seed, verdict.name, clean, escaped)


def measure(first: int = FIRST, count: int = COUNT) -> list[tuple[str, str]]:
    with ThreadPoolExecutor(2) as pool:
        findings = list(pool.map(examine, range(first, first + count)))
    broken = [each.seed for each in findings if each.escaped]
    return [
        ("Scenarios", f"{count:,}"),
        ("Guaranteed", f"{sum(each.verdict == 'guaranteed' for each in findings):,}"),
        ("Guaranteed with no warning", f"{sum(each.clean for each in findings):,}"),
        ("Of those, broken by some evader", f"{len(broken)} {broken or ''}"),
    ]


if __name__ == "__main__":
    for label, figure in measure(*map(int, sys.argv[1:])):
        print(f"{label:<42}{figure}")
