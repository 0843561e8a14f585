"""The saved form of a plan: its report, its burns, and its trajectory for other tools."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from proxops import folders
from proxops.dynamics.frames import rtn_axes
from proxops.errors import InputError
from proxops.report.plan_page import plan_page
from proxops.report.spreadsheets import csv_text
from proxops.runs import storage
from proxops.runs.result import Result
from proxops.scenario.axes import axes_in_icrf, out_of
from proxops.scenario.loading import load
from proxops.simulation import history
from proxops.studies.plan import FORMAT, PlanResult, as_run, impulses_of
from proxops.textfiles import Text, json_text, read_json, read_text, write_files

BURNS, PATH, OPM = "burns.csv", "plan.csv", "pursuer.opm"
FILES = (folders.SCENARIO, BURNS, PATH, OPM, "pursuer.oem", "evader.oem")
_BURN_COLUMNS = ("time_s", "duration_s", "delta_v_m_s")
_LARGEST_PATH = 200_000_000
# How far joining commands may move the path: this share of the range, within these multiples of
# game.miss_tolerance, and the least of them at the end.
_STRAY, _LEAST_STRAY, _MOST_STRAY = 0.01, 0.5, 5.0


def write_plan(folder: Path, plan: PlanResult) -> PlanResult:
    """Returns the plan as it was saved, with any warning about its files."""
    scenario, texts = plan.scenario, dict[str, Text]()
    path = as_run(plan) if plan.summary["feasible"] else None
    if path is not None:
        burns = (
            [*(burn[name] for name in _BURN_COLUMNS), *burn["vector_m_s"]]
            for burn in plan.summary["burns"]
        )
        texts[BURNS] = csv_text([*_BURN_COLUMNS, *(f"delta_v{axis}_m_s" for axis in "xyz")], burns)
        table = np.column_stack([plan.time, plan.state, plan.acceleration])
        texts[PATH] = csv_text(history.column_names(scenario)[: history.EVADER], table.tolist())
        if scenario.epoch is not None:
            texts |= storage.ephemeris_texts(
                scenario, path.time, path.pursuer_inertial, path.evader_inertial
            )
            texts[OPM], warnings = _opm(plan, path)
            warnings = list(dict.fromkeys(plan.summary["warnings"] + warnings))
            plan = replace(plan, summary=plan.summary | {"warnings": warnings})
    texts |= {
        folders.PLAN: json_text(plan.summary),
        folders.SCENARIO: scenario.to_toml(),
        folders.REPORT: plan_page(plan, path),
    }
    write_files(folder, texts)
    for name in set(FILES) - texts.keys():  # an earlier plan's, which would be taken for this one's
        (folder / name).unlink(missing_ok=True)
    return plan


def read_plan(folder: Path) -> PlanResult:
    summary, scenario = read_json(folder / folders.PLAN, FORMAT), load(folder / folders.SCENARIO)
    table = np.empty((0, history.EVADER))
    if summary["feasible"]:
        _, *rows = read_text(folder / PATH, _LARGEST_PATH).strip().split("\n")
        table = np.array([row.split(",") for row in rows], float)
        if not np.isfinite(table).all() or not math.isclose(table[-1, 0], scenario.game.duration):
            raise InputError(
                f"{folder / PATH} is cut short, or damaged. Restore it, or plan {folders.SCENARIO} "
                "again."
            )
    time, state, thrust = np.split(table, [history.STATE, history.PURSUER], axis=1)
    return PlanResult(scenario, summary, time.ravel(), state.copy(), thrust.copy())


def _opm(plan: PlanResult, path: Result) -> tuple[str, list[str]]:
    """The text, and a warning if the scenario says too little for it to meet the standard."""
    from proxops.formats.merged_manoeuvres import Sensitivity, merged
    from proxops.formats.opm_writer import Manoeuvre, opm_text

    scenario, lengths = plan.scenario, np.diff(plan.time)
    middles = np.searchsorted(path.time, plan.time[:-1] + 0.5 * lengths)
    own, theirs = (
        rtn_axes(states[middles])[0] for states in (path.pursuer_inertial, path.evader_inertial)
    )
    impulses = np.einsum("kij,klj,kl->ki", own, theirs, impulses_of(plan))
    commands = list(map(Manoeuvre, plan.time.tolist(), lengths.tolist(), impulses))

    body, mass, exhaust = scenario.body, scenario.pursuer.mass, scenario.pursuer.exhaust_speed
    least, most = scenario.game.miss_tolerance * np.array([_LEAST_STRAY, _MOST_STRAY])
    allowed = np.clip(_STRAY * np.linalg.norm(path.state[:, :3], axis=1), least, most)
    allowed[path.time == path.time[-1]] = least
    burning = (mass and exhaust) or math.inf
    sensitivity = Sensitivity(body.mu, path.time, path.pursuer_inertial, allowed, burning)
    manoeuvres = merged(commands, sensitivity)
    assert scenario.epoch is not None
    start = out_of(axes_in_icrf(body, scenario.epoch), path.pursuer_inertial[0])
    frame = "GCRF" if body.name == "earth" else "ICRF"
    text = opm_text(scenario.epoch, start, manoeuvres, mass, exhaust, body.name, frame)
    missing = [
        key for key, given in (("pursuer.mass", mass), ("pursuer.isp", exhaust)) if not given
    ]
    if not (missing and manoeuvres):
        return text, []
    return text, [
        f"{OPM} does not meet CCSDS 502.0-B-3, which asks for a MASS and a negative MAN_DELTA_MASS "
        f"with each manoeuvre, so other tools may refuse it. Give {' and '.join(missing)}."
    ]
