"""Flying a batch of runs, and its table: one row for each run, with inputs, outputs and status."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np
import pyarrow as pa

from proxops.compiled import LANES
from proxops.guidance.registry import REPLACED
from proxops.rules.rule import margin_columns
from proxops.scenario.scenario import Scenario
from proxops.scenario.table import ForceTable, kinds_of
from proxops.scenario.thrusters_table import Thrusters
from proxops.simulation.aborts.ending import ABORT_KEYS, abort_measures
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import FILTER_KEYS, has_diverged, outcome
from proxops.simulation.own_laws import OwnLaws, flight_with, fly_functions, fresh_copies
from proxops.simulation.sampling import Batch, draw, settings_of

Columns = dict[str, np.ndarray]

ARRIVED, ABORTED, UNSAFE, MISSED, DIVERGED = "arrived", "aborted", "unsafe", "missed", "diverged"
# For each field of Runs, the names of its columns.
INPUTS = {
    "start": [f"start_{a}_m" for a in "xyz"] + [f"start_v{a}_m_s" for a in "xyz"],
    "thrust_scale": ["thrust_scale"],
    "pointing_error": [f"pointing_{a}_rad" for a in "xyz"],
    "noise_scale": ["noise_scale"],
    "evader_direction": [f"evader_direction_{a}" for a in "xyz"],
    "evader_period": ["evader_period_s"],
    "evader_lead_time": ["evader_lead_time_s"],
}
_EVENTS = "fails_at", "abort_at", "stuck_at"
_STUCK_DIRECTION = [f"stuck_direction_{a}" for a in "xyz"]
_SCALAR_OUTPUTS = (
    *("miss_m", "terminal_speed_m_s", "speed_error_m_s", "saturated_fraction"),
    *("pursuer_cost_m2_s3", "total_cost_m2_s3", "pursuer_peak_acceleration_m_s2"),
    *("pursuer_delta_v_m_s", "evader_delta_v_m_s"),
)
_VECTOR_OUTPUTS = {
    "terminal_position_m": [f"terminal_{a}_m" for a in "xyz"],
    "terminal_velocity_m_s": [f"terminal_v{a}_m_s" for a in "xyz"],
}


def _drawn_inputs(scenario: Scenario, runs: Runs) -> Columns:
    """Those that have a column only where [campaign] disperses them."""
    campaign, tables = settings_of(scenario), scenario.force_tables.values()
    forces = zip(tables, runs.force_scales.T, strict=True)
    drawn = {f"{name}_s": getattr(runs, name) for name in _EVENTS if getattr(campaign, name)}
    if campaign.stuck_at:
        drawn |= zip(_STUCK_DIRECTION, runs.stuck_direction.T, strict=True)
    return drawn | {
        table.scale_key: scales for table, scales in forces if getattr(campaign, table.sigma_key, 0)
    }


def input_columns(table: pa.Table) -> list[str]:
    drawn = [*(f"{name}_s" for name in _EVENTS), *_STUCK_DIRECTION]
    drawn += [kind.scale_key for kind in kinds_of(ForceTable)]
    return [*chain(*INPUTS.values()), *(name for name in drawn if name in table.column_names)]


def aborted_in(table: pa.Table) -> np.ndarray:
    if "aborted_s" not in table.column_names:
        return np.full(len(table), False)
    return np.isfinite(table["aborted_s"].to_numpy())


def column_types(scenario: Scenario) -> dict[str, pa.DataType]:
    """The columns of `table_of`, known without flying."""
    numbers = [*_SCALAR_OUTPUTS, *chain(*INPUTS.values(), *_VECTOR_OUTPUTS.values())]
    numbers += _drawn_inputs(scenario, Runs.nominal(scenario))
    thrusters, whole = scenario.thrusters or Thrusters(), ["index", "seed"]
    numbers += [] if thrusters.propellant is None else ["propellant_out_s"]
    numbers += FILTER_KEYS if scenario.pursuer.safety_filter else ()
    whole += [] if thrusters.minimum_pulse is None else ["pulses"]
    if scenario.commanded.direction is not None:
        numbers += ["closing_rate_m_s", "lateral_rate_m_s"]
    for player in (scenario.pursuer, scenario.evader):
        numbers += [] if player.isp is None else [f"{player.heading()}_propellant_kg"]
    for rule in scenario.rules:
        numbers += margin_columns(rule.name, rule.unit)
    texts, flags = ["status", "evader_law"], ["success", "arrived"]
    if scenario.abort is not None:
        began, cause, is_safe, *ranges = ABORT_KEYS
        texts, flags, numbers = [*texts, cause], [*flags, is_safe], [*numbers, began, *ranges]
    return (
        dict.fromkeys(whole, pa.int64())
        | dict.fromkeys(texts, pa.string())
        | dict.fromkeys(flags, pa.bool_())
        | dict.fromkeys(numbers, pa.float64())
    )


def _measures(flight: Flight) -> Columns:
    margins, times = flight.margins()
    measures = outcome(flight, margins)
    if flight.scenario.abort is not None:
        measures |= abort_measures(flight)
    for rule, *values in zip(flight.scenario.rules, margins, times, strict=True):
        measures |= zip(margin_columns(rule.name, rule.unit), values, strict=True)
    return measures


def block_width(functions: OwnLaws) -> int:
    """A function of one state flies each run from start to end, just as `simulate` calls it."""
    return LANES if all(law.is_batched for law in functions.values()) else 1


def drawn_for_flight(scenario: Scenario, first: int, count: int) -> Batch:
    batch = draw(scenario, first, count)
    if scenario.evader.law == REPLACED:
        return batch._replace(evader_laws=np.full(count, EXTERNAL))
    return batch


def flights_of(
    scenario: Scenario, functions: OwnLaws, batch: Batch
) -> Iterator[tuple[np.ndarray, Flight]]:
    """Each block, with its rows in the batch. Runs that share an evader law fly together."""
    width = block_width(functions)
    for law in np.unique(batch.evader_laws).tolist():
        members = np.flatnonzero(batch.evader_laws == law)
        for first in range(0, len(members), width):
            rows = members[first : first + width]
            yield rows, flight_with(functions, scenario, batch.runs[rows], law)


def fly(
    scenario: Scenario, functions: OwnLaws, batch: Batch, cancelled: Callable[[], bool] = bool
) -> Columns:
    """The outputs of a batch."""
    outputs: Columns = {}
    for rows, flight in flights_of(scenario, functions, batch):
        fly_functions(flight, fresh_copies(functions), cancelled)
        for name, values in _measures(flight).items():
            shape = (len(batch.runs), *values.shape[1:])
            outputs.setdefault(name, np.empty(shape, values.dtype))[rows] = values
    return outputs


def table_of(scenario: Scenario, batch: Batch, outputs: Columns) -> pa.Table:
    """A run that diverged is a failure, with nulls for its outputs."""
    count, diverged = len(batch.runs), has_diverged(outputs)
    success, arrived = outputs["success"] & ~diverged, outputs["arrived"] & ~diverged
    aborted = np.isfinite(outputs.get("aborted_s", np.full(count, np.nan)))
    got_away = aborted & outputs.get("abort_safe", False)
    ends = {DIVERGED: diverged, ARRIVED: success, ABORTED: got_away, UNSAFE: arrived | aborted}
    columns = {
        "index": np.arange(batch.first, batch.first + count),
        "status": np.select([*ends.values()], [*ends], MISSED),
        "success": success,
        "arrived": arrived,
        "seed": batch.runs.seed,
        "evader_law": batch.evader_laws,
    }
    for field, names in INPUTS.items():
        columns |= zip(names, getattr(batch.runs, field).reshape(count, -1).T, strict=True)
    columns |= _drawn_inputs(scenario, batch.runs)
    for name, values in outputs.items():
        if name not in columns:
            parts = values.reshape(count, -1).T
            for column, part in zip(_VECTOR_OUTPUTS.get(name, [name]), parts, strict=True):
                has_none = ~aborted if name in ABORT_KEYS else ~np.isfinite(part)
                columns[column] = pa.array(part, mask=diverged | has_none)
    return pa.table(columns)
