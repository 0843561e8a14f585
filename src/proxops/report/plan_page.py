"""The report of a plan."""

import itertools
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from proxops.compiled import Array
from proxops.report import style
from proxops.report.page import pictured, render
from proxops.report.run_page import plane_figure, rule_drawings
from proxops.report.scales import scales_figure
from proxops.report.viewer import flight_of
from proxops.rules.waypoint import Waypoint
from proxops.runs.result import Result
from proxops.studies.plan import PlanResult, impulses_of
from proxops.words import plan as words
from proxops.words.run import span
from proxops.words.timeline import label_of, timeline_table


def plan_page(plan: PlanResult, path: Result | None) -> str:
    """`path` is the plan in the form of a run, if there is a plan."""
    scenario, summary = plan.scenario, plan.summary
    drawn = {}
    if path is not None:
        drawings = {"plane": partial(plane_figure, path), "burns": partial(_burns, plan)}
        drawings["scales"], flight = partial(scales_figure, path), flight_of(path)
        drawn = {
            "flight": flight,
            "drift_span": span(scenario, flight["drift"]["duration"]),
            "figures": {
                name: pictured(draw) for name, draw in (drawings | rule_drawings(path)).items()
            },
        }
    return render(
        "plan.html",
        feasible=summary["feasible"],
        **words.card(scenario, summary)._asdict(),
        timeline=timeline_table(scenario, summary),
        legs=words.leg_table(summary),
        burns=words.burn_table(summary),
        toml=scenario.to_toml(),
        **drawn,
    )


def _burns(plan: PlanResult, sheet: style.Sheet) -> Figure:
    figure = sheet.figure(5.2, 4.6)
    spent, thrust = figure.subplots(2, sharex=True)
    _draw_spending(spent, plan)
    draw_burns(thrust, plan)
    clock = style.time_unit(plan.time[-1]).size
    waypoints = [rule for rule in plan.scenario.rules if isinstance(rule, Waypoint)]
    for each, ax in itertools.product(waypoints, (spent, thrust)):
        ax.axvspan(*np.divide(each.window, clock), color=style.GRID, linewidth=0.8, zorder=0)
    middles = [sum(each.window) / 2.0 for each in waypoints]
    for at in _spaced_out(np.array(middles) / plan.time[-1], 0.16 / (sheet.width - 1.0)):
        place, name = (middles[at] / clock, 1.02), style.literal(label_of(waypoints[at]))
        spent.text(
            *place,
            name,
            transform=spent.get_xaxis_transform(),
            rotation=90,
            ha="center",
            va="bottom",
            size=8,
        )
    return figure


def _spaced_out(places: Array, gap: float) -> list[int]:
    """Those of some rising `places` whose labels can be a `gap` apart."""
    kept: list[int] = []
    for at, place in enumerate(places.tolist()):
        if not kept or place - places[kept[-1]] >= gap:
            kept.append(at)
    return kept


def _draw_spending(ax: Axes, plan: PlanResult) -> None:
    order = 1 if plan.scenario.thrusts_by_axes else 2
    spent = np.r_[0.0, np.linalg.norm(impulses_of(plan), order, 1).cumsum()]
    unit = style.unit_for(spent, "m/s")
    ax.plot(plan.time / style.time_unit(plan.time[-1]).size, spent / unit.size, color=style.PURSUER)
    ax.set_ylim(bottom=0.0)
    style.dress(ax, ylabel=unit.label("Δv so far"))


def draw_burns(ax: Axes, plan: PlanResult) -> None:
    """Thrust against time, or each impulse's size, with the burns numbered as in their table."""
    time_unit, burns = style.time_unit(plan.time[-1]), plan.summary["burns"]
    times = np.array([burn["time_s"] + 0.5 * burn["duration_s"] for burn in burns])
    if plan.summary["impulsive"]:
        heights = np.array([burn["delta_v_m_s"] for burn in burns])
        unit, label = style.unit_for(np.r_[heights, 0.0], "m/s"), "Impulse"
        ax.vlines(
            times / time_unit.size, 0.0, heights / unit.size, color=style.PURSUER, linewidth=2.5
        )
    else:
        sizes = np.linalg.norm(plan.acceleration[:-1], axis=1)
        unit, label = style.unit_for(sizes, "m/s²"), "Thrust"
        ax.stairs(
            sizes / unit.size,
            plan.time / time_unit.size,
            fill=True,
            facecolor=style.PURSUER,
            edgecolor=style.PURSUER,
            linewidth=0.8,
        )
        starts = plan.time[:-1]
        heights = np.array(
            [
                sizes[(starts >= b["time_s"]) & (starts < b["time_s"] + b["duration_s"])].max()
                for b in burns
            ]
        )
    # A burn goes unnumbered if its number would lie over a taller one.
    across = 0.14 / (ax.bbox.width / ax.figure.dpi) * plan.time[-1]
    ranks = heights.argsort().argsort()
    for at, place in enumerate(zip(times / time_unit.size, heights / unit.size, strict=True)):
        if ranks[at] == ranks[np.abs(times - times[at]) < across].max():
            ax.annotate(str(at + 1), place, (0, 3), textcoords="offset points", ha="center", size=8)
    ax.margins(x=0.02, y=0.12)
    ax.set_ylim(bottom=0.0)
    style.dress(ax, time_unit.label("Time"), unit.label(label))
