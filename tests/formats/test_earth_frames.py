import numpy as np
import pytest
from formats.orbit_samples import KEYS, OPM, assert_state, edited, read

from proxops.formats.earth_orientation import earth_orientation
from proxops.formats.epoch import parse_epoch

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
    (warning,) = read(tmp_path, opm("ITRF", ITRF, epoch)).warnings_at()
    assert "outside the Earth-orientation table" in warning
    assert read(tmp_path, opm("TEME", TEME, epoch)).warnings_at() == []


def test_the_earth_does_not_jump_at_a_leap_second():
    start = parse_epoch("2016-12-30")
    lags = [earth_orientation(start + 21_600 * step).ut1_minus_tai for step in range(12)]
    assert lags == pytest.approx([-36.408] * 12, abs=0.003)  # UT1 − UTC was −0.408 s
