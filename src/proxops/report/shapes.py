"""The rules as shapes in space, which the plane, the 3-D plot and the page's viewer all draw."""

import itertools
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.notation import seconds
from proxops.report import style
from proxops.scenario.scenario import Scenario

_ZONE_COLOURS = (style.ZONE, style.SKY, "#8C6D31")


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
        if (shape := rule.shape()) is None:
            continue
        name, colour, solid = rule.name, style.MUTED, shape.kind != "path"
        if solid:
            colour = next(colours) if shape.kind == "zone" else style.CORRIDOR
            opens, closes = rule.window
            name += f", from {seconds(opens)}" if opens else ""
            name += f", until {seconds(closes)}" if closes < scenario.game.duration else ""
        shapes.append(Shape(name, colour, shape.lines, solid, rule.tumble is not None))
    if scenario.ellipse is not None:
        shapes.append(Shape("Final ellipse", style.INK, scenario.ellipse.lines()))
    elif any(scenario.goal.aim):
        shapes.append(Shape("Aim", style.INK, [np.array([scenario.commanded.aim])], turns=spins))
    return shapes


def points_of(shapes: list[Shape]) -> Array:
    return np.concatenate([np.empty((0, 3)), *(line for shape in shapes for line in shape.lines)])
