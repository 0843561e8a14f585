"""Seeded dockings and stand-offs on real hardware, of 1 to 15 orbits."""

import itertools
import math

import numpy as np

import proxops
from proxops.approach.infeasibility import proof_against
from proxops.simulation.approaches import task_of

RUNS = 120


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _sensors(random: np.random.Generator, docks: bool, period: float) -> dict:
    """A lidar, a position fix with or without a velocity, or the exact state."""
    kind, sigma = (
        random.integers(7),
        _log_uniform(random, *((0.005, 0.03) if docks else (0.05, 2.0))),
    )
    if kind < 3:
        table = {
            "range_sigma": f"{_log_uniform(random, 0.005, 0.03)} m",
            "range_share": _log_uniform(random, 3e-4, 3e-3),
            "bearing_sigma": f"{_log_uniform(random, 0.02, 0.1)} deg",
        }
    else:
        table = {"position_sigma": f"{sigma} m"}
        table |= {"velocity_sigma": f"{max(0.01 * sigma, 1e-3)} m/s"} if kind < 5 else {}
    table["period"] = f"{period * random.integers(1, 4)} s"
    return {"navigation": table} if kind < 6 else {}


def _goal(
    random: np.random.Generator, docks: bool, behind: float, orbits: float, drifts: bool
) -> dict:
    drift = {"drift_time": f"{random.uniform(1, 3)} orbits"} if drifts else {}
    if not docks:
        distance, tolerance = random.uniform(80, 200), _log_uniform(random, 3, 15)
        return {
            "game": {
                "aim": f"{[0, -behind * distance, 0]} m",
                "speed": "0 m/s",
                "miss_tolerance": f"{tolerance} m",
                "speed_tolerance": f"{random.uniform(0.01, 0.02)} m/s",
            },
            "keep_out": {"zone": {"size": f"{random.uniform(0.2, 0.5) * distance} m"} | drift},
        }
    axis, reach = np.eye(3)[random.choice([0, 1, 1])] * behind, random.uniform(20, 80)
    zone = {"size": f"{random.uniform(0.5, 1.0) * reach} m", "until": f"{orbits - 0.4} orbits"}
    return {
        "game": {
            "aim": f"{(-axis * random.uniform(0, 3)).tolist()} m",
            "speed": f"{random.uniform(0.05, 0.1)} m/s",
            "direction": axis.tolist(),
        },
        "corridor": {"range": f"{reach} m", "half_angle": f"{random.uniform(10, 20)} deg"},
        "keep_out": {"zone": zone | drift},
    }


def _candidate(random: np.random.Generator, seed: int) -> proxops.Scenario:
    docks, behind = seed % 2 == 0, random.choice([-1.0, 1.0]).item()
    orbits, thrust = (
        _log_uniform(random, 1, 15),
        _log_uniform(random, *((3e-3, 3e-2) if docks else (1e-3, 3e-2))),
    )
    period = float(max(math.ceil(orbits * (0.7 if docks else 1.4)), 1))
    distance = _log_uniform(random, 400, 5000)
    position = np.r_[random.normal(0, 0.03), -behind, random.normal(0, 0.03)] * distance
    # The shortest pulse is from a tenth of a millimetre a second to a centimetre a second.
    pulse = min(_log_uniform(random, 1e-4, 1e-2) / thrust, 0.5 * period)
    keys = _goal(random, docks, behind, orbits, seed % 3 == 0) | _sensors(random, docks, period)
    keys["game"]["duration"] = f"{orbits} orbits"
    keys |= {
        "orbit": {
            "altitude": f"{random.uniform(400, 900)} km",
            "inclination": f"{random.uniform(0, 100)} deg",
        },
        "start": {
            "position": f"{position.tolist()} m",
            "velocity": f"{[0, -1.6e-3 * position[0].item(), 0]} m/s",
        },
        "pursuer": {"law": "planned", "max_acceleration": f"{thrust} m/s2"},
        "evader": {"law": "coast"},
        "thrusters": {
            "layout": str(random.choice(["axes", "single"])),
            "minimum_pulse": f"{pulse} s",
            "delay": f"{period * random.choice([0.0, 0.0, 0.5, 1.0])} s",
        },
        "simulation": {
            "dynamics": str(random.choice(["linear", "j2"])),
            "control_period": f"{period} s",
            "seed": seed,
        },
        "campaign": {"runs": RUNS},
    }
    if seed % 5 == 0:
        keys["evader"] = {
            "law": "random",
            "max_acceleration": f"{_log_uniform(random, 1e-6, 3e-5)} m/s2",
        }
    if random.integers(3):
        keys["campaign"] |= {
            "position_sigma": f"{_log_uniform(random, 0.3, 3)} m",
            "velocity_sigma": f"{_log_uniform(random, 2e-4, 2e-3)} m/s",
            "thrust_scale_sigma": random.uniform(0.005, 0.03),
            "pointing_sigma": f"{random.uniform(0.1, 0.7)} deg",
        }
    return proxops.load("paper", keys)


def draw(seed: int) -> proxops.Scenario:
    """Every second docks, every third has a drift rule, and every fifth an evader that thrusts."""
    random = np.random.default_rng(seed)
    candidates = (_candidate(random, seed) for _ in itertools.count())
    return next(each for each in candidates if proof_against(task_of(each)) is None)
