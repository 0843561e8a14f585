"""Rules that no flight could keep, given the start, the goal and each other."""

import itertools

from proxops.dynamics.algebra import ZERO, Vector, norm
from proxops.errors import InputError
from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import metric
from proxops.rules.ellipse import MAX_ECCENTRICITY, SENSES, SafetyEllipse
from proxops.rules.keep_out import KeepOut
from proxops.rules.speed_limit import SpeedLimit
from proxops.rules.waypoint import Waypoint
from proxops.scenario.settings import Settings

MAX_DRIFT_ORBITS = 200


def refuse_contradictions(scenario: Settings) -> None:
    waypoints = [rule for rule in scenario.rules if isinstance(rule, Waypoint)]
    _check_law(scenario, waypoints)
    if scenario.ellipse is not None:
        _check_ellipse(scenario, scenario.ellipse, "game.ellipse", "game.aim")
    _check_waypoints(scenario, waypoints)
    for rule in scenario.rules:
        if isinstance(rule, KeepOut):
            _check_zone(scenario, rule, waypoints)
        elif isinstance(rule, SpeedLimit) and rule.enforced:
            _check_limit(scenario, rule, waypoints)


def _check_law(scenario: Settings, waypoints: list[Waypoint]) -> None:
    law = scenario.pursuer.law
    keys = [f"fly to {each.name}" for each in waypoints]
    keys += ["fly to game.ellipse"] * bool(scenario.ellipse)
    if keys and not PURSUER_LAWS[law].keeps_rules:
        raise InputError(
            f'The {law} law cannot {keys[0]}. Set pursuer.law = "planned", or remove it.'
        )


def _check_ellipse(scenario: Settings, ellipse: SafetyEllipse, key: str, centre: str) -> None:
    if (eccentricity := scenario.elements.eccentricity) > MAX_ECCENTRICITY:
        raise InputError(
            f"{key} needs an eccentricity of at most {MAX_ECCENTRICITY}, and the orbit's is "
            f"{eccentricity:.3g}, where no coasting path keeps that shape. Give a point instead."
        )
    if ellipse.centre.x or ellipse.centre.z:
        raise InputError(
            f"{centre} is the centre of {key}, and only an ellipse centred on the along-track "
            "axis can be coasted on. Make its radial and cross-track parts zero."
        )


def _check_waypoints(scenario: Settings, waypoints: list[Waypoint]) -> None:
    for waypoint in waypoints:
        name = waypoint.name
        if waypoint.ellipse is not None:
            _check_ellipse(scenario, waypoint.ellipse, f"{name}.ellipse", f"{name}.position")
        elif waypoint.wait and waypoint.velocity != ZERO:
            raise InputError(
                f"{name}.wait is spent at rest, so {name}.velocity must be zero. Remove one."
            )
    for earlier, later in itertools.pairwise(waypoints):
        if later.time <= earlier.window[1]:
            raise InputError(
                f"{later.name}.time is {later.time:,.6g} s, but {earlier.name} lasts until "
                f"{earlier.window[1]:,.6g} s. Make it later, or shorten the wait."
            )


def _check_zone(scenario: Settings, zone: KeepOut, waypoints: list[Waypoint]) -> None:
    name, period = zone.name, scenario.orbit_period
    if zone.drift_time > MAX_DRIFT_ORBITS * period * (1.0 + 1e-12):
        raise InputError(
            f"{name}.drift_time is {zone.drift_time / period:,.6g} orbits, over the limit of "
            f"{MAX_DRIFT_ORBITS}. Shorten it."
        )
    if not zone.enforced:
        return
    starts_inside = zone.margin_at(Vector(*scenario.start[:3].tolist())) < 0.0
    if starts_inside and not (scenario.dispersed or zone.opens):
        raise InputError(
            f"The start is inside {name}. Start farther out, shrink {name}.size, or give "
            f"{name}.from a time by which to have left it."
        )
    if zone.until == scenario.game.duration:
        key = "game.ellipse" if scenario.ellipse else "game.aim"
        goal = scenario.ellipse or scenario.goal.aim
        if _enters(zone, goal, scenario.goal.miss_tolerance, zone.drift_time >= period):
            what = key if scenario.ellipse or scenario.game.aim else "The aim (the evader's centre)"
            raise InputError(
                f"{what} is inside {name}, which holds to the end. Give {name}.until a time "
                f"before the final approach, or move {key} outside the zone."
            )
    for waypoint in waypoints:
        held = min(waypoint.window[1], zone.until) - max(waypoint.time, zone.opens)
        place = waypoint.ellipse or waypoint.position
        if held >= 0.0 and _enters(
            zone, place, waypoint.tolerance, held + zone.drift_time >= period
        ):
            cure = f"until a time before {waypoint.time:,.6g} s"
            if zone.opens >= waypoint.time:
                cure = f"from a time after {waypoint.window[1]:,.6g} s"
            raise InputError(
                f"{waypoint.name} is inside {name}. Move it out, or give {name}.{cure}."
            )


def _enters(
    zone: KeepOut, place: Vector | SafetyEllipse, tolerance: float, goes_round: bool
) -> bool:
    """Whether being at `place` means being in the zone. Part of an ellipse may be avoidable."""
    if not isinstance(place, SafetyEllipse):
        return zone.margin_at(place) < -tolerance
    decisive = min if goes_round else max
    return all(decisive(map(zone.margin_at, place.path(sense))) < -tolerance for sense in SENSES)


def _check_limit(scenario: Settings, limit: SpeedLimit, waypoints: list[Waypoint]) -> None:
    arrival = "game.speed" if scenario.tumble is None else "game.speed with the port's own motion"
    demands = [(arrival, scenario.goal.speed or 0.0, scenario.goal.aim, scenario.game.duration)]
    demands += [
        (f"{w.name}.velocity", norm(w.velocity or ZERO), w.position, w.time) for w in waypoints
    ]
    for key, speed, position, time in demands:
        if speed > (allowed := limit.at(norm(position))) and limit.opens <= time <= limit.until:
            raise InputError(
                f"{key} is {metric(speed, 'm/s')}, but speed_limit allows only "
                f"{metric(allowed, 'm/s')} there. Lower it, or raise speed_limit.base."
            )
