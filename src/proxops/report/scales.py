"""The path at each scale of a mission, from the whole of it down to the corridor."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from proxops.compiled import Array
from proxops.notation import metric
from proxops.report import style
from proxops.report.margins import judged
from proxops.report.overlays import convex_outline, draw_breaches, draw_shapes
from proxops.report.paths import PLANE, mark_evader
from proxops.report.shapes import Shape, points_of, shapes_of
from proxops.rules.waypoint import Waypoint
from proxops.runs.result import Result
from proxops.words.timeline import label_of

_ZOOM, _MOST_PANELS = 3.0, 4  # each panel is at least this many times closer than the last
_PANEL, _TEXT = 4.0, 8.5  # inches, and points
_CROWDED = 0.04  # of a panel: places nearer than this to the evader are named in a closer one
_NAMES: dict[str, Any] = {"ha": "center", "va": "center", "size": _TEXT, "zorder": 6}
_SIDES = (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)


def boxes_of(result: Result) -> list[tuple[Array, float]]:
    """Each panel's middle and half-width, in the orbit's plane."""
    shapes = [points_of([shape])[:, PLANE] for shape in shapes_of(result.scenario)]
    parts = sorted([result.state[:, PLANE], *shapes], key=lambda points: -np.abs(points).max())
    if len(parts[-1]) == 1:  # a lone point, such as the aim, is shown with the way to it
        parts[-1] = parts[-1] * _ZOOM
    boxes: list[tuple[Array, float]] = []
    for first in range(len(parts)):
        points = np.vstack([*parts[first:], np.zeros(2)])
        reach = max(0.6 * np.ptp(points, axis=0).max(), 10.0 * result.scenario.goal.miss_tolerance)
        if not boxes or _ZOOM * reach <= boxes[-1][1]:
            boxes.append((0.5 * (points.min(axis=0) + points.max(axis=0)), reach))
    shown = np.linspace(0, len(boxes) - 1, min(len(boxes), _MOST_PANELS)).round().astype(int)
    return [boxes[at] for at in shown.tolist()]


def scales_figure(result: Result, sheet: style.Sheet) -> Figure:
    scenario, boxes = result.scenario, boxes_of(result)
    columns = 3 if len(boxes) == 3 else 2
    figure, panels = sheet.grid(len(boxes), columns, _PANEL * (0.85 if columns == 3 else 1.15))
    side = 2.6 if sheet.narrow or columns == 3 else _PANEL - 0.2  # about that of the axes
    shapes = shapes_of(scenario)
    position = (judged(result) if scenario.rules else result).state[:, PLANE]
    waypoints = [rule for rule in scenario.rules if isinstance(rule, Waypoint)]
    for ax, (middle, reach) in zip(panels, boxes, strict=True):
        unit, name = style.unit_for(np.abs(middle) + reach, "m"), scenario.pursuer.label
        ax.plot(*position.T / unit.size, color=style.PURSUER, label=style.literal(name), zorder=3)
        ax.plot(*position[0] / unit.size, "o", color=style.PURSUER, mfc="white", label="Start")
        mark_evader(ax, label=scenario.evader.label)
        draw_shapes(
            ax,
            [s for s in shapes if not fills(s, middle, reach)],
            unit,
            PLANE,
            unlisted="waypoint",
        )
        draw_breaches(ax, result, unit, PLANE)
        across, up = (middle[:, None] + [-reach, reach]) / unit.size
        ax.set(xlim=across, ylim=up, aspect="equal")
        ax.locator_params(nbins=6)
        places = [(_place_of(each) - middle + reach) / (2.0 * reach) for each in waypoints]
        evader = (reach - middle) / (2.0 * reach)
        path = _dotted((position - middle + reach) / (2.0 * reach))
        _name(ax, [label_of(each) for each in waypoints], places, evader, path, side)
        style.dress(ax, *(unit.label(style.AXIS_NAMES[axis]) for axis in PLANE))
        style.title(ax, f"{metric(2.0 * reach, 'm', 2)} across")
    style.legend_over_all(figure)
    return figure


def fills(shape: Shape, middle: Array, reach: float) -> bool:
    """Whether it is a region that would only tint the whole panel."""
    corners = middle + reach * np.array(_SIDES[4:])
    outline = convex_outline(points_of([shape])[:, PLANE])
    return shape.solid and bool(Polygon(outline).get_path().contains_points(corners).all())


def _place_of(waypoint: Waypoint) -> Array:
    """An ellipse is named at its top."""
    top = waypoint.ellipse.radial if waypoint.ellipse else 0.0
    return np.add(waypoint.position, [top, 0.0, 0.0])[PLANE]


def _dotted(path: Array) -> Array:
    """Points close together along as much of it as is in the unit square."""
    inside = path.clip(-0.1, 1.1)
    along = np.r_[0.0, np.linalg.norm(np.diff(inside, axis=0), axis=1).cumsum()]
    even = np.arange(0.0, along[-1], max(0.01, along[-1] / 5000))
    return np.column_stack([np.interp(even, along, each) for each in inside.T])


def _name(
    ax: Axes, names: Sequence[str], places: Sequence[Array], evader: Array, path: Array, side: float
) -> None:
    """Put each name where it is clear of the others and of the edges, or else leave it out.

    It is off the `path` if it can be. All is in fractions of the axes, `side` inches across.
    """
    letter = np.array([0.62, 1.25]) * _TEXT / (72.0 * side)
    taken = [
        (place, 0.4 * letter[[1, 1]]) for place in (*places, evader)
    ]  # middles, and half-sizes
    for name, place in zip(names, places, strict=True):
        half = 0.5 * letter * [len(name), 1]
        if np.abs(place - 0.5).max() > 0.5 or np.abs(place - evader).max() < _CROWDED:
            continue
        outward = sorted(_SIDES, key=lambda way: -np.dot(way, place - evader) / np.hypot(*way))
        spots = [
            place + way * (half + gap * letter[1])
            for gap, way in itertools.product((0.6, 1.8), outward)
        ]
        clear = [
            middle
            for middle in spots
            if all((np.abs(middle - other) >= half + size).any() for other, size in taken)
            and (np.abs(middle - 0.5) + half <= 0.5).all()
        ]
        if clear:
            covered = [(np.abs(path - each) < half + 0.01).all(axis=1).sum() for each in clear]
            middle = clear[np.argmin(covered)]
            ax.text(middle[0], middle[1], style.literal(name), transform=ax.transAxes, **_NAMES)
            taken.append((middle, half))
