"""The look of every figure. It is set on each axes, so Matplotlib's own settings stay untouched."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import numpy.typing as npt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

# Okabe and Ito's colours, which stay distinct under the common forms of colour blindness.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
PURPLE, ORANGE, SKY = "#CC79A7", "#E69F00", "#56B4E9"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
PURSUER, EVADER, SATURATED = BLUE, VERMILION, ORANGE
ZONE, CORRIDOR, DRIFT, BREACH = PURPLE, GREEN, "#6A4C93", "#B3001B"
FILTERED = SKY
SUN, ECLIPSE = ORANGE, "#2B3A67"
INK, MUTED, GRID = "#1F2933", "#66727F", "#E4E8EC"

AXIS_NAMES = ("Radial", "Along track", "Cross track")
PAGE_WIDTH = 10.0  # inches: at this width a figure's text is about the size of the page's
PHONE_WIDTH = 3.8  # the same, on a screen of 390 px
_NARROW = 4.5  # a figure under this is for a phone, or for a journal's column
_AXIS_LABELS = 1.05  # inches, for the numbers and a name of two lines
_LETTER = 0.56  # the mean width of a letter, as a share of the font's size


class Unit(NamedTuple):
    """Divide SI values by `size` to have them in `name`."""

    size: float
    name: str

    def label(self, quantity: str) -> str:
        return f"{quantity} ({self.name})"


def unit_for(values: npt.ArrayLike, si_unit: str) -> Unit:
    """`si_unit` with the prefix that suits the largest of the finite `values`, or degrees."""
    if si_unit == "rad":
        return Unit(math.radians(1.0), "deg")
    sizes = np.abs(np.asarray(values, dtype=float))
    largest = sizes.max(initial=0.0, where=np.isfinite(sizes))
    for size, prefix in ((1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ")):
        if largest >= size * (2.0 if prefix == "k" else 0.2):
            return Unit(size, prefix + si_unit)
    return Unit(1.0, si_unit)


def literal(text: str) -> str:
    """A user's text for a label, which Matplotlib must not take for mathematics."""
    # A legend leaves out a label that starts with an underscore.
    return "\u200b" * text.startswith("_") + text.replace("$", r"\$")


def time_unit(duration: float) -> Unit:
    if duration <= 20_000.0:
        return Unit(1.0, "s")
    return Unit(3600.0, "h") if duration <= 4 * 86_400.0 else Unit(86_400.0, "days")


class Sheet(NamedTuple):
    """The width that a page gives its figures. On a narrow one, panels go under each other."""

    width: float = PAGE_WIDTH

    @property
    def narrow(self) -> bool:
        return self.width < _NARROW

    def figure(self, height: float, narrow_height: float | None = None) -> Figure:
        """In inches. It needs no display, and pyplot knows nothing of it."""
        size = self.width, (narrow_height or height) if self.narrow else height
        return Figure(figsize=size, layout="constrained", facecolor="white")

    def grid(
        self, count: int, columns: int, row_height: float, **shared: Any
    ) -> tuple[Figure, list[Axes]]:
        """A figure of `count` panels, with room above them for a legend."""
        columns = 1 if self.narrow else min(columns, count)
        rows = math.ceil(count / columns)
        figure = self.figure(0.5 + rows * row_height, 0.5 + rows * min(row_height, 3.2))
        panels = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
        for spare in panels[count:]:
            spare.remove()
        return figure, panels[:count]


def _inches(part: Any) -> float:
    """The width of axes, or of a figure."""
    return part.bbox.width / (part.figure or part).dpi


def is_narrow(ax: Axes) -> bool:
    return _inches(ax.figure) < _NARROW


def text_size(part: Any, usual: float = 9.0) -> float:
    """In points: less in a narrow figure, and never more than Matplotlib's own setting."""
    smaller = _inches(part.figure or part) < _NARROW
    return min(usual - smaller, matplotlib.rcParams["font.size"])


def dress(ax: Axes, xlabel: str = "", ylabel: str = "") -> None:
    ax.set_xlabel(xlabel, color=INK, fontsize=text_size(ax, 10.0))
    ax.set_ylabel(ylabel, color=INK, fontsize=text_size(ax, 10.0))
    ax.grid(True, color=GRID, linewidth=0.8)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=text_size(ax))


def title(ax: Axes, text: str, size: float = 10.0) -> None:
    size = text_size(ax, size)
    lines = textwrap.fill(text, max(int(_inches(ax) * 72.0 / (_LETTER * size)), 32))
    ax.set_title(lines, loc="left", fontsize=size, color=INK)


def _entries(axes: Sequence[Axes]) -> dict[str, Any]:
    """Each label once, with the first thing that has it."""
    entries: dict[str, Any] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    return entries


def fitted_legend(part: Any, labels: Sequence[str], most: int, handle: float = 2.0) -> Any:
    """The options of a legend with as many columns as fit across `part`, up to the `most`."""
    size, room = text_size(part), _inches(part)
    if isinstance(part, Axes):  # which are not yet laid out, and will make way for their labels
        room = min(room, _inches(part.figure) - _AXIS_LABELS)
    gap = 1.0 if room < _NARROW else 1.4

    def fits(columns: int) -> bool:
        letters = np.array_split([len(label) for label in labels], columns)
        width = sum(_LETTER * each.max() + handle + 0.5 + gap for each in letters) - gap
        return width * size / 72.0 <= room

    return {
        "ncols": next(filter(fits, range(min(most, len(labels)), 1, -1)), 1),
        "frameon": False,
        "fontsize": size,
        "handlelength": handle,
        "columnspacing": gap,
        "handletextpad": 0.5,
    }


def legend_above(ax: Axes, columns: int = 6, handlelength: float = 2.0) -> None:
    """A legend over the axes, where no data can lie. Axes with nothing labelled get none."""
    if entries := _entries([ax]):
        titled = ax.get_title("left").count("\n") + 1 if ax.get_title("left") else 0
        lift = ScaledTranslation(0.0, 0.19 * titled, ax.figure.dpi_scale_trans)
        ax.legend(
            entries.values(),
            entries,
            loc="lower left",
            bbox_to_anchor=(0.0, 1.0),
            bbox_transform=ax.transAxes + lift,
            borderaxespad=0.2,
            **fitted_legend(ax, list(entries), columns, handlelength),
        )


def legend_over_all(figure: Figure, columns: int = 4) -> None:
    """One legend for every axes of a figure, with each label once."""
    if entries := _entries(figure.axes):
        fitted = fitted_legend(figure, list(entries), columns)
        figure.legend(entries.values(), entries, loc="outside upper left", **fitted)


def line_style(index: int) -> dict[str, Any]:
    """A colour and a dash for one of many lines. Dashes keep lines that coincide visible."""
    dashes = ("-", (0, (5, 2)), (0, (1.2, 1.2)), (0, (6, 1.5, 1.2, 1.5)))
    return {"color": PALETTE[index % len(PALETTE)], "linestyle": dashes[index % len(dashes)]}
