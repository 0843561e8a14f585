"""Seeded ephemerides with and without a burn, whose states come from SciPy and sgp4 alone."""

import math
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np
from oracles import J2, MU, RADIUS, integrate
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from sgp4.api import WGS72, Satrec

from proxops.formats.reader import read_orbit

MODELS = ("two-body", "J2", "SGP4", "rich", "secular J2")
_START = np.datetime64("2026-03-01T00:00:00")
_JULIAN_DATE, _SGP4_DAY = 2_461_100.5, 27_819.0
_ZONALS = {3: -2.5327e-6, 4: -1.6196e-6}
_C22 = 1.8e-6


class Planted(NamedTuple):
    start: float
    duration: float
    delta_v: np.ndarray  # in RTN


class Case(NamedTuple):
    model: str
    tilted: bool  # whether its pole is the true one of the day, or else the z axis of GCRF
    decimals: int  # of a kilometre, with three more for velocities
    times: np.ndarray
    coasting: np.ndarray
    burning: np.ndarray
    burn: Planted

    def oem(self, states: np.ndarray) -> str:
        stamps = (_START + self.times.astype("timedelta64[s]")).astype(str)
        frame = "TEME" if self.model == "SGP4" else "GCRF"
        if self.tilted and frame == "GCRF":
            states = states @ np.kron(np.eye(2), erfa.pnm06a(_JULIAN_DATE, 0.0))
        places = np.repeat([self.decimals, self.decimals + 3], 3)
        rows = [
            " ".join([stamp, *(f"{x:.{n}f}" for x, n in zip(row, places, strict=True))])
            for stamp, row in zip(stamps, states / 1e3, strict=True)
        ]
        keys = f"CENTER_NAME = EARTH\nREF_FRAME = {frame}\nTIME_SYSTEM = UTC"
        return "\n".join(["CCSDS_OEM_VERS = 2.0\nMETA_START", keys, "META_STOP", *rows, ""])

    def clarity(self) -> float:
        """The burn's Δv over the most that the coasting rows stray from textbook gravity.

        They stray by their rounding, and by how far an integration from one row misses the next:
        in velocity, plus in position times the orbit's angular rate. A burn that spans several
        intervals is shared among them.
        """
        slope = _slope("two-body" if self.model == "two-body" else "J2")
        strays = []
        for span, (state, target) in zip(
            pairwise(self.times), pairwise(self.coasting), strict=True
        ):
            miss = integrate(slope, span, state, rtol=1e-11).y[:, -1] - target
            rate = math.sqrt(MU / np.linalg.norm(target[:3]) ** 3)
            strays.append(np.linalg.norm(miss[3:]) + rate * np.linalg.norm(miss[:3]))
        size = np.linalg.norm(self.burn.delta_v) / max(self.burn.duration / self.times[1], 1)
        return float(size / (max(strays) + 10.0**-self.decimals))


class Outcome(NamedTuple):
    false_burns: int  # in the coasting file, and in the other away from its burn
    size_error: float | None  # as a share of the planted burn, if that was found
    warned: bool  # that the rows could hide one


def outcome_of(case: Case, folder: Path) -> Outcome:
    orbits = []
    for name, states in (("coasting.oem", case.coasting), ("burning.oem", case.burning)):
        (folder / name).write_text(case.oem(states))
        orbits.append(read_orbit(folder / name))
    coasting, burning = orbits
    start, burns = burning.epoch + case.burn.start, burning.burns()
    hits = [b.size for b in burns if b.start <= start + case.burn.duration and start <= b.stop]
    error = sum(hits) / float(np.linalg.norm(case.burn.delta_v)) - 1 if hits else None
    false_burns = len(coasting.burns()) + len(burns) - len(hits)
    return Outcome(false_burns, error, bool(burning.burn_warnings()))


