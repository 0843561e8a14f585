import erfa
import numpy as np
import pytest
from formats.orbit_samples import CDM, NOON, OPM, assert_state, edited, opm_of, read

import proxops
from proxops.dynamics.bodies import EARTH, MARS, MOON
from proxops.formats.epoch import parse_epoch
from proxops.formats.poles import true_equator_to_icrf
from proxops.scenario.placement import place
from proxops.scenario.tables import Orbit, Start

GAME = """
[start]
position = "[0, -100, 0] m"
velocity = "[0, 0, 0] m/s"
[game]
duration = "200 s"
speed = "0.1 m/s"
"""


def pole(body, time):
    return true_equator_to_icrf(body, parse_epoch(time))[:, 2]


def degrees_between(one, other):
    return np.degrees(erfa.sepp(one, other))


def circular(body, time, tilt=0.0):
    """A circular orbit in ICRF, which is exact if it lies in the body's true equator."""
    radius = body.radius + 3e5
    rate = np.sqrt(body.mu / radius**3 * (1 + 1.5 * body.j2 * (body.radius / radius) ** 2))
    turn = true_equator_to_icrf(body, NOON) @ erfa.rx(tilt, erfa.rz(-rate * time, np.eye(3)))
    return radius * np.append(turn[:, 0], rate * turn[:, 1])


def opm_around(body, state):
    return edited(edited(opm_of(state), "EARTH", body.name.upper()), "GCRF", "ICRF")


def test_the_moons_pole_is_that_of_spice():
    # The last column of its rotation from IAU_MOON to J2000, 14,610 days after J2000.
    expected = [-0.025842548842481546, -0.38938082539594815, 0.9207142528946177]
    assert pole(MOON, "2040-01-01T12:00 TDB") == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("year", [2000, 2006, 2015, 2026])
def test_the_moons_pole_obeys_cassinis_laws(year):
    # It leans 1.543° from the ecliptic's pole, away from that of the Moon's orbit.
    date = erfa.cal2jd(year, 1, 1)
    ecliptic, moon = erfa.ecm06(*date)[2], erfa.moon98(*date)
    ours, orbit = pole(MOON, f"{year}-01-01"), np.cross(moon["p"], moon["v"])
    assert degrees_between(ours, ecliptic) == pytest.approx(1.543, abs=0.05)
    assert degrees_between(ours, orbit) == pytest.approx(1.543 + 5.145, abs=0.2)


def test_the_pole_of_mars_is_that_of_the_later_iau_model():
    # The report of 2015 has another form. These are its terms over 0.001°, at 2050.
    ascension = 317.269202 - 0.10927547 / 2 + 0.419057 * np.sin(np.radians(79.398797 + 0.25213))
    declination = 54.432516 - 0.05827105 / 2 + 1.591274 * np.cos(np.radians(166.325722 + 0.25213))
    expected = erfa.s2c(*np.radians([ascension, declination]))
    assert degrees_between(pole(MARS, "2050-01-01"), expected) < 0.002


def test_the_earths_pole_is_that_of_sofas_example():
    # Its X and Y, from "SOFA Tools for Earth Attitude", less the day's measured offsets.
    assert pole(EARTH, "2007-04-05T12:00")[:2] == pytest.approx([712.2639e-6, 44.3863e-6], abs=2e-9)


@pytest.mark.parametrize("body", [MOON, MARS], ids=lambda body: body.name)
def test_a_state_is_coasted_about_its_own_body_and_pole(tmp_path, body):
    orbit = read(tmp_path, opm_around(body, circular(body, 0)))
    assert orbit.centre == body.name
    assert_state(orbit.state_at(NOON + 5000), circular(body, 5000), 0.01, 1e-5)


@pytest.mark.parametrize("body", [EARTH, MOON, MARS], ids=lambda body: body.name)
def test_a_file_sets_the_body_and_the_export_starts_on_the_file(tmp_path, body):
    state = circular(body, 0, tilt=1.0)
    (tmp_path / "evader.opm").write_text(opm_around(body, state))
    (tmp_path / "game.toml").write_text('[orbit]\nfile = "evader.opm"' + GAME)
    result = proxops.simulate(tmp_path / "game.toml")
    assert (result.scenario.body, result.summary["success"]) == (body, True)
    assert np.degrees(result.scenario.elements.inclination) == pytest.approx(
        57.296, abs=0.15 if body == EARTH else 1e-3
    )
    result.save(tmp_path / "out")
    exported = proxops.read_orbit(tmp_path / "out" / "evader.oem")
    assert exported.centre == body.name
    assert_state(exported.state_at(), state, 1e-6, 1e-9)


@pytest.mark.parametrize(
    ("orbit", "message"),
    [
        ({"file": "earth.opm"}, "start.file: .* is moon, but .* 'earth'. Export both"),
        ({"file": "moon.opm", "body": "Mars"}, 'orbit.file: .* Set orbit.body = "moon"'),
        ({"altitude": "500 km", "epoch": "2026-03-01T12:00"}, 'start.file: .* orbit.body = "moon"'),
    ],
)
def test_files_must_share_the_scenarios_body(tmp_path, orbit, message):
    (tmp_path / "earth.opm").write_text(OPM)
    (tmp_path / "moon.opm").write_text(edited(OPM, "EARTH", "MOON"))
    with pytest.raises(proxops.InputError, match=message):
        place(Orbit.read(orbit), Start.read({"file": "moon.opm"}), tmp_path)


def test_both_spacecraft_may_come_from_one_file(tmp_path):
    (tmp_path / "pair.cdm").write_text(CDM)
    orbit, start = (
        table.read({"file": "pair.cdm", "object": name})
        for table, name in ((Orbit, "pebble"), (Start, "cobble"))
    )
    assert place(orbit, start, tmp_path).start[:3] == pytest.approx([300, 0, 0], abs=1e-6)
