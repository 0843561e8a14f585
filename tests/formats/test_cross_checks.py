"""Files that contradict themselves."""

import re

import numpy as np
import pytest
from formats.orbit_samples import (
    CASES,
    CDM,
    OBJECTS,
    OEM_HEADER,
    OPM,
    SAMPLES,
    as_xml,
    circle,
    edited,
    manoeuvre,
    oem_segment,
    read,
    stamp,
    stk,
)

from proxops.formats.reader import read_orbit

TIMES = range(0, 660, 60)
# The second object is 300 m higher, and 1 m/s faster along y. The first moves along (0, 5, 5.72).
RELATIVE = """\
RELATIVE_SPEED = 1.0
RELATIVE_POSITION_R = 300.0
RELATIVE_POSITION_T = 0.0
RELATIVE_POSITION_N = 0.0
RELATIVE_VELOCITY_R = 0.00
RELATIVE_VELOCITY_T = 0.66
RELATIVE_VELOCITY_N = -0.75
"""
FULL_CDM = edited(CDM, "OBJECT = OBJECT1", RELATIVE + "OBJECT = OBJECT1")
# Vallado, Fundamentals of Astrodynamics and Applications, example 2-5.
VALLADO = OPM[: OPM.index("X =")] + (
    "X = 6524.834\nY = 6862.875\nZ = 6448.296\nX_DOT = 4.901327\nY_DOT = 5.533756\n"
    "Z_DOT = -1.976341\nSEMI_MAJOR_AXIS = 36127.343\nECCENTRICITY = 0.832853\n"
    "INCLINATION = 87.87\nRA_OF_ASC_NODE = 227.898\nARG_OF_PERICENTER = 53.38\n"
    "TRUE_ANOMALY = 92.335\nGM = 398600.4418\n"
)


def test_states_that_are_not_the_miss_distance_apart():
    for name in ("PEBBLE", "COBBLE"):
        (warning,) = read_orbit(CASES / "mismatch.cdm", name).warnings_at()
        assert "MISS_DISTANCE is 100 m, but the states are 9 km apart" in warning


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (FULL_CDM, "SPEED = 1.0", "SPEED = 14 [km/s]", "RELATIVE_SPEED is 14 km/s, but .* 1 m/s"),
        (FULL_CDM, "N_R = 300.0", "N_R = -300.0", "RELATIVE_POSITION is 600 m from"),
        (FULL_CDM, "Y_N = -0.75", "Y_N = 0.75", "RELATIVE_VELOCITY is 1.50. m/s from"),
        (SAMPLES["cdm-xml"], ">300<", ">310<", "MISS_DISTANCE is 310 m"),
        (VALLADO, "92.335", "93.335", "Keplerian elements lie"),
        (
            edited(VALLADO, "TRUE_ANOMALY = 92.335", "MEAN_ANOMALY = 7.6047"),
            "87.87",
            "88.87",
            "lie",
        ),
        (VALLADO, "398600.4418", "4902.8", "GM is 4,902.8 .* EARTH"),
        (
            OPM + "MASS = 100\n" + manoeuvre(9, 0, "RTN", [1, 0, 0], 20),
            "= 100\n",
            "= 10\n",
            "20 kg, but MASS is only 10 kg",
        ),
    ],
    ids=["speed", "position", "velocity", "xml", "anomaly", "inclination", "gm", "mass"],
)
def test_a_message_is_warned_of_once_it_is_changed(tmp_path, text, old, new, words):
    name = "COBBLE" if "COBBLE" in text else None
    assert read(tmp_path, text, object=name).warnings_at() == []
    (warning,) = read(tmp_path, edited(text, old, new), object=name).warnings_at()
    assert re.search(words, warning)


def test_a_key_that_is_not_needed_may_be_unreadable(tmp_path):
    for old, new in (("= 300 [m]", "= n/a"), ("X = 6900.000000", "X = ?")):
        text = edited(SAMPLES["cdm"], old, new)
        assert read(tmp_path, text, object=OBJECTS["cdm"]).warnings_at() == []


@pytest.mark.parametrize("notation", [str, as_xml])
@pytest.mark.parametrize(
    ("key", "seconds"),
    [("START_TIME", -60), ("START_TIME", 60), ("STOP_TIME", 540), ("STOP_TIME", 660)],
)
def test_declared_times_that_are_not_the_rows(tmp_path, notation, key, seconds):
    text = notation(OEM_HEADER + oem_segment(TIMES, **{key: stamp(seconds)}))
    (warning,) = read(tmp_path, text).warnings_at()
    assert key in warning
    assert stamp(seconds) in warning


def test_velocities_in_other_axes_than_the_positions(tmp_path):
    def earth_fixed_velocity(time):
        state = circle(time)
        return state - np.append(np.zeros(3), np.cross([0, 0, 7.292e-5], state[:3]))

    (warning,) = read(tmp_path, stk(orbit=earth_fixed_velocity)).warnings_at()
    assert "differ by about 503 m/s from the rate at which the positions change" in warning
