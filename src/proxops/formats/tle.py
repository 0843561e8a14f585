"""Two-line element sets."""

import math
import re
import string
from functools import partial
from typing import NamedTuple

from sgp4.io import compute_checksum, fix_checksum

from proxops.errors import InputError, quoted
from proxops.formats.catalogue import Listing, Reading
from proxops.formats.epoch import DAY, parse_epoch
from proxops.formats.mean_elements import MeanElements, check_ephemeris_type

ELEMENT_LINE = re.compile(r"^[^\S\n]*+[12][^\S\n]++[A-Z\d]\d{0,4}[A-Z]?[^\S\n].*\d\.\d{4}", re.M)

# Fields are found by their shape, not their column: web pages and mail squeeze runs of spaces.
_FIRST = re.compile(
    r"1 (?P<number>[A-Z\d]\d{0,4})[A-Z]? (?:\w{1,8} ){0,2}(?P<year>\d\d) ?(?P<day>\d{1,3})"
    r"(?P<fraction>\.\d{8}) [+-]?\d?\.\d{8} [+-]?\d{5}(?: |[+-]\d?)\d "
    r"(?P<bstar>[+-]?\d{5})(?P<exponent>(?: |[+-]\d?)\d) (?:(?P<type>\d) )?\d{1,5}",
    re.ASCII,
)
_ANGLE = r" (\d{1,3}\.\d{4})"
_SECOND = re.compile(
    rf"2 ([A-Z\d]\d{{0,4}}){_ANGLE}{_ANGLE} (\d{{1,7}}){_ANGLE}{_ANGLE} "
    r"(\d{1,2}\.\d{8}) ?\d{1,6}",
    re.ASCII,
)
# Only the columns can tell a line with no checksum from one whose checksum is wrong.
_WITHOUT_CHECKSUMS = re.compile(
    r".{23}\..{10}\..{26} . .{4}\n.{11}\..{8}\..{16}\..{8}\..{7}\..{13}"
)
_BLANKED_EPOCH = re.compile(r" [ \d]\d[ \d]{2}\d\.\d{8}")
_DESIGNATOR = re.compile(r"\d{5}[A-Z]{1,3}", re.ASCII)


class _Line(NamedTuple):
    number: int
    text: str


def tle_listings(text: str) -> list[Listing]:
    """Each element set, named by the line above it. None is checked until it is read."""
    lines = [
        _Line(number, line.replace("−", "-").replace("\xa0", " ").strip())
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    listings, name = [], ""
    pair: list[_Line] = []
    for line in lines:
        if not ELEMENT_LINE.match(line.text):
            name, pair = " ".join(line.text.split()).removeprefix("0 "), []
        elif len(pair) == 1 and (pair[0].text[0], line.text[0]) == ("1", "2"):
            pair.append(line)
        else:
            pair = [line]
            _, number, designator = line.text.split()[:3]
            number = number.rstrip(string.ascii_uppercase) or number
            labels = (_in_full(designator), designator) if _DESIGNATOR.fullmatch(designator) else ()
            listings.append(Listing("TLE", name, number, labels, partial(_read, pair)))
            name = ""
    return listings


def _in_full(designator: str) -> str:
    return f"{_year(designator[:2])}-{designator[2:]}"


def _year(two_digits: str) -> int:
    return 1957 + (int(two_digits) - 57) % 100


def _read(pair: list[_Line]) -> Reading:
    if len(pair) != 2:
        raise InputError(
            f"line {pair[0].number}: A TLE needs its line 1 and then its line 2, but one is "
            "missing, truncated or out of order. Copy both again, each on a line of its own."
        )
    warnings, place = [], f"lines {pair[0].number} and {pair[1].number}"
    if _WITHOUT_CHECKSUMS.fullmatch(f"{pair[0].text}\n{pair[1].text}"):
        pair = [_Line(number, fix_checksum(line)) for number, line in pair]
        warnings.append(f"The TLE on {place} has no checksums, so a slip in it would go unseen.")
    first, second = _fields(_FIRST, *pair[0]), _fields(_SECOND, *pair[1])
    if first["number"].lstrip("0") != second[1].lstrip("0"):
        raise InputError(
            f"line {pair[1].number}: The TLE's lines are for different objects, "
            f"{first['number']} and {second[1]}. Copy both from one set."
        )
    try:
        return Reading(_elements(first, second), warnings)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _fields(layout: re.Pattern[str], number: int, line: str) -> re.Match[str]:
    if line[0] == "1" and _BLANKED_EPOCH.match(line, 17):
        line = line[:18] + line[18:23].replace(" ", "0") + line[23:]
    line = " ".join(line.split())
    match = layout.fullmatch(line)
    if not match:
        raise InputError(
            f"line {number}: {quoted(line, 80)} is truncated, or not laid out as line {line[0]} "
            "of a TLE. Copy all 69 characters again."
        )
    expected = compute_checksum(line[:-1])
    if int(line[-1]) != expected:
        raise InputError(
            f"line {number}: The TLE's checksum is {line[-1]}, but its digits give {expected}. "
            "The line was altered or truncated: copy it again, with its spaces."
        )
    return match


def _elements(first: re.Match[str], second: re.Match[str]) -> MeanElements:
    check_ephemeris_type(first["type"] or "0")
    year = _year(first["year"])
    # Some sets run on past 31 December, so that day is reached by addition.
    day = int(first["day"])
    overrun = 1 if day == 366 and year % 4 else 0
    midnight = parse_epoch(f"{year}-{day - overrun:03d}")
    inclination, raan, perigee, anomaly = (
        math.radians(float(angle)) for angle in second.group(2, 3, 5, 6)
    )
    return MeanElements(
        epoch=midnight + (overrun + float(first["fraction"])) * DAY,
        mean_motion=float(second[7]),
        eccentricity=int(second[4]) / 1e7,
        inclination=inclination,
        raan=raan,
        argument_of_perigee=perigee,
        mean_anomaly=anomaly,
        bstar=int(first["bstar"]) * 10.0 ** (int(first["exponent"]) - 5),
    )
