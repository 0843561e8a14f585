"""The saved form of a schedule: its times, and Δv against duration."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from proxops.folders import REPORT, SCENARIO, SCHEDULE
from proxops.report import style
from proxops.report.page import pictured, render
from proxops.studies.schedule import ScheduleResult
from proxops.textfiles import json_text, write_files
from proxops.words import schedule as words
from proxops.words.cards import Summary


def write_schedule(folder: Path, result: ScheduleResult) -> None:
    files = {SCHEDULE: json_text(result.summary), SCENARIO: result.scenario.to_toml()}
    write_files(folder, files | {REPORT: schedule_page(result)})


def schedule_page(result: ScheduleResult) -> str:
    summary = result.summary
    return render(
        "schedule.html",
        **words.card(result.scenario, summary)._asdict(),
        image=pictured(partial(curve_figure, summary)) if summary["feasible"] else None,
        toml=result.scenario.to_toml(),
    )


def curve_figure(summary: Summary, sheet: style.Sheet) -> Figure:
    figure, clock = sheet.figure(4.2, 3.2), style.time_unit(summary["longest_s"])
    ax = figure.subplots()
    duration, spent = np.array([(p["duration_s"], p["delta_v_m_s"]) for p in summary["curve"]]).T
    ax.plot(duration / clock.size, spent, ".-", color=style.PURSUER, label="Least found")
    marks = ("", "Chosen", "*", style.VERMILION, 14), ("given_", "As given", "D", style.INK, 6)
    for prefix, label, marker, colour, size in marks:
        if (delta_v := summary[f"{prefix}delta_v_m_s"]) is not None:
            at = summary[f"{prefix}duration_s"] / clock.size
            ax.plot(at, delta_v, marker, color=colour, markersize=size, label=label)
    if spent.max() > 4.0 * spent.min() > 0.0:  # short games cost far more
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1.0, 2.0, 5.0)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
    ax.set_xlim(left=0.0)
    style.dress(ax, clock.label("Duration"), "Δv (m/s)")
    style.legend_above(ax)
    return figure
