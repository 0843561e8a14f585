"""Files written by other people's software. They are not shipped, so these may be skipped."""

import json

import numpy as np
import pytest
from formats.orbit_samples import MORE, SHARED, assert_state, read

from proxops.errors import InputError
from proxops.formats import frames
from proxops.formats.earth_orientation import EarthOrientation
from proxops.formats.reader import read_orbit

pytestmark = pytest.mark.skipif(
    not (SHARED.is_dir() and MORE.is_dir()), reason="the public orbit files are absent"
)


def thinned(name, keep_every):
    lines = (SHARED / name).read_text().splitlines()
    rows = [line for line in lines if line[:1].isdigit()]
    return "\n".join([*lines[: lines.index(rows[0])], *rows[::keep_every], ""])


@pytest.mark.parametrize("path", sorted(SHARED.glob("o[pem]m_*")), ids=lambda path: path.name)
def test_every_message_is_read_or_lies_under_ground(path):
    if "MARS BARYCENTER" in path.read_text():  # the standard's example, whose numbers are made up
        with pytest.raises(InputError, match=r"3303.* km from the centre of Mars.* below the surf"):
            read_orbit(path)
    else:
        orbit = read_orbit(path)
        assert orbit.kind == path.name[:3].upper()
        assert 6.6e6 < np.linalg.norm(orbit.state_at()[:3]) < 4.3e7
        assert orbit.burns() == []
        assert not any("check" in warning.lower() for warning in orbit.warnings_at())


@pytest.mark.parametrize(
    ("name", "kind", "centre", "kilometres"),
    [
        ("LRO_Nyx.oem", "OEM", "moon", [-197.253745, 1098.651792, -1456.501883]),
        ("gaia.oem", "OEM", "earth", [10429.731995, 1352387.350953, 439074.417214]),
        ("gmat_leo.oem", "OEM", "earth", [-5936.162915, 1590.590059, 3336.771210]),
        ("gmat_stk.e", "STK", "earth", [-5936.162915, 1590.590059, 3336.771210]),
        ("starlink_meme_head.txt", "MEME", "earth", [4694.583848, 4666.530954, -1150.873915]),
        ("stk_two_body.e", "STK", "earth", [6678.137, 0, 0]),
        ("stk_v12.e", "STK", "earth", [286.569151, -21399.417606, 16341.954862]),
    ],
)
def test_ephemerides_of_other_tools_load_and_show_no_burn(name, kind, centre, kilometres):
    orbit = read_orbit(MORE / name)
    assert (orbit.kind, orbit.centre, orbit.burns()) == (kind, centre, [])
    assert all("truncated" in warning for warning in orbit.warnings_at())
    shift = np.linalg.norm(orbit.state_at()[:3] / 1e3 - kilometres) / np.linalg.norm(kilometres)
    assert shift < 1e-9 if name[:3] == "stk" else 1e-8 < shift < 1.2e-7  # EME2000's frame bias


def test_the_standards_third_cdm_contradicts_itself():
    (warning,) = read_orbit(MORE / "cdm_example_3.txt", 1).warnings_at()
    assert "MISS_DISTANCE is 104.9 m, but the states are 55190 km apart" in warning


def test_gmats_two_exports_agree():
    oem, stk = read_orbit(MORE / "gmat_leo.oem"), read_orbit(MORE / "gmat_stk.e")
    assert oem.span == stk.span
    times = np.arange(0, 21_601, 7.5)
    # The .e file's times stray from the minute by up to 0.3 µs, which is 2 mm.
    np.testing.assert_allclose(stk.states_at(times), oem.states_at(times), rtol=0, atol=5e-3)


def test_celestraks_three_catalogues_agree():
    numbers = [row["NORAD_CAT_ID"] for row in json.loads((MORE / "stations.json").read_text())]
    assert len(numbers) > 20
    for number in numbers:
        tle, *omms = (
            read_orbit(MORE / f"stations.{end}", number) for end in ("tle", "csv", "json")
        )
        for omm in omms:
            assert omm.name == tle.name
            assert_state(omm.state_at(tle.epoch + 3600), tle.state_at(tle.epoch + 3600), 1e-3, 1e-6)


def test_nasas_reboost_is_the_only_burn_in_a_fortnight():
    # The file's comments announce 1.6 m/s at this time.
    (burn,) = read_orbit(MORE / "iss.txt").burns()
    assert str(burn.start) == "2024-02-24T00:21:00Z"
    assert [burn.size, burn.delta_v[1]] == pytest.approx([1.6, 1.6], abs=0.05)


def test_orekit_gcrf_and_itrf_pair(monkeypatch):
    # The ITRF file was made with UT1 = UTC and no polar motion, which moves it by up to 225 m.
    no_corrections = EarthOrientation(0, 0, -37, 0, 0, 0)
    monkeypatch.setattr(frames, "earth_orientation", lambda epoch: no_corrections)
    inertial = read_orbit(SHARED / "oem_orekit_OEMExample5.txt")
    fixed = read_orbit(SHARED / "oem_orekit_OEMExample5ITRF.txt")
    # We leave the slow turning of the pole out of velocities: 3e-12 rad/s, at 6,800 km.
    speed = 2e-5
    for seconds in range(0, 86_400, 1800):
        row = inertial.epoch + seconds
        assert_state(fixed.state_at(row), inertial.state_at(row), 1e-4, speed)
        assert_state(fixed.state_at(row + 900), inertial.state_at(row + 900), 900 * speed, speed)


@pytest.mark.parametrize(
    ("name", "step", "keep_every", "metres"),
    [
        ("oem_sease_LEO_60s.oem", 60, 2, 0.01),
        ("oem_sease_LEO_60s.oem", 60, 5, 10),
        ("oem_sease_LEO_60s.oem", 60, 30, 100),
        ("oem_sease_GEO_60s.oem", 60, 10, 0.01),
        ("oem_orekit_OEMExample5.txt", 1800, 2, 100),
        ("oem_orekit_ISS.resampled.truncated.txt", 3600, 2, 1000),
    ],
)
def test_rows_left_out_are_recovered_within_the_stated_error(
    tmp_path, name, step, keep_every, metres
):
    whole, sparse = read_orbit(SHARED / name), read(tmp_path, thinned(name, keep_every))
    for seconds in range(0, int(whole.span[1] - whole.epoch), step):
        epoch = whole.epoch + seconds
        error = np.linalg.norm((sparse.state_at(epoch) - whole.state_at(epoch))[:3])
        warnings = sparse.warnings_at(epoch)
        stated = float(warnings[0].partition("about ")[2].split()[0]) if warnings else 1.0
        assert error < min(stated, metres)
