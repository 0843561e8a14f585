"""The report of a plan."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from proxops.report import style
from proxops.report.page import pictured, render
from proxops.report.run_page import plane_figure, rule_drawings
from proxops.report.viewer import flight_of
from proxops.runs.result import Result
from proxops.studies.plan import PlanResult
from proxops.words import plan as words
from proxops.words.run import span


def plan_page(plan: PlanResult, path: Result | None) -> str:
    """`path` is the plan in the form of a run, if there is a plan."""
    scenario, summary = plan.scenario, plan.summary
    drawn = {}
    if path is not None:
        drawings = {"plane": partial(plane_figure, path), "burns": partial(_burns, plan)}
        flight = flight_of(path)
        drawn = {
            "flight": flight,
            "drift_span": span(scenario, flight["drift"]["duration"]),
            "figures": {
                name: pictured(draw) for name, draw in (drawings | rule_drawings(path)).items()
            },
        }
    return render(
        "plan.html",
        **words.card(scenario, summary)._asdict(),
        legs=words.leg_table(summary),
        burns=words.burn_table(summary),
        toml=scenario.to_toml(),
        **drawn,
    )


def _burns(plan: PlanResult, sheet: style.Sheet) -> Figure:
    figure = sheet.figure(3.2, 2.6)
    draw_burns(figure.subplots(), plan)
    return figure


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
            color=style.PURSUER,
            linewidth=0.8,
        )
        starts = plan.time[:-1]
        heights = np.array(
            [
                sizes[(starts >= b["time_s"]) & (starts < b["time_s"] + b["duration_s"])].max()
                for b in burns
            ]
        )
    for number, place in enumerate(
        zip(times / time_unit.size, heights / unit.size, strict=True), 1
    ):
        ax.annotate(str(number), place, (0, 3), textcoords="offset points", ha="center", fontsize=8)
    ax.margins(x=0.02, y=0.12)
    ax.set_ylim(bottom=0.0)
    style.dress(ax, time_unit.label("Time"), unit.label(label))
