"""The tables that give rules for the way to the goal. Values are held in SI."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import Field

from proxops.dynamics.algebra import ZERO, Vector, norm
from proxops.errors import InputError
from proxops.rules import corridor, keep_out, speed_limit, waypoint
from proxops.rules.ellipse import SafetyEllipse
from proxops.rules.rule import Rule
from proxops.scenario.fields import flag, scalar, several
from proxops.scenario.table import RuleTable, Triple, listed
from proxops.scenario.tables import Amplitudes, EndOfLeg
from proxops.scenario.units import ANGLE, LENGTH, RATE, SPEED, TIME

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings

_WAYPOINT_TOLERANCE = 0.01  # of its range
_WIDEST_CONE = math.radians(89.0)
_ROUNDING = 1e-12  # of the duration: a sum of times that passes the end by less ends with it

_Place = Annotated[Triple, several(3, LENGTH, least=-1e9, most=1e9)]
_Time = Annotated[float, scalar(TIME, least=0)]


class ScopedTable(RuleTable):
    """The keys that say when a rule holds, and how firmly. Each kind gives `margin` its unit."""

    opens: Annotated[float | None, scalar(TIME, least=0), Field(alias="from")] = None
    until: Annotated[float | None, scalar(TIME, least=0)] = None
    margin: float | None = None
    enforce: Annotated[bool | None, flag()] = None

    def scope(self, name: str, scenario: "Settings") -> dict[str, Any]:
        """The fields of a ScopedRule."""
        duration, opens = scenario.game.duration, self.opens or 0.0
        until = math.inf if self.until is None or self.until >= duration else self.until
        if opens > min(until, duration * (1.0 + _ROUNDING)):
            end = (
                f"{name}.until, {until:,.6g} s"
                if opens > until
                else f"the game's {duration:,.6g} s"
            )
            raise InputError(f"{name}.from is {opens:,.6g} s, after {end}. Make it earlier.")
        spare, enforced = self.margin or 0.0, self.enforce is not False
        return {"opens": min(opens, duration), "until": until, "spare": spare, "enforced": enforced}


@listed
class KeepOut(ScopedTable):
    size: Annotated[Triple, several(3, LENGTH, least=1e-3, most=1e9, one_for_all=True)]
    centre: _Place = (0.0, 0.0, 0.0)
    drift_time: _Time = 0.0
    margin: Annotated[float | None, scalar(LENGTH, least=0, most=1e9)] = None

    examples: ClassVar = {"size": "200 m"}
    example_name: ClassVar = "station"

    def rule(self, name: str, scenario: "Settings") -> Rule:
        scope = self.scope(name, scenario)
        scope["until"] = min(scope["until"], scenario.game.duration)  # no drift begins later
        return keep_out.KeepOut(
            name, Vector(*self.size), Vector(*self.centre), self.drift_time, **scope
        )


@listed
class Corridor(ScopedTable):
    range: Annotated[float, scalar(LENGTH, above=0, most=1e9)]
    half_angle: Annotated[float, scalar(ANGLE, least=0, most=math.pi)]
    axis: Annotated[Triple | None, several(3)] = None
    margin: Annotated[float | None, scalar(ANGLE, least=0)] = None

    examples: ClassVar = {"range": "200 m", "half_angle": "10 deg"}

    def rule(self, name: str, scenario: "Settings") -> Rule:
        goal = scenario.commanded
        if self.half_angle > _WIDEST_CONE:
            raise InputError(
                f"corridor.half_angle is {math.degrees(self.half_angle):.4g} deg, which is no "
                'cone. Give at most 89 deg, like "10 deg".'
            )
        if (self.margin or 0.0) > self.half_angle:
            raise InputError("corridor.margin is over corridor.half_angle. Give a smaller angle.")
        if self.axis is not None:
            if (length := math.hypot(*self.axis)) < 1e-100:
                raise InputError("corridor.axis is zero, so it points nowhere. Try [0, -1, 0].")
            axis = Vector(*(part / length for part in self.axis))
        elif goal.direction is not None:
            axis = ZERO - goal.direction
        else:
            raise InputError(
                "corridor.axis is missing, and there is no game.direction to take it from. "
                "Add it, outward from the aim: axis = [0, -1, 0] is an approach from behind."
            )
        cone = goal.aim, axis, self.range, self.half_angle, goal.miss_tolerance
        return corridor.Corridor(*cone, scenario.tumble, **self.scope(name, scenario))


@listed
class SpeedLimit(ScopedTable):
    base: Annotated[float, scalar(SPEED, least=0, most=1e6)]
    slope: Annotated[float, scalar(RATE, least=0, most=1e6)] = 0.0
    margin: Annotated[float | None, scalar(SPEED, least=0)] = None

    examples: ClassVar = {"base": "0.1 m/s"}

    def rule(self, name: str, scenario: "Settings") -> Rule:
        if (self.margin or 0.0) > self.base:
            raise InputError("speed_limit.margin is over speed_limit.base. Give a smaller speed.")
        return speed_limit.SpeedLimit(self.base, self.slope, **self.scope(name, scenario))


@listed
class Waypoint(RuleTable, EndOfLeg):
    time: _Time
    position: _Place
    velocity: Annotated[
        Triple | str | None, several(3, SPEED, least=-1e6, most=1e6, words={"free": "free"})
    ] = None
    wait: _Time = 0.0
    ellipse: Amplitudes = None
    tolerance: Annotated[float | None, scalar(LENGTH, above=0, most=1e9)] = None

    alternatives: ClassVar = [({"velocity"}, {"ellipse"}), ({"time"}, {"after"})]
    examples: ClassVar = {"time": "1 orbit", "position": "[0, -300, 0] m"}
    example_name: ClassVar = "hold"
    most: ClassVar = 32

    def rule(self, name: str, scenario: "Settings") -> Rule:
        goal, duration = scenario.commanded, scenario.game.duration
        if (ends := self.time + self.wait) > duration * (1.0 + _ROUNDING):
            what = f"{name}.time is" if self.time > duration else f"{name}.wait ends at"
            raise InputError(
                f"{what} {self.time if self.time > duration else ends:,.6g} s, after the game's "
                f"{duration:,.6g} s. Make it earlier, or lengthen game.duration."
            )
        position = Vector(*self.position)
        ellipse = None if self.ellipse is None else SafetyEllipse(position, *self.ellipse)
        velocity = None
        if ellipse is None and not isinstance(self.velocity, str):
            velocity = Vector(*self.velocity or ZERO)
        distance = max(map(norm, ellipse.path(1.0))) if ellipse else norm(position)
        tolerance = self.tolerance or max(_WAYPOINT_TOLERANCE * distance, goal.miss_tolerance)
        time = min(self.time, duration)
        wait = min(self.wait, duration - time)
        return waypoint.Waypoint(name, time, position, velocity, wait, ellipse, tolerance)
