"""A campaign's report, and the paths that are saved beside it so that it can be drawn again."""

from pathlib import Path

import numpy as np

from proxops.campaign.paths import Paths, fly_paths, sampled_runs
from proxops.campaign.result import CampaignResult
from proxops.folders import REPORT
from proxops.report import campaign_page
from proxops.report.figure_data import FIGURE_DATA, packed, read_figure_data
from proxops.simulation.own_laws import OwnLaws
from proxops.textfiles import write_files


def write_report(folder: Path, result: CampaignResult, functions: OwnLaws) -> None:
    paths = fly_paths(result, functions)
    page = campaign_page.campaign_page(result, paths)
    write_files(folder, {REPORT: page, FIGURE_DATA: packed(paths._asdict())})


def paths_in(folder: Path, result: CampaignResult) -> Paths | None:
    """Those saved, unless runs have been added since. Or else fresh ones, if they can be had."""
    if (data := read_figure_data(folder)) is not None:
        saved = Paths(*(data[name] for name in Paths._fields))
        if np.array_equal(saved.runs, sampled_runs(result, len(saved.runs))):
            return saved
    return fly_paths(result, {}) if result._flies_as_saved else None
