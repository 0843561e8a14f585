"""A saved result's files: how each is written, and read back."""

import contextlib
import csv
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from proxops.compiled import Array
from proxops.errors import InputError, quoted
from proxops.folders import CAMPAIGN, REPORT, RUN, SCENARIO, SUMMARY, kind_in, refuse_other_results
from proxops.guidance.abort.burn import CAUSES
from proxops.scenario.axes import axes_in_icrf, out_of
from proxops.scenario.scenario import Scenario
from proxops.simulation.aborts.ending import ABORT_KEYS
from proxops.simulation.history import column_names
from proxops.simulation.outcome import FILTER_KEYS
from proxops.textfiles import PIECE_ROWS, Text, json_text, read_json, read_text, write_files

FORMAT = 1
HISTORY = "history.csv"
TRUE_POLE = "true_pole"  # in the summary of a run whose J2 was not about its inertial z axis
_EPHEMERIDES = ("pursuer.oem", "evader.oem")
_MAX_HISTORY_BYTES = 6_000_000_000

# Columns that are left out of the file when they mean nothing, and their value then.
_OPTIONAL = {"b_s": math.nan, "pursuer_bound_m_s2": math.inf, "evader_bound_m_s2": math.inf}
_NUMBERS = (
    *("miss_m", "terminal_speed_m_s", "speed_error_m_s", "saturated_fraction"),
    *("pursuer_cost_m2_s3", "pursuer_peak_acceleration_m_s2"),
    *("pursuer_delta_v_m_s", "evader_delta_v_m_s"),
)


def core_texts(scenario: Scenario, summary: dict[str, Any], table: Array) -> dict[str, Text]:
    return {
        SUMMARY: json_text(summary),
        SCENARIO: scenario.to_toml(),
        HISTORY: _history_pieces(scenario, table),
    }


def _history_pieces(scenario: Scenario, table: Array) -> Iterator[str]:
    kept = np.array([np.isfinite(column).any() for column in table.T])
    yield ",".join(np.array(column_names(scenario))[kept]) + "\n"
    for first in range(0, len(table), PIECE_ROWS):
        rows = table[first : first + PIECE_ROWS, kept].tolist()
        yield "".join([",".join(map(repr, row)) + "\n" for row in rows])


def ephemeris_texts(
    scenario: Scenario, time: Array, pursuer: Array, evader: Array
) -> dict[str, Text]:
    from proxops.formats.oem_writer import oem_pieces

    assert scenario.epoch is not None
    body, axes = scenario.body.name, axes_in_icrf(scenario.body, scenario.epoch)
    frame = "GCRF" if body == "earth" else "ICRF"
    followed = scenario.followed
    paths = (time, pursuer), followed.with_impulses(time, evader) if followed else (time, evader)
    return {
        file: oem_pieces(
            file.removesuffix(".oem"), scenario.epoch, times, out_of(axes, states), body, frame
        )
        for file, (times, states) in zip(_EPHEMERIDES, paths, strict=True)
    }


def refuse_foreign_folder(folder: Path) -> None:
    refuse_other_results(folder, RUN, (SCENARIO, HISTORY, *_EPHEMERIDES))


def write_result(folder: Path, texts: dict[str, Text]) -> None:
    refuse_foreign_folder(folder)
    write_files(folder, texts)
    for name in {REPORT, *_EPHEMERIDES} - texts.keys():
        stale = folder / name  # an earlier run's, which would be taken for this one's
        if stale.is_file() and (name == REPORT or _is_our_ephemeris(stale)):
            stale.unlink()


def _is_our_ephemeris(path: Path) -> bool:
    with path.open("rb") as file:
        return b"ORIGINATOR = proxops" in file.read(1000)


