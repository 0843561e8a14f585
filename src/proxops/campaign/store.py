"""A campaign's folder: its scenario, any plan, and its rows in parts, each written whole."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from proxops.campaign import functions, plan_file
from proxops.campaign.provenance import change_since, has_same_tracker, provenance_of
from proxops.campaign.rows import column_types
from proxops.errors import InputError, quoted
from proxops.folders import CAMPAIGN, SCENARIO, SUMMARY, refuse_other_results
from proxops.guidance.registry import PURSUER_LAWS
from proxops.scenario.identity import differs, identity
from proxops.scenario.loading import load
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import Reference, reference_for, with_plan
from proxops.simulation.sampling import settings_of
from proxops.textfiles import json_text, read_json, replacing, write_files

FORMAT = 3
PARTS, PLAN = "parts", "plan.parquet"
_PLAN_DIGEST = "plan_sha256"
_FORMAT_KEY = b"proxops_format"
_PART = re.compile(r"part-(\d{8})-(\d{8})\.parquet")


def saved_scenario(folder: Path) -> Scenario:
    if not (folder / CAMPAIGN).is_file():
        raise InputError(
            f"{folder} holds no {CAMPAIGN}. Give a folder written by `proxops campaign`."
        )
    read_json(folder / CAMPAIGN, FORMAT)
    return load(folder / SCENARIO)


def changed_laws(folder: Path, scenario: Scenario) -> str | None:
    """A sentence on any law that has changed since it flew the rows in `folder`."""
    return change_since(folder / CAMPAIGN, read_json(folder / CAMPAIGN, FORMAT), scenario)


def saved_functions(folder: Path) -> Any:
    """The record of any functions that flew the rows in `folder`."""
    return read_json(folder / CAMPAIGN, FORMAT).get(functions.KEY)


def _saved_plan(folder: Path, scenario: Scenario) -> Reference | None:
    """None if the folder has no plan for today's law. One for another revision is not even read."""
    saved = read_json(folder / CAMPAIGN, FORMAT)
    if _PLAN_DIGEST in saved and has_same_tracker(saved, scenario) and (folder / PLAN).exists():
        return plan_file.read_plan(folder / PLAN, saved[_PLAN_DIGEST])
    return None


def with_saved_plan(folder: Path, scenario: Scenario) -> Scenario:
    plan = _saved_plan(folder, scenario)
    return scenario if plan is None else with_plan(scenario, plan)


def runs_without_plan(folder: Path, scenario: Scenario) -> int:
    """How many of the saved runs flew a plan that the folder does not hold."""
    runs, planned = runs_saved(folder), PURSUER_LAWS[scenario.pursuer.law].tracks_plan
    return runs if runs and planned and not _saved_plan(folder, scenario) else 0


def as_begun(folder: Path, scenario: Scenario) -> Scenario:
    """`scenario` as any rows in `folder` flew it: with their plan, and their last digits."""
    _refuse_another(folder, scenario)
    if not runs_saved(folder):
        return scenario
    saved = saved_scenario(folder)
    if identity(saved) != identity(scenario):
        own = {"name": scenario.name, "campaign.runs": settings_of(scenario).runs}
        warnings, scenario = scenario.warnings, saved.with_overrides(own)
        scenario.warnings = warnings
    return with_saved_plan(folder, scenario)


@contextmanager
def claimed(
    folder: Path, scenario: Scenario, record: functions.Record | None = None
) -> Iterator[None]:
    """Hold `folder` for this campaign. The system lets go of the lock if the process is killed."""
    _refuse_another(folder, scenario, record)  # before even the lock's file is made
    lock = filelock.FileLock(folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder} is in use by another campaign. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another.") from None
    try:
        _refuse_another(folder, scenario, record)
        for draft in (*folder.glob(".*.draft"), *folder.glob(f"{PARTS}/.*.draft")):
            draft.unlink()
        _write_description(folder, scenario, record)
        yield
    finally:
        lock.release()


def _write_description(folder: Path, scenario: Scenario, record: functions.Record | None) -> None:
    marker = {"format": FORMAT, "kind": "campaign"} | provenance_of(scenario)
    marker |= {functions.KEY: record} if record else {}
    files = {}
    if PURSUER_LAWS[scenario.pursuer.law].tracks_plan:
        plan = reference_for(scenario)
        saved = _saved_plan(folder, scenario) if runs_saved(folder) else None
        if saved is None:
            files[PLAN] = plan_file.encoded(plan)
            marker[_PLAN_DIGEST] = plan_file.digest(files[PLAN])
        elif np.array_equal(saved.pieces, plan.pieces):
            marker[_PLAN_DIGEST] = read_json(folder / CAMPAIGN, FORMAT)[_PLAN_DIGEST]
        else:
            raise InputError(f"Another campaign began in {folder} meanwhile. Run this one again.")
    write_files(folder, files | {CAMPAIGN: json_text(marker), SCENARIO: scenario.to_toml()})


