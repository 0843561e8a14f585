"""The legs that have a set path, from the `path` of the waypoint or the goal that ends each."""

import itertools
import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from proxops.dynamics.algebra import Vector, norm
from proxops.errors import InputError
from proxops.rules.leg import Leg
from proxops.rules.waypoint import Waypoint
from proxops.scenario.tables import EndOfLeg

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings

_CORNER = 0.1  # of the tolerance, and of the thrust, that turning a corner may take
_WIDEST_ARC = math.radians(179.0)


class _Stop(NamedTuple):
    name: str
    window: tuple[float, float]
    position: Vector | None  # None on an ellipse
    velocity: Vector | None
    tolerance: float
    table: EndOfLeg


def legs_of(scenario: "Settings", waypoints: list[tuple[Waypoint, EndOfLeg]]) -> list[Leg]:
    """`waypoints` are in order of time, each with its table."""
    plan, goal, start = scenario.plan, scenario.goal, scenario.start.tolist()
    position = Vector(*((plan and plan.position) or start[:3]))
    velocity = Vector(*((plan and plan.velocity) or start[3:]))
    stops = [_Stop("the start", (0.0, 0.0), position, velocity, 0.0, EndOfLeg())]
    for each, table in waypoints:
        place = None if each.ellipse else each.position
        stops.append(_Stop(each.name, each.window, place, each.velocity, each.tolerance, table))
    aim, end = None if scenario.ellipse else goal.aim, (scenario.game.duration,) * 2
    stops.append(_Stop("game", end, aim, goal.fixed_velocity, goal.miss_tolerance, scenario.game))
    legs = [_leg(*pair) for pair in itertools.pairwise(stops) if _has_path(pair[1])]
    for at in range(1, len(legs)):
        first, second = legs[at - 1 : at + 1]
        if first.until == second.opens and second.velocities[0] is None:
            passing = _passing_velocity(scenario, first, second)
            legs[at - 1] = replace(first, velocities=(first.velocities[0], passing))
            legs[at] = replace(second, velocities=(passing, second.velocities[1]))
    return legs


def _passing_velocity(scenario: "Settings", first: Leg, second: Leg) -> Vector:
    """From one leg to the next: the mean of their own, slowed to turn any corner in tolerance."""
    ends = (first, 1.0), (second, 0.0)
    rates = [leg.course(np.array([at]))[1][0] / (leg.until - leg.opens) for leg, at in ends]
    ways = [rate / (np.linalg.norm(rate) or 1.0) for rate in rates]
    mean = 0.5 * (ways[0] + ways[1]) * np.linalg.norm(rates, axis=1).mean()
    across = float(np.linalg.norm(np.cross(mean, ways[0])))
    room, period = _CORNER * min(first.tolerance, second.tolerance), scenario.control_period or 1.0
    most = min(math.sqrt(_CORNER * scenario.pursuer.bound * room), room / period)
    return Vector(*(mean * (most / across if across > most else 1.0)).tolist())


def _has_path(stop: _Stop) -> bool:
    has_path = stop.table.path not in (None, "free")
    if stop.table.path_tolerance is not None and not has_path:
        raise InputError(
            f'{stop.name}.path_tolerance needs a {stop.name}.path of "straight" or "arc". Give '
            "one, or remove the tolerance."
        )
    return has_path


def _leg(before: _Stop, after: _Stop) -> Leg:
    key, opens, until = f"{after.name}.path", before.window[1], after.window[0]
    if before.position is None or after.position is None:
        raise InputError(
            f"{key} needs a point at each end, and one is an ellipse. Add a waypoint between "
            "them, or remove the path."
        )
    if until <= opens:
        raise InputError(f"{key} has no time to be flown in. Make {after.name} later.")
    leg = Leg(
        f"path.{after.name.removeprefix('waypoint.')}",
        before.position,
        after.position,
        after.table.path == "arc",
        after.table.path_tolerance or after.tolerance,
        (before.velocity, after.velocity),
        opens=opens,
        until=until,
    )
    if leg.is_arc and not (norm(leg.start) and norm(leg.end)):
        raise InputError(
            f'{key} is an arc about the evader\'s centre, so it cannot end there. Try "straight".'
        )
    if leg.is_arc and leg.angle > _WIDEST_ARC:
        raise InputError(
            f"{key} is an arc between opposite sides, so it has no shorter way. Add a waypoint "
            f"between {before.name} and {after.name}, on the side to pass."
        )
    return leg
