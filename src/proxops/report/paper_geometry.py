"""A sketch of the rotating frame and the two spacecraft in it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle

from proxops.report import style


def geometry(sheet: style.Sheet) -> Figure:
    figure, size = sheet.figure(4.8, 2.4), 7.5 if sheet.narrow else 11
    ax = figure.subplots()
    ax.set(xlim=(-1.25, 2.45), ylim=(-0.48, 1.72), aspect="equal")
    ax.set_axis_off()

    def arrow(tail: Any, head: Any, colour: str, gap: float = 0.0) -> None:
        look = {"arrowstyle": "-|>", "color": colour, "lw": 1.5, "shrinkA": 0, "shrinkB": gap}
        ax.annotate("", head, tail, arrowprops=look)

    def label(at: Any, text: str, colour: str = style.INK, align: str = "center") -> None:
        ax.text(at[0], at[1], text, color=colour, ha=align, va="center", fontsize=size)

    ax.add_patch(Circle((0, 0), 0.4, facecolor="#DCECF7", edgecolor=style.SKY))
    ax.add_patch(Arc((0, 0), 2.0, 2.0, theta1=-25, theta2=205, color=style.MUTED, linestyle="--"))
    label((-0.05, -0.1), "Earth")
    label((-0.62, 1.03), "Reference orbit", style.MUTED, "right")
    tail, head = ((np.cos(angle), np.sin(angle)) for angle in np.radians([112.0, 117.0]))
    arrow(tail, head, style.MUTED)

    radial = np.array([np.cos(0.4), np.sin(0.4)])
    along = np.array([-radial[1], radial[0]])
    origin = radial
    ax.plot(*np.column_stack([(0, 0), origin]), ":", color=style.MUTED)
    arrow(origin, origin + 0.85 * radial, style.INK)
    arrow(origin, origin + 0.95 * along, style.INK)
    label(origin + 0.9 * radial, "$x$, radial", align="left")
    label(origin + 1.04 * along, "$y$, along track")
    ax.plot(*origin, "o", color=style.INK, markersize=11, markerfacecolor="white", zorder=4)
    ax.plot(*origin, ".", color=style.INK, zorder=5)
    label(
        origin + np.array([0.14, -0.2]),
        "Origin, coasting on the orbit\n$z$ out of the page",
        align="left",
    )

    pursuer, evader = np.array([1.08, 1.52]), np.array([1.8, 1.15])
    for name, place, colour in (
        ("Pursuer", pursuer, style.PURSUER),
        ("Evader", evader, style.EVADER),
    ):
        arrow(origin, place, colour, gap=6)
        ax.plot(*place, "s", color=colour, markersize=8)
        label(place + np.array([0.07, 0.07]), name, colour, "left")
        beside = 0.4 * origin + 0.6 * place + np.array([-0.09, 0.04])
        label(beside, rf"$\mathbf{{r}}_{name[0].lower()}$", colour)
    arrow(evader, pursuer, style.GREEN, gap=6)
    label((1.44, 1.42), r"$\mathbf{r} = \mathbf{r}_p - \mathbf{r}_e$", style.GREEN, "left")
    return figure
