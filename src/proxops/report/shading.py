"""Marking stretches of a run on a figure against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from proxops.report import style
from proxops.report.shared_axes import clock_on
from proxops.report.thinning import kept_rows
from proxops.runs.result import Result


def shade(
    ax: Axes, result: Result, flags: np.ndarray, colour: str, label: str, height: float = 1.0
) -> None:
    """Where `flags`, one for each row, are set. A low strip is drawn darker than a full band."""
    if flags.any():
        rows = kept_rows(flags)
        ax.fill_between(
            result.time[rows] / clock_on(ax, result.time[-1]).size,
            height * flags[rows],
            step="post",
            transform=ax.get_xaxis_transform(),
            color=colour,
            alpha=0.3 if height == 1.0 else 0.9,
            linewidth=0,
            label=label,
        )


def mark_filtered(axes: Sequence[Axes], result: Result) -> None:
    for ax in axes:
        shade(ax, result, result.filtered, style.FILTERED, "Safety filter", height=0.07)
