"""From the rules' tables to the rules themselves, with every default resolved."""

import math

from proxops.dynamics.algebra import ZERO, Vector, norm
from proxops.dynamics.attitude import Tumble
from proxops.errors import InputError
from proxops.game.goal import Goal
from proxops.rules.corridor import Corridor
from proxops.rules.ellipse import SafetyEllipse
from proxops.rules.keep_out import KeepOut
from proxops.rules.rule import MAX_WAYPOINTS, MAX_ZONES, Rule
from proxops.rules.speed_limit import SpeedLimit
from proxops.rules.waypoint import Waypoint
from proxops.scenario import rule_tables
from proxops.scenario.document import Document
from proxops.scenario.table import Table

_WAYPOINT_TOLERANCE = 0.01  # of its range
_WIDEST_CONE = math.radians(89.0)
_ROUNDING = 1e-12  # of the duration: a sum of times that passes the end by less ends with it


def read_rule_tables(document: Document, orbit_period: float) -> dict[str, Table]:
    """Each rule's table, under the rule's name."""
    for heading, most in (("keep_out", MAX_ZONES), ("waypoint", MAX_WAYPOINTS)):
        if (count := len(document.get(heading, ()))) > most:
            raise InputError(
                f"There are {count:,} [{heading}.NAME] tables, over the limit of {most}. "
                "Remove or merge some."
            )
    found: dict[str, Table] = {}
    kinds = rule_tables.KeepOut, rule_tables.Corridor, rule_tables.SpeedLimit, rule_tables.Waypoint
    for kind in kinds:
        heading = kind.heading()
        if kind.example_name:
            for label, values in document.get(heading, {}).items():
                found[f"{heading}.{label}"] = kind.read(values, orbit_period, label)
        elif heading in document:
            found[heading] = kind.read(document[heading], orbit_period)
    return found


def rules_from(
    tables: dict[str, Table], goal: Goal, duration: float, tumble: Tumble | None
) -> tuple[Rule, ...]:
    """The zones as given, the corridor, the speed limit, then the waypoints in order of time."""
    rules: list[Rule] = []
    waypoints = []
    for name, table in tables.items():
        if isinstance(table, rule_tables.KeepOut):
            until = duration if table.until is None else min(table.until, duration)
            size, centre = Vector(*table.size), Vector(*table.centre)
            rules.append(KeepOut(name, size, centre, until, table.drift_time))
        elif isinstance(table, rule_tables.Corridor):
            rules.append(_corridor(table, goal, tumble))
        elif isinstance(table, rule_tables.SpeedLimit):
            rules.append(SpeedLimit(table.base, table.slope))
        elif isinstance(table, rule_tables.Waypoint):
            waypoints.append(_waypoint(name, table, goal, duration))
    return (*rules, *sorted(waypoints, key=lambda waypoint: waypoint.window))


def _corridor(table: rule_tables.Corridor, goal: Goal, tumble: Tumble | None) -> Corridor:
    if table.half_angle > _WIDEST_CONE:
        raise InputError(
            f"corridor.half_angle is {math.degrees(table.half_angle):.4g} deg, which is no cone. "
            'Give at most 89 deg, like "10 deg".'
        )
    if table.axis is not None:
        if (length := math.hypot(*table.axis)) < 1e-100:
            raise InputError("corridor.axis is zero, so it points nowhere. Try [0, -1, 0].")
        axis = Vector(*(part / length for part in table.axis))
    elif goal.direction is not None:
        axis = ZERO - goal.direction
    else:
        raise InputError(
            "corridor.axis is missing, and there is no game.direction to take it from. "
            "Add it, outward from the aim: axis = [0, -1, 0] is an approach from behind."
        )
    return Corridor(goal.aim, axis, table.range, table.half_angle, goal.miss_tolerance, tumble)


def _waypoint(name: str, table: rule_tables.Waypoint, goal: Goal, duration: float) -> Waypoint:
    if (ends := table.time + table.wait) > duration * (1.0 + _ROUNDING):
        what = f"{name}.time is" if table.time > duration else f"{name}.wait ends at"
        raise InputError(
            f"{what} {table.time if table.time > duration else ends:,.6g} s, after the game's "
            f"{duration:,.6g} s. Make it earlier, or lengthen game.duration."
        )
    position = Vector(*table.position)
    ellipse = None if table.ellipse is None else SafetyEllipse(position, *table.ellipse)
    velocity = None
    if ellipse is None and not isinstance(table.velocity, str):
        velocity = Vector(*table.velocity or ZERO)
    distance = max(map(norm, ellipse.path(1.0))) if ellipse else norm(position)
    tolerance = table.tolerance or max(_WAYPOINT_TOLERANCE * distance, goal.miss_tolerance)
    time = min(table.time, duration)
    wait = min(table.wait, duration - time)
    return Waypoint(name, time, position, velocity, wait, ellipse, tolerance)
