import gzip
import pickle
import random
import re
from importlib.resources import files

import numpy as np
import pytest
from formats.orbit_samples import (
    OBJECTS,
    OEM,
    OPM,
    OPM_STATE,
    SAMPLES,
    as_xml,
    circle,
    edited,
    read,
    stamp,
)

from proxops.errors import InputError
from proxops.formats.reader import MAX_BYTES, read_orbit

XML = SAMPLES["opm-xml"]
IN_METRES = edited(edited(OPM, "6900.25", "6900250 [m]"), "4.5625", "4562.5 [m/s]")


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_kind_as_windows_saves_it(tmp_path, sample, encoding):
    clean = read(tmp_path, SAMPLES[sample], object=OBJECTS.get(sample))
    saved = read(
        tmp_path, "\r\n" + SAMPLES[sample].replace("\n", " \r\n"), encoding, OBJECTS.get(sample)
    )
    saved = pickle.loads(pickle.dumps(saved))
    assert (saved.kind, saved.name, saved.epoch) == (
        sample.partition("-")[0].upper(),
        clean.name,
        clean.epoch,
    )
    assert saved.state_at().tolist() == clean.state_at().tolist()


@pytest.mark.parametrize(
    "text",
    [
        OPM.lower(),
        OPM.rstrip(),
        edited(OPM, " = ", "\t=\t"),
        edited(OPM, "\n", "\nCOMMENT X = 1\n\n"),
        edited(OPM, "2026-03-01T12:00:00", "2026-060T12:00:00.000Z"),
        edited(edited(OPM, "6900.25", "+6.90025D+03[KM]"), "-30", "−30"),
        IN_METRES,
        as_xml(IN_METRES),
        f'<?xml version="1.0" encoding="UTF-16"?><ndm xmlns="urn:ccsds"><!-- note -->{XML}</ndm>',
        re.sub("<(/?)", r"<\1n:", XML).replace("version", 'xmlns:n="urn:ccsds" version'),
    ],
    ids=range(10),
)
def test_spellings_of_one_opm(tmp_path, text):
    orbit = read(tmp_path, text)
    assert orbit.state_at().tolist() == OPM_STATE
    assert orbit.epoch.isoformat() == "2026-03-01T12:00:00Z"
    assert orbit.warnings_at() == []


@pytest.mark.parametrize(
    "text",
    [
        edited(OEM, " 6900.0000000000", " 6900000 [m]"),
        edited(SAMPLES["oem-xml"], "<X>6900.0000000000", '<X units="m">6900000'),
        edited(OEM, "01T12", "01 12"),
        re.sub(r"(?m)^(2026.*)$", r"\1 0.008 0 0", OEM),
        OEM + f"COVARIANCE_START\nEPOCH = {stamp(0)}\n1e-3\n1e-4 1e-3\nCOVARIANCE_STOP\n",
    ],
    ids=range(5),
)
def test_spellings_of_one_oem(tmp_path, text):
    assert read(tmp_path, text).state_at() == pytest.approx(circle(0), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        ('[{"OBJECT_NAME": "TUG"}]', "holds no OMM"),
        (edited(OPM, "EARTH", "SUN"), "line 6, CENTER_NAME: .*SUN"),
        (edited(edited(OPM, "EARTH", "MOON"), "GCRF", "TOD"), "'TOD' is not supported around MOON"),
        (edited(edited(OPM, "EARTH", "MARS"), "6900", "3000"), "Mars.* below the surface"),
        (edited(XML, "GCRF", "RTN"), "line 5, REF_FRAME: .*RTN"),
        (edited(OPM, "UTC", "MET"), "line 8, TIME_SYSTEM: .*MET"),
        (edited(OPM, "OPM", "OCM"), "type 'OCM'"),
        (edited(OPM, "= 2.0", "= 4.0"), "version '4.0'"),
        (edited(OPM, "6900.25", "6900.25 [ft]"), "line 10, X: .*'ft'"),
        (edited(OPM, "6900.25", "6900.25 [km/s]"), "line 10, X: .*'km/s'"),
        (edited(OPM, "6900.25", "6900250"), "read as km"),
        (edited(OPM, "4.5625", "4562.5"), "read as km"),
        (OPM + "X = 7000\n", "line 16: X already has another value on line 10"),
        (OPM[: OPM.index("Z_DOT")], "Z_DOT is missing.*truncated"),
        (OPM + OPM, "several messages"),
        (f"<ndm>{XML}{edited(XML, 'TUG', 'CLIENT')}</ndm>", "several objects"),
        (XML[:-20], "malformed or truncated"),
        ('<!DOCTYPE opm [<!ENTITY name "TUG">]>' + XML, "DOCTYPE"),
        ("<orbit></orbit>", "no <segment>"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"orbit\.txt: .*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"DAF/SPK \2\0\0\0\6\0\0\0", "a SPICE SPK kernel"),
        (gzip.compress(OEM.encode(), mtime=0), "a gzip archive"),
        (b"PK\3\4\x14\0\0\0xl/workbook.xml", "a spreadsheet"),
        (b"{\\rtf1\\ansi " + SAMPLES["tle"].encode(), "rich text"),
        (b"#dP2026  3  1  0  0  0.00000000      96 ORBIT IGS20 FIT  IGS\n", "an SP3 precise orbit"),
        (b"     3.04           N: GNSS NAV DATA    M     RINEX VERSION / TYPE\n", "a RINEX file"),
        (b"H1 CPF  2  TST 2026  3  1 12\n", "an ILRS prediction"),
        (b"*******\nRevised: today\n$$SOE\n", "a JPL Horizons table"),
        (b"stk.v.12.0\nBEGIN Attitude\n", "an STK attitude file"),
        (b"<!DOCTYPE html><html><p>Log in</html>", "a web page"),
        (b"<Earth_Explorer_File></Earth_Explorer_File>", "an ESA Earth Explorer orbit file"),
        (b'[{"CDM_ID": "1", "SAT_1_ID": "5"}]', "a CDM in JSON or CSV"),
    ],
    ids=range(12),
)
def test_a_format_that_is_not_read_is_named(tmp_path, start, name):
    (tmp_path / "orbit").write_bytes(start)
    with pytest.raises(InputError, match=f"orbit: This is {name}.*, which proxops does not read"):
        read_orbit(tmp_path / "orbit")


