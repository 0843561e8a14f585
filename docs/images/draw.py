"""Draw the pictures in this folder again: python docs/images/draw.py"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

import proxops
from proxops.report import plots
from proxops.report.plan_page import draw_burns
from proxops.report.rule_figures import draw_close_up, draw_from_body
from proxops.report.safety_figures import bands, fan
from proxops.report.scales import scales_figure
from proxops.report.schedule_page import curve_figure
from proxops.report.style import Sheet, legend_over_all
from proxops.studies.plan import as_run

HERE = Path(__file__).parent
FROM_THE_PAPER = ("03-evading-trajectories", "07-coasting-weights", "08-costs")


def draw_overview() -> None:
    figure = Figure(figsize=(11.0, 3.6), layout="constrained")
    figure.suptitle("Two orbits in pursuit of an evader that burns steadily, seen from the evader")
    cases = (("game", "The paper's law"), ("reserve", "The reserve law"))
    for ax, (law, name) in zip(figure.subplots(1, 2), cases, strict=True):
        result = proxops.simulate(proxops.load("paper", {"pursuer.law": law, "evader.law": "burn"}))
        plots.plane(result, ax)
        summary = result.summary
        outcome = f"misses by {summary['miss_m'] / 1e3:.0f} km"
        if summary["success"]:
            outcome = f"arrives at {summary['terminal_speed_m_s']:.1f} m/s"
        fuel = f"Δv {summary['pursuer_delta_v_m_s']:.1f} m/s"
        ax.set_title(f"{name} {outcome} ({fuel})", loc="left", fontsize=11, weight="bold")
        ax.set(aspect="equal", adjustable="box", xlim=(-67, 4), ylim=(-17, 14))
        if ax is figure.axes[0]:
            handles, labels = ax.get_legend_handles_labels()
        ax.get_legend().remove()
    labels = [label.partition(":")[0] for label in labels]
    figure.legend(handles, labels, loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(HERE / "overview.png", dpi=130)


def scenario_on(page: str) -> proxops.Scenario:
    text = (HERE.parent / page).read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "shown.toml"
        path.write_text(text.partition("<<'END'\n")[2].partition("END\n")[0], "utf-8")
        return proxops.load(path)


def draw_missions() -> None:
    path = as_run(proxops.plan(scenario_on("missions.md")))
    scales_figure(path, Sheet()).savefig(HERE / "survey.png", dpi=100)
    chosen = proxops.schedule("docking", 2.0 * proxops.load("docking").orbit_period)
    curve_figure(chosen.summary, Sheet()).savefig(HERE / "schedule.png", dpi=100)


def draw_rules() -> None:
    result = proxops.simulate(scenario_on("rules.md"))
    figure = Figure(figsize=(9.0, 8.4), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=(1.0, 1.15))
    plots.plane(result, top.subplots())
    plots.margins(result, bottom.subplots(3, sharex=True))
    figure.savefig(HERE / "rules.png", dpi=110)


def draw_station() -> None:
    plan = proxops.plan("station")
    figure = Figure(figsize=(9.0, 6.6), layout="constrained")
    path, burns = figure.subplots(2, height_ratios=(1.5, 1.0))
    plots.plane(as_run(plan), path)
    draw_burns(burns, plan)
    figure.savefig(HERE / "station.png", dpi=110)


def draw_safety() -> None:
    review = proxops.safety("cubesat")
    canvases = [FigureCanvasAgg(draw(review, Sheet())) for draw in (bands, fan)]
    for canvas in canvases:
        canvas.draw()
    imsave(HERE / "safety.png", np.vstack([canvas.buffer_rgba() for canvas in canvases]))


def draw_inspection() -> None:
    figure = Figure(figsize=(9.0, 4.8), layout="constrained")
    draw_close_up(figure.subplots(1, 2), proxops.simulate("inspection"))
    legend_over_all(figure)
    figure.savefig(HERE / "inspection.png", dpi=110)


def draw_docking() -> None:
    figure = Figure(figsize=(9.0, 3.9), layout="constrained")
    plots.plane(proxops.simulate("docking"), figure.subplots())
    figure.savefig(HERE / "docking.png", dpi=120)


def draw_tumbling() -> None:
    result, figure = proxops.simulate("tumbling"), Figure(figsize=(9.0, 5.1), layout="constrained")
    in_rtn, from_body = figure.subplots(1, 2)
    spare = Figure().subplots()  # for the views from the other side
    draw_close_up([in_rtn, spare], result)
    draw_from_body([from_body, spare], result)
    legend_over_all(figure)
    figure.savefig(HERE / "tumbling.png", dpi=110)


def copy_paper_figures() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "proxops", "paper", "--out", folder], check=True)
        for name in FROM_THE_PAPER:
            shutil.copy(Path(folder) / f"figure-{name}.png", HERE / f"paper-{name[3:]}.png")


if __name__ == "__main__":
    draw_docking()
    draw_tumbling()
    draw_overview()
    draw_rules()
    draw_missions()
    draw_station()
    draw_inspection()
    draw_safety()
    copy_paper_figures()
