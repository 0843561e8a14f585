"""Seeded scenarios for the safety filter, and the pursuers and evaders that try to beat it."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from guarantees import _between, _direction, _orbit

import proxops
from proxops.dynamics.states import EVADER, PURSUER
from proxops.simulation import sampling
from proxops.simulation.assurance.beforehand import is_assured
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.flight import Flight

POLICIES = ("ram", "race", "chatter", "random")
EVADERS = ("toward the rule", "against the thrust", "with the velocity", "turning back")


def _text(vector: np.ndarray, unit: str) -> str:
    return f"{vector.tolist()} {unit}"


def _window(random: np.random.Generator, duration: float) -> dict[str, str]:
    opens, closes = np.sort(random.uniform(0.0, duration, 2))
    times = {"from": f"{opens} s", "until": f"{closes} s"}
    return {key: time for key, time in times.items() if random.random() < 0.25}


def _rules(random: np.random.Generator, size: float, speed: float, duration: float) -> dict:
    rules, kinds = {}, random.permutation([True, *(random.random(2) < 0.6)])
    for zone in range(random.integers(1, 4) if kinds[0] else 0):
        centre = _direction(random) * size * random.uniform(0.0, 0.8) * bool(zone)
        axes = size * _between(random, 0.03, 0.4) * random.uniform(0.4, 1.0, 3)
        table = {"size": _text(axes, "m"), "centre": _text(centre, "m")}
        rules[f"keep_out.zone{zone}"] = table | _window(random, duration)
    if kinds[1]:
        cone = {
            "range": f"{size * random.uniform(0.1, 1.5)} m",
            "axis": _direction(random).tolist(),
        }
        cone["half_angle"] = f"{random.uniform(3.0, 45.0)} deg"
        rules["corridor"] = cone | _window(random, duration)
    if kinds[2]:
        slope = speed / size * random.uniform(0.0, 1.0) * (random.random() < 0.7)
        limit = {"base": f"{speed * _between(random, 0.03, 0.7)} m/s", "slope": f"{slope} 1/s"}
        rules["speed_limit"] = limit | _window(random, duration)
    return rules


def _hardware(random: np.random.Generator, period: float, lidar: bool) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if lidar or random.random() < 0.5:
        keys["thrusters.layout"] = str(random.choice(["axes", "single"]))
        delay = random.choice([0.0, 1.0, random.integers(2, 6), random.uniform(0.0, 3.0)])
        keys["thrusters.delay"] = f"{delay * period} s"
        if lidar or random.random() < 0.5:
            keys["thrusters.minimum_pulse"] = f"{period * _between(random, 0.005, 0.2)} s"
    if lidar:
        keys["navigation.range_sigma"] = f"{_between(random, 0.003, 0.05)} m"
        keys["navigation.range_share"] = _between(random, 2e-4, 2e-3)
        keys["navigation.bearing_sigma"] = f"{_between(random, 0.01, 0.1)} deg"
        keys["campaign.thrust_scale_sigma"] = random.uniform(0.0, 0.02)
        keys["campaign.pointing_sigma"] = f"{random.uniform(0.0, 0.5)} deg"
    return keys


def _candidate(random: np.random.Generator, seed: int, lidar: bool) -> proxops.Scenario:
    size, thrust = _between(random, 10.0, 3000.0), _between(random, 2e-4, 0.1)
    speed, crossing = math.sqrt(size * thrust), math.sqrt(size / thrust)
    duration = crossing * random.uniform(4.0, 12.0)
    period = duration / _between(random, 300.0, 2000.0)
    keys = {
        "orbit": _orbit(random, False),
        "simulation.dynamics": str(random.choice(["linear", "two-body", "j2"])),
        "simulation.control_period": f"{period} s",
        "simulation.seed": seed,
        "game.duration": f"{duration} s",
        "game.miss_tolerance": f"{size * _between(random, 1e-4, 1e-2)} m",
        "pursuer.law": "coast",
        "pursuer.max_acceleration": f"{thrust} m/s^2",
        "pursuer.safety_filter": True,
        "evader.law": "coast",
        "evader.max_acceleration": f"{thrust * _between(random, 0.01, 0.6)} m/s^2",
        "start.velocity": _text(_direction(random) * speed * _between(random, 1e-3, 0.5), "m/s"),
        **_rules(random, size, speed, duration),
        **_hardware(random, period, lidar),
    }
    outward, aim = _direction(random), _direction(random) * 0.42 * size * (random.random() < 0.6)
    if "corridor" in keys and random.random() < 0.6:
        outward = 0.05 * outward + keys["corridor"]["axis"]
    if "corridor" in keys and random.random() < 0.3:
        spin = _direction(random) * _between(random, 0.05, 1.0) / crossing
        keys["evader.spin"] = _text(spin, "rad/s")
        keys["evader.inertia"] = random.uniform(0.5, 1.0, 3).tolist()
        keys["game.direction"] = [-part for part in keys["corridor"]["axis"]]
    places = {"game.aim": _text(aim, "m"), "start.position": _text(aim + outward * size, "m")}
    return proxops.load("paper", keys | places)


def draw(seed: int, lidar: bool = False) -> tuple[proxops.Scenario, int]:
    """One whose start the filter assures, and how many it refused on the way."""
    random, refused = np.random.default_rng([seed, lidar]), 0
    while True:
        try:
            scenario = _candidate(random, seed, lidar)
        except proxops.InputError:  # such as a start inside a zone
            continue
        if is_assured(scenario, EXTERNAL):
            return scenario, refused
        refused += 1


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-300)


def _toward_a_breach(scenario: proxops.Scenario) -> Callable[[float, np.ndarray], np.ndarray]:
    """Each run picks on one of the rules."""

    def toward(rule: Any, time: float, states: np.ndarray) -> np.ndarray:
        if rule.name == "speed_limit":
            return _unit(states[:, 3:]) - 0.3 * _unit(states[:, :3])
        if rule.name == "corridor":
            axes = np.eye(3) if rule.tumble is None else rule.tumble.to_body(time)[0, :3, :3]
            offset = states[:, :3] @ axes.T - rule.aim
            across = offset - np.outer(offset @ rule.axis, rule.axis)
            inside = np.linalg.norm(offset, axis=1, keepdims=True) < rule.range
            return (0.7 * _unit(across) * inside - _unit(offset)) @ axes
        return np.array(rule.centre) - states[:, :3]

    def directions(time: float, states: np.ndarray) -> np.ndarray:
        runs, rules = np.arange(len(states)), scenario.rules
        each = np.array([toward(rule, time, states) for rule in rules])
        return _unit(each[(runs + runs // len(EVADERS)) % len(rules), runs])

    return directions


class Bout(NamedTuple):
    """With an entry for each pair of a policy and an evader."""

    margins: np.ndarray  # for each rule
    filtered: np.ndarray
    unassured: np.ndarray  # periods
    upsets: np.ndarray


def fought(scenario: proxops.Scenario) -> Bout:
    """Every policy against every evader. All of them see the truth, and use all their thrust."""
    pairs = np.array(list(itertools.product(range(len(POLICIES)), range(len(EVADERS)))))
    count, random = len(pairs), np.random.default_rng(scenario.simulation.seed)
    flight = Flight(scenario, sampling.draw(scenario, 0, count).runs, EXTERNAL, EXTERNAL)
    toward, runs = _toward_a_breach(scenario), np.arange(count)
    hold, wander = random.integers(1, 40, count), random.normal(size=(count, 3))
    braking = scenario.pursuer.bound - scenario.evader.bound
    while not flight.finished:
        states = flight.states(flight.navs[EVADER])
        aim, velocity, sign = (
            toward(flight.time, states),
            states[:, 3:],
            (-1.0) ** (flight.step // hold)[:, None],
        )
        renewed = (flight.step % hold == 0)[:, None]
        wander = np.where(renewed, random.normal(size=(count, 3)), wander)
        # Taking off the sideways velocity keeps a ram from going into orbit round its mark.
        sideways = velocity - aim * (velocity * aim).sum(axis=1, keepdims=True)
        ram = aim - sideways / (5.0 * braking * scenario.control_period)
        race = _unit(velocity) + aim
        chatter = aim * (0.3 + (-1.0) ** flight.step) + 0.5 * sign * _unit(velocity)
        wanted = np.array([ram, race, chatter, wander + 0.5 * aim])[pairs[:, 0], runs]
        thrust = flight.actuations[PURSUER]["command"][:, :count].T
        helping = np.array([-aim, thrust, -velocity, sign * aim])[pairs[:, 1], runs]
        flight.command(EVADER, _unit(helping) * scenario.evader.bound)
        flight.command(PURSUER, _unit(wanted) * 2.0 * scenario.pursuer.bound)
        flight.advance(1)
    assurance = flight.assurance
    totals = (
        assurance["changes"] / max(assurance["periods"], 1.0),
        assurance["unassured"],
        assurance["upsets"],
    )
    return Bout(flight.margins()[0].T, *(each[:count] for each in totals))