def case_of(seed: int) -> Case:
    """Low circles to Molniya and geostationary orbits, in 12 to 100 rows from 10 s to 2 h apart."""
    random = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    model, step = MODELS[seed % len(MODELS)], round(spread(10, 7200))
    times = np.arange(min(random.integers(12, 101), 2 * 86_400 // step)) * float(step)
    perigee = RADIUS + spread(300e3, 2000e3)
    perigee, eccentricity = [
        (perigee, spread(1e-4, 0.02)),
        (perigee, random.uniform(0.02, 0.7)),
        (perigee, random.uniform(0.7, 0.75)),
        (random.choice([26_560e3, 42_164e3]), spread(1e-4, 0.02)),
    ][random.integers(4)]
    rate = math.sqrt(MU * ((1 - eccentricity) / perigee) ** 3)
    angles = np.array([random.uniform(0, 1.8), *random.uniform(0, math.tau, 3)])
    elements = np.array([rate, eccentricity, *angles])

    direction, size = random.normal(size=3), spread(0.01, 30)
    finite = model not in ("SGP4", "secular J2") and random.random() < 0.5
    duration = finite * min(spread(10, 1200), times[-1] / 4)
    burn = Planted(
        random.uniform(0, times[-1] - duration),
        duration,
        size * direction / np.linalg.norm(direction),
    )
    if model == "SGP4":
        drag = spread(1e-6, 5e-4)
        paths = _analytic(lambda *given: _sgp4(*given, drag), elements, times, burn)
    elif model == "secular J2":
        paths = _analytic(_secular, elements, times, burn)
    else:
        start = _secular(elements, 0.0, np.zeros(1))[0]
        paths = [_flown(model, start, times, each) for each in (None, burn)]
    return Case(model, bool(random.integers(2)), int(random.choice([3, 6, 9])), times, *paths, burn)


def _rtn(state: np.ndarray) -> np.ndarray:
    radial, normal = state[:3], np.cross(state[:3], state[3:])
    axes = np.array([radial, np.cross(normal, radial), normal])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _slope(model: str, thrust: np.ndarray | None = None):
    def slope(time: float, state: np.ndarray) -> np.ndarray:
        radius = np.linalg.norm(state[:3])
        force = -MU * state[:3] / radius**3
        if model != "two-body":
            force += _zonal(2, J2, state[:3])
        if model == "rich":
            force += _beyond_j2(time, state)
        return np.append(state[3:], force if thrust is None else force + thrust @ _rtn(state))

    return slope


def _zonal(degree: int, coefficient: float, position: np.ndarray) -> np.ndarray:
    radius = np.linalg.norm(position)
    s = position[2] / radius
    slopes = {  # of Legendre's polynomials
        2: 3 * s,
        3: (15 * s**2 - 3) / 2,
        4: (35 * s**3 - 15 * s) / 2,
        5: (315 * s**4 - 210 * s**2 + 15) / 8,
    }
    direction = slopes[degree + 1] * position / radius - [0, 0, slopes[degree]]
    return MU / radius**2 * coefficient * (RADIUS / radius) ** degree * direction


def _beyond_j2(time: float, state: np.ndarray) -> np.ndarray:
    """J3, J4, the equator's ellipticity, air, the Sun and the Moon."""
    position, radius = state[:3], np.linalg.norm(state[:3])
    force = sum(_zonal(degree, each, position) for degree, each in _ZONALS.items())
    cos, sin = math.cos(2 * 7.292e-5 * time), math.sin(2 * 7.292e-5 * time)
    shaped = np.array([[cos, sin, 0], [sin, -cos, 0], [0, 0, 0]]) @ position
    sectoral = 2 * shaped - 5 * (position @ shaped) * position / radius**2
    force += 3 * _C22 * MU * RADIUS**2 / radius**5 * sectoral
    density = 2e-11 * math.exp((RADIUS + 300e3 - radius) / 50e3)
    force -= 0.5 * density / 50 * np.linalg.norm(state[3:]) * state[3:]
    moon = erfa.moon98(_JULIAN_DATE, time / 86_400)["p"] * erfa.DAU
    for mu, body in ((4.9028e12, moon), (1.32712e20, np.array([1.39e11, -4.7e10, -2.0e10]))):
        to_body = body - position
        force += mu * (to_body / np.linalg.norm(to_body) ** 3 - body / np.linalg.norm(body) ** 3)
    return force


def _flown(model: str, state: np.ndarray, times: np.ndarray, burn: Planted | None) -> np.ndarray:
    edges = [0.0, *([burn.start, burn.start + burn.duration] if burn else []), times[-1]]
    states = np.empty((len(times), 6))
    for leg, (start, stop) in enumerate(pairwise(edges)):
        if start == stop:
            state = state + np.append(np.zeros(3), burn.delta_v @ _rtn(state))
            continue
        thrust = burn.delta_v / burn.duration if leg == 1 else None
        path = integrate(_slope(model, thrust), (start, stop), state, rtol=1e-11, dense_output=True)
        if (inside := (start <= times) & (times <= stop)).any():
            states[inside] = path.sol(times[inside]).T
        state = path.y[:, -1]
    return states


def _analytic(theory, elements: np.ndarray, times: np.ndarray, burn: Planted) -> list[np.ndarray]:
    """After the impulse, the theory runs from new elements that are fitted to the state."""
    instant = np.array([burn.start])
    state = theory(elements, 0.0, instant)[0]
    state[3:] += burn.delta_v @ _rtn(state)

    def elements_of(guess: np.ndarray) -> np.ndarray:
        return _osculating(state + guess * np.repeat([1e3, 1], 3))

    def miss(guess: np.ndarray) -> np.ndarray:
        return (theory(elements_of(guess), burn.start, instant)[0] - state) / np.repeat([1e3, 1], 3)

    fitted = elements_of(least_squares(miss, np.ones(6), diff_step=1e-3).x)
    coasting, later = theory(elements, 0.0, times), theory(fitted, burn.start, times)
    return [coasting, np.where((times > burn.start)[:, None], later, coasting)]


def _osculating(state: np.ndarray) -> np.ndarray:
    """The mean motion, eccentricity, inclination, node, argument of perigee and mean anomaly."""
    position, velocity = state[:3], state[3:]
    radius, momentum = np.linalg.norm(position), np.cross(position, velocity)
    axis = 1 / (2 / radius - velocity @ velocity / MU)
    apse = np.cross(velocity, momentum) / MU - position / radius
    axes = np.array([apse, np.cross(momentum, apse), momentum])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    node, tilt, perigee = Rotation.from_matrix(axes.T).as_euler("ZXZ") % math.tau
    sine, cosine = position @ velocity / math.sqrt(MU * axis), 1 - radius / axis
    anomaly = (math.atan2(sine, cosine) - sine) % math.tau
    return np.array([math.sqrt(MU / axis**3), np.linalg.norm(apse), tilt, node, perigee, anomaly])


def _sgp4(elements: np.ndarray, epoch: float, times: np.ndarray, drag: float) -> np.ndarray:
    rate, eccentricity, tilt, node, perigee, anomaly = elements
    satellite = Satrec()
    orbit = eccentricity, perigee, tilt, anomaly, 60 * rate, node
    satellite.sgp4init(WGS72, "i", 0, _SGP4_DAY + epoch / 86_400, drag, 0.0, 0.0, *orbit)
    return 1e3 * np.array([np.ravel(satellite.sgp4_tsince((t - epoch) / 60)[1:]) for t in times])


def _secular(elements: np.ndarray, epoch: float, times: np.ndarray) -> np.ndarray:
    """A Keplerian ellipse whose node, perigee and anomaly drift at J2's mean rates."""
    rate, e, tilt, node, perigee, mean = elements
    axis, root, elapsed = (MU / rate**2) ** (1 / 3), math.sqrt(1 - e * e), times - epoch
    drift, cos = 0.75 * J2 * rate * (RADIUS / axis / root**2) ** 2 * elapsed, math.cos(tilt)
    mean = (mean + rate * elapsed + drift * root * (3 * cos**2 - 1)) % math.tau
    anomaly = np.full_like(mean, math.pi)
    for _ in range(30):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    angles = [node - 2 * drift * cos, tilt + 0 * drift, perigee + drift * (5 * cos**2 - 1)]
    turn = Rotation.from_euler("ZXZ", np.column_stack(angles))
    position = np.column_stack([np.cos(anomaly) - e, root * np.sin(anomaly), 0 * mean])
    velocity = np.column_stack([-np.sin(anomaly), root * np.cos(anomaly), 0 * mean])
    velocity *= rate / (1 - e * np.cos(anomaly))[:, None]
    return axis * np.hstack([turn.apply(position), turn.apply(velocity)])
