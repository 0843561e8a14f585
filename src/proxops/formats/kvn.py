"""Split a CCSDS message in keyword-value notation (KVN) into segments."""

import re

from proxops.errors import InputError, quoted
from proxops.formats.epoch import unpadded
from proxops.formats.segment import Segment, check_message_type

VERSION_LINE = re.compile(r"^[^\S\n]*+\ufeff?CCSDS_(\w{3})_VERS\b", re.IGNORECASE | re.MULTILINE)

_KEY = re.compile(r"[A-Z][A-Z0-9_]*|USER_DEFINED_.*")
_NUMBER_AND_UNIT = re.compile(r"[^\s\[]+(?:\s*\[[^\]]{0,20}\])?|\[")
_TIME_WIDTH = 32  # characters of a row that may hold padding. Searching all of it is slow
_CUT = "The file may be truncated: fetch it again."


def kvn_segments(text: str, start: int) -> list[Segment]:
    """Parse from `start`, where the first version line begins."""
    parser = _Parser()
    lines = text[start:].split("\n")
    first = text.count("\n", 0, start) + 1
    for number, line in enumerate(lines, first):
        if content := line.strip():
            parser.take(content, number)
    last = first + len(lines) - 1
    if parser.block:
        raise InputError(f"line {last}: The file ends before {parser.block}_STOP. {_CUT}")
    if not parser.segments:
        awaited = "its first OBJECT" if parser.kind == "CDM" else "META_START"
        raise InputError(f"line {last}: The file ends before {awaited}. {_CUT}")
    if _ends_in_a_cut_number(parser.segments[-1], lines[-1], last):
        parser.segments[-1].warnings.append(
            f"Line {last} has no line end, and its last number may be incomplete. {_CUT}"
        )
    return parser.segments


class _Parser:
    def __init__(self) -> None:
        self.segments: list[Segment] = []
        self.kind = ""
        self.block = ""  # META or COVARIANCE, while inside one
        self.in_table = False
        self.header = Segment("", 0)  # the keys that come before a message's segments
        self.current = self.header

    def take(self, content: str, line: int) -> None:
        if self.in_table and content[0].isdigit():
            self._take_row(unpadded(content[:_TIME_WIDTH]) + content[_TIME_WIDTH:], line)
            return
        key, equals, value = content.partition("=")
        key = key.strip().lstrip("\ufeff").upper()
        if key.startswith(("COMMENT", "#")):
            return
        if not equals and key in ("META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP"):
            self._take_marker(key, line)
        elif self.block == "COVARIANCE":
            return
        elif not equals or not _KEY.fullmatch(key):
            raise InputError(
                f"line {line}: Expected KEY = value, but found {quoted(content)}. Mend the line "
                "or start it with COMMENT. If the file is truncated, fetch it again."
            )
        elif version := VERSION_LINE.match(key):
            self.kind, self.in_table = version[1], False
            check_message_type(self.kind, value.strip(), line)
            self.header = self.current = Segment(self.kind, line)
            if self.kind in ("OPM", "OMM"):
                self.segments.append(self.header)
        elif self.in_table:
            raise InputError(
                f"line {line}: {quoted(key)} stands among the states. "
                "Move it between META_START and META_STOP."
            )
        else:
            if self.kind == "CDM" and key == "OBJECT":
                self._begin_segment(line)
            self.current.add(key, value.strip(), line)

    def _begin_segment(self, line: int) -> None:
        self.current = self.header.next_segment(line)
        self.segments.append(self.current)

    def _take_marker(self, marker: str, line: int) -> None:
        if self.kind != "OEM":  # some writers borrow the OEM's markers
            return
        block, _, edge = marker.partition("_")
        if self.block != ("" if edge == "START" else block):
            missing = f"{self.block}_STOP" if self.block else f"{block}_START"
            raise InputError(f"line {line}: {missing} is missing before {marker}. Add it.")
        if marker == "META_START":
            self._begin_segment(line)
        elif marker == "COVARIANCE_START":
            self.current.whole = self.current.has_covariances = True
        self.block = block if edge == "START" else ""
        self.in_table = edge == "STOP" and bool(self.segments)

    def _take_row(self, content: str, line: int) -> None:
        time, *numbers = _NUMBER_AND_UNIT.findall(content) if "[" in content else content.split()
        if numbers and ":" in numbers[0]:  # a space in place of the T
            time += "T" + numbers.pop(0)
        if len(numbers) not in (6, 9):
            raise InputError(
                f"line {line}: A state is a time and 6 numbers (9 with accelerations), set apart "
                f"by spaces, but this has {len(numbers)}. If the file is truncated, fetch it again."
            )
        self.segments[-1].add_row(time, numbers[:6], line)


def _ends_in_a_cut_number(segment: Segment, last_line: str, line: int) -> bool:
    """KVN has no end mark, so the only sign of a cut is a last number shorter than its kin."""
    if segment.row_lines[-1:] == [line]:
        velocity = last_line.split()[-3:]
    elif segment.kind in ("OPM", "CDM") and last_line.lstrip().upper().startswith("Z_DOT"):
        velocity = [segment.text(key) for key in ("X_DOT", "Y_DOT", "Z_DOT")]
    else:
        key_matters = last_line.lstrip().upper().startswith(("BSTAR", "MAN_DV_3"))
        return key_matters and not last_line.rstrip().endswith("]")
    *others, last = (number.lower().partition(".")[2] for number in velocity)
    shorter = len(last) < min(map(len, others))
    # Numbers printed to full precision vary in length, and lose nothing but by their exponent.
    return shorter and (len(last) < 12 or all("e" in other for other in others))
