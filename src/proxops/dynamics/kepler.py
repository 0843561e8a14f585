"""Keplerian orbits: anomalies, elements and inertial states."""

import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array, stage


class Elements(NamedTuple):
    """Osculating elements, in metres and radians."""

    semi_major_axis: float
    eccentricity: float
    inclination: float
    raan: float
    argument_of_perigee: float
    true_anomaly: float


@stage
def eccentric_anomaly(mean_anomaly: float, eccentricity: float) -> tuple[float, float, float]:
    """Solve Kepler's equation by Halley's method. Returns E, sin E and cos E."""
    turns = math.tau * math.floor(mean_anomaly / math.tau + 0.5)
    mean = mean_anomaly - turns
    anomaly = mean + math.copysign(0.85 * eccentricity, mean)  # Danby's start always converges
    sine = cosine = step = 0.0
    for _ in range(50):
        sine, cosine = math.sin(anomaly), math.cos(anomaly)
        error, slope = anomaly - eccentricity * sine - mean, 1.0 - eccentricity * cosine
        step = -error * slope / (slope * slope - 0.5 * error * eccentricity * sine)
        anomaly += step
        if not abs(step) > 2e-6:
            break
    shrink = 1.0 - 0.5 * step * step  # turning by so small a step needs no further sine
    return anomaly + turns, sine * shrink + cosine * step, cosine * shrink - sine * step


def mean_anomaly(true_anomaly: float, eccentricity: float) -> float:
    root = math.sqrt(1.0 - eccentricity**2)
    anomaly = math.atan2(root * math.sin(true_anomaly), eccentricity + math.cos(true_anomaly))
    return anomaly - eccentricity * math.sin(anomaly)


def state_from_elements(elements: Elements, mu: float) -> Array:
    """The inertial position and velocity, as six numbers in SI."""
    axis, eccentricity, inclination, raan, perigee, anomaly = elements
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    tilt = math.cos(inclination)
    apex = np.array([-node[1] * tilt, node[0] * tilt, math.sin(inclination)])
    latitude = perigee + anomaly
    radial = node * math.cos(latitude) + apex * math.sin(latitude)
    along = apex * math.cos(latitude) - node * math.sin(latitude)
    parameter = axis * (1.0 - eccentricity**2)
    closeness = 1.0 + eccentricity * math.cos(anomaly)
    velocity = radial * eccentricity * math.sin(anomaly) + along * closeness
    return np.concatenate([radial * parameter / closeness, velocity * math.sqrt(mu / parameter)])


def elements_from_state(state: Array, mu: float) -> Elements:
    """The elements of an inertial state. An undefined node or perigee is given the angle zero."""
    position, velocity = state[:3], state[3:]
    radius = float(np.linalg.norm(position))
    momentum = np.cross(position, velocity)
    size, sideways = float(np.linalg.norm(momentum)), math.hypot(momentum[0], momentum[1])
    raan = math.atan2(momentum[0], -momentum[1]) if sideways > 0.0 else 0.0
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    latitude = math.atan2(position @ np.cross(momentum, node), position @ node * size)
    e_cosine = size**2 / (mu * radius) - 1.0
    e_sine = float(position @ velocity) * size / (mu * radius)
    anomaly = math.atan2(e_sine, e_cosine)
    return Elements(
        semi_major_axis=1.0 / (2.0 / radius - float(velocity @ velocity) / mu),
        eccentricity=math.hypot(e_sine, e_cosine),
        inclination=math.atan2(sideways, momentum[2]),
        raan=raan % math.tau,
        argument_of_perigee=(latitude - anomaly) % math.tau,
        true_anomaly=anomaly % math.tau,
    )
