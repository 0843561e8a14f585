"""Flying a batch of runs, and its table: one row for each run, with inputs, outputs and status."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from proxops.campaign.dispersion import Batch
from proxops.compiled import LANES
from proxops.rules.rule import margin_columns
from proxops.scenario.scenario import Scenario
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import has_diverged, outcome

Columns = dict[str, np.ndarray]

ARRIVED, UNSAFE, MISSED, DIVERGED = "arrived", "unsafe", "missed", "diverged"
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
_VECTOR_OUTPUTS = {
    "terminal_position_m": [f"terminal_{a}_m" for a in "xyz"],
    "terminal_velocity_m_s": [f"terminal_v{a}_m_s" for a in "xyz"],
}


def _measures(flight: Flight) -> Columns:
    margins, times = flight.margins()
    measures = outcome(flight, margins)
    for rule, *values in zip(flight.scenario.rules, margins, times, strict=True):
        measures |= zip(margin_columns(rule.name, rule.unit), values, strict=True)
    return measures


def fly(scenario: Scenario, batch: Batch, cancelled: Callable[[], bool] = bool) -> Columns:
    """The outputs of a batch. Runs that share an evader law fly together, a block at a time."""
    outputs: Columns = {}
    for law in np.unique(batch.evader_laws).tolist():
        members = np.flatnonzero(batch.evader_laws == law)
        for first in range(0, len(members), LANES):
            rows = members[first : first + LANES]
            flight = Flight(scenario, batch.runs[rows], evader_law=law)
            flight.finish(cancelled)
            for name, values in _measures(flight).items():
                shape = (len(batch.runs), *values.shape[1:])
                outputs.setdefault(name, np.empty(shape, values.dtype))[rows] = values
    return outputs


def table_of(batch: Batch, outputs: Columns) -> pa.Table:
    """A run that diverged is a failure, with nulls for its outputs."""
    count, diverged = len(batch.runs), has_diverged(outputs)
    success, arrived = outputs["success"] & ~diverged, outputs["arrived"] & ~diverged
    columns = {
        "index": np.arange(batch.first, batch.first + count),
        "status": np.select([diverged, success, arrived], [DIVERGED, ARRIVED, UNSAFE], MISSED),
        "success": success,
        "arrived": arrived,
        "seed": batch.runs.seed,
        "evader_law": batch.evader_laws,
    }
    for field, names in INPUTS.items():
        columns |= zip(names, getattr(batch.runs, field).reshape(count, -1).T, strict=True)
    for name, values in outputs.items():
        if name not in columns:
            parts = values.reshape(count, -1).T
            for column, part in zip(_VECTOR_OUTPUTS.get(name, [name]), parts, strict=True):
                columns[column] = pa.array(part, mask=diverged | ~np.isfinite(part))
    return pa.table(columns)
