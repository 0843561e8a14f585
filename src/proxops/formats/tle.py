"""Two-line element sets."""

import math
import re

from sgp4.io import compute_checksum

from proxops.errors import InputError, quoted
from proxops.formats.epoch import DAY, parse_epoch
from proxops.formats.mean_elements import MeanElements, check_ephemeris_type

ELEMENT_LINE = re.compile(r"^[^\S\n]*+[12][^\S\n]++[A-Z\d]\d{0,4}[A-Z]?[^\S\n].*\d\.\d{4}", re.M)

# Fields are found by their shape, not their column: web pages and mail squeeze runs of spaces.
_FIRST = re.compile(
    r"1 (?P<number>[A-Z\d]\d{0,4})[A-Z]? (?:\w{1,8} ){0,2}(?P<year>\d\d) ?(?P<day>\d{1,3})"
    r"(?P<fraction>\.\d{8}) [+-]?\d?\.\d{8} [+-]?\d{5}[ +-]\d "
    r"(?P<bstar>[+-]?\d{5})(?P<exponent>[ +-]\d) (?:(?P<type>\d) )?\d{1,5}",
    re.ASCII,
)
_ANGLE = r" (\d{1,3}\.\d{4})"
_SECOND = re.compile(
    rf"2 ([A-Z\d]\d{{0,4}}){_ANGLE}{_ANGLE} (\d{{1,7}}){_ANGLE}{_ANGLE} "
    r"(\d{1,2}\.\d{8}) ?\d{1,6}",
    re.ASCII,
)


def read_tle(text: str) -> tuple[str, MeanElements]:
    """The name, from the line above or else the catalogue number, and the elements."""
    lines = [
        (number, " ".join(line.replace("−", "-").split()))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    found = [index for index, (_, line) in enumerate(lines) if ELEMENT_LINE.match(line)]
    if len(found) > 2:
        raise InputError(
            f"line {lines[found[2]][0]}: The file holds several element sets, so it is "
            "ambiguous. Keep only the one you mean."
        )
    if [lines[index][1][0] for index in found] != ["1", "2"]:
        raise InputError(
            "A TLE needs its line 1 and then its line 2, but one is missing, truncated or out "
            "of order. Copy both again, each on a line of its own."
        )
    first, second = _fields(_FIRST, *lines[found[0]]), _fields(_SECOND, *lines[found[1]])
    if first["number"].lstrip("0") != second[1].lstrip("0"):
        raise InputError(
            f"line {lines[found[1]][0]}: The TLE's lines are for different objects, "
            f"{first['number']} and {second[1]}. Copy both from one set."
        )
    name = lines[found[0] - 1][1].removeprefix("0 ") if found[0] else first["number"]
    try:
        return name, _elements(first, second)
    except InputError as error:
        raise InputError(f"lines {lines[found[0]][0]} and {lines[found[1]][0]}: {error}") from None


def _fields(layout: re.Pattern[str], number: int, line: str) -> re.Match[str]:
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
            "The line was altered or truncated: copy it again."
        )
    return match


def _elements(first: re.Match[str], second: re.Match[str]) -> MeanElements:
    check_ephemeris_type(first["type"])
    year = 1957 + (int(first["year"]) - 57) % 100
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
