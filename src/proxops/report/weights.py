"""The weight on terminal speed: b beside the eigenvalues of S, and the q that it stands for."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator

from proxops.compiled import Array
from proxops.dynamics.algebra import ZERO, State, Vector
from proxops.dynamics.linear import LinearOrbit, transition_and_gramian
from proxops.game import terminal_speed as secular
from proxops.game.conjugate_point import gamma_of
from proxops.game.saddle_point import Outlook, drift_of, eigensystem, outlook_of
from proxops.game.solver import ARRIVED
from proxops.report import style
from proxops.report.shared_axes import ALONE, Look, clock_on, remembered, span_time, widened
from proxops.report.style import dress, legend_above
from proxops.report.thinning import kept_rows
from proxops.runs.result import Result

EIGENVALUE_LINES = (
    ("λ in plane, larger", style.GREEN, "-"),
    ("λ in plane, smaller", style.GREEN, ":"),
    ("λ out of plane", style.PURPLE, "-."),
)
_PLAIN_UP_TO = 4.0  # times the largest eigenvalue: a b beyond this would flatten a linear axis


def outlook_at(orbit: LinearOrbit, end: float, to_go: float, compliance: Vector = ZERO) -> Outlook:
    return outlook_of(*transition_and_gramian(orbit, end, to_go), compliance)


def solves_for_b(result: Result) -> bool:
    """Whether b was chosen along the way. With a free speed or a fixed velocity it is a given."""
    goal = result.scenario.goal
    return result.b is not None and goal.speed is not None and goal.fixed_velocity is None


def spectrum_history(result: Result, rows: np.ndarray) -> tuple[Array, Array]:
    """At `rows`: the eigenvalues of S, and the high-speed approximation of b, all in seconds."""
    scenario, goal = result.scenario, result.scenario.goal
    assert goal.speed is not None
    orbit, end = scenario.model_orbit, scenario.game.duration
    eigenvalues, approximation = np.empty((len(rows), 3)), np.empty(len(rows))
    for at, row in enumerate(rows):
        outlook = outlook_at(orbit, end, end - float(result.time[row]), goal.compliance)
        state = result.state[row].tolist()
        drift = drift_of(outlook, State(Vector(*state[:3]), Vector(*state[3:])), goal.aim)
        spectrum = secular.spectrum_of(outlook.schur, goal.speed)
        shift = secular.approximate_shift(spectrum, secular.loads_of(spectrum, drift.free_velocity))
        eigenvalues[at] = eigensystem(outlook.schur)[0]
        approximation[at] = math.inf if shift == 1.0 else secular.b_at(spectrum, shift)
    return eigenvalues, approximation


def _wrap_axis(ax: Axes, largest: float) -> Callable[[Array], Array]:
    """Mark the axis 0, …, ±∞, …, −0, and return the map onto it, which is smooth at infinity."""
    scale = float(f"{largest:.1g}")

    def height(b: Array) -> Array:
        return np.arctan(b / scale) % math.pi

    marks = scale * np.array([0.5, 1.0, 2.0, math.inf, -2.0, -1.0, -0.5])
    names = [f"{b:,.10g}".replace("-", "−") if math.isfinite(b) else "±∞" for b in marks]
    ax.set_yticks([0.0, *height(marks), math.pi], ["0", *names, "−0"])
    ax.set_ylim(0.0, math.pi + 0.05)
    ax.axhline(0.5 * math.pi, color=style.MUTED, linewidth=0.8)
    return height


def _broken(clock: Array, heights: Array, jump: float) -> tuple[Array, Array]:
    """A curve with a gap at each jump, as where another eigenvalue becomes the largest."""
    gaps = np.flatnonzero(np.abs(np.diff(heights)) > jump) + 1
    return np.insert(clock, gaps, np.nan), np.insert(heights, gaps, np.nan)


def draw_weights(axes: Sequence[Axes], result: Result, look: Look = ALONE) -> None:
    assert result.b is not None
    b_ax, q_ax = axes
    end = result.scenario.game.duration
    usable = np.flatnonzero(~np.isnan(result.b) & (end - result.time > ARRIVED))
    with np.errstate(divide="ignore"):
        rows = usable[kept_rows(1.0 / result.b[usable], spans=300)]
    clock, b = result.time[rows] / clock_on(b_ax, end).size, result.b[rows]
    eigenvalues, approximation = spectrum_history(result, rows)
    top, largest = eigenvalues.max(axis=1), eigenvalues.max()

    # Among several runs the axis must be ready for any b.
    plain = look.alone and np.all((b > 0.0) & (b <= _PLAIN_UP_TO * largest))
    height: Callable[[Array], Array] = np.asarray
    quantity = "b and eigenvalues of S" if look.alone else "b"
    if (scale := remembered(b_ax, "b", lambda: None if plain else largest)) is None:
        extremes = np.r_[0.0, largest, b[np.isfinite(b)]]
        b_ax.set_ylim(widened(b_ax, "y", 1.15 * extremes.min(), 1.15 * extremes.max()))
        approximation = np.where(approximation > 0.0, approximation, np.nan)
        dress(b_ax, ylabel=f"{quantity} (s)")
    else:
        height = _wrap_axis(b_ax, scale)
        dress(b_ax, ylabel=f"{quantity}\n(s, on an arctangent scale)")
    marker = "o" if len(rows) == 1 else ""
    reach = b_ax.get_ylim()[1]
    exact = _broken(clock, height(b), 0.9 * reach)
    b_ax.plot(*exact, linewidth=2, marker=marker, zorder=3, **look.line("b"))
    if look.alone:
        rough = _broken(clock, height(approximation), 0.1 * reach)
        b_ax.plot(*rough, "--", color=style.VERMILION, label="b, approximated")
        for values, (label, colour, dash) in zip(eigenvalues.T, EIGENVALUE_LINES, strict=True):
            b_ax.plot(clock, height(values), dash, color=colour, linewidth=1.3, label=label)
        b_ax.fill_between(
            clock, height(top), color=style.MUTED, alpha=0.1, lw=0, label="Forbidden b"
        )
    legend_above(b_ax)

    one_sided = result.summary["pursuer_law"] == "one-sided"
    with np.errstate(divide="ignore"):
        weight = -1.0 / (b * (1.0 if one_sided else gamma_of(result.scenario.goal.eta)))
    _draw_weight(q_ax, result.time[rows] / clock_on(q_ax, end).size, weight, marker, look)
    span_time(axes, end)


def _draw_weight(ax: Axes, clock: Array, weight: Array, marker: str, look: Look) -> None:
    sizes = np.abs(weight[np.isfinite(weight) & (weight != 0.0)])
    usual = np.quantile(sizes, 0.25) if len(sizes) else 1.0
    ax.plot(clock, weight, linewidth=2, marker=marker, **look.line())
    # Zero stays in view: it shows the sign, and keeps a constant from being magnified into noise.
    ax.axhline(0.0, color=style.MUTED, linewidth=0.8)
    ax.update_datalim([(0.0, 0.0)])
    if sizes.max(initial=0.0) > 30.0 * usual:
        least, most = (math.floor(math.log10(size)) for size in (usual, sizes.max()))
        stride = math.ceil((most - least + 1) / 3)
        ax.set_yscale("asinh", linear_width=10.0**least / stride**2)
        ax.minorticks_off()
        marks = 10.0 ** np.arange(least, most + 1, stride)
        ax.yaxis.set_major_locator(FixedLocator([*-marks[::-1], 0.0, *marks]))
    elif ax.get_yscale() == "linear":
        ax.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    ax.margins(y=0.12)
    dress(ax, ylabel="Velocity weight\nq = −1/(γb) (1/s)")
