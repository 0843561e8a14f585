"""Starlink's ephemerides: "modified ITC" text, in the mean equator and mean equinox of J2000."""

import re
from functools import partial

from proxops.errors import InputError, quoted
from proxops.formats.catalogue import Listing, Reading
from proxops.formats.ephemeris import Ephemeris, early_end
from proxops.formats.epoch import unpadded
from proxops.formats.oem import table_of
from proxops.formats.segment import Segment

# The line that names the covariances' axes, and then the first state.
MEME_START = re.compile(
    r"^[^\S\n]*+(?:UVW|RTN|RSW|RIC)\s++(?=\d{13}\b)|^ *ephemeris_start:", re.I | re.M
)

_TIME = re.compile(r"(\d{4})(\d{3})(\d\d)(\d\d)(\d\d(?:\.\d*)?)")
_BLANKED_TIME = re.compile(r"^\d{4}[ \d]{2}\d(?:[ \d]\d){3}(?=[. ])")
_STOP = re.compile(r"ephemeris_stop: *(\S+(?:\s+\d\S+)?)", re.I)
_FILE_NAME = re.compile(r"MEME_(\d+)_([^_]+)_", re.I)
_COVARIANCE_LINES = 3


def meme_listings(text: str, file_name: str) -> list[Listing]:
    """Only the file's name says which object it is for."""
    named = _FILE_NAME.match(file_name)
    number, name = named.groups() if named else ("", "")
    return [Listing("MEME", name, number, (), partial(_read, text))]


def _read(text: str) -> Reading:
    segment, since_state = Segment("MEME", 1), 0
    segment.assume(CENTER_NAME="EARTH", REF_FRAME="EME2000", TIME_SYSTEM="UTC")
    lines = text.split("\n")
    for line, content in enumerate(lines, 1):
        cells = _BLANKED_TIME.sub(lambda time: time[0].replace(" ", "0"), content.strip()).split()
        if not cells or cells[0].startswith("#"):
            continue
        if time := _TIME.fullmatch(cells[0]):
            if len(cells) != 7:
                raise InputError(
                    f"line {line}: A state is a time and 6 numbers, set apart by spaces, but this "
                    f"has {len(cells) - 1}. If the file is truncated, fetch it again."
                )
            segment.add_row("{}-{}T{}:{}:{}".format(*time.groups()), cells[1:], line)
            since_state = 0
        elif not segment.row_lines and not cells[0][0].isdigit():
            if stop := _STOP.search(unpadded(content)):
                segment.add("ephemeris_stop", stop[1], line)
        elif not segment.row_lines or (since_state := since_state + 1) > _COVARIANCE_LINES:
            raise InputError(
                f"line {line}: Expected a state, with a time like 2026060120000.000, but found "
                f"{quoted(content.strip())}. Mend it, or fetch the file again."
            )
    table = table_of(segment)
    warnings = early_end(table, segment.optional_epoch("ephemeris_stop"), "ephemeris_stop")
    if segment.row_lines[-1] == len(lines):
        warnings.append(f"Line {len(lines)} has no line end. The file may be truncated.")
    return Reading(Ephemeris("ephemeris", [table]), warnings)
