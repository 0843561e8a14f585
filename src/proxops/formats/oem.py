"""The orbit ephemeris message: segments of states."""

import numpy as np

from proxops.errors import InputError
from proxops.formats.arcs import Table
from proxops.formats.catalogue import Reading
from proxops.formats.cross_checks import span_contradictions
from proxops.formats.ephemeris import Ephemeris, early_end
from proxops.formats.epoch import parse_ticks
from proxops.formats.quantities import CCSDS_UNITS
from proxops.formats.segment import Segment


def read_oem(segments: list[Segment]) -> Reading:
    tables, last = list(map(table_of, segments)), segments[-1]
    source = Ephemeris("OEM", tables)
    key = "USEABLE_STOP_TIME" if tables[-1].stop else "STOP_TIME"
    short = [] if last.whole else early_end(tables[-1], last.optional_epoch(key), key)
    contradictions = [
        warning
        for segment, table in zip(segments, tables, strict=True)
        for warning in span_contradictions(segment, table, segment is last and not last.whole)
    ]
    return Reading(source, short + contradictions[:2] + last.warnings)  # a fault often repeats


def table_of(segment: Segment) -> Table:
    frame, system, lines = segment.frame(), segment.time_system(), segment.row_lines
    if not lines:
        raise InputError(
            f"line {segment.line}: The segment has no states. "
            "The file may be truncated: fetch it again."
        )
    ticks: list[int] = []
    try:
        for time in segment.row_times:
            ticks.append(parse_ticks(time, system))
    except InputError as error:
        raise InputError(f"line {lines[len(ticks)]}: {error}") from None
    with np.errstate(over="ignore"):
        states = 1e3 * np.array(segment.row_states).reshape(-1, 6)
    start, stop = map(segment.optional_epoch, ("USEABLE_START_TIME", "USEABLE_STOP_TIME"))
    return Table(frame, np.array(ticks, dtype=np.int64), states, lines, CCSDS_UNITS, start, stop)
