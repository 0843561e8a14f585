"""The report of one run."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from proxops.guidance.registry import PURSUER_LAWS
from proxops.report import paths, rule_figures
from proxops.report.histories import draw_histories, draw_navigation
from proxops.report.page import Drawing, Picture, pictured, render
from proxops.report.scales import boxes_of, scales_figure
from proxops.report.shapes import shapes_of
from proxops.report.style import Sheet, legend_over_all
from proxops.report.sunlight import sun_figure
from proxops.report.viewer import flight_of
from proxops.report.weights import draw_weights, solves_for_b
from proxops.runs.result import Result
from proxops.simulation.own_laws import as_flown, flags_for
from proxops.words import run as words


def run_page(result: Result) -> str:
    scenario, summary = result.scenario, result.summary
    law = PURSUER_LAWS.get(str(summary.get("pursuer_law")))
    flight = flight_of(result)
    return render(
        "run.html",
        **words.card(scenario, summary)._asdict(),
        flight=flight,
        drift_span=words.span(scenario, flight["drift"]["duration"]),
        figures=_pictures(result),
        whose_b="pursuer" if law is not None and law.plays_game else "evader",
        flags=flags_for(summary),
        toml=as_flown(scenario, summary).to_toml(),
    )


def rule_drawings(result: Result) -> dict[str, Drawing]:
    def margins(sheet: Sheet) -> Figure:
        figure, panels = sheet.grid(len(result.scenario.rules), 1, 1.9, sharex=True)
        rule_figures.draw_margins(panels, result)
        return figure

    def speed(sheet: Sheet) -> Figure:
        figure = sheet.figure(3.8, 3.0)
        rule_figures.draw_speed_by_range(figure.subplots(), result)
        return figure

    def two_sides(draw: Callable[..., None], sheet: Sheet) -> Figure:
        figure, panels = sheet.grid(2, 2, 5.1)
        draw(panels, result)
        legend_over_all(figure)
        return figure

    drawings: dict[str, Drawing] = {"margins": margins, "speed": speed}
    if shapes := shapes_of(result.scenario):
        drawings["close_up"] = partial(two_sides, rule_figures.draw_close_up)
    if result.scenario.rules and len(boxes_of(result)) > 1:
        drawings["scales"] = partial(scales_figure, result)
    if any(shape.turns for shape in shapes):
        drawings["from_body"] = partial(two_sides, rule_figures.draw_from_body)
    sunlit: dict[str, Drawing] = {"sun": partial(sun_figure, result)}
    return (drawings if result.scenario.rules else {}) | (sunlit if result.scenario.has_sun else {})


def plane_figure(result: Result, sheet: Sheet) -> Figure:
    figure = sheet.figure(4.8, 4.0)
    paths.draw_plane(figure.subplots(), result)
    return figure


def histories_figure(result: Result, sheet: Sheet) -> Figure:
    figure = sheet.figure(6.8, 6.2)
    draw_histories(figure.subplots(3, sharex=True), result)
    return figure


def weights_figure(result: Result, sheet: Sheet) -> Figure:
    figure = sheet.figure(5.6)
    draw_weights(figure.subplots(2, sharex=True, height_ratios=(2, 1)), result)
    return figure


def _approach(result: Result, sheet: Sheet) -> Figure:
    figure, (close_up, countdown) = sheet.grid(2, 2, 3.4)
    paths.draw_approach(close_up, result)
    paths.draw_countdown(countdown, result)
    return figure


def _navigation(result: Result, sheet: Sheet) -> Figure:
    figure, panels = sheet.grid(9, 3, 1.35 if sheet.narrow else 2.0, sharex=True, sharey="row")
    draw_navigation(np.array(panels).reshape(3, 3), result)
    return figure


def _pictures(result: Result) -> dict[str, Picture]:
    figures = {"plane": plane_figure, "approach": _approach, "histories": histories_figure}
    figures |= {"weights": weights_figure} if solves_for_b(result) else {}
    figures |= {"navigation": _navigation} if result.estimate is not None else {}
    pictures = {name: pictured(partial(draw, result)) for name, draw in figures.items()}
    return pictures | {name: pictured(draw) for name, draw in rule_drawings(result).items()}
