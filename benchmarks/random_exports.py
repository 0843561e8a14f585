"""Seeded scenarios that between them use every part of the flight code."""

import itertools

import guarantees
import numpy as np
import random_approaches
import random_missions
from guarantees import _between, _direction

import proxops
from proxops.flight_code.limits import refuse_what_cannot_be_carried


def _game(random: np.random.Generator, seed: int) -> proxops.Scenario:
    """Any orbit of any body, with any kind of arrival."""
    placed = proxops.load("paper", {"orbit": guarantees._orbit(random, False)})
    duration = _between(random, 0.01, 5.0) * placed.orbit_period
    period, speed = duration / _between(random, 200, 3000), _between(random, 0.05, 30)
    arrivals = [
        {"speed": "0 m/s"},
        {"speed": "free"},
        {"speed": f"{speed} m/s"},
        {"speed": f"{speed} m/s", "solver": "approximate"},
        {"speed": f"{speed} m/s", "position_weight": "paper", "hold": f"{0.05 * duration} s"},
        {"speed": f"{speed} m/s", "direction": _direction(random).tolist(), "aim": "[1, 2, 3] m"},
        {"velocity_weight": f"{_between(random, 0.1, 100) / duration} 1/s"},
    ]
    scenario = placed.with_overrides(
        {
            "start": guarantees._start(random, placed),
            "game": {"duration": f"{duration} s", "eta": random.uniform(1.2, 5)}
            | arrivals[random.integers(len(arrivals))],
            "pursuer": {"law": str(random.choice(["game", "one-sided"]))},
            "evader": {"law": "coast"},
            "simulation.dynamics": str(random.choice(["linear", "two-body", "j2"])),
            "simulation.control_period": f"{period} s",
            "simulation.seed": seed,
        }
    )
    usual = np.median(np.linalg.norm(proxops.simulate(scenario).pursuer_acceleration, axis=1))
    keys = {"pursuer.max_acceleration": f"{usual * _between(random, 1.5, 30)} m/s2"}
    if random.integers(2):
        keys["evader"] = {"law": "random", "max_acceleration": f"{0.1 * usual} m/s2"}
    if random.integers(3) == 0:
        keys["thrusters"] = {
            "layout": str(random.choice(["axes", "single"])),
            "minimum_pulse": f"{0.02 * period * random.integers(2)} s",
            "delay": f"{period * random.choice([0.0, 0.4, 1.0, 2.5])} s",
        }
    if random.integers(3) == 0:
        keys["navigation"] = {"position_sigma": "5 cm", "velocity_sigma": "2 mm/s"}
    return scenario.with_overrides(keys)


def _failure(random: np.random.Generator, scenario: proxops.Scenario) -> dict:
    """An abort that is commanded, or a failure that the monitor is to notice."""
    when = f"{random.uniform(0.3, 0.99) * scenario.game.duration} s"
    burn = _direction(random) * _between(random, 0.05, 0.5)
    commit = f"{random.uniform(0.5, 1.0) * scenario.game.duration} s"
    events = [
        {},
        {"abort.at": when},
        {"thrusters.fails_at": when},
        {"thrusters.stuck_at": when, "thrusters.stuck_direction": _direction(random).tolist()},
    ]
    abort = {"burn": f"{burn.tolist()} m/s", "commit_time": commit, "automatic": True}
    return {"abort": abort} | events[random.integers(len(events))]


def _surroundings(random: np.random.Generator) -> dict:
    """Air and sunlight, each or not."""
    keys = {"orbit.epoch": f"2027-{random.integers(1, 13):02}-10T00:00:00Z"}
    if random.integers(2):
        keys["drag.density"] = f"{_between(random, 1e-14, 1e-12)} kg/m^3"
        for player in ("pursuer", "evader"):
            keys[f"{player}.ballistic_coefficient"] = f"{random.uniform(40, 150)} kg/m^2"
    if random.integers(2):
        for player in ("pursuer", "evader"):
            keys[f"{player}.solar_area"] = f"{random.uniform(0.005, 0.03)} m^2/kg"
    return keys


def _candidate(random: np.random.Generator, seed: int) -> proxops.Scenario:
    other = int(random.integers(10**6, 10**7))
    if seed % 5 < 2:
        return _game(random, seed)
    if seed % 5 == 2:
        scenario = random_approaches.draw(other)
        scenario = scenario.with_overrides({"simulation.control_period": "4 s"})
    elif seed % 5 == 3:
        scenario = random_missions.draw(other).with_overrides(_surroundings(random))
    elif seed % 10 == 4:
        spin = _direction(random) * random.uniform(0.1, 1.0)
        scenario = proxops.load("tumbling", {"evader.spin": f"{spin.tolist()} deg/s"})
    else:
        scenario = proxops.load("far-range")
    scenario = scenario.with_overrides({"simulation.seed": seed})
    return scenario.with_overrides(_failure(random, scenario) if random.integers(3) else {})


def draw(seed: int) -> proxops.Scenario:
    """Two in five play the game, and the rest fly a plan. Each can be exported."""
    random = np.random.default_rng(seed)
    for attempt in itertools.count():
        try:
            scenario = _candidate(random, seed)
            refuse_what_cannot_be_carried(scenario)
            proxops.Controller(scenario)
        except proxops.InputError:
            if attempt > 20:
                raise
        else:
            return scenario
    raise AssertionError
