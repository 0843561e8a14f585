"""What a scenario tells the navigation filter. The pursuer's law has no part in it."""

import math
from typing import Any

from proxops.errors import InputError
from proxops.navigation.covariance import BIAS, STATES
from proxops.navigation.navigator import FilterTuning
from proxops.navigation.sensors.sensor import MAX_SENSORS, Sensor
from proxops.scenario.scenario import Scenario
from proxops.scenario.sensor_tables import Navigation
from proxops.scenario.tables import Campaign
from proxops.simulation.expectations import evader_bound, plan_basis

# What the filter takes for granted, where [navigation] does not say.
_USUAL_SCALE, _USUAL_POINTING = 0.02, math.radians(0.5)
_USUAL_START_VELOCITY = 2e-3  # m/s
_USUAL_START_RANGE = 0.05  # of the range, where no sensor measures that at the start
_UNSEEN = (1e-3,) * 3, 1e-3  # on each axis, in metres and for each metre, where none works at all
_USUAL_EVADER = 1e-3  # m/s², where neither player has a bound to go by
_PASSIVE = 1e-7  # m/s²: about what sunlight does to a spacecraft
_HIDING = 10.0  # times the thrusters' errors: an evader this strong hides them
_ECHO = 4.0  # times the evader's bound: how far a thrust swings to cancel its noisy estimate
_THRUST_DOUBT = 0.03  # thrusters are commonly good to 2%, and point to a degree
_ROLL_MEMORY = 100.0  # s: the frame's unmodelled roll is steady, not white, over about this long


def _assumed_bound(scenario: Scenario, evader: float) -> float:
    return next(filter(math.isfinite, (evader, scenario.pursuer.bound, _USUAL_EVADER)))


def _is_reduced(scenario: Scenario) -> bool:
    """Whether nine states will do: with plain sensors, unless thrust errors are worth learning.

    They are where the path has rules to keep, and the evader's own thrust does not hide them.
    """
    navigation = scenario.navigation
    plain = navigation and navigation.measures_whole_state and len(scenario.sensor_tables) == 1
    if not plain or scenario.thrusters or scenario.forces:
        return False
    errors = math.hypot(*_thrust_sigmas(scenario)) * scenario.pursuer.bound
    return not (scenario.rules or scenario.ellipse) or evader_bound(scenario) >= _HIDING * errors


def _thrust_sigmas(scenario: Scenario) -> tuple[float, float]:
    """The errors in scale and in pointing that the full filter sets out to learn."""
    navigation, campaign = scenario.navigation or Navigation(), scenario.campaign or Campaign()
    scale, pointing = navigation.thrust_scale_sigma, navigation.pointing_sigma
    return (
        min(max(campaign.thrust_scale_sigma, _USUAL_SCALE), 0.3) if scale is None else scale,
        min(max(campaign.pointing_sigma, _USUAL_POINTING), 0.2) if pointing is None else pointing,
    )


def without_campaign(scenario: Scenario) -> dict[str, Any]:
    """Overrides that remove [campaign], and keep the filter as it is, with or without the rules."""
    if scenario.navigation is None or _is_reduced(scenario):
        return {"campaign": None}
    scale, pointing = _thrust_sigmas(scenario)
    sigmas = {
        "navigation.thrust_scale_sigma": scale,
        "navigation.pointing_sigma": f"{pointing!r} rad",
    }
    return {"campaign": None} | sigmas


def filter_tuning(scenario: Scenario, evader: float) -> FilterTuning | None:
    """Against an `evader` with this bound.

    Its acceleration is a random walk: over `manoeuvre_time` it changes by as much as a fresh choice
    of direction at full thrust would. Forces that were not foreseen look like its thrust, but
    change only round the orbit.
    """
    navigation, bounds = scenario.navigation, scenario.force_model.bounds
    if navigation is None:
        return None
    tables = scenario.sensor_tables.values()
    given_sensors = (sensor for table in tables for sensor in table.sensors(scenario))
    sensors = tuple(sorted(given_sensors, key=lambda each: not each.bearings_only))  # see ekf.py
    _refuse_too_many(sensors)
    doubts = (
        f.doubt * bound.differential for f, bound in zip(scenario.forces, bounds, strict=True)
    )
    unforeseen = _PASSIVE**2 + sum(doubt**2 for doubt in doubts)
    variance = _assumed_bound(scenario, evader) ** 2 / 3.0
    distance = math.hypot(*plan_basis(scenario).position or ())  # which is the same in every run
    position, share, range_share = _start_errors(navigation, sensors, distance)
    tuning = FilterTuning(
        sensors,
        position,
        share,
        navigation.start_velocity_sigma
        or navigation.velocity_sigma
        or (_USUAL_START_VELOCITY,) * 3,
        acceleration=math.sqrt(variance + unforeseen),
        process_noise=2.0 * variance / navigation.manoeuvre_time
        + unforeseen * scenario.mean_motion,
        start_range_share=range_share,
    )
    if _is_reduced(scenario):
        thrust_noise = 2.0 * _THRUST_DOUBT**2 / navigation.manoeuvre_time
        roll_noise = _roll_rate(scenario) ** 2 * _ROLL_MEMORY
        return tuning._replace(reduced=True, thrust_noise=thrust_noise, roll_noise=roll_noise)
    scale, pointing = _thrust_sigmas(scenario)
    return tuning._replace(
        thrust_errors=(pointing, pointing, pointing, scale),
        backlash=_ECHO * _assumed_bound(scenario, evader),
        counts_roll=True,
    )


def _start_errors(
    navigation: Navigation, sensors: tuple[Sensor, ...], distance: float
) -> tuple[tuple[float, ...], float, float]:
    """Unless they are given, those of one reading by the best sensor that works at the start."""
    range_share = navigation.start_range_share
    if navigation.start_position_sigma is not None:
        return navigation.start_position_sigma, 0.0, range_share or 0.0
    working = [each for each in sensors if each.covers(distance)]
    working.sort(key=lambda each: (each.position_noise(distance), not each.bearings_only))
    if working and working[0].position_noise(distance) < math.inf:
        return *working[0].start_sigmas(), range_share or 0.0
    across = working[0].start_sigmas() if working and working[0].bearings_only else _UNSEEN
    return *across, _USUAL_START_RANGE if range_share is None else range_share


def _roll_rate(scenario: Scenario) -> float:
    """How fast J2 and the evader's thrust can roll the frame: normal acceleration over speed."""
    if scenario.force_model.linear:
        return 0.0
    body, (axis, _, inclination, *_) = scenario.true_body, scenario.elements
    from_j2 = 1.5 * body.j2 * body.mu * body.radius**2 / axis**4 * math.sin(2.0 * inclination)
    from_thrust = scenario.evader.bound if math.isfinite(scenario.evader.bound) else 0.0
    return (abs(from_j2) + from_thrust) / (scenario.mean_motion * axis)


def _refuse_too_many(sensors: tuple[Sensor, ...]) -> None:
    if len(sensors) > MAX_SENSORS:
        raise InputError(
            f"There are {len(sensors)} sensors, counting each velocity_sigma as one, and the "
            f"filter takes {MAX_SENSORS}. Remove a [sensor.NAME] table, or a velocity_sigma."
        )
    biases = sum(len(each.bias_sigmas) for each in sensors if any(each.bias_sigmas))
    if biases > STATES - BIAS:
        raise InputError(
            f"The sensors have {biases} biases, and the filter can estimate {STATES - BIAS}. A "
            "lidar with any has four, and another sensor three. Remove the keys that end in "
            "_bias_sigma from one of them."
        )
