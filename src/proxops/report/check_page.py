"""The saved form of a check: its verdict, and the verdict over duration and speed."""

import io
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from proxops.folders import CHECK, CHECK_PICTURE, REPORT
from proxops.notation import metric
from proxops.report import style
from proxops.report.figure_data import FIGURE_DATA, packed
from proxops.report.page import Picture, pictured, render
from proxops.scenario.scenario import Scenario
from proxops.studies.check import CheckResult, card_of
from proxops.studies.durations import VerdictMap
from proxops.textfiles import json_text, write_files
from proxops.words.cards import Summary

FILES = (CHECK_PICTURE, FIGURE_DATA)
# From dark to light, so that the order survives any colour blindness and a grey printer.
_SHADES = ("#6FB1DC", "#F6D58E", "#F3F0EE")


def write_check(folder: Path, result: CheckResult, verdicts: VerdictMap) -> None:
    png, scenario = io.BytesIO(), result.scenario
    verdict_figure(result, verdicts, style.Sheet()).savefig(png, format="png", dpi=130)
    files: dict[str, str | bytes] = {
        CHECK: json_text(result.summary),
        REPORT: check_page(result.summary, scenario, verdict_picture(result, verdicts)),
        CHECK_PICTURE: png.getvalue(),
        FIGURE_DATA: packed({"scenario": scenario.to_toml(), **verdicts._asdict()}),
    }
    write_files(folder, files)


def check_page(summary: Summary, scenario: Scenario | None, picture: Picture) -> str:
    card = card_of(scenario, summary)._replace(setting="judged before flying")
    toml = scenario and scenario.to_toml()
    return render("check.html", **card._asdict(), image=picture, toml=toml)


def verdict_picture(result: CheckResult, verdicts: VerdictMap) -> Picture:
    return pictured(partial(verdict_figure, result, verdicts))


def verdict_figure(result: CheckResult, verdicts: VerdictMap, sheet: style.Sheet) -> Figure:
    scenario, figure = result.scenario, sheet.figure(5.4, 4.4)
    ax, unit = figure.subplots(), style.time_unit(verdicts.durations[-1])
    # Thrust falls as a power of the duration, so its logarithm interpolates far better.
    logarithm = np.log10(np.maximum(verdicts.least_acceleration, 1e-15))
    field = (verdicts.durations / unit.size, verdicts.speeds, logarithm)
    assured = result.summary["assured_acceleration_m_s2"]
    bounds = (np.inf if assured is None else assured, scenario.pursuer.bound)
    edges = [-100.0, *np.log10(np.clip(bounds, 1e-100, 1e100)), 100.0]
    for low, high, shade in zip(edges, edges[1:], _SHADES, strict=False):
        if low < high:
            ax.contourf(*field, levels=[low, high], colors=[shade])

    lowest, highest = np.quantile(logarithm, [0.0, 0.93])
    rounds = np.log10(np.outer(10.0 ** np.arange(-12, 7), [1.0, 2.0, 5.0])).ravel()
    if len(levels := rounds[(rounds > lowest) & (rounds < highest)]):
        lines = ax.contour(
            *field, levels=levels, colors=style.MUTED, linewidths=0.7, linestyles="solid"
        )
        ax.clabel(
            lines, fmt=lambda level: metric(10.0**level, "m/s²", 1), fontsize=8, colors=style.INK
        )

    aside = ", rules aside" * bool(scenario.rules)
    names = [f"Guaranteed{aside}", f"Reachable{aside}", "Unreachable"]
    handles = [
        Patch(facecolor=shade, edgecolor=style.MUTED, label=name)
        for name, shade in zip(names, _SHADES, strict=True)
    ]
    marks = [Line2D([], [], color=style.MUTED, linewidth=0.7, label="Least acceleration")]
    if scenario.commanded.speed is not None:
        here = scenario.game.duration / unit.size, scenario.commanded.speed
        marks += ax.plot(
            *here,
            "*",
            color=style.INK,
            markersize=13,
            clip_on=False,
            label="This scenario",
        )
    style.dress(ax, unit.label("Duration"), "Terminal speed (m/s)")
    ax.grid(False)
    fitted = style.fitted_legend(figure, [str(each.get_label()) for each in handles + marks], 5)
    figure.legend(handles=handles + marks, loc="outside upper left", **fitted)
    return figure
