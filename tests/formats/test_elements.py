import numpy as np
import pytest
from formats.orbit_samples import CASES, OMM, SAMPLES, TLE, assert_state, edited, read
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from proxops.errors import InputError
from proxops.formats.epoch import parse_epoch
from proxops.formats.frames import Frame
from proxops.formats.reader import read_orbit

MOLNIYA = """\
1 08195U 75081A   06176.33215444  .00000099  00000-0  11873-3 0   813
2 08195  64.1586 279.0717 6877146 264.7651  20.2257  2.00491383225656
"""
# TEME states in km and km/s, from the verification output of AIAA 2006-6753.
VANGUARD_360 = [
    -7154.03120202,
    -3783.17682504,
    -3536.19412294,
    4.741887409,
    -4.151817765,
    -2.093935425,
]
MOLNIYA_240 = [
    19752.78050009,
    -8600.07130962,
    37522.72921090,
    0.238105279,
    1.546110924,
    0.986410447,
]


def assert_teme(orbit, minutes, kilometres):
    epoch = orbit.epoch + 60 * minutes
    expected = Frame("TEME").to_gcrf(1e3 * np.array(kilometres), epoch)
    assert_state(orbit.state_at(epoch), expected, 1e-3, 2e-6)


def altered(old, new):
    return "\n".join(map(fix_checksum, edited(TLE, old, new).splitlines()[1:]))


@pytest.mark.parametrize(
    "sample", ["tle", "omm", "omm-xml", "omm-json", "omm-csv", "tle-unchecked"]
)
def test_spacetrack_report_near_earth_case(tmp_path, sample):
    orbit = read(tmp_path, SAMPLES[sample])
    assert (orbit.name, orbit.span) == ("VANGUARD 1", None)
    assert orbit.epoch.isoformat() == "2000-06-27T18:50:19.733568Z"
    assert_teme(orbit, 360, VANGUARD_360)


def test_spacetrack_report_deep_space_case(tmp_path):
    orbit = read(tmp_path, MOLNIYA)
    assert orbit.name == "08195"
    assert_teme(orbit, 240, MOLNIYA_240)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" 28098-4", "-28098-3"),
        (" 28098-4", " 00000+0"),
        ("58002B", "      "),
        ("00005", "A0005"),
        ("00179.", "98  9."),
        ("10.82419157413667", " 1.00271234   127"),
    ],
)
def test_fields_are_read_as_the_sgp4_package_reads_them(tmp_path, old, new):
    text = altered(old, new)
    _, position, velocity = Satrec.twoline2rv(*text.splitlines()).sgp4_tsince(1440)
    assert_teme(read(tmp_path, text), 1440, position + velocity)


@pytest.mark.parametrize(
    ("day", "date"), [("98009", "1998-01-09"), ("24366", "2024-12-31"), ("19366", "2020-01-01")]
)
def test_tle_dates(tmp_path, day, date):
    assert read(tmp_path, altered("00179", day)).epoch.isoformat().startswith(date)


def test_a_tle_pasted_from_a_web_page(tmp_path):
    squeezed = "\n\n".join("  " + "\xa0".join(line.split()) for line in TLE.splitlines())
    orbit = read(tmp_path, "0 " + squeezed)
    assert orbit.name == "VANGUARD 1"
    assert_teme(orbit, 360, VANGUARD_360)


def test_accuracy_and_age_are_warned_of(tmp_path):
    orbit = read(tmp_path, TLE)
    (accuracy,) = orbit.warnings_at()
    assert "about a kilometre" in accuracy
    assert "10 days" in orbit.warnings_at(orbit.epoch - 864_000)[1]
    with pytest.raises(InputError, match="within a year"):
        orbit.state_at("2026-03-01")


@pytest.mark.parametrize("name", ["two-digit-exponent.tle", "elements.json"])
def test_the_position_that_skyfield_gives(name):
    position = read_orbit(CASES / name).state_at()[:3]
    assert position == pytest.approx([1249040.2, 6801470.9, -14644.1], abs=0.05)


@pytest.mark.parametrize("second_derivative", [" 00000+0", "12345-10"])
def test_an_exponent_of_two_digits(tmp_path, second_derivative):
    tle = read(tmp_path, altered(" 00000-0  28098-4", f"{second_derivative} 45000-10"))
    omm = read(tmp_path, edited(OMM, ".28098E-4", "0.45e-10"))
    later = tle.epoch + 3e7  # by when a B* of 0.45e-1 would be far away, and one of 0 over a metre
    assert_state(tle.state_at(later), omm.state_at(later), 0.01, 1e-5)


def test_missing_checksums_are_warned_of(tmp_path):
    assert "has no checksums" in read(tmp_path, SAMPLES["tle-unchecked"]).warnings_at()[-1]


def test_ref_frame_epoch_fixes_the_axes_of_an_omm(tmp_path):
    orbit = read(tmp_path, edited(OMM, "TEME\n", "TEME\nREF_FRAME_EPOCH = 2010-01-01\n"))
    expected = Frame("TEME").to_gcrf(1e3 * np.array(VANGUARD_360), parse_epoch("2010-01-01"))
    assert_state(orbit.state_at(orbit.epoch + 21_600), expected, 1e-3, 2e-6)


def test_a_decayed_satellite_has_no_state(tmp_path):
    text = edited(edited(OMM, "10.82419157", "16.3"), ".1859667", ".001")
    orbit = read(tmp_path, edited(text, ".28098E-4", ".01"))
    with pytest.raises(InputError, match="SGP4 gives no state"):
        orbit.state_at(orbit.epoch + 30 * 86_400)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited(TLE, "34.2682", "34.2683"), "line 3: The TLE's checksum is 7, but .* 8"),
        (TLE[:-12], "line 3: .* truncated"),
        (TLE[: TLE.index("2 00005")], "missing, truncated"),
        (TLE + MOLNIYA, "several objects"),
        (altered("2 00005", "2 00006"), "different objects"),
        (altered("-4 0 ", "-4 4 "), "SGP4-XP"),
        (edited(OMM, "TYPE = 0", "TYPE = 3"), "line 17, EPHEMERIS_TYPE: .*PPT3"),
        (edited(OMM, "TYPE = 0", "TYPE = 6"), "special perturbations"),
        (edited(SAMPLES["tle-unchecked"], "1859667", "185966"), "checksum is"),
        (edited(OMM, "= SGP4", "= DSST"), "line 9, MEAN_ELEMENT_THEORY: .*DSST"),
        (edited(OMM, "TEME", "GCRF"), "are in TEME"),
        (edited(OMM, ".1859667", "1859667"), "ECCENTRICITY is 1.8"),
        (edited(OMM, "[deg]", "[rad]"), "INCLINATION is 1963"),
        (OMM[: OMM.index("BSTAR")], "BSTAR is missing"),
    ],
    ids=lambda value: value[-24:],
)
def test_bad_elements(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
