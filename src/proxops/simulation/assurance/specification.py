"""What a scenario tells the safety filter, and which of its rules the filter keeps."""

import math

import numpy as np

from proxops.dynamics.algebra import ZERO, State, norm
from proxops.dynamics.linear import radii_at
from proxops.errors import InputError
from proxops.guidance.onboard import Avionics, period_count
from proxops.guidance.safety_filter.premises import (
    LASTING_SIGMAS,
    ON_TIME,
    PASSING_SIGMAS,
    Premises,
    Specification,
    can_keep,
)
from proxops.navigation.navigator import FilterTuning
from proxops.rules.rule import Rule
from proxops.rules.segment import Segment
from proxops.scenario.scenario import Scenario
from proxops.scenario.tables import Player
from proxops.simulation.expectations import evader_bound, plan_basis
from proxops.simulation.filter_tuning import filter_tuning

_OVER_PLANNED = LASTING_SIGMAS / 3.0  # plan.thrust_error is three σ
_LEAST_FORCE_SCALE = 2.0
# A change in the orbit's speed, as a share of it, or J2, changes the linear terms by this many.
_DEPARTURE = 16.0
_READINGS_REMEMBERED = 4.0
_NEAR_AIM = 300.0  # times the room there


def kept_rules(scenario: Scenario) -> tuple[Rule, ...]:
    """Of a zone with a drift_time, it keeps the part under thrust."""
    return tuple(filter(can_keep, scenario.enforced_rules))


def thrust_error_allowed(scenario: Scenario) -> float:
    return _OVER_PLANNED * (plan_basis(scenario).thrust_error or 0.0)


def with_safety_filter(
    avionics: Avionics, scenario: Scenario, evader_law: str | None = None
) -> Avionics:
    """With a safety filter, if the scenario asks for one."""
    if not scenario.pursuer.safety_filter:
        return avionics
    return avionics._replace(specification=specification_for(scenario, evader_law))


def specification_for(scenario: Scenario, evader_law: str | None = None) -> Specification:
    period, evader = scenario.control_period, evader_bound(scenario, evader_law)
    if period is None:
        raise InputError(
            'simulation.control_period is "continuous", but the safety filter works in steps. '
            'Give a period, like "1 s".'
        )
    if not 0.0 < scenario.pursuer.bound < math.inf:
        raise InputError(
            "The safety filter needs to know how hard the pursuer can brake. Give "
            'pursuer.max_acceleration, like "2 mm/s^2", or pursuer.thrust and pursuer.mass.'
        )
    if math.isinf(evader):
        raise InputError(
            "No filter can keep a rule against an evader with no bound on its thrust. Give "
            'evader.max_acceleration, like "0.1 mm/s^2", or set evader.law = "coast".'
        )
    duration, rules = scenario.game.duration, kept_rules(scenario)
    axes = math.sqrt(3.0) if scenario.thrusts_by_axes else 1.0
    strongest = _when_lightest(scenario.pursuer, axes * scenario.pursuer.bound, duration)
    evader = _when_lightest(scenario.evader, evader, duration)
    everywhere, local, length = _forces(scenario)
    premises = Premises(
        **_clock_and_pulses(scenario, period, strongest),
        bound=scenario.pursuer.bound,
        by_axes=scenario.thrusts_by_axes,
        strongest=strongest,
        thrust_error=thrust_error_allowed(scenario),
        disturbance=evader + everywhere,
        **_orbit(scenario, evader + everywhere + local),
        local_force=local,
        force_length=length,
        **_navigation(filter_tuning(scenario, evader_bound(scenario, evader_law)), period),
        **_preferences(scenario, rules),
    )
    return Specification(premises, scenario.force_model.orbit, rules)


def _preferences(scenario: Scenario, rules: tuple[Rule, ...]) -> dict[str, float]:
    """A tube's width is weighed against the goal's tolerances."""
    goal, end = scenario.goal, scenario.game.duration
    tolerances = {"m": goal.miss_tolerance, "m/s": goal.speed_tolerance}
    weights = np.zeros(2)
    for rule in rules:
        slopes = rule.slopes if math.isfinite(sum(rule.slopes)) else (1.0, 0.0)
        weights += np.divide(slopes, tolerances.get(rule.unit, math.inf))
    # Zones are the same all round a port that turns, so its place in the body will do for them.
    at_aim = Segment(State(scenario.commanded.aim, ZERO), ZERO, 0.0, 0.0, 0.0)
    holding = (rule for rule in rules if rule.unit == "m" and rule.window[1] >= end)
    clearances = (rule.clearance_of(at_aim) for rule in holding)
    room = min((each for each in clearances if each > 0.0), default=math.inf)
    near = {"room": room, "near_aim": norm(goal.aim) + _NEAR_AIM * room}
    return {"position_weight": weights[0], "velocity_weight": weights[1]} | near


