"""Small orbit files of every kind, and an exact orbit to judge interpolation by."""

import json
from pathlib import Path

import numpy as np

from proxops.dynamics.bodies import EARTH
from proxops.formats.epoch import parse_epoch
from proxops.formats.poles import true_equator_to_icrf
from proxops.formats.reader import read_orbit

SHARED = Path(__file__).parents[3] / "shared" / "orbit-files"
MORE = SHARED.with_name("more-orbit-files")
CASES = Path(__file__).with_name("cases")
NOON = parse_epoch("2026-03-01T12:00:00")
KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")

OPM = """\
CCSDS_OPM_VERS = 2.0
CREATION_DATE = 2026-03-01T06:00:00
ORIGINATOR = TEST
OBJECT_NAME = TUG
OBJECT_ID = 2026-902A
CENTER_NAME = EARTH
REF_FRAME = GCRF
TIME_SYSTEM = UTC
EPOCH = 2026-03-01T12:00:00
X = 6900.25
Y = 120.5
Z = -30.75
X_DOT = -0.0625
Y_DOT = 4.5625
Z_DOT = 6.0625
"""
OPM_STATE = [6_900_250.0, 120_500.0, -30_750.0, -62.5, 4562.5, 6062.5]

# The first case in Vallado and others, "Revisiting Spacetrack Report #3", AIAA 2006-6753.
TLE = """\
VANGUARD 1
1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667
"""
OMM = """\
CCSDS_OMM_VERS = 3.0
CREATION_DATE =
ORIGINATOR =
OBJECT_NAME = VANGUARD 1
OBJECT_ID = 1958-002B
CENTER_NAME = EARTH
REF_FRAME = TEME
TIME_SYSTEM = UTC
MEAN_ELEMENT_THEORY = SGP4
EPOCH = 2000-06-27T18:50:19.733568
MEAN_MOTION = 10.82419157 [rev/day]
ECCENTRICITY = .1859667
INCLINATION = 34.2682 [deg]
RA_OF_ASC_NODE = 348.7242
ARG_OF_PERICENTER = 331.7664
MEAN_ANOMALY = 19.3264
EPHEMERIS_TYPE = 0
BSTAR = .28098E-4 [1/ER]
MEAN_MOTION_DOT = .23E-6
"""
OEM_HEADER = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2026-03-01T06:00:00\nORIGINATOR = TEST\n"


def circle(time, radius=6.9e6):
    """A circular orbit in the xy plane, at the rate that allows for J2 about the z axis."""
    bulge = 1.5 * 1.08262668e-3 * (6_378_137.0 / radius) ** 2
    rate = np.sqrt(3.986004418e14 / radius**3 * (1 + bulge))
    cos, sin = np.cos(rate * time), np.sin(rate * time)
    return radius * np.array([cos, sin, 0, -rate * sin, rate * cos, 0])


_TO_GCRF = np.kron(np.eye(2), true_equator_to_icrf(EARTH, NOON))


def true_circle(time, radius=6.9e6):
    """`circle` in the true equator of the day, where it is an exact orbit."""
    return _TO_GCRF @ circle(time, radius)


def opm_of(state):
    numbers = (f"{key} = {value / 1e3}\n" for key, value in zip(KEYS, state, strict=True))
    return OPM[: OPM.index("X =")] + "".join(numbers)


def manoeuvre(ignition, duration, axes, delta_v, kilograms=0):
    parts = "".join(f"MAN_DV_{axis} = {part} [m/s]\n" for axis, part in enumerate(delta_v, 1))
    return (
        f"MAN_EPOCH_IGNITION = {stamp(ignition)}\nMAN_DURATION = {duration}\n"
        f"MAN_DELTA_MASS = {-kilograms}\nMAN_REF_FRAME = {axes}\n{parts}"
    )


def stamp(seconds):
    return str(np.datetime64("2026-03-01T12:00:00") + np.timedelta64(int(seconds), "s"))


def oem_segment(times, orbit=circle, **metadata):
    keys = {
        "OBJECT_NAME": "CLIENT",
        "OBJECT_ID": "2026-901A",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "GCRF",
        "TIME_SYSTEM": "UTC",
        "START_TIME": stamp(times[0]),
        "STOP_TIME": stamp(times[-1]),
    } | metadata
    lines = ["META_START", *(f"{key} = {value}" for key, value in keys.items()), "META_STOP"]
    lines += [stamp(t) + "".join(f" {value:.10f}" for value in orbit(t) / 1e3) for t in times]
    return "\n".join(lines) + "\n"


