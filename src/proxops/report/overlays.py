"""Drawing the rules, the aim and any breaches over a path, in the plane or in 3-D."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from proxops.compiled import Array
from proxops.report import style
from proxops.report.margins import judged
from proxops.report.shapes import Shape
from proxops.report.style import Unit, literal
from proxops.runs.result import Result

_MOST_NAMED = 3  # of one kind, in a legend
BREACH_LINE: dict[str, Any] = {"color": style.BREACH, "linewidth": 3.2, "zorder": 3.5}
BREACH_MARK: dict[str, Any] = {"color": style.BREACH, "markeredgecolor": "white", "markersize": 11}


def draw_shapes(
    ax: Axes, shapes: list[Shape], unit: Unit, axes: list[int], unlisted: str = ""
) -> None:
    """`axes` are the two or three that `ax` shows. In two, a region is its silhouette.

    Shapes of the kind that is `unlisted` are left out of the legend.
    """
    for at, shape in enumerate(shapes):
        lines, label = [line[:, axes] / unit.size for line in shape.lines], _label(shapes, at)
        label = "" if shape.name.partition(".")[0] == unlisted else label
        if shape.is_point:
            marker = "+" if shape.name == "Aim" else "D"
            size = 11 if marker == "+" else 5
            ax.plot(
                *lines[0].T, marker, color=shape.colour, label=label, ms=size, mew=1.6, zorder=5
            )
        elif shape.solid and len(axes) == 2:
            outline, faint = convex_outline(np.concatenate(lines)), (shape.colour, 0.16)
            ax.add_patch(Polygon(outline, label=label, fc=faint, ec=shape.colour, linewidth=1))
        else:
            joined = np.concatenate([np.vstack([line, line[0] * np.nan]) for line in lines])
            dash = "-" if shape.solid else "--"
            ax.plot(*joined.T, dash, color=shape.colour, linewidth=0.8, label=label)


def _label(shapes: list[Shape], at: int) -> str:
    """A shape's own name, or where many are alike, their kind's name once."""
    kind = shapes[at].name.partition(".")[0]
    alike = [index for index, shape in enumerate(shapes) if shape.name.partition(".")[0] == kind]
    if len(alike) <= _MOST_NAMED:
        return literal(shapes[at].name)
    return f"{kind} ({len(alike)})" if at == alike[0] else ""


def convex_outline(points: Array, directions: int = 360) -> Array:
    """The convex hull of `points`, as the farthest of them in each of many directions."""
    angles = np.linspace(0.0, 2.0 * np.pi, directions)
    return points[(points @ [np.cos(angles), np.sin(angles)]).argmax(axis=0)]


def draw_breaches(ax: Axes, result: Result, unit: Unit, axes: list[int]) -> None:
    if not result.scenario.rules:
        return
    found = judged(result)
    if len(found.worst):
        stretch = np.where(found.breaking[:, None], found.state[:, axes] / unit.size, np.nan)
        ax.plot(*stretch.T, label="Breaking a rule", **BREACH_LINE)
        ax.plot(*found.worst[:, axes].T / unit.size, "X", zorder=6, label="Worst", **BREACH_MARK)


def draw_closest_drifts(ax: Axes, result: Result, unit: Unit, axes: list[int]) -> None:
    """A drift can run far beyond the path, so it is kept from setting the limits."""
    drifts, limits = judged(result).drifts if result.scenario.rules else [], ax.dataLim.frozen()
    for at, drift in enumerate(drifts):
        points, label = drift[:, axes] / unit.size, "" if at else "Closest free drift"
        ax.plot(*points.T, linestyle=(0, (3, 2)), color=style.DRIFT, linewidth=1.1, label=label)
    ax.dataLim.set(limits)
