"""The report of any saved folder, drawn again from its files."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from proxops import folders
from proxops.errors import InputError, quoted
from proxops.report import check_page, compare_page, paper_page, plan_files
from proxops.report.figure_data import read_figure_data, saved_scenario
from proxops.report.gauntlet_page import gauntlet_page
from proxops.report.page import saved_picture
from proxops.report.paper_figures import FIGURES
from proxops.report.plan_page import plan_page
from proxops.report.run_page import run_page
from proxops.report.safety_page import read_safety, safety_page
from proxops.report.schedule_page import schedule_page
from proxops.runs.result import load_result
from proxops.scenario.loading import load
from proxops.studies import check, compare, gauntlet, paper, plan, schedule
from proxops.studies.durations import VerdictMap
from proxops.textfiles import read_bytes, read_json

_LARGEST_PICTURE = 50_000_000


class Redrawn(NamedTuple):
    page: str
    lacks: str = ""  # what an earlier release did not save, and so the page cannot show


def redrawn(folder: Path) -> Redrawn:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give one that was written by --out.")
    damaged = next((marker for marker in _KINDS if (folder / marker).is_file()), None)
    marker = folders.kind_in(folder) or damaged
    if marker == folders.FLIGHT_CODE:
        raise InputError(f"{folder} holds flight code, which has no report. See its README.md.")
    if marker is None:
        raise InputError(
            f"{folder} holds no {folders.RUN}, nor another result. Give a folder written by --out."
        )
    try:
        return _KINDS[marker](folder)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{folder / marker}, or a file beside it, is damaged: {quoted(error, 100)}. Restore "
            "it, or run the command that wrote it again."
        ) from None


def _run(folder: Path) -> Redrawn:
    return Redrawn(run_page(load_result(folder)))


def _campaign(folder: Path) -> Redrawn:
    from proxops.campaign.result import load_campaign
    from proxops.report.campaign_files import paths_in
    from proxops.report.campaign_page import campaign_page

    paths = paths_in(folder, result := load_campaign(folder))
    return Redrawn(campaign_page(result, paths), "" if paths else "the runs' paths")


def _comparison(folder: Path) -> Redrawn:
    saved = read_json(folder / folders.COMPARISON, compare.FORMAT)
    # Before there were rules, every success was just an arrival.
    entries = [{"arrived": run["success"], "rules": []} | run for run in saved["runs"]]
    data = read_figure_data(folder)
    traces = compare_page.traces_from(data or {}, entries)
    page = compare_page.compare_page(saved["scenario"], entries, traces)
    return Redrawn(page, "" if data else "the runs' paths and histories")


def _check(folder: Path) -> Redrawn:
    summary, data = read_json(folder / folders.CHECK, check.FORMAT), read_figure_data(folder)
    if data is None:
        picture = saved_picture(read_bytes(folder / folders.CHECK_PICTURE, _LARGEST_PICTURE))
        return Redrawn(check_page.check_page(summary, None, picture), "the scenario")
    result = check.CheckResult(saved_scenario(data["scenario"], folder), summary)
    verdicts = VerdictMap(*(data[name] for name in VerdictMap._fields))
    picture = check_page.verdict_picture(result, verdicts)
    return Redrawn(check_page.check_page(summary, result.scenario, picture))


def _plan(folder: Path) -> Redrawn:
    found = plan_files.read_plan(folder)
    return Redrawn(plan_page(found, plan.as_run(found) if found.summary["feasible"] else None))


def _paper(folder: Path) -> Redrawn:
    saved, data = read_json(folder / folders.PAPER, paper.FORMAT), read_figure_data(folder)
    table = [paper.TableEntry(**entry) for entry in saved["table"]]
    sweep = [paper.SweepPoint(**point) for point in saved["sweep"]]
    if data is None:
        files = (folder / f"{stem}.png" for stem in paper_page.STEMS)
        pictures = [saved_picture(read_bytes(path, _LARGEST_PICTURE)) for path in files]
        study = paper.Reproduction({}, table, sweep)
        return Redrawn(paper_page.paper_page(study, pictures), "the scenario")
    study = paper.Reproduction(paper_page.runs_from(data, folder), table, sweep)
    pictures = [paper_page.picture_of(each, study, each.wide(study)) for each in FIGURES]
    return Redrawn(paper_page.paper_page(study, pictures))


def _gauntlet(folder: Path) -> Redrawn:
    saved = read_json(folder / folders.GAUNTLET, gauntlet.FORMAT)
    return Redrawn(gauntlet_page(saved_scenario(saved["scenario"], folder), saved["standings"]))


def _schedule(folder: Path) -> Redrawn:
    summary = read_json(folder / folders.SCHEDULE, schedule.FORMAT)
    return Redrawn(schedule_page(schedule.ScheduleResult(load(folder / folders.SCENARIO), summary)))


def _safety(folder: Path) -> Redrawn:
    return Redrawn(safety_page(read_safety(folder)))


_KINDS: dict[str, Callable[[Path], Redrawn]] = {
    folders.CAMPAIGN: _campaign,
    folders.RUN: _run,
    folders.COMPARISON: _comparison,
    folders.CHECK: _check,
    folders.PLAN: _plan,
    folders.PAPER: _paper,
    folders.GAUNTLET: _gauntlet,
    folders.SCHEDULE: _schedule,
    folders.SAFETY: _safety,
}
