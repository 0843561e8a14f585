"""Planning problems that are known to have a plan, since each is built round one.

A few burns are drawn between the ends, and flown. The zone is then set a fifth inside the nearest
of their free drifts. The planner is told only the ends and the zone. The burns are the cheapest of
many draws on Hill's equations, so that they are worth beating, and owe nothing to the planner.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import null_space

import proxops
from proxops.dynamics.algebra import Vector
from proxops.rules.ellipse import SafetyEllipse

KINDS = ("onto an ellipse", "off an ellipse", "hold", "fly-around", "departure")
_PERIOD = 5.0  # s, of control
_DRAWS = 400  # of burns, for each pair of ends
_CLEAR = 0.3  # of the ends' own clearance: what the burns must keep
_DAY = 86_400.0


class Planted(NamedTuple):
    kind: str
    keys: dict[str, Any]  # of a scenario file
    delta_v: float


class _Stop(NamedTuple):
    time: float
    state: np.ndarray


def _hill(n: float, time: np.ndarray) -> np.ndarray:
    """The transition matrix over each `time`."""
    a = n * np.asarray(time)
    c, s, o = np.cos(a), np.sin(a), np.zeros_like(a)
    rows = [
        [4 - 3 * c, o, o, s / n, 2 * (1 - c) / n, o],
        [6 * (s - a), o + 1, o, 2 * (c - 1) / n, (4 * s - 3 * a) / n, o],
        [o, o, c, o, o, s / n],
        [3 * n * s, o, o, c, 2 * s, o],
        [6 * n * (c - 1), o, o, -2 * s, 4 * c - 3, o],
        [o, o, -n * s, o, o, c],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _levers(n: float, times: np.ndarray, end: float) -> np.ndarray:
    """From the burns at `times`, side by side, to the state at the `end`."""
    return np.hstack([*_hill(n, end - times)[:, :, 3:]])


class _Mission:
    def __init__(self, random: np.random.Generator, kind: str, true_gravity: bool) -> None:
        self.random, self.thrust = random, random.uniform(0.005, 0.02)
        self.keys: dict[str, Any] = {
            "orbit": {
                "altitude": f"{random.uniform(400, 1200)} km",
                "eccentricity": random.uniform(0.0, 0.004) * int(random.integers(2)),
                "inclination": f"{random.uniform(0, 100)} deg",
            },
            "start": {"position": "[0, -1, 0] km", "velocity": "[0, 0, 0] m/s"},
            "game": {"duration": "1 orbit", "speed": "0 m/s", "miss_tolerance": "1 m"},
            "pursuer": {"law": "planned", "max_acceleration": f"{self.thrust} m/s2"},
            "evader": {"law": "coast"},
            "simulation": {
                "dynamics": "j2" if true_gravity else "linear",
                "control_period": f"{_PERIOD} s",
            },
        }
        blank = proxops.load("paper", {"game": self.keys["game"]} | self.keys)
        self.n, self.orbit, self.radius = blank.mean_motion, blank.model_orbit, blank.elements[0]
        self.curved, self.side = true_gravity, float(random.choice([-1.0, 1.0]))
        self.drift_time = min(self._between(math.tau / self.n, 2.0 * _DAY), _DAY)
        self._reach = _hill(self.n, np.arange(0.0, self.drift_time, 0.1 / self.n))[:, :3]
        self.stops: list[_Stop] = []
        getattr(self, "_" + kind.replace(" ", "_").replace("-", "_"))()
        first = self.stops[0].state
        self.keys["start"] = {
            "position": f"{first[:3].tolist()} m",
            "velocity": f"{first[3:].tolist()} m/s",
        }
        self.keys["game"]["duration"] = f"{self.stops[-1].time} s"

    def _between(self, least: float, most: float) -> float:
        return math.exp(self.random.uniform(math.log(least), math.log(most)))

    def _later(self, fewest: float, most: float) -> float:
        """A control step some orbits after the last stop."""
        span = self.random.uniform(fewest, most) * math.tau / self.n
        return self.stops[-1].time + _PERIOD * round(span / _PERIOD)

    def _rest(self, time: float, along: float) -> str:
        """Adds a stop on the evader's own orbit, and gives its position."""
        place = [-0.5 * along**2 / self.radius * self.curved, along, 0.0]
        self.stops.append(_Stop(time, np.r_[place, 0.0, 0.0, 0.0]))
        return f"{np.array(place).tolist()} m"

    def _ellipse(self, time: float) -> str:
        """Adds a stop at any phase of an ellipse about the evader, and gives its amplitudes."""
        radial, random = self._between(50.0, 300.0), self.random
        shape = SafetyEllipse(Vector(0.0, 0.0, 0.0), radial, radial * random.uniform(0.6, 1.5))
        phase, sense = random.uniform(0.0, math.tau), float(random.choice([-1.0, 1.0]))
        self.stops.append(_Stop(time, shape.state(phase, sense, self.orbit, time)))
        return f"{[shape.radial, shape.cross_track]} m"

    def _onto_an_ellipse(self) -> None:
        self._rest(0.0, self.side * self._between(1e3, 1e4))
        self.keys["game"] |= {"ellipse": self._ellipse(self._later(2.0, 5.0))}
        del self.keys["game"]["speed"]

    def _off_an_ellipse(self) -> None:
        self._ellipse(0.0)
        far = self.side * self._between(500.0, 5e3)
        self.keys["game"]["aim"] = self._rest(self._later(1.5, 4.0), far)

    def _hold(self) -> None:
        self._rest(0.0, self.side * self._between(1e3, 5e3))
        time, along = self._later(0.8, 2.0), self.side * self._between(200.0, 600.0)
        place = self._rest(time, along)
        self._rest(leaves := self._later(0.05, 0.2), along)
        self.keys["waypoint"] = {
            "hold": {"time": f"{time} s", "position": place, "wait": f"{leaves - time} s"}
        }
        near = self.side * self._between(60.0, 150.0)
        self.keys["game"]["aim"] = self._rest(self._later(0.6, 1.5), near)

    def _fly_around(self) -> None:
        self._rest(0.0, self.side * self._between(100.0, 600.0))
        beyond = -self.side * self._between(100.0, 600.0)
        self.keys["game"]["aim"] = self._rest(self._later(1.0, 3.0), beyond)

    def _departure(self) -> None:
        self._rest(0.0, self.side * self._between(30.0, 150.0))
        far = self.random.choice([-1.0, 1.0]) * self._between(1e3, 5e3)
        self.keys["game"]["aim"] = self._rest(self._later(1.0, 3.0), far)

    def _clearance(self, states: np.ndarray) -> float:
        """Roughly, of the drifts from these."""
        return float(np.linalg.norm(self._reach @ states.T, axis=1).min())

    def _flat(self, state: np.ndarray) -> np.ndarray:
        """A stop as Hill's equations would have it."""
        if state[3:].any():
            return np.r_[state[:4], -2.0 * self.n * state[0], state[5]]
        return state * [0, 1, 1, 1, 1, 1]

    def _draw(self, first: _Stop, last: _Stop) -> tuple[np.ndarray, np.ndarray]:
        """The times and vectors of burns that join two stops, on Hill's equations."""
        random, n, span = self.random, self.n, last.time - first.time
        inner = np.sort(random.uniform(0.1, 0.9, random.integers(1, 4)))
        times = first.time + span * np.r_[0.0, inner, 1.0]
        levers = _levers(n, times, last.time)
        wanted = self._flat(last.state) - _hill(n, span) @ self._flat(first.state)
        used = np.tile([True, random.uniform() < 0.7, True], len(times))  # or else radial hops
        burns, free = np.zeros(len(used)), null_space(levers[:, used], 1e-9)
        burns[used] = np.linalg.lstsq(levers[:, used], wanted, 1e-9)[0]
        size = np.linalg.norm(burns) * random.uniform(0.0, 0.7)
        burns[used] += size * free @ random.normal(size=free.shape[1])
        return times, burns.reshape(-1, 3)

    def burns_between(self, first: _Stop, last: _Stop) -> tuple[np.ndarray, np.ndarray] | None:
        if (first.state == last.state).all():  # a hold, which needs only trimming
            return np.array([first.time, last.time]), np.zeros((2, 3))
        least = _CLEAR * self._clearance(np.array([self._flat(s.state) for s in self.stops]))
        draws = [self._draw(first, last) for _ in range(_DRAWS)]
        for times, burns in sorted(draws, key=lambda d: np.linalg.norm(d[1], axis=1).sum()):
            state, states = self._flat(first.state), []
            for burn, coast in zip(burns, np.r_[np.diff(times), 0.0], strict=True):
                states.append(state + np.linspace(0, 1, 30)[:, None] * np.r_[0, 0, 0, burn])
                state = _hill(self.n, coast) @ states[-1][-1]
            if all(self._clearance(each) > least for each in states):
                return times, burns
        return None


