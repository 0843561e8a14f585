"""The look of every figure. It is set on each axes, so Matplotlib's own settings stay untouched."""

from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct under the common forms of colour blindness.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
PURPLE, ORANGE, SKY = "#CC79A7", "#E69F00", "#56B4E9"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
PURSUER, EVADER, SATURATED = BLUE, VERMILION, ORANGE
ZONE, CORRIDOR, DRIFT, BREACH = PURPLE, GREEN, "#6A4C93", "#B3001B"
INK, MUTED, GRID = "#1F2933", "#66727F", "#E4E8EC"

AXIS_NAMES = ("Radial", "Along track", "Cross track")
PAGE_WIDTH = 10.0  # inches: at this width a figure's text is about the size of the page's


class Unit(NamedTuple):
    """Divide SI values by `size` to have them in `name`."""

    size: float
    name: str

    def label(self, quantity: str) -> str:
        return f"{quantity} ({self.name})"


def unit_for(values: npt.ArrayLike, si_unit: str) -> Unit:
    """`si_unit` with the prefix that suits the largest of the finite `values`."""
    sizes = np.abs(np.asarray(values, dtype=float))
    largest = sizes.max(initial=0.0, where=np.isfinite(sizes))
    for size, prefix in ((1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ")):
        if largest >= size * (2.0 if prefix == "k" else 0.2):
            return Unit(size, prefix + si_unit)
    return Unit(1.0, si_unit)


def literal(text: str) -> str:
    """A user's text for a label, which Matplotlib must not take for mathematics."""
    return text.replace("$", r"\$")


def time_unit(duration: float) -> Unit:
    if duration <= 20_000.0:
        return Unit(1.0, "s")
    return Unit(3600.0, "h") if duration <= 4 * 86_400.0 else Unit(86_400.0, "days")


def new_figure(height: float, width: float = PAGE_WIDTH) -> Figure:
    """A figure, in inches, that needs no display and that pyplot knows nothing of."""
    return Figure(figsize=(width, height), layout="constrained", facecolor="white")


def dress(ax: Axes, xlabel: str = "", ylabel: str = "") -> None:
    ax.set_xlabel(xlabel, color=INK)
    ax.set_ylabel(ylabel, color=INK)
    ax.grid(True, color=GRID, linewidth=0.8)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=9)


def legend_above(ax: Axes, columns: int = 6, **options: Any) -> None:
    """A legend over the axes, where no data can lie. Axes with nothing labelled get none."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0.0, 1.0),
            ncols=columns,
            frameon=False,
            fontsize=9,
            borderaxespad=0.2,
            columnspacing=1.4,
            handletextpad=0.5,
            **options,
        )


def legend_over_all(figure: Figure, columns: int = 4) -> None:
    """One legend for every axes of a figure, with each label once."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        entries |= dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(entries.values(), entries, loc="outside upper left", ncols=columns, frameon=False)


def line_style(index: int) -> dict[str, Any]:
    """A colour and a dash for one of many lines. Dashes keep lines that coincide visible."""
    dashes = ("-", (0, (5, 2)), (0, (1.2, 1.2)), (0, (6, 1.5, 1.2, 1.5)))
    return {"color": PALETTE[index % len(PALETTE)], "linestyle": dashes[index % len(dashes)]}
