"""Frames, time systems and the OEM writer, against brahe."""

import os

import numpy as np
import pytest
from formats.orbit_samples import CASES, OPM_STATE, assert_state, circle

import proxops
from proxops.dynamics.bodies import EARTH
from proxops.formats.coasting import Coaster
from proxops.formats.epoch import parse_epoch
from proxops.formats.frames import Frame
from proxops.formats.natural_forces import natural_acceleration
from proxops.formats.oem_writer import oem_pieces
from proxops.report.plan_files import write_plan

os.environ["BRAHE_NETWORK_MODE"] = "offline"
brahe = pytest.importorskip("brahe")

# None is on the day of a leap second, over which brahe interpolates the step in UT1 − UTC.
TIMES = ["1998-12-18T14:28:15Z", "2017-04-11T22:31:43Z", "2024-06-01T03:00:00Z"]
STATE = np.array([4.1e6, -3.3e6, 4.5e6, 5.2e3, 5.4e3, -0.8e3])


@pytest.fixture(autouse=True)
def bundled_earth_orientation():
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize(
    ("frame", "metres"),
    # brahe adds the measured offsets of the celestial pole, under 1 mas, to the last three.
    [("ITRF", 1e-3), ("TEME", 0.04), ("TOD", 0.04), ("MOD", 0.04)],
)
def test_frames_of_date(time, frame, metres):
    expected = getattr(brahe, f"state_{frame.lower()}_to_gcrf")(brahe.Epoch(time), STATE)
    assert_state(Frame(frame).to_gcrf(STATE, parse_epoch(time)), expected, metres, metres / 1e3)


def test_eme2000():
    ours = Frame("EME2000").to_gcrf(STATE, parse_epoch(TIMES[0]))
    assert_state(ours, brahe.state_eme2000_to_gcrf(STATE), 1e-5, 1e-7)


@pytest.mark.parametrize("system", ["TAI", "GPS", "TT"])
@pytest.mark.parametrize("time", TIMES)
def test_time_systems(time, system):
    theirs = brahe.Epoch(f"{time[:-1].replace('T', ' ')} {system}") - brahe.Epoch(time)
    assert parse_epoch(time, system) - parse_epoch(time) == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("time", TIMES)
def test_tdb(time):
    theirs = brahe.Epoch(f"{time[:-1].replace('T', ' ')} TDB") - brahe.Epoch(time)
    # brahe keeps only the leading terms of the series.
    assert parse_epoch(time, "TDB") - parse_epoch(time) == pytest.approx(theirs, abs=5e-5)


@pytest.mark.parametrize("altitude", [200e3, 420e3, 800e3, 1500e3])
def test_the_earths_whole_field_stays_just_under_what_counts_as_a_burn(altitude):
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    directions = np.random.default_rng(0).normal(size=(3000, 3))
    places = (EARTH.radius + altitude) * directions / np.linalg.norm(directions, axis=1)[:, None]
    beyond_j2 = [
        brahe.accel_gravity_spherical_harmonics(place, np.eye(3), model, 120, 120)
        - Coaster(EARTH, np.eye(6)).gravity(place)
        for place in places
    ]
    at_rest = np.hstack([places, 0 * places])  # so that there is no drag
    allowed = natural_acceleration(EARTH, np.zeros(len(places), int), at_rest)
    assert 0.6 < (np.linalg.norm(beyond_j2, axis=1) / allowed).max() < 1


def test_brahe_reads_our_oem(tmp_path):
    from brahe.ccsds import OEM

    times = np.array([0, 0.25, 60, 4000.125])
    states = np.array([OPM_STATE, *map(circle, times[1:])])
    path = tmp_path / "tug.oem"
    path.write_text("".join(oem_pieces("my tug", parse_epoch(TIMES[2]), times, states)))
    (segment,) = OEM.from_file(str(path)).segments
    assert (segment.object_name, segment.ref_frame) == ("my tug", "GCRF")
    for row, time, state in zip(segment.states, times, states, strict=True):
        assert row.epoch - brahe.Epoch(TIMES[2]) == pytest.approx(time, abs=1e-9)
        assert_state(row.state, state, 1e-8, 1e-11)


def test_brahe_reads_a_plans_manoeuvres_and_segments(tmp_path):
    from brahe.ccsds import OEM, OPM

    keys = {"pursuer.mass": "100 kg", "pursuer.isp": "200 s"}
    plan = write_plan(tmp_path, proxops.plan(proxops.load(CASES / "no-mass.toml", keys)))
    opm = OPM.from_file(str(tmp_path / "pursuer.opm"))
    segments = list(OEM.from_file(str(tmp_path / "pursuer.oem")).segments)
    assert opm.mass == 100
    burns = zip(plan.summary["burns"], opm.maneuvers, segments[:-1], segments[1:], strict=True)
    for burn, manoeuvre, before, after in burns:
        jump = np.subtract(after.states[0].state, list(before.states)[-1].state)
        assert manoeuvre.delta_mass < 0
        assert manoeuvre.epoch_ignition - after.states[0].epoch == pytest.approx(0, abs=1e-8)
        sizes = np.linalg.norm(jump), np.linalg.norm(manoeuvre.dv)
        assert sizes == pytest.approx([burn["delta_v_m_s"]] * 2, abs=1e-6)
