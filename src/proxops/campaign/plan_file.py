"""The plan that a campaign flew, as a Parquet table with a row for each piece.

A plan differs slightly between kinds of processor, so planning again would not give the same rows.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from proxops.errors import InputError
from proxops.guidance.planned import PIECE
from proxops.simulation.approaches import Reference
from proxops.textfiles import read_bytes

_LARGEST = 1_000_000_000
_WARNINGS = b"warnings"


def _columns(pieces: np.ndarray) -> dict[str, np.ndarray]:
    """Views into `pieces`. The names belong to the format, whatever the record's fields are."""
    targeting = pieces["targeting"]
    return {
        "start_time_s": pieces["opens"],
        "end_time_s": pieces["closes"],
        "state_coefficients": pieces["terms"][:, :4],
        "acceleration_m_s2": pieces["terms"][:, 4, :3],
        "feedback_gain": pieces["gain"],
        "state_sensitivity": pieces["rejoining"][:, :4],
        "acceleration_sensitivity": pieces["rejoining"][:, 4, :3],
        "flown_by_corrections": targeting["corrects"],
        "correction_gain": targeting["gain"],
        "correction_urgency": targeting["urgency"],
        "error_weight": targeting["felt"],
        "mean_remainder_m_s": targeting["lag"],
        "gate_time_s": targeting["gate"],
        "regulator_settles": targeting["settles"],
        "least_correction_m_s": targeting["least"],
        "next_correction_time_s": targeting["next_chance"],
    }


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def encoded(plan: Reference) -> bytes:
    columns = {name: values.tolist() for name, values in _columns(plan.pieces).items()}
    table, sink = (
        pa.table(columns, metadata={_WARNINGS: json.dumps(plan.warnings)}),
        pa.BufferOutputStream(),
    )
    pq.write_table(table, sink, use_dictionary=False)
    return bytes(sink.getvalue())


def read_plan(path: Path, expected_digest: Any) -> Reference:
    data = read_bytes(path, _LARGEST)
    try:
        if digest(data) != expected_digest:
            raise ValueError
        with pq.ParquetFile(pa.BufferReader(data)) as file:
            table = file.read(use_threads=False)
        pieces = np.zeros(len(table), PIECE)
        for name, values in _columns(pieces).items():
            values[:] = np.reshape(table[name].to_pylist(), values.shape)
        if not len(pieces):
            raise ValueError
        return Reference(pieces, tuple(map(str, json.loads(table.schema.metadata[_WARNINGS]))))
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} is damaged or edited, so it is not the plan that the campaign flew. Restore "
            "it, or delete it to plan again: runs may then not match their rows."
        ) from None