def _refuse_another(
    folder: Path, scenario: Scenario, record: functions.Record | None = None
) -> None:
    refuse_other_results(folder, CAMPAIGN, (SCENARIO, SUMMARY, PARTS, PLAN))
    if (folder / SCENARIO).exists() or (folder / PARTS).exists():
        ours, theirs = identity(scenario), identity(saved_scenario(folder))
        for key in sorted(ours.keys() | theirs.keys()):
            if differs(key, ours.get(key), theirs.get(key)):
                raise InputError(
                    f"{folder} holds a different campaign: {key} is {quoted(theirs.get(key))} "
                    f"there and {quoted(ours.get(key))} here. Choose another folder."
                )
        if not runs_saved(folder):
            return
        change = changed_laws(folder, scenario)
        if record and not change:
            change = changed_functions(folder, scenario, record)
        if change:
            raise InputError(
                f"{folder} cannot be resumed or extended. {change} New rows would not match the "
                "saved ones. Choose another folder; `proxops report` still opens this one."
            )


def changed_functions(folder: Path, scenario: Scenario, record: functions.Record) -> str | None:
    change = functions.difference(saved_functions(folder), record)
    if change == functions.OTHER_TRIAL and runs_without_plan(folder, scenario):
        return f"{change} Or the plan has: the folder holds none, and it varies with the processor."
    return change


def write_part(folder: Path, table: pa.Table) -> None:
    first, last = table["index"][0].as_py(), table["index"][-1].as_py()
    with replacing(folder / PARTS / f"part-{first:08}-{last:08}.parquet") as (draft,):
        stamped = table.replace_schema_metadata({_FORMAT_KEY: str(FORMAT)})
        pq.write_table(stamped, draft, use_dictionary=False, write_page_checksum=True)


def _parts_in(folder: Path) -> Iterator[tuple[Path, range]]:
    """Each part in order, with the indices that its name claims."""
    for path in sorted((folder / PARTS).glob("part-*.parquet")):
        if name := _PART.fullmatch(path.name):
            yield path, range(int(name[1]), int(name[2]) + 1)


def runs_saved(folder: Path) -> int:
    """One more than the highest index in any part."""
    return max((indices.stop for _, indices in _parts_in(folder)), default=0)


def read_parts(folder: Path, scenario: Scenario) -> tuple[list[pa.Table], list[Path]]:
    """The sound parts with the scenario's runs, in order, and the paths of damaged ones."""
    below, columns = settings_of(scenario).runs, column_types(scenario)
    tables, damaged, covered = [], [], 0
    for path, indices in _parts_in(folder):
        if indices.start >= below:
            continue
        table = _read_part(path, indices, columns)
        if table is None:
            damaged.append(path)
        elif indices.stop > covered:
            tables.append(table[max(covered - indices.start, 0) : below - indices.start])
            covered = indices.stop
    return tables, damaged


def saved_row(folder: Path, scenario: Scenario, index: int) -> dict[str, Any] | None:
    for path, indices in _parts_in(folder):
        if index in indices and (table := _read_part(path, indices, column_types(scenario))):
            return table.take([index - indices.start]).to_pylist()[0]
    return None


def _read_part(path: Path, indices: range, columns: dict[str, pa.DataType]) -> pa.Table | None:
    """None only if the bytes are at fault. A part that cannot be read just now may be sound."""
    try:
        return _decoded(path, path.read_bytes(), indices, columns)
    except (OSError, MemoryError) as error:
        reason = getattr(error, "strerror", None) or "there is not enough memory"
        raise InputError(
            f"Cannot read {path}: {reason}. It is kept. Try again, or delete it to have its runs "
            "flown again."
        ) from None


def _decoded(
    path: Path, data: bytes, indices: range, columns: dict[str, pa.DataType]
) -> pa.Table | None:
    try:
        with pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        version = int(table.schema.metadata[_FORMAT_KEY])
        if version == 1:  # there were no rules, so every success was just an arrival
            after = table.column_names.index("success") + 1
            table = table.add_column(after, "arrived", table["success"])
        table.validate(full=True)
        # The pages have checksums, but the footer that names and types them has none.
        whole = version > FORMAT or (
            len(table.schema) == len(columns)
            and {each.name: each.type for each in table.schema if each.nullable} == columns
            and table["index"].to_pylist() == list(indices)
        )
    except MemoryError:
        raise
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        return None
    if version > FORMAT:
        raise InputError(f"{path} is in format {version}, which needs a newer proxops. Upgrade it.")
    return table.replace_schema_metadata() if whole else None
