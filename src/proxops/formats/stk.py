"""STK's ephemeris file, which ends in .e."""

import re
from array import array
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from proxops.dynamics.bodies import EARTH
from proxops.errors import InputError, quoted
from proxops.formats.arcs import Table
from proxops.formats.catalogue import Listing, Reading
from proxops.formats.ephemeris import Ephemeris
from proxops.formats.epoch import DAY, Epoch, parse_epoch, unpadded
from proxops.formats.frames import Frame, known_centre, known_frame
from proxops.formats.quantities import NO_UNIT, parse_quantity
from proxops.formats.segment import Entry, Segment
from proxops.formats.time_scales import MONTHS, tdb_minus_tt

STK_START = re.compile(r"^[^\S\n]*+BEGIN[^\S\n]++Ephemeris[^\S\n]*+$", re.I | re.M)

_KEYWORDS = (
    *("ScenarioEpoch", "CentralBody", "CoordinateSystem", "CoordinateSystemEpoch"),
    *("DistanceUnit", "TimeFormat", "TimeScale", "NumberOfEphemerisPoints"),
)
_SPELLING = {keyword.lower(): keyword for keyword in _KEYWORDS}
_NUMBERS_IN_A_ROW = {"ephemeristimeposvel": 6, "ephemeristimeposvelacc": 9}
_METRES = {"Meters": 1.0, "Kilometers": 1e3, "Feet": 0.3048, "NauticalMiles": 1852.0}
_SECONDS = {"EpSec": 1.0, "EpMin": 60.0, "EpHr": 3600.0, "EpDay": float(DAY)}
_CALENDARS = {"UTCG": "UTC", "TAIG": "TAI", "TDTG": "TT", "TDBG": "TDB", "ISO-YMD": "UTC"}
_GREGORIAN = re.compile(rf"(\d\d?) ({'|'.join(MONTHS)})[a-z]* (\d{{4}}) (\S+?)(?: utcg?)?")


def stk_listings(text: str, start: int) -> list[Listing]:
    """Parse from `start`, where the line BEGIN Ephemeris begins. The file names no object."""
    return [Listing("STK", "", "", (), partial(_read, text, start))]


def _read(text: str, start: int) -> Reading:
    keys, rows, width = _split(text, start)
    warnings = []
    if not keys.optional("CoordinateSystem"):
        warnings.append("CoordinateSystem is missing, so it is taken as Fixed, as STK does.")
    keys.assume(CoordinateSystem="Fixed")
    frame, unit = _frame(keys), _choice(keys, "DistanceUnit", tuple(_METRES))
    times, states = _cells(rows, width)
    lines, ticks = [line for line, _ in rows], _ticks(keys, times)
    with np.errstate(over="ignore"):
        states *= _METRES[unit]
    declared = keys.find("NumberOfEphemerisPoints")
    if declared and declared.number(NO_UNIT) != len(rows):
        warnings.append(
            f"{declared.key} is {declared.text}, but the file has {len(rows)}, and all are used."
        )
    # STK lists the time twice where its segments meet.
    edges = [0, *(np.flatnonzero(np.diff(ticks) == 0) + 1), len(rows)]
    units = f"{unit.lower()} (DistanceUnit)"
    tables = [Table(frame, ticks[a:b], states[a:b], lines[a:b], units) for a, b in pairwise(edges)]
    return Reading(Ephemeris("ephemeris", tables), warnings)


def _split(text: str, start: int) -> tuple[Segment, list[tuple[int, str]], int]:
    """The keywords, the rows of states with their lines, and the count of numbers in a row."""
    first = text.count("\n", 0, start) + 1
    keys, rows, width, in_table = Segment("STK", first), [], 0, False
    for line, content in enumerate(map(str.strip, text[start:].split("\n")), first):
        if not content or content[0] == "#":
            continue
        if not content[0].isalpha():  # a state, a boundary time or a covariance
            if in_table:
                rows.append((line, content))
            continue
        word, *rest = content.replace("=", " ").split()
        plain = word.lower()
        if in_table and not plain.startswith(("end", "begin", "covariance", "stateerror")):
            raise InputError(f"line {line}: {quoted(content)} is not a state. Start it with #.")
        in_table = plain.startswith("ephemeris") and not rest
        if in_table:
            if plain not in _NUMBERS_IN_A_ROW:
                raise InputError(
                    f"line {line}: {quoted(word)} is not supported. Export Cartesian positions "
                    "and velocities, which is EphemerisTimePosVel."
                )
            width = _NUMBERS_IN_A_ROW[plain]
        elif [plain, *map(str.lower, rest)] != ["end", "ephemeris"]:
            keys.add(_SPELLING.get(plain, word), " ".join(rest), line)
        elif STK_START.search(text, start + 1 + text[start:].index("\n")):
            raise InputError(f"line {line}: Another ephemeris follows. Keep only the one you mean.")
        elif rows:
            return keys, rows, width
        else:
            raise InputError(f"line {line}: No states follow EphemerisTimePosVel. Export it again.")
    raise InputError("The file ends before END Ephemeris. It may be truncated: fetch it again.")


