"""Files written by other people's software. They are not shipped, so these may be skipped."""

import numpy as np
import pytest
from formats.orbit_samples import SHARED, assert_state, read

from proxops.errors import InputError
from proxops.formats import frames
from proxops.formats.earth_orientation import EarthOrientation
from proxops.formats.reader import read_orbit

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the public orbit files are absent")


def thinned(name, keep_every):
    lines = (SHARED / name).read_text().splitlines()
    rows = [line for line in lines if line[:1].isdigit()]
    return "\n".join([*lines[: lines.index(rows[0])], *rows[::keep_every], ""])


@pytest.mark.parametrize("path", sorted(SHARED.glob("o[pem]m_*")), ids=lambda path: path.name)
def test_every_file_is_read_or_refused_for_its_centre(path):
    if "MARS BARYCENTER" in path.read_text():
        with pytest.raises(InputError, match="centre 'MARS BARYCENTER'"):
            read_orbit(path)
    else:
        orbit = read_orbit(path)
        assert orbit.kind == path.name[:3].upper()
        assert 6.6e6 < np.linalg.norm(orbit.state_at()[:3]) < 4.3e7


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
