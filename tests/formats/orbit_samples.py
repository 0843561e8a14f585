"""Small orbit files of every kind, and an exact orbit to judge interpolation by."""

from pathlib import Path

import numpy as np

from proxops.formats.reader import read_orbit

SHARED = Path(__file__).parents[3] / "shared" / "orbit-files"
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
    """A circular equatorial orbit, which is exact under J2 when the rate allows for the bulge."""
    bulge = 1.5 * 1.08262668e-3 * (6_378_137.0 / radius) ** 2
    rate = np.sqrt(3.986004418e14 / radius**3 * (1 + bulge))
    cos, sin = np.cos(rate * time), np.sin(rate * time)
    return radius * np.array([cos, sin, 0, -rate * sin, rate * cos, 0])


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
SAMPLES = {"opm": OPM, "oem": OEM, "omm": OMM, "tle": TLE}
SAMPLES |= {f"{name}-xml": as_xml(SAMPLES[name]) for name in ("opm", "oem", "omm")}


def read(folder, text, encoding="utf-8"):
    path = folder / "orbit.txt"
    path.write_bytes(text.encode(encoding))
    return read_orbit(path)


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def assert_state(actual, expected, metres, metres_per_second):
    error = np.asarray(actual) - expected
    assert np.linalg.norm(error[:3]) <= metres
    assert np.linalg.norm(error[3:]) <= metres_per_second
