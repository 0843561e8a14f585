"""What axes remember of the runs drawn on them, so that a later run is drawn to the same scale."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy.typing as npt
from matplotlib.axes import Axes

from proxops.report import style
from proxops.report.style import Unit, line_style, literal, time_unit, unit_for

_Value = TypeVar("_Value")
_MEMORY: WeakKeyDictionary[Axes, dict[str, Any]] = WeakKeyDictionary()


class Look(NamedTuple):
    """How one run is drawn. One that has a label is among others, so its details are left out."""

    label: str | None = None
    colour: Any = style.PURSUER
    dash: Any = "-"

    @property
    def alone(self) -> bool:
        return self.label is None

    def line(self, usual_label: str = "", **changes: Any) -> dict[str, Any]:
        label = usual_label if self.label is None else self.label
        return {"color": self.colour, "linestyle": self.dash, "label": label} | changes


ALONE = Look()


def next_look(axes: list[Axes], label: str | None, colour: Any) -> Look:
    """For a further run on `axes`, which by default gets a colour and a dash of its own."""
    for ax in axes:
        if not ax.has_data():  # it is new, or has been cleared
            _MEMORY.pop(ax, None)
    memory = _MEMORY.setdefault(axes[0], {})
    earlier = memory.get("runs", 0)
    memory["runs"], usual = earlier + 1, line_style(earlier)
    if label is None and earlier:
        label = f"Run {earlier + 1}"
    if label is not None:
        label = literal(label)
    return Look(label, usual["color"] if colour is None else colour, usual["linestyle"])


def remembered(ax: Axes, key: str, first: Callable[[], _Value]) -> _Value:
    """The value of `key` on `ax` or on axes that share a scale with it, or else the `first`."""
    groups = (ax.get_shared_x_axes(), ax.get_shared_y_axes())
    for each in (ax, *(sibling for group in groups for sibling in group.get_siblings(ax))):
        if key in _MEMORY.get(each, ()):
            return _MEMORY[each][key]
    value = _MEMORY.setdefault(ax, {})[key] = first()
    return value


def unit_on(ax: Axes, values: npt.ArrayLike, si_unit: str) -> Unit:
    return remembered(ax, si_unit, lambda: unit_for(values, si_unit))


def clock_on(ax: Axes, duration: float) -> Unit:
    return remembered(ax, "s", lambda: time_unit(duration))


def widened(ax: Axes, axis: str, low: float, high: float) -> tuple[float, float]:
    """Limits for `axis` that hold these, and those that earlier runs asked for."""
    shared = ax.get_shared_x_axes() if axis == "x" else ax.get_shared_y_axes()
    for each in shared.get_siblings(ax):
        before = _MEMORY.get(each, {}).get(f"{axis} limits", (low, high))
        low, high = min(low, before[0]), max(high, before[1])
    _MEMORY.setdefault(ax, {})[f"{axis} limits"] = low, high
    return low, high


def is_first(ax: Axes, thing: str) -> bool:
    """True the first time that `ax` is asked about `thing`, which runs have in common."""
    memory = _MEMORY.setdefault(ax, {})
    first, memory[f"drawn {thing}"] = f"drawn {thing}" not in memory, True
    return first


def span_time(axes: Sequence[Axes], duration: float) -> None:
    """Give a column of panels one time axis, with a margin so that the last instant shows."""
    for ax in axes:
        ax.set_xlim(widened(ax, "x", 0.0, 1.01 * duration / clock_on(ax, duration).size))
        if style.is_narrow(ax):
            ax.locator_params(axis="x", nbins=5)
    axes[-1].set_xlabel(clock_on(axes[-1], duration).label("Time"), color=style.INK)
