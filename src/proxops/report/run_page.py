"""The report of one run."""

from typing import Any

import numpy as np

from proxops.compiled import Array
from proxops.guidance.registry import PURSUER_LAWS
from proxops.report import paths, style
from proxops.report.histories import draw_histories, draw_navigation
from proxops.report.page import embedded, render
from proxops.report.style import new_figure, unit_for
from proxops.report.thinning import lengths, path_rows
from proxops.report.weights import draw_weights, solves_for_b
from proxops.report.words import run as words
from proxops.report.words.cards import notes_of
from proxops.simulation.result import Result


def run_page(result: Result) -> str:
    scenario, summary = result.scenario, result.summary
    law = PURSUER_LAWS.get(str(summary.get("pursuer_law")))
    return render(
        "run.html",
        name=scenario.name,
        verdict=words.verdict(summary),
        success=summary["success"],
        setting=words.setting(scenario, summary),
        notes=notes_of(summary),
        summary=words.summary_rows(scenario, summary),
        flight=_flight(result),
        figures=_figures(result),
        whose_b="pursuer" if law is not None and law.plays_game else "evader",
        replaced=[
            player.heading()
            for player in (scenario.pursuer, scenario.evader)
            if summary.get(f"{player.heading()}_law", player.law) != player.law
        ],
        toml=scenario.to_toml(),
    )


def _figures(result: Result) -> dict[str, str]:
    figures = {"plane": new_figure(4.8), "approach": new_figure(3.9), "histories": new_figure(6.8)}
    paths.draw_plane(figures["plane"].subplots(), result)
    close_up, countdown = figures["approach"].subplots(1, 2)
    paths.draw_approach(close_up, result)
    paths.draw_countdown(countdown, result)
    draw_histories(figures["histories"].subplots(3, sharex=True), result)
    if solves_for_b(result):
        figure = figures["weights"] = new_figure(5.6)
        draw_weights(figure.subplots(2, sharex=True, height_ratios=(2, 1)), result)
    if result.estimate is not None:
        figure = figures["navigation"] = new_figure(6.4)
        draw_navigation(figure.subplots(3, 3, sharex=True, sharey="row"), result)
    return {name: embedded(figure) for name, figure in figures.items()}


def _short(values: Array, digits: int = 5) -> list[Any]:
    """Plain lists of numbers, rounded to keep the page small."""
    return np.reshape([float(f"{v:.{digits}g}") for v in values.flat], values.shape).tolist()


def _flight(result: Result) -> dict[str, Any]:
    """What the 3-D view draws. Positions are in `unit`, and all else is SI."""
    position, saturated = result.state[:, :3], result.saturated
    distance, thrust = lengths(position), lengths(result.pursuer_acceleration)
    rows = path_rows(position, distance, thrust)
    unit = unit_for(distance, "m")
    moves = result.evader_acceleration.any()
    return {
        "unit": unit.name,
        "axes": style.AXIS_NAMES,
        "colours": {"pursuer": style.PURSUER, "evader": style.EVADER, "full": style.SATURATED},
        "time": _short(result.time[rows], 10),
        "position": _short(position[rows] / unit.size),
        "evader": _short(result.evader_offset[rows, :3] / unit.size) if moves else None,
        "range": _short(distance[rows]),
        "speed": _short(lengths(result.state[rows, 3:])),
        "thrust": _short(thrust[rows], 4),
        "saturated": saturated[rows].astype(int).tolist(),
    }