def test_a_guessed_code_page_is_warned_of(tmp_path):
    text = edited(OPM, "TUG", "PLÉIADES")
    guessed = read(tmp_path, text, "cp1252")
    assert (guessed.name, guessed.state_at().tolist()) == ("PLÉIADES", OPM_STATE)
    (warning,) = guessed.warnings_at()
    assert "Line 4 is not UTF-8, so the file was read as Windows-1252" in warning
    assert read(tmp_path, text).warnings_at() == []


@pytest.mark.parametrize("sample", SAMPLES)
def test_many_states_at_once_are_those_of_each_time(tmp_path, sample):
    orbit = read(tmp_path, SAMPLES[sample], object=OBJECTS.get(sample))
    times = [600, 0, 17.25, 50, 17.25, 599.999, 120]
    singly = [orbit.state_at(orbit.epoch + time) for time in times]
    np.testing.assert_allclose(orbit.states_at(times), singly, rtol=0, atol=1e-5)
    assert orbit.states_at([]).shape == (0, 6)


@pytest.mark.parametrize("sample", ["oem", "opm", "tle"])
def test_states_stop_where_the_coverage_does(tmp_path, sample):
    orbit = read(tmp_path, SAMPLES[sample])
    ((first, last),) = orbit.coverage
    assert np.isfinite(orbit.states_at([0, last - first], first)).all()
    for beyond in (first - 1, last + 1):
        with pytest.raises(InputError, match=re.escape(str(beyond))):
            orbit.state_at(beyond)


@pytest.mark.parametrize("seconds", [[0, np.nan], [[0, 1]], "soon", [1e30]])
def test_times_that_are_not_times(tmp_path, seconds):
    with pytest.raises(InputError, match=r"finite numbers|outside the years"):
        read(tmp_path, OEM).states_at(seconds)


def test_a_file_over_the_limit(tmp_path):
    with (tmp_path / "huge.oem").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="200 MB"):
        read_orbit(tmp_path / "huge.oem")


# An OPM that is cut between two lines is a valid one with fewer manoeuvres.
@pytest.mark.parametrize("sample", [name for name in SAMPLES if name != "opm-burning"])
def test_no_truncation_changes_a_state_in_silence(tmp_path, sample):
    text = SAMPLES[sample]
    whole = read(tmp_path, text, object=OBJECTS.get(sample))
    epoch = whole.span[1] if whole.span else whole.epoch + 100
    for length in range(max(len(text) - 300, 0), len(text)):
        try:
            cut = read(tmp_path, text[:length], object=OBJECTS.get(sample))
            state = cut.state_at(epoch)
        except InputError:
            continue
        if state.tolist() != whole.state_at(epoch).tolist():
            assert "truncated" in cut.warnings_at(epoch)[-1]


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_damaged_file_gives_a_state_or_an_input_error(tmp_path, sample):
    generator = random.Random(sample)
    scraps = [*"0919.-+eE=[]<>/ \n\t:é٣\x1b", "", "nan", "e999", "e200", "9" * 40, "META_START\n"]
    outcomes = set()
    for _ in range(300):
        text = SAMPLES[sample]
        for _ in range(generator.randint(1, 2)):
            start, other = (generator.randrange(len(text)) for _ in range(2))
            scrap = generator.choice([*scraps, text[other : other + 80]])
            text = text[:start] + scrap + text[start + generator.choice([0, 1, 1, 5, 60]) :]
        try:
            orbit = read(tmp_path, text, object=OBJECTS.get(sample))
            assert np.isfinite(orbit.states_at([0, 100])).all()
            assert np.isfinite([burn.size for burn in orbit.burns(stop=orbit.epoch + 100)]).all()
            outcomes.add("state")
        except InputError as error:
            outcomes.add("refusal" if "orbit.txt" in str(error) else str(error))
    assert outcomes == {"state", "refusal"}


def test_the_shipped_tug_trails_its_client():
    examples = files("proxops") / "scenario" / "examples"
    tug = read_orbit(examples / "servicing-tug.opm")
    client = read_orbit(examples / "servicing-client.oem").state_at(tug.epoch)
    offset = (tug.state_at() - client)[:3]
    up, ahead = (vector / np.linalg.norm(vector) for vector in client.reshape(2, 3))
    assert [offset @ up, offset @ ahead] == pytest.approx([-200, -2000], abs=1)