def other_scenario_in(folder: Path, scenario: Scenario) -> str | None:
    """The name of the run saved in `folder`, if that was of any scenario but this."""
    if kind_in(folder) != RUN:
        return None
    with contextlib.suppress(InputError):
        if read_text(folder / SCENARIO, _MAX_HISTORY_BYTES) == scenario.to_toml():
            return None
    return str(read_json(folder / SUMMARY, sys.maxsize).get("name"))


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    if kind_in(folder) == CAMPAIGN:
        raise InputError(f"{folder} holds a campaign, not one run. Open it with load_campaign.")
    if not path.exists():
        raise InputError(f"{folder} holds no {SUMMARY}. Give a folder written by `run --out`.")
    summary = read_json(path, FORMAT)
    sound = {name: _is_number(summary.get(name)) for name in _NUMBERS}
    sound["success"] = isinstance(summary.get("success"), bool)
    for name in ("warnings", "reasons"):
        notes = summary.get(name)
        sound[name] = isinstance(notes, list) and all(isinstance(note, str) for note in notes)
    for name in ("terminal_position_m", "terminal_velocity_m_s"):
        parts = summary.get(name)
        sound[name] = isinstance(parts, list) and list(map(_is_number, parts)) == [True] * 3
    for name, value in summary.items():
        if name.endswith(("_rate_m_s", "_kg", "_m2_s3")) and name not in sound:
            sound[name] = value is None or _is_number(value)
    summary.setdefault("arrived", summary.get("success"))  # saved before there were rules
    sound["arrived"] = isinstance(summary["arrived"], bool)
    rules = summary.setdefault("rules", [])
    sound["rules"] = isinstance(rules, list) and all(map(_is_verdict, rules))
    nearest = [summary.get(name) for name in ("closest_pass_m", "closest_pass_time_s")]
    sound["closest_pass_m"] = nearest == [None, None] or all(map(_is_number, nearest))
    began, cause, is_safe, *ranges = ending = [summary.setdefault(k, None) for k in ABORT_KEYS]
    is_whole = cause in CAUSES[1:] and isinstance(is_safe, bool)
    is_whole = is_whole and all(map(_is_number, (began, *ranges)))
    sound["aborted_s"] = is_whole or ending == [None] * len(ending)
    for name in FILTER_KEYS:
        sound[name] = summary.setdefault(name, None) is None or _is_number(summary[name])
    for name, is_sound in sound.items():
        if not is_sound:
            raise InputError(f"{path}: {name} is missing or damaged. Run the scenario again.")
    return summary


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def _is_verdict(rule: Any) -> bool:
    return (
        isinstance(rule, dict)
        and [type(rule.get(key)) for key in ("name", "kept", "unit")] == [str, bool, str]
        and (
            all(_is_number(rule.get(key)) for key in ("margin", "time_s"))
            or [rule.get(key, 0) for key in ("margin", "time_s", "kept")] == [None, None, True]
        )
    )


def read_history(folder: Path, scenario: Scenario) -> Array:
    path, names = folder / HISTORY, column_names(scenario)
    cure = f"Restore the file, or run {SCENARIO} again."
    numbered = enumerate(read_text(path, _MAX_HISTORY_BYTES).split("\n"), 1)
    lines = [(number, line) for number, line in numbered if line.strip(" ,;\t")]
    heading = lines[0][1][:10_000] if lines else ""
    delimiter = max(",;\t", key=heading.count)
    header = [name.strip().lower() for name in next(csv.reader([heading], delimiter=delimiter))]
    for name in names:
        if header.count(name) > 1 or (name not in header and name not in _OPTIONAL):
            raise InputError(f"{path}: The first line must name the column {name} once. {cure}")

    table = np.tile([_OPTIONAL.get(name, 0.0) for name in names], (len(lines) - 1, 1))
    present = [at for at, name in enumerate(names) if name in header]
    sources = [header.index(names[at]) for at in present]
    for row, (number, line) in enumerate(lines[1:]):
        # A spreadsheet that separates with semicolons also writes decimal commas.
        cells = (line if delimiter == "," else line.replace(",", ".")).split(delimiter)
        try:
            if any(cell.strip() for cell in cells[len(header) :]):
                raise ValueError
            table[row, present] = [float(cells[source].strip('" ')) for source in sources]
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {number}: {quoted(line)} is not {len(header)} numbers. {cure}"
            ) from None

    required = table[:, [name not in _OPTIONAL for name in names]]
    if not (np.abs(required) < 1e200).all() or (np.diff(table[:, 0]) < 0.0).any():
        raise InputError(f"{path} has a value that is not finite, or rows out of order. {cure}")
    if len(table) < 2 or not math.isclose(table[-1, 0], scenario.game.duration, rel_tol=1e-9):
        raise InputError(f"{path} does not end when the game does, so it may be cut short. {cure}")
    return table
