"""What an operator should know of a run, whether or not it met its goal."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from proxops.guidance.registry import REPLACED
from proxops.runs.ignored import ignored_keys
from proxops.runs.result import Result
from proxops.scenario.scenario import Scenario
from proxops.simulation.expectations import follows_file
from proxops.simulation.outcome import lengths
from proxops.words import warnings as words

_NEAR = 30.0  # m from the centre: about the reach of a large satellite's solar arrays
_LEAVES = 1.2  # a pass is followed by this much more range; less is only a pause on the way in
_CONTACT_SHARE, _CONTACT_PERIODS = 0.01, 3.0  # contact is the longer of these, at the end
_SPIKE = 20.0  # times the median thrust
_ABOVE_THE_REST = 1.5  # times any earlier thrust: a last burn like the others is no spike
_SAME_PLACE = 1.0  # m: as well as an ephemeris is interpolated without a warning
_RIPPLE = 0.1  # of the miss tolerance
_COASTING = 0.01
_NEGLIGIBLE = 1e-6  # m/s²
_ROUNDING = 1e-6
# Each measure's name, its unit, and a difference that rounding alone may leave in it.
_MEASURES = {
    "miss_m": ("miss", "m", 1e-6),
    "terminal_speed_m_s": ("terminal speed", "m/s", 1e-7),
    "pursuer_delta_v_m_s": ("pursuer's Δv", "m/s", 1e-7),
    "evader_delta_v_m_s": ("evader's Δv", "m/s", 1e-7),
}


def warnings_for(result: Result) -> list[str]:
    scenario, widest = result.scenario, float(lengths(result.state[:, :3]).max())
    warnings = [*_altitude_warnings(result, widest), *_pass_warnings(result), *_spikes(result)]
    warnings += [*_departure_from_file(result), *_thruster_warnings(result)]
    warnings += ignored_keys(scenario, result.summary["pursuer_law"], result.summary["evader_law"])
    for player in (scenario.pursuer, scenario.evader):
        propellant = result.summary.get(f"{player.heading()}_propellant_kg")
        if propellant is not None and propellant > 0.5 * (player.mass or 0.0):
            warnings.append(words.HALF_BURNT(player=player.heading()))
    return warnings


def _contact_begins(scenario: Scenario) -> float:
    duration, period = scenario.game.duration, scenario.control_period or 0.0
    return duration - max(_CONTACT_SHARE * duration, _CONTACT_PERIODS * period)


def _thruster_warnings(result: Result) -> list[str]:
    scenario, thrusters, warnings = result.scenario, result.scenario.thrusters, list[str]()
    if thrusters is None:
        return warnings
    if thrusters.fails_at is not None and thrusters.fails_at < scenario.game.duration:
        warnings.append(words.THRUSTERS_FAIL(when=thrusters.fails_at))
    if thrusters.stuck_at is not None:
        warnings.append(words.THRUSTER_STICKS(when=thrusters.stuck_at, lasts=scenario.stuck_for))
    if (empty := result.summary.get("propellant_out_s")) is not None:
        warnings.append(words.TANK_EMPTIES(when=empty))
    if thrusters.minimum_pulse is not None:
        # A centred pulse of half the period strays farthest from its mean, at its own middle.
        ripple = scenario.pursuer.bound * (scenario.control_period or 0.0) ** 2 / 32.0
        if ripple > _RIPPLE * scenario.goal.miss_tolerance:
            warnings.append(words.PULSE_RIPPLE(ripple=ripple))
    return warnings


def _departure_from_file(result: Result) -> list[str]:
    scenario = result.scenario
    if scenario.file_end is None or follows_file(result.summary["evader_law"]):
        return []
    distance = math.dist(result.evader_inertial[-1, :3], scenario.file_end[:3])
    if distance <= max(scenario.goal.miss_tolerance, _SAME_PLACE):
        return []
    return [words.OFF_THE_FILE(distance=distance)]


def _pass_warnings(result: Result) -> list[str]:
    """A zone or a corridor says how near is too near. With neither, a guess must do."""
    scenario, summary = result.scenario, result.summary
    distance, when = summary["closest_pass_m"], summary["closest_pass_time_s"]
    shapes = (rule.shape() for rule in scenario.rules)
    if distance is None or any(shape and shape.kind != "path" for shape in shapes):
        return []
    if not summary["arrived"] and when >= _contact_begins(scenario):
        return []  # that is the miss itself, which has its own reasons
    afterwards = lengths(result.state[result.time >= when, :3]).max()
    leaves = afterwards > _LEAVES * distance + scenario.goal.miss_tolerance
    if not leaves or distance > max(_NEAR, 0.5 * math.hypot(*scenario.goal.aim)):
        return []
    return [words.CLOSE_PASS(distance=distance, when=when, early=scenario.game.duration - when)]


def _spikes(result: Result) -> list[str]:
    time, thrust = result.time, lengths(result.pursuer_acceleration)
    ending = time >= _contact_begins(result.scenario)
    peak = thrust[ending].max()
    if ending.all() or peak <= _ABOVE_THE_REST * thrust[~ending].max():
        return []
    evenly = np.searchsorted(time, np.linspace(0.0, time[-1], 501)[:-1], side="right") - 1
    median = np.median(thrust[evenly])
    coasts = median <= _COASTING * thrust[evenly].mean()  # between burns, as a least-fuel plan does
    if coasts or peak <= max(_SPIKE * median, _NEGLIGIBLE):
        return []
    return [words.SPIKE(peak=peak, ratio=peak / median)]


def _altitude_warnings(result: Result, widest: float) -> list[str]:
    scenario, body = result.scenario, result.scenario.body
    if scenario.simulation.dynamics == "linear":
        axis, eccentricity = scenario.elements[:2]
        lowest = axis * (1.0 - eccentricity) + result.evader_offset[:, 0].min()
    else:
        lowest = lengths(result.evader_inertial[:, :3]).min()
    if lowest - widest > body.radius + body.atmosphere:
        return []  # which saves working out the inertial paths
    warnings = []
    for name, states in (("pursuer", result.pursuer_inertial), ("evader", result.evader_inertial)):
        altitude = lengths(states[:, :3]) - body.radius
        least, when = altitude.min(), result.time[altitude.argmin()]
        if least < 0.0:
            warnings.append(words.BELOW_SURFACE(player=name, depth=-least, when=when))
        elif least < body.atmosphere:
            effect = "Entry" if scenario.drag else "Drag"
            warnings.append(
                words.IN_ATMOSPHERE(player=name, altitude=least, when=when, effect=effect)
            )
    return warnings


def row_warnings(scenario: Scenario, summary: Mapping[str, Any]) -> list[str]:
    """Whether a campaign's run, flown again, ended as its row says."""
    row = scenario.campaign_row
    if row is None or any(
        summary[f"{player.heading()}_law"] != player.law != REPLACED  # another law is being tried
        for player in (scenario.pursuer, scenario.evader)
    ):
        return []
    if (difference := _difference(row, summary)) is None:
        return []
    return [words.UNLIKE_ITS_ROW(index=row["index"], difference=difference)]


def _difference(row: Mapping[str, Any], summary: Mapping[str, Any]) -> str | None:
    for key, (name, unit, least) in _MEASURES.items():
        now, then = summary[key], row[key]
        if then is None:
            return words.OTHER_ENDING(ended="diverged")
        if not math.isclose(now, then, rel_tol=_ROUNDING, abs_tol=least):
            return words.OTHER_VALUE(name=name, unit=unit, now=now, then=then)
    if summary["success"] != row["success"]:
        return words.OTHER_ENDING(ended="failed" if summary["success"] else "succeeded")
    return None
