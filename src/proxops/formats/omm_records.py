"""OMMs as CelesTrak and Space-Track serve them: flat records in JSON or CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from proxops.errors import InputError, quoted
from proxops.formats.catalogue import Listing, Reading
from proxops.formats.epoch import unpadded
from proxops.formats.messages import single_listing
from proxops.formats.segment import Segment

# Space, comment lines and the fences of a block pasted from Markdown.
_FILLER = re.compile(r"(?:\s++|(?://|#|```).*+)*+")
JSON_START = re.compile(_FILLER.pattern + r"[\[{]")
CSV_HEADER = re.compile(
    r"^.*?[,;\t|][ \"']*MEAN[_ -]?ANOMALY\b.*|^[ \"']*MEAN_ANOMALY\"?[,;\t|].*", re.I | re.M
)

_ELEMENTS = (
    *("MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER"),
    *("MEAN_ANOMALY", "BSTAR"),
)
# CelesTrak leaves these out, since they never change.
_UNSAID = {
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "TEME",
    "TIME_SYSTEM": "UTC",
    "MEAN_ELEMENT_THEORY": "SGP4",
}
_NAMES = ("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID")
_OTHERS = ("EPOCH", "EPOCH_MICROSECONDS", "EPHEMERIS_TYPE", "REF_FRAME_EPOCH")
_KEYS = {key.replace("_", ""): key for key in (*_NAMES, *_OTHERS, *_ELEMENTS, *_UNSAID)}


class _Record(list[tuple[str, Any]]):
    """A JSON object, with any repeated keys kept."""


class _Keys(dict[str, str]):
    """The OMM's key for a heading in any style, worked out once each. Blank if it is not needed."""

    def __missing__(self, heading: str) -> str:
        key = self[heading] = _KEYS.get(re.sub(r"\W|_", "", heading.upper()), "")
        return key


def json_listings(text: str) -> list[Listing]:
    keys = _Keys()
    try:
        records = list(_records(_documents(text), keys))
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: The JSON is malformed or truncated "
            f"({error.msg}). Mend it, or fetch the file again."
        ) from None
    except RecursionError:
        records = []
    if not records:
        raise InputError(
            f"The JSON, which starts with {quoted(text[:200].strip(), 80)}, holds no OMM. Give "
            "records with keys like EPOCH and MEAN_MOTION, as CelesTrak and Space-Track do."
        )
    return [
        _listing(Segment("OMM", index, counting="record"), record, keys)
        for index, record in enumerate(records, 1)
    ]


def _documents(text: str) -> Iterator[Any]:
    """One document, or several in a row, as when downloads are joined or each has a line."""
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_Record
    )
    position = 0
    while (gap := _FILLER.match(text, position)) and gap.end() < len(text):
        document, position = decoder.raw_decode(text, gap.end())
        yield document


def _records(values: Iterable[Any], keys: _Keys) -> Iterator[_Record]:
    """The objects that hold elements, however they are wrapped."""
    for value in values:
        if not isinstance(value, _Record):
            yield from _records(value if isinstance(value, list) else (), keys)
        elif any(keys[key] in ("MEAN_MOTION", "MEAN_ANOMALY") for key, _ in value):
            yield value
        else:
            yield from _records((inner for _, inner in value), keys)


def csv_listings(text: str, header: re.Match[str]) -> list[Listing]:
    skipped, keys = text.count("\n", 0, header.start()), _Keys()
    body = io.StringIO(text[header.start() :].lstrip("# "))
    reader = csv.reader(body, delimiter=max(",;\t|", key=header[0].count), skipinitialspace=True)
    try:
        (_, headings), *rows = [(skipped + reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"line {skipped + reader.line_num}: The CSV is malformed ({error}). Check its quotes."
        ) from None
    while headings and not headings[-1].strip():
        headings.pop()
    listings = []
    for line, row in rows:
        if sum(bool(cell.strip()) for cell in row) < 2 or row[: len(headings)] == headings:
            continue  # an empty row, a note, or the top of another download
        segment = Segment("OMM", line)
        listing = _listing(segment, zip(headings, row, strict=False), keys)
        if len(row) < len(headings) or "".join(row[len(headings) :]).strip():
            listing = listing._replace(read=partial(_refuse_row, line, len(row), len(headings)))
        elif line == rows[-1][0] and text[-1] not in '\n"' and keys[headings[-1]] in _ELEMENTS:
            segment.warnings.append(
                f"Line {line} has no line end, and its last number may be incomplete. "
                "The file may be truncated: fetch it again."
            )
        listings.append(listing)
    if not listings:
        raise InputError("The CSV has headings but no rows. Check the query, or fetch it again.")
    return listings


def _refuse_row(line: int, cells: int, headings: int) -> Reading:
    raise InputError(
        f"line {line}: The row has {cells} cells under {headings} headings. Put quotes around a "
        "cell with a comma in it. If the file is truncated, fetch it again."
    )


def _listing(segment: Segment, pairs: Iterable[tuple[str, Any]], keys: _Keys) -> Listing:
    for heading, value in pairs:
        if (key := keys[heading]) and value is not None:
            text = str(value).strip()
            # No element reaches 1,000, so a comma in one can only be the decimal mark.
            segment.add(key, text.replace(",", ".") if key in _ELEMENTS else text, segment.line)
    listing = single_listing(segment)
    return listing._replace(read=partial(_read, segment, listing))


def _read(segment: Segment, listing: Listing) -> Reading:
    segment.assume(**_UNSAID)
    epoch, microseconds = segment.require("EPOCH"), segment.text("EPOCH_MICROSECONDS")
    time = re.sub(r"^(\d{4})/(\d+)/", r"\1-\2-", unpadded(epoch.text))  # the year is first
    if not re.search(r"[.,]\d", time):
        if microseconds:  # Space-Track's older tables keep the fraction apart
            time += f".{microseconds:0>6}"
        else:
            segment.warnings.append(
                f"EPOCH, {quoted(epoch.text)}, has no fraction of a second. If a spreadsheet "
                "rounded it, each second is 7 km in low orbit: use the file as it was served."
            )
    segment.entries["EPOCH"] = [epoch._replace(text=time)]
    return listing.read()
