from datetime import timedelta
from pathlib import Path

import erfa
import numpy as np
import pytest
from astropy_iers_data import IERS_LEAP_SECOND_FILE
from formats.orbit_samples import CASES, KEYS, OEM, OPM, assert_state, edited, read

from proxops.formats.earth_orientation import earth_orientation
from proxops.formats.epoch import parse_epoch
from proxops.formats.frames import between_knots, terrestrial_date
from proxops.formats.reader import read_orbit
from proxops.formats.time_scales import leap_table_expiry

# One state in several frames, in km and km/s: Vallado, Fundamentals of Astrodynamics and
# Applications, chapter 3, and appendix C of AIAA 2006-6753.
WHEN = "2004-04-06T07:51:28.386009"
GCRF = 1e3 * np.array(
    [5102.508958, 6123.011401, 6378.136928, -4.743220157, 0.790536497, 5.533755727]
)
ITRF = [-1033.4793830, 7901.2952754, 6380.3565958, -3.225636520, -2.872451450, 5.531924446]
TEME = [5094.1801621, 6127.6446595, 6380.3445327, -4.746131487, 0.785818041, 5.531931288]
TOD_2006 = [5094.5146280, 6127.3665879, 6380.3445328, -4.746088587, 0.786077104, 5.531931288]


def opm(frame, state, epoch=WHEN):
    head = edited(OPM[: OPM.index("EPOCH")], "GCRF", frame) + f"EPOCH = {epoch}\n"
    return head + "".join(f"{key} = {value}\n" for key, value in zip(KEYS, state, strict=True))


@pytest.mark.parametrize(("frame", "state"), [("TEME", TEME), ("TOD", TOD_2006)])
def test_vallado_inertial_frames(tmp_path, frame, state):
    assert_state(read(tmp_path, opm(frame, state)).state_at(), GCRF, 0.02, 2e-5)


@pytest.mark.parametrize("frame", ["ITRF", "ITRF2000", "ITRF-97", "itrf_2020", "ITRF93"])
def test_vallado_itrf(tmp_path, frame):
    # The book takes UT1 − UTC at midnight. By 07:51 it had moved 0.5 ms, which is 0.3 m here.
    orbit = read(tmp_path, opm(frame, ITRF))
    assert_state(orbit.state_at(), GCRF, 0.35, 3e-4)
    assert orbit.warnings_at() == []


@pytest.mark.parametrize("frame", ["EME2000", "J2000"])
def test_the_frame_bias_of_the_iers_conventions(tmp_path, frame):
    pole = read(tmp_path, opm(frame, [0, 0, 1e4, 6, 0, 0])).state_at()
    milliarcseconds = np.degrees([*pole[:2] / 1e7, pole[4] / 6e3]) * 3.6e6
    assert milliarcseconds == pytest.approx([-16.617, -6.819, -14.6], abs=0.001)


@pytest.mark.parametrize(("frame", "state"), [("TEME", TEME), ("TOD", TOD_2006)])
def test_ref_frame_epoch_fixes_the_axes(tmp_path, frame, state):
    text = opm(f"{frame}\nREF_FRAME_EPOCH = {WHEN}", state, epoch="2020-01-01")
    assert_state(read(tmp_path, text).state_at(), GCRF, 0.02, 2e-5)


@pytest.mark.parametrize("epoch", ["1965-01-01", "2150-01-01"])
def test_only_itrf_warns_outside_the_table(tmp_path, epoch):
    warning, *others = read(tmp_path, opm("ITRF", ITRF, epoch)).warnings_at()
    assert "outside the Earth-orientation table" in warning
    assert read(tmp_path, opm("TEME", TEME, epoch)).warnings_at() == others


def test_a_time_past_the_leap_second_table_is_warned_of(tmp_path):
    expiry = leap_table_expiry()
    assert read(tmp_path, opm("GCRF", TEME, f"{expiry}T23:59:59")).warnings_at() == []
    (warning,) = read(tmp_path, opm("GCRF", TEME, expiry + timedelta(1))).warnings_at()
    assert f"past the leap-second table, which expires on {expiry}" in warning
    assert expiry.strftime("%d %B %Y").lstrip("0") in Path(IERS_LEAP_SECOND_FILE).read_text()


def test_the_mean_equator_of_date():
    # The value is ERFA's, by its precession matrix.
    position = read_orbit(CASES / "mod.opm").state_at()[:3]
    assert position == pytest.approx([6899858.7, -40498.1, -17595.1], abs=0.05)


def test_vallado_without_polar_motion(tmp_path):
    pef = [-1033.4750313, 7901.3055856, 6380.3445328, -3.225632747, -2.872442511, 5.531931288]
    assert_state(read(tmp_path, opm("PEF", pef)).state_at(), GCRF, 0.35, 3e-4)


def test_tdr_is_earth_fixed_and_doubted_unless_gmat_wrote_it(tmp_path):
    text = (CASES / "tdr.opm").read_text()
    orbit, itrf = read(tmp_path, text), read(tmp_path, edited(text, "TDR", "ITRF"))
    assert orbit.state_at().tolist() == itrf.state_at().tolist()
    assert np.linalg.norm(orbit.state_at()[3:]) == pytest.approx(np.hypot(5000, 5720), abs=0.01)
    assert "polar motion" in orbit.warnings_at()[-1]
    from_gmat = edited(edited(OEM, "GCRF", "TDR"), "TEST", "GMAT USER")
    assert not any("polar motion" in text for text in read(tmp_path, from_gmat).warnings_at())


def test_nutation_between_knots_is_the_series_itself():
    ticks = parse_epoch(WHEN).ticks_after(np.linspace(0, 1e6, 50))
    exact = erfa.pnm06a(*terrestrial_date(ticks))
    assert np.abs(between_knots(erfa.pnm06a, ticks) - exact).max() * 7e6 < 1e-5


def test_the_earth_does_not_jump_at_a_leap_second():
    start = parse_epoch("2016-12-30")
    lags = [earth_orientation(start + 21_600 * step).ut1_minus_tai for step in range(12)]
    assert lags == pytest.approx([-36.408] * 12, abs=0.003)  # UT1 − UTC was −0.408 s
