"""The rules as shapes in space, which the plane, the 3-D plot and the page's viewer all draw."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.notation import seconds
from proxops.report import style
from proxops.rules.corridor import Corridor
from proxops.rules.ellipse import SENSES, SafetyEllipse
from proxops.rules.keep_out import KeepOut
from proxops.rules.waypoint import Waypoint
from proxops.scenario.scenario import Scenario

_ZONE_COLOURS = (style.ZONE, style.SKY, "#8C6D31")
_TURN = np.linspace(0.0, math.tau, 49)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


class Shape(NamedTuple):
    name: str
    colour: str
    lines: list[Array]  # each of shape (N, 3), in RTN metres. A point is one line of one row
    solid: bool = False  # a convex region, of which the lines are a wire frame
    turns: bool = False  # with the evader's body

    @property
    def is_point(self) -> bool:
        return len(self.lines[0]) == 1


def shapes_of(scenario: Scenario) -> list[Shape]:
    """In RTN. Those that turn are where the game's end finds them."""
    shapes = shapes_as_given(scenario)
    if scenario.tumble is None:
        return shapes
    axes = scenario.tumble.to_body(scenario.game.duration)[0, :3, :3]
    return [
        shape._replace(
            name=shape.name if shape.is_point else f"{shape.name}, at the end",
            lines=[line @ axes for line in shape.lines],
        )
        if shape.turns
        else shape
        for shape in shapes
    ]


def shapes_as_given(scenario: Scenario) -> list[Shape]:
    """Those that turn are in the body's axes, and the rest in RTN."""
    spins = scenario.tumble is not None
    shapes, colours = [], itertools.cycle(_ZONE_COLOURS)
    for rule in scenario.rules:
        if isinstance(rule, KeepOut):
            lapses = rule.until < scenario.game.duration
            name = f"{rule.name}, until {seconds(rule.until)}" if lapses else rule.name
            shapes.append(Shape(name, next(colours), _ellipsoid(rule), solid=True))
        elif isinstance(rule, Corridor):
            shapes.append(Shape(rule.name, style.CORRIDOR, _cone(rule), solid=True, turns=spins))
        elif isinstance(rule, Waypoint):
            lines = _both_senses(rule.ellipse) if rule.ellipse else [np.array([rule.position])]
            shapes.append(Shape(rule.name, style.MUTED, lines))
    if scenario.ellipse is not None:
        shapes.append(Shape("Final ellipse", style.INK, _both_senses(scenario.ellipse)))
    elif any(scenario.goal.aim):
        shapes.append(Shape("Aim", style.INK, [np.array([scenario.commanded.aim])], turns=spins))
    return shapes


def points_of(shapes: list[Shape]) -> Array:
    return np.concatenate([np.empty((0, 3)), *(line for shape in shapes for line in shape.lines)])


def _both_senses(ellipse: SafetyEllipse) -> list[Array]:
    return [np.array(ellipse.path(sense)) for sense in SENSES]


def _ellipsoid(zone: KeepOut) -> list[Array]:
    rings = [np.insert(_CIRCLE, axis, 0.0, axis=1) for axis in range(3)]
    rings += [np.insert(0.8 * _CIRCLE, 0, height, axis=1) for height in (-0.6, 0.6)]
    return [ring * zone.size + zone.centre for ring in rings]


def _cone(corridor: Corridor) -> list[Array]:
    axis, reach, angle = np.array(corridor.axis), corridor.range, corridor.half_angle
    around = _CIRCLE @ np.linalg.svd(axis[None])[2][1:]
    width = min(corridor.width, reach)
    rim = angle + math.asin(width * math.cos(angle) / reach)  # where the wall meets the range
    # Each rib runs up the wall, then over the cap that the range puts on the cone.
    cap = [(reach * math.cos(turn), reach * math.sin(turn)) for turn in np.linspace(rim, 0.0, 9)]
    rings = np.array([along * axis + across * around for along, across in [(0.0, width), *cap]])
    return [line + corridor.aim for line in (rings[0], rings[1], *rings.swapaxes(0, 1)[:-1:4])]
