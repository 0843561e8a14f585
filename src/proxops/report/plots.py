"""Matplotlib figures of a run.

Each function draws on the axes that it is given, or else on a new pyplot figure, and returns those
axes. Long histories are thinned for display, keeping their peaks and their end.

Runs that are drawn on the same axes share the first one's units, and each gets its own colour and
dash unless `color` is given. A run with a `label` is named in the legend, and drawn without the
details that would crowd out the others. Text and legends fit the figure's width, down to a column.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like

from proxops.errors import InputError, quoted
from proxops.report.histories import draw_histories, draw_navigation
from proxops.report.paths import draw_approach, draw_plane, draw_space
from proxops.report.rule_figures import draw_margins, draw_speed_by_range
from proxops.report.shared_axes import Look, next_look
from proxops.report.weights import draw_weights, solves_for_b
from proxops.runs.result import Result
from proxops.textfiles import printable

__all__ = [
    "approach",
    "histories",
    "margins",
    "navigation",
    "plane",
    "speed_by_range",
    "trajectory",
    "weights",
]


def trajectory(
    result: Result, ax: Axes | None = None, *, label: str | None = None, color: Any = None
) -> Axes:
    """The pursuer's path about the evader, in 3-D. `ax` needs `projection="3d"`."""
    _check(result)
    panel = _panels(ax, (1,), projection="3d").item()
    draw_space(panel, result, look=_look(panel, label, color))
    return panel


def plane(
    result: Result, ax: Axes | None = None, *, label: str | None = None, color: Any = None
) -> Axes:
    """That path in the radial and along-track plane, with the thrust and where it saturates."""
    _check(result)
    panel = _panels(ax, (1,)).item()
    draw_plane(panel, result, look=_look(panel, label, color))
    return panel


def approach(
    result: Result, ax: Axes | None = None, *, label: str | None = None, color: Any = None
) -> Axes:
    """A close-up of the end of the game, in the same plane."""
    _check(result)
    panel = _panels(ax, (1,)).item()
    draw_approach(panel, result, look=_look(panel, label, color))
    return panel


def histories(
    result: Result, axes: Any = None, *, label: str | None = None, color: Any = None
) -> np.ndarray:
    """Range, relative speed, and thrust with its bounds, against time on three axes."""
    _check(result)
    panels = _panels(axes, (3,))
    draw_histories(list(panels), result, _look(panels, label, color))
    return panels


def speed_by_range(
    result: Result, ax: Axes | None = None, *, label: str | None = None, color: Any = None
) -> Axes:
    """Relative speed against range, with any speed limit."""
    _check(result)
    panel = _panels(ax, (1,)).item()
    draw_speed_by_range(panel, result, look=_look(panel, label, color))
    return panel


def margins(
    result: Result, axes: Any = None, *, label: str | None = None, color: Any = None
) -> np.ndarray:
    """Each rule's margin against time, on one axes for each rule."""
    _check(result)
    if not result.scenario.rules:
        raise InputError("This run has no rules. Add one to the scenario, like [speed_limit].")
    panels = _panels(axes, (len(result.scenario.rules),))
    draw_margins(list(panels), result, _look(panels, label, color))
    return panels


def weights(
    result: Result, axes: Any = None, *, label: str | None = None, color: Any = None
) -> np.ndarray:
    """On two axes: b with its approximation and the eigenvalues of S, and the velocity weight."""
    _check(result)
    if not solves_for_b(result):
        raise InputError(
            "No law solved for b in this run. That takes a game or one-sided law, a game.speed "
            "above zero, and no game.direction."
        )
    panels = _panels(axes, (2,))
    draw_weights(list(panels), result, _look(panels, label, color))
    return panels


def navigation(
    result: Result, axes: Any = None, *, label: str | None = None, color: Any = None
) -> np.ndarray:
    """On 3×3 axes: the errors in position, velocity and the evader's thrust, with 3σ bounds."""
    _check(result)
    if result.estimate is None:
        raise InputError("This run knew its state exactly. Add [navigation] to the scenario.")
    panels = _panels(axes, (3, 3))
    draw_navigation(panels, result, _look(panels, label, color))
    return panels


def _check(result: object) -> None:
    if not isinstance(result, Result):
        raise InputError(f"{quoted(result)} is not a result. Make one with proxops.simulate.")


def _look(panels: Any, label: Any, colour: Any) -> Look:
    if colour is not None and not is_color_like(colour):
        raise InputError(f'color is {quoted(colour)}. Give one like "tab:green" or "#0072B2".')
    text = None if label is None else printable(str(label))
    return next_look(list(np.array(panels, dtype=object).flat), text, colour)


def _panels(given: Any, shape: tuple[int, ...], projection: str = "rectilinear") -> np.ndarray:
    if given is None:
        from matplotlib import pyplot

        size = (10.0 if len(shape) > 1 else 8.0, 5.5 if shape == (1,) else 7.0)
        figure = pyplot.figure(figsize=size, layout="constrained")
        given = figure.subplots(*shape, sharex=True, subplot_kw={"projection": projection})
    panels = np.array(given, dtype=object).ravel()
    count = int(np.prod(shape))
    if len(panels) != count or not all(getattr(ax, "name", "") == projection for ax in panels):
        kind = 'with projection="3d"' if projection == "3d" else "in two dimensions"
        raise InputError(f"This plot needs {count} Matplotlib axes {kind}. Pass that, or none.")
    return panels.reshape(shape)