def _flown(mission: _Mission, legs: list[tuple[np.ndarray, np.ndarray]]) -> proxops.Result | None:
    """The burns at most of the thrust, corrected until they meet the stops in the true dynamics."""
    probe = {"keep_out.zone": {"size": "1 m", "drift_time": f"{mission.drift_time} s"}}
    scenario = scenario_of(mission.keys)
    spans = []  # for each leg, each burn's first step and its count of steps
    for times, burns in legs:
        counts = np.ceil(np.linalg.norm(burns, axis=1) / (0.7 * mission.thrust * _PERIOD)) + 1
        firsts = np.round(times / _PERIOD - counts * np.linspace(0, 1, len(times)))
        if (firsts[1:] < (firsts + counts)[:-1]).any():
            return None
        spans.append((firsts.astype(int), counts.astype(int)))

    def fly(scenario: proxops.Scenario) -> proxops.Result:
        thrust = np.zeros((round(mission.stops[-1].time / _PERIOD) + 1, 3))
        for (_, burns), span in zip(legs, spans, strict=True):
            for burn, first, count in zip(burns, *span, strict=True):
                thrust[first : first + count] = burn / (count * _PERIOD)
        return proxops.simulate(scenario, lambda time, _: thrust[round(time / _PERIOD)])

    for _ in range(6 * len(legs)):
        result = fly(scenario)
        for stop, (_, burns), (firsts, counts) in zip(mission.stops[1:], legs, spans, strict=True):
            miss = stop.state - result.state[np.abs(result.time - stop.time).argmin()]
            if np.abs(miss * np.repeat([1.0, 1.0 / mission.n], 3)).max() > 0.01:
                levers = _levers(mission.n, (firsts + 0.5 * counts) * _PERIOD, stop.time)
                burns += np.linalg.lstsq(levers, miss)[0].reshape(-1, 3)
                break
        else:
            return fly(scenario.with_overrides(probe))
    return None


def scenario_of(keys: dict[str, Any]) -> proxops.Scenario:
    return proxops.load("paper", keys)


def plant(seed: int) -> Planted:
    """The kinds take turns, and every third is in J2."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    while True:
        mission = _Mission(random, kind, seed % 3 == 0)
        legs = [mission.burns_between(*pair) for pair in itertools.pairwise(mission.stops)]
        if None in legs or (flight := _flown(mission, legs)) is None:
            continue
        summary = flight.summary
        nearest = 1.0 + next(r["margin"] for r in summary["rules"] if r["name"] == "keep_out.zone")
        if summary["success"] and nearest > 10.0:
            zone = {"size": f"{0.8 * nearest} m", "drift_time": f"{mission.drift_time} s"}
            keys = mission.keys | {"keep_out": {"zone": zone}}
            return Planted(kind, keys, summary["pursuer_delta_v_m_s"])
