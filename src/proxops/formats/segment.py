"""One segment of a CCSDS message, the same whether it came from KVN or XML."""

import difflib
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from proxops.errors import InputError, quoted
from proxops.formats.epoch import Epoch, known_time_system, parse_epoch
from proxops.formats.frames import OF_DATE, Frame, known_centre, known_frame
from proxops.formats.quantities import STATE_UNITS, Units, parse_quantity

KINDS = ("OPM", "OEM", "OMM", "CDM")
# The keys of a header that bear on its segments.
_SHARED = (
    *("ORIGINATOR", "TCA", "MISS_DISTANCE", "RELATIVE_SPEED"),
    *(f"RELATIVE_{vector}_{axis}" for vector in ("POSITION", "VELOCITY") for axis in "RTN"),
)
_Value = TypeVar("_Value")


class Entry(NamedTuple):
    key: str
    text: str
    line: int
    counting: str = "line"  # JSON often has one line, so its places are records

    @property
    def place(self) -> str:
        return f"{self.counting} {self.line}"

    def parsed(self, parse: Callable[[str], _Value]) -> _Value:
        try:
            return parse(self.text)
        except InputError as error:
            raise InputError(f"{self.place}, {self.key}: {error}") from None

    def number(self, units: Units) -> float:
        return self.parsed(lambda text: parse_quantity(text, units))


def check_message_type(kind: str, version: str, line: int) -> None:
    if kind not in KINDS:
        raise InputError(
            f"line {line}: A CCSDS message of type {quoted(kind)} is not supported. "
            "Use an OPM, OEM, OMM or CDM."
        )
    if version.partition(".")[0] not in ("1", "2", "3"):
        raise InputError(
            f"line {line}: {kind} version {quoted(version)} is not supported. Use 2.0 or 3.0."
        )


@dataclass
class Segment:
    """Keys and their values and, in an OEM, a table with one state in each row."""

    kind: str
    line: int
    entries: dict[str, list[Entry]] = field(default_factory=dict)
    row_lines: list[int] = field(default_factory=list)
    row_times: list[str] = field(default_factory=list)
    row_states: "array[float]" = field(default_factory=lambda: array("d"))  # km and km/s
    warnings: list[str] = field(default_factory=list)
    counting: str = "line"
    whole: bool = False  # something follows its states, so they were not cut short
    has_covariances: bool = False

    def add(self, key: str, text: str, line: int) -> None:
        if text:
            self.entries.setdefault(key, []).append(Entry(key, text, line, self.counting))

    def next_segment(self, line: int) -> "Segment":
        """A segment of the message that has this header."""
        shared = {key: list(self.entries[key]) for key in _SHARED if key in self.entries}
        return Segment(self.kind, line, shared)

    def assume(self, **defaults: str) -> None:
        """Fill in the keys that this form of the message leaves unsaid."""
        for key in defaults.keys() - self.entries.keys():
            self.add(key, defaults[key], self.line)

    def add_row(self, time: str, numbers: Sequence[str], line: int) -> None:
        try:
            self.row_states.fromlist(list(map(float, numbers)))
        except ValueError:  # units, an unusual spelling or a mistake: take the slow way
            for (key, units), text in zip(STATE_UNITS.items(), numbers, strict=True):
                self.row_states.append(Entry(key, text, line).number(units) / 1e3)
        self.row_times.append(time)
        self.row_lines.append(line)

    def find(self, key: str) -> Entry | None:
        entries = self.entries.get(key)
        if not entries:
            return None
        for repeat in entries[1:]:
            if repeat.text != entries[0].text:
                raise InputError(
                    f"{repeat.place}: {key} already has another value on {entries[0].place}. "
                    "Keep one of them."
                )
        return entries[0]

    def require(self, key: str) -> Entry:
        entry = self.find(key)
        if entry is None:
            raise InputError(
                f"{key} is missing or blank in the {self.kind} data that start on "
                f"{self.counting} {self.line}. Add it, or fetch the file again if it is truncated."
            )
        return entry

    def number(self, key: str, units: Units) -> float:
        return self.require(key).number(units)

    def time_system(self) -> str:
        return self.require("TIME_SYSTEM").parsed(known_time_system)

    def epoch_of(self, entry: Entry) -> Epoch:
        system = self.time_system()
        return entry.parsed(lambda text: parse_epoch(text, system))

    def optional_epoch(self, key: str) -> Epoch | None:
        entry = self.optional(key)
        return self.epoch_of(entry) if entry else None

    def optional(self, key: str) -> Entry | None:
        if entry := self.find(key):
            return entry
        # Unknown keys are skipped, so a slip in an optional one would otherwise pass unseen.
        for slip in difflib.get_close_matches(key, self.entries, n=1, cutoff=0.92):
            place = self.entries[slip][0].place
            raise InputError(f"{place}: {quoted(slip)} is not a key. Did you mean {key}?")
        return None

    def frame(self) -> Frame:
        centre = self.require("CENTER_NAME").parsed(known_centre)
        name = self.require("REF_FRAME").parsed(lambda text: known_frame(text, centre))
        if name == "TDR" and self._written_by_gmat():
            name = "ITRF"
        frozen_at = self.optional_epoch("REF_FRAME_EPOCH") if name in OF_DATE else None
        return Frame(name, frozen_at, centre)

    def _written_by_gmat(self) -> bool:
        return any("GMAT" in entry.text.upper() for entry in self.entries.get("ORIGINATOR", []))

    def text(self, key: str) -> str:
        entry = self.find(key)
        return entry.text if entry else ""
