"""The saved form of a gauntlet: its standings, and its report."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from proxops.folders import GAUNTLET, REPORT
from proxops.report import style
from proxops.report.page import pictured, render
from proxops.report.spreadsheets import GAUNTLET_CSV, gauntlet_csv
from proxops.scenario.scenario import Scenario
from proxops.studies.gauntlet import FORMAT
from proxops.textfiles import json_text, printable, write_files
from proxops.words import gauntlet as words
from proxops.words.cards import Summary
from proxops.words.rules import least_margin_lines
from proxops.words.run import span

_MARKERS = "os^Dv<"
_LEAST_MISS = 1e-3  # of the tolerance: any less is drawn at the edge


def write_gauntlet(folder: Path, scenario: Scenario, standings: Sequence[Summary]) -> None:
    saved = {"format": FORMAT, "scenario": scenario.to_toml(), "standings": standings}
    texts = {
        GAUNTLET: json_text(saved),
        GAUNTLET_CSV: gauntlet_csv(standings),
        REPORT: gauntlet_page(scenario, standings),
    }
    write_files(folder, texts)


def gauntlet_page(scenario: Scenario, standings: Sequence[Summary]) -> str:
    length = span(scenario, scenario.game.duration)
    return render(
        "gauntlet.html",
        name=scenario.name,
        setting=f"the gauntlet, {length}, {scenario.simulation.dynamics} dynamics",
        headline="; ".join(map(words.score, standings)),
        image=pictured(partial(_standings_figure, scenario, standings)),
        laws=[_section(standing) for standing in standings],
        toml=scenario.to_toml(),
    )


def _section(standing: Summary) -> dict[str, object]:
    runs, names = words.runs_of(standing), words.evader_names(standing)
    rows = [[name, *words.run_cells(run)] for name, run in zip(names, runs, strict=True)]
    remarks = [words.against_escape(standing), *least_margin_lines(standing["evaders"])]
    return {
        "headline": words.headline(standing),
        "notes": [f"{text}." for text in remarks] + words.first_warning(standing, GAUNTLET),
        "table": (["Evader", *words.RUN_HEADER], rows),
        "flagged": {at for at, run in enumerate(runs) if not run["success"]},
    }


def _standings_figure(
    scenario: Scenario, standings: Sequence[Summary], sheet: style.Sheet
) -> Figure:
    figure, tolerance = sheet.figure(7.2, 11.6), scenario.goal.miss_tolerance
    miss_ax, fuel_ax = figure.subplots(*((2, 1) if sheet.narrow else (1, 2)), sharey=True)
    names = [run["evader"] for run in words.runs_of(standings[0])]
    for index, standing in enumerate(standings):
        runs, colour = words.runs_of(standing), style.line_style(index)["color"]
        rows = np.arange(len(runs)) + 0.5 * ((index + 0.5) / len(standings) - 0.5)
        miss = np.maximum([run["miss_m"] for run in runs], _LEAST_MISS * tolerance)
        fuel = [run["pursuer_delta_v_m_s"] for run in runs]
        fill = [colour if run["success"] else "white" for run in runs]
        marker = _MARKERS[index % len(_MARKERS)]
        for ax, values in ((miss_ax, miss), (fuel_ax, fuel)):
            ax.scatter(values, rows, 22, fill, marker=marker, edgecolors=colour, zorder=3)
        label = style.literal(printable(standing["law"]))
        miss_ax.plot([], [], marker, color=colour, markersize=5, label=label)
    miss_ax.axvline(tolerance, color=style.INK, linestyle="--", linewidth=1.0, label="Tolerance")
    miss_ax.set_xscale("log")
    fuel_ax.set_xlim(0.0, 1.05 * fuel_ax.get_xlim()[1])
    for ax, quantity in ((miss_ax, "Miss (m)"), (fuel_ax, "Pursuer's Δv (m/s)")):
        ax.set_yticks(range(len(names)), names)
        ax.set_ylim(len(names) - 0.4, -0.6)
        ax.axhline(len(names) - 1.5, color=style.MUTED, linewidth=0.8)
        style.dress(ax, quantity)
    style.legend_over_all(figure, 5)
    return figure
