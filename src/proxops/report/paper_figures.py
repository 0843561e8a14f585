"""The paper's ten figures, in its order."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from proxops.dynamics.linear import LinearOrbit
from proxops.game.saddle_point import eigensystem
from proxops.report import style
from proxops.report.histories import draw_histories
from proxops.report.paper_geometry import geometry
from proxops.report.paths import draw_plane, draw_space
from proxops.report.run_page import weights_figure
from proxops.report.style import Sheet, dress, legend_above
from proxops.report.weights import EIGENVALUE_LINES, outlook_at
from proxops.studies.paper import ETAS, LAWS, TARGETS, Reproduction, SweepPoint
from proxops.words.paper import shortfall

_WIDTH = 8.0
_COST_UNIT = style.Unit(1e-3, "10⁻³ m²/s³")


def _histories(target: str, study: Reproduction, sheet: Sheet) -> Figure:
    figure = sheet.figure(6.4)
    draw_histories(figure.subplots(3, sharex=True), study.runs[target])
    return figure


def _trajectories(target: str, study: Reproduction, sheet: Sheet) -> Figure:
    figure, both = sheet.figure(8.6, 6.4), target == "evading"
    rows = figure.add_gridspec(2, 1, height_ratios=(1.15, 1.0))
    upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    # A 3-D axes is square and this box is flat, so it is placed by hand to overhang its share.
    place = (0.0, 0.0, 0.96, 1.1) if sheet.narrow else (0.0, -0.17, 0.96, 1.42)
    space = upper.add_axes(place, projection="3d")
    draw_space(space, study.runs[target], both)
    if legend := space.get_legend():  # the lower one serves both
        legend.remove()
    draw_plane(lower.subplots(), study.runs[target], both)
    return figure


def _weights(target: str, study: Reproduction, sheet: Sheet) -> Figure:
    return weights_figure(study.runs[target], sheet)


def _against_eta(
    ax: Axes, values: Sequence[float], points: Sequence[SweepPoint], **look: Any
) -> None:
    """A curve through the runs that arrive. A miss is a cross, joined to it only faintly."""
    heights = np.array(values) / _COST_UNIT.size
    arrived = np.array([point.success for point in points])
    ax.plot(ETAS, np.where(arrived, heights, np.nan), markersize=5, **look)
    if not arrived.all():
        ax.plot(ETAS, heights, ":", color=look["color"], linewidth=1.0, zorder=1)
        ax.plot(ETAS, np.where(arrived, np.nan, heights), "X", color=style.INK, markersize=7)
    ax.set_xticks(ETAS, [f"{eta:g}" for eta in ETAS])


def _explain_misses(ax: Axes, study: Reproduction) -> None:
    lines = [
        f"✖ η = {point.eta:g}: the {point.law} law {shortfall(point.miss_m)}"
        for point in study.sweep
        if not point.success
    ]
    box = {"facecolor": "white", "edgecolor": style.GRID, "pad": 6}
    corner: dict[str, Any] = {"ha": "right", "va": "top", "ma": "left", "transform": ax.transAxes}
    ax.text(
        0.97,
        0.95,
        "\n".join(lines),
        fontsize=style.text_size(ax) - style.is_narrow(ax),
        linespacing=1.6,
        bbox=box,
        **corner,
    )


def _costs(study: Reproduction, sheet: Sheet) -> Figure:
    figure = sheet.figure(4.6, 4.4)
    ax = figure.subplots()
    for target, colour in zip(TARGETS, (style.VERMILION, style.BLUE), strict=True):
        for law, dash, marker in zip(LAWS, ("-", "--"), "os", strict=True):
            points, label = study.curve(law, target), f"{law.capitalize()} law, {target} target"
            costs = [point.pursuer_cost_m2_s3 for point in points]
            _against_eta(ax, costs, points, color=colour, ls=dash, marker=marker, label=label)
    _explain_misses(ax, study)
    dress(ax, "η (dimensionless)", _COST_UNIT.label("Pursuer's cost"))
    legend_above(ax, columns=2, handlelength=3)
    return figure


def _cost_differences(study: Reproduction, sheet: Sheet) -> Figure:
    figure = sheet.figure(4.6, 4.4)
    ax = figure.subplots()
    for target, suited, other, colour, dash, marker in (
        ("evading", "game", "one-sided", style.VERMILION, "-", "o"),
        ("coasting", "one-sided", "game", style.BLUE, "--", "s"),
    ):
        pairs = list(zip(study.curve(suited, target), study.curve(other, target), strict=True))
        extra = [wrong.pursuer_cost_m2_s3 - right.pursuer_cost_m2_s3 for right, wrong in pairs]
        worse = [wrong if right.success else right for right, wrong in pairs]
        label = f"{target.capitalize()} target: {other} less {suited}"
        _against_eta(ax, extra, worse, color=colour, ls=dash, marker=marker, label=label)
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    _explain_misses(ax, study)
    dress(ax, "η (dimensionless)", _COST_UNIT.label("Extra cost of the wrong law"))
    legend_above(ax, handlelength=3)
    return figure


def _eigenvalues(study: Reproduction, sheet: Sheet) -> Figure:
    figure = sheet.figure(4.4, 3.8)
    ax = figure.subplots()
    scenario = study.runs["evading"].scenario
    angles = np.linspace(1e-3, scenario.mean_motion * scenario.game.duration, 400)
    values = [eigensystem(outlook_at(LinearOrbit(1.0), t, t).schur)[0] for t in angles.tolist()]
    for curve, (label, colour, dash) in zip(np.transpose(values), EIGENVALUE_LINES, strict=True):
        ax.plot(angles, curve, dash, color=colour, linewidth=1.8, label=label)
    ax.set_xticks(math.pi * np.arange(5), ["0", "π", "2π", "3π", "4π"])
    ax.set(xlim=(0.0, angles[-1]), ylim=(0.0, None))
    dress(ax, "Normalised time to go, n·t (rad)", "Normalised eigenvalue, n·λ (dimensionless)")
    legend_above(ax, handlelength=3)
    return figure


class PaperFigure(NamedTuple):
    name: str
    title: str
    draw: Callable[[Reproduction, Sheet], Figure]

    def wide(self, study: Reproduction) -> Figure:
        return self.draw(study, Sheet(_WIDTH))


FIGURES = (
    PaperFigure("geometry", "The rotating frame", lambda study, sheet: geometry(sheet)),
    *(
        PaperFigure(f"{target}-{name}", f"{title}: {target} target", partial(draw, target))
        for target in TARGETS
        for name, title, draw in (
            ("histories", "Range, speed and thrust", _histories),
            ("trajectories", "Trajectories about the origin", _trajectories),
            ("weights", "b and the velocity weight", _weights),
        )
    ),
    PaperFigure("costs", "The pursuer's cost against η", _costs),
    PaperFigure("cost-differences", "What the wrong law costs", _cost_differences),
    PaperFigure("eigenvalues", "The eigenvalues of S, for any circular orbit", _eigenvalues),
)
