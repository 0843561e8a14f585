"""The report of one run."""

from matplotlib.figure import Figure

from proxops.guidance.registry import PURSUER_LAWS
from proxops.report import paths, rule_figures
from proxops.report.histories import draw_histories, draw_navigation
from proxops.report.page import embedded, render
from proxops.report.shapes import shapes_of
from proxops.report.style import legend_over_all, new_figure
from proxops.report.viewer import flight_of
from proxops.report.weights import draw_weights, solves_for_b
from proxops.report.words import run as words
from proxops.report.words.cards import notes_of
from proxops.simulation.result import Result


def run_page(result: Result) -> str:
    scenario, summary = result.scenario, result.summary
    law = PURSUER_LAWS.get(str(summary.get("pursuer_law")))
    flight = flight_of(result)
    return render(
        "run.html",
        name=scenario.name,
        verdict=words.verdict(summary),
        success=summary["success"],
        setting=words.setting(scenario, summary),
        notes=notes_of(summary),
        summary=words.summary_rows(scenario, summary),
        flight=flight,
        drift_span=words.span(scenario, flight["drift"]["duration"]),
        figures=_figures(result),
        whose_b="pursuer" if law is not None and law.plays_game else "evader",
        replaced=[
            player.heading()
            for player in (scenario.pursuer, scenario.evader)
            if summary.get(f"{player.heading()}_law", player.law) != player.law
        ],
        toml=scenario.to_toml(),
    )


def rule_figures_of(result: Result) -> dict[str, Figure]:
    count = len(result.scenario.rules)
    figures = {"margins": new_figure(0.6 + 1.9 * count), "speed": new_figure(3.8)}
    panels = figures["margins"].subplots(count, sharex=True, squeeze=False)
    rule_figures.draw_margins(list(panels[:, 0]), result)
    rule_figures.draw_speed_by_range(figures["speed"].subplots(), result)
    if shapes_of(result.scenario):
        figure = figures["close_up"] = new_figure(5.6)
        rule_figures.draw_close_up(figure.subplots(1, 2), result)
        legend_over_all(figure)
    return figures


def _figures(result: Result) -> dict[str, str]:
    figures = {"plane": new_figure(4.8), "approach": new_figure(3.9), "histories": new_figure(6.8)}
    paths.draw_plane(figures["plane"].subplots(), result)
    close_up, countdown = figures["approach"].subplots(1, 2)
    paths.draw_approach(close_up, result)
    paths.draw_countdown(countdown, result)
    draw_histories(figures["histories"].subplots(3, sharex=True), result)
    figures |= rule_figures_of(result) if result.scenario.rules else {}
    if solves_for_b(result):
        figure = figures["weights"] = new_figure(5.6)
        draw_weights(figure.subplots(2, sharex=True, height_ratios=(2, 1)), result)
    if result.estimate is not None:
        figure = figures["navigation"] = new_figure(6.4)
        draw_navigation(figure.subplots(3, 3, sharex=True, sharey="row"), result)
    return {name: embedded(figure) for name, figure in figures.items()}