def _cells(rows: list[tuple[int, str]], width: int) -> tuple[list[Entry], np.ndarray]:
    times, states = [], array("d")
    for line, content in rows:
        cells = unpadded(content).split()
        words = 1 + next((at for at, cell in enumerate(cells[:4]) if ":" in cell), 0)  # of its time
        if len(cells) != words + width:
            raise InputError(
                f"line {line}: A state is a time and {width} numbers, set apart by spaces, but "
                f"this has {len(cells) - words}. Mend it, or export the file again."
            )
        times.append(Entry("time", " ".join(cells[:-width]), line))
        numbers = cells[-width:][:6]
        try:
            states.fromlist(list(map(float, numbers)))
        except ValueError:
            states.fromlist([Entry("state", cell, line).number(NO_UNIT) for cell in numbers])
    return times, np.array(states).reshape(-1, 6)


def _ticks(keys: Segment, times: list[Entry]) -> np.ndarray:
    form = _choice(keys, "TimeFormat", (*_SECONDS, *_CALENDARS))
    parse: Callable[[str], Epoch] = partial(_calendar_time, system=_CALENDARS.get(form, "UTC"))
    if form in _SECONDS:
        origin = keys.require("ScenarioEpoch").parsed(parse)
        barycentric = _choice(keys, "TimeScale", ("TAI", "TDB")) == "TDB"
        parse = partial(_elapsed_time, origin=origin, unit=_SECONDS[form], barycentric=barycentric)
    return np.array([time.parsed(parse).ticks for time in times], dtype=np.int64)


def _elapsed_time(text: str, origin: Epoch, unit: float, barycentric: bool) -> Epoch:
    epoch = origin + parse_quantity(text, NO_UNIT) * unit
    if barycentric:
        return epoch - (tdb_minus_tt(epoch.seconds) - tdb_minus_tt(origin.seconds))
    return epoch


def _calendar_time(text: str, system: str = "UTC") -> Epoch:
    if match := _GREGORIAN.fullmatch(unpadded(text).lower().strip('" ')):
        day, month, year, time = match.groups()
        return parse_epoch(f"{year}-{MONTHS.index(month) + 1}-{day}T{time}", system)
    if re.match(r"\d{4}-", text):
        return parse_epoch(text, system)
    raise InputError(f"{quoted(text)} is not a time. Write it like 1 Mar 2026 12:00:00.000.")


def _frame(keys: Segment) -> Frame:
    body, system = keys.optional("CentralBody"), keys.require("CoordinateSystem")
    centre = body.parsed(known_centre) if body else EARTH
    frozen = system.text.lower().endswith("ofepoch")
    if centre == EARTH:
        plain = system.text.lower().replace("ofepoch", "ofdate")
        if plain in ("fixed", "inertial") or frozen:
            system = system._replace(text={"fixed": "ITRF", "inertial": "ICRF"}.get(plain, plain))
    name = system.parsed(lambda text: known_frame(text, centre))
    frozen_at = keys.require("CoordinateSystemEpoch").parsed(_calendar_time) if frozen else None
    return Frame(name, frozen_at, centre)


def _choice(keys: Segment, key: str, choices: tuple[str, ...]) -> str:
    """The keyword's value, of which the first choice is STK's default."""
    entry = keys.optional(key)
    if entry is None:
        return choices[0]
    for choice in choices:
        if entry.text.lower().replace("metres", "meters") == choice.lower():
            return choice
    raise InputError(
        f"{entry.place}, {key}: {quoted(entry.text)} is not supported. Use {', '.join(choices)}."
    )