def as_xml(kvn):
    """The same message in XML, with its values directly under <segment>."""
    kind, lines = kvn[6:9].lower(), []
    for line in kvn.splitlines()[3:]:
        if "=" in line:
            key, value = line.split(" = ")
            value, _, unit = value.partition(" [")
            attribute = f' units="{unit[:-1]}"' if unit else ""
            lines.append(f"<{key}{attribute}>{value}</{key}>")
        elif line[0].isdigit():
            pairs = zip(("EPOCH", *KEYS), line.split(), strict=True)
            cells = "".join(f"<{key}>{value}</{key}>" for key, value in pairs)
            lines.append(f"<stateVector>{cells}</stateVector>")
    body = "\n".join(lines)
    return f'<{kind} version="2.0"><body><segment>\n{body}\n</segment></body></{kind}>\n'


OEM = OEM_HEADER + oem_segment(range(0, 660, 60))
RECORD = {
    key: value.partition(" [")[0]
    for key, value in (line.split(" = ") for line in OMM.splitlines()[3:])
    if key not in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY")
} | {"NORAD_CAT_ID": "5"}
CSV = ",".join(RECORD) + "\n" + ",".join(RECORD.values()) + "\n"
CDM = (CASES / "conjunction.cdm").read_text()


def stk(times=range(0, 660, 60), orbit=circle, **keywords):
    keys = {
        "NumberOfEphemerisPoints": len(times),
        "ScenarioEpoch": "1 Mar 2026 12:00:00.000",
        "CentralBody": "Earth",
        "CoordinateSystem": "ICRF",
    } | keywords
    lines = [f"{key} {value}" for key, value in keys.items() if value is not None]
    rows = [f"{t}" + "".join(f" {value:.7f}" for value in orbit(t)) for t in times]
    parts = ["stk.v.12.0", "BEGIN Ephemeris", *lines, "EphemerisTimePosVel", *rows]
    return "\n".join([*parts, "END Ephemeris", ""])


MEME = """\
created:2026-03-01 06:00:00 UTC
ephemeris_start:2026-03-01 12:00:00 UTC ephemeris_stop:2026-03-01 12:10:00 UTC step_size:60
ephemeris_source:blend
UVW
""" + "".join(
    f"202606012{minute:02}00.000"
    + "".join(f" {value:.10f}" for value in circle(60 * minute) / 1e3)
    + "\n1e-7 0 1e-7 0 0 1e-7 0" * 3
    + "\n"
    for minute in range(11)
)

# Each name starts with the kind of the file.
SAMPLES = {"opm": OPM, "oem": OEM, "omm": OMM, "tle": TLE}
SAMPLES |= {f"{name}-xml": as_xml(SAMPLES[name]) for name in ("opm", "oem", "omm")}
SAMPLES |= {"omm-json": json.dumps([RECORD]), "omm-csv": CSV, "stk": stk(), "meme": MEME}
SAMPLES["tle-unchecked"] = "".join(line[:68] + "\n" for line in TLE.splitlines())
SAMPLES["tle-catalogue"] = (CASES / "two-digit-exponent.tle").read_text() + TLE
SAMPLES["cdm"] = CDM
SAMPLES["cdm-xml"] = (
    as_xml(CDM)
    .replace("<segment>", "<relativeMetadataData>")
    .replace("<OBJECT>OBJECT1", "</relativeMetadataData><segment><OBJECT>OBJECT1")
    .replace("<OBJECT>OBJECT2", "</segment><segment><OBJECT>OBJECT2")
)
SAMPLES["opm-burning"] = (
    OPM + manoeuvre(10, 20, "RTN", [1, 2, 3]) + manoeuvre(50, 0, "TOD", [3, 2, 1])
)
# The object to choose from each sample that has several.
OBJECTS = {"cdm": "COBBLE", "cdm-xml": "COBBLE", "tle-catalogue": "VANGUARD 1"}


def read(folder, text, encoding="utf-8", object=None):
    path = folder / "orbit.txt"
    path.write_bytes(text.encode(encoding))
    return read_orbit(path, object)


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def assert_state(actual, expected, metres, metres_per_second):
    error = np.asarray(actual) - expected
    assert np.linalg.norm(error[:3]) <= metres
    assert np.linalg.norm(error[3:]) <= metres_per_second