def _when_lightest(player: Player, acceleration: float, duration: float) -> float:
    """After a whole game at full thrust, or with nine tenths of its mass gone."""
    if player.thrust is None or player.exhaust_speed is None:
        return acceleration
    return acceleration / max(1.0 - acceleration * duration / player.exhaust_speed, 0.1)


def _clock_and_pulses(scenario: Scenario, period: float, strongest: float) -> dict[str, float]:
    duration, thrusters = scenario.game.duration, scenario.thrusters
    last = period * (period_count(duration, period) - 1)
    longest = max(period, duration - last)
    delay, pulse = (thrusters.delay, thrusters.minimum_pulse or 0.0) if thrusters else (0.0, 0.0)
    # A delay of part of a period blends two commands, which may be opposed.
    part = max(delay / period - math.floor(delay / period + ON_TIME), 0.0)
    blend = 2.0 * part * max(1.0 - part, longest / period - 1.0) * strongest * period
    centred = strongest * longest / 8.0 if pulse else 0.0  # a pulse of half the period is the worst
    return {
        "period": period,
        "longest_period": longest,
        "last_command": last + part * period,
        "end": duration,
        "delay": delay,
        "remainder": strongest * pulse,
        "ripple_position": (blend + 0.25 * centred) * longest,
        "ripple_velocity": blend + centred,
    }


def _navigation(tuning: FilterTuning | None, period: float) -> dict[str, float]:
    """Errors to come are foreseen for the finest fix of position, unless velocity is measured."""
    sensors = tuning.sensors if tuning else ()
    slowest = max([period, *(sensor.period for sensor in sensors)])
    known = {"sigmas": PASSING_SIGMAS, "memory": _READINGS_REMEMBERED * slowest}
    fix = min(sensors, key=lambda sensor: sensor.position_noise(0.0), default=None)
    if not (tuning and fix and 0.0 < fix.position_noise(1.0) < math.inf):
        return known
    if any(math.isfinite(sensor.velocity_noise()) for sensor in sensors):
        return known
    return known | {
        "fix_sigma": fix.position_noise(0.0),
        "fix_share": (fix.position_noise(1e-3) - fix.position_noise(0.0)) / 1e-3,
        "fix_angle": (fix.position_noise(2e9) - fix.position_noise(1e9)) / 1e9,
        "fix_period": max(fix.period, period),
        "evader_sigma": tuning.acceleration,
        "process_noise": tuning.process_noise,
    }


def _forces(scenario: Scenario) -> tuple[float, float, float]:
    """Those felt anywhere, those that differ from place to place, and the length of the second."""
    basis, model = plan_basis(scenario), scenario.force_model
    everywhere, local, length = 0.0, 0.0, math.inf
    for table, bound in zip(scenario.force_tables.values(), model.bounds, strict=True):
        sigma = getattr(basis, table.sigma_key, None) or 0.0
        scale = max(_LEAST_FORCE_SCALE, math.exp(LASTING_SIGMAS * sigma))
        everywhere += scale * bound.differential
        if bound.on_pursuer and not model.linear:
            local, length = local + scale * bound.on_pursuer, min(length, bound.length)
    return everywhere, local, length


def _orbit(scenario: Scenario, push: float) -> dict[str, float]:
    """`push` is the most acceleration of the evader's that is not gravity."""
    model, duration = scenario.force_model, scenario.game.duration
    n, e, anomaly = model.orbit
    passes_perigee = -anomaly % math.tau <= n * duration
    least = 1.0 - e if passes_perigee else radii_at(model.orbit, np.array([0.0, duration])).min()
    turn = n * math.sqrt(max((1.0 - e * e) / least**4, 1.0 / least**3))
    shape = {"turn": turn, "eccentricity": e}
    if model.linear:
        return shape | {"radius": math.inf, "departure": 0.0, "roll": 0.0}
    body, radius = scenario.true_body, least * model.semi_major_axis
    slowest = n * model.semi_major_axis * math.sqrt((1.0 - e) / (1.0 + e))
    oblate = abs(body.j2) * (body.radius / ((1.0 - e) * model.semi_major_axis)) ** 2
    change = push * (duration + 1.0 / turn) / slowest + oblate
    return shape | {
        "radius": radius,
        # On an ellipse the changes also build up as an error in timing.
        "departure": _DEPARTURE * change * (1.0 + e * turn * duration),
        "roll": push / slowest + 1.5 * oblate * turn,
    }
