import json

import pytest
from formats.orbit_samples import (
    CDM,
    CSV,
    OEM,
    OMM,
    RECORD,
    SAMPLES,
    TLE,
    edited,
    oem_segment,
    read,
)
from sgp4.io import fix_checksum

from proxops.errors import InputError

OTHER = RECORD | {"OBJECT_NAME": "DEB", "OBJECT_ID": "1958-002C", "NORAD_CAT_ID": "16"}
OTHER["MEAN_ANOMALY"] = "200"
SPACE_TRACK = {
    "CCSDS_OMM_VERS": "3.0",
    "COMMENT": "GENERATED, FOR A TEST",
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "TEME",
    "MEAN_ELEMENT_THEORY": "SGP4",
    **RECORD,
    "DECAY_DATE": None,
    "TLE_LINE1": TLE.splitlines()[1],
}


def as_csv(*records, delimiter=","):
    rows = [[f'"{value or ""}"' for value in record.values()] for record in records]
    return "".join(delimiter.join(row) + "\n" for row in [records[0], *rows])


def renumbered(number):
    return "".join(
        fix_checksum(line.replace("00005", number)) + "\n" for line in TLE.splitlines()[1:]
    )


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORD, indent=2),
        json.dumps([SPACE_TRACK]),
        json.dumps({"request_metadata": {"Total": 1}, "data": [SPACE_TRACK]}),
        json.dumps([RECORD]) + "\n" + json.dumps([RECORD]),
        json.dumps({key.lower(): value for key, value in RECORD.items()}),
        json.dumps(RECORD | {"EPOCH": "2000-06-27 18:50:19", "EPOCH_MICROSECONDS": 733568}),
        as_csv(SPACE_TRACK),
        as_csv(RECORD, delimiter="\t"),
        "sep=;\nMy satellites;;\n" + CSV.replace(",", ";").replace(".", ",") + ";;;\n",
        CSV.replace("_", " ").replace(",", ", ").lower() + "\n",
        CSV + CSV,
        edited(CSV, "2000-06-27T", "2000/6/27 "),
        f"// from CelesTrak\n```json\n{json.dumps(RECORD)}\n```\n",
    ],
    ids=range(13),
)
def test_spellings_of_one_record(tmp_path, text):
    orbit, omm = read(tmp_path, text), read(tmp_path, OMM)
    assert (orbit.kind, orbit.name.upper(), orbit.epoch) == ("OMM", omm.name, omm.epoch)
    assert orbit.states_at([0, 1e5]).tolist() == omm.states_at([0, 1e5]).tolist()
    assert orbit.warnings_at() == omm.warnings_at()


def test_an_epoch_that_a_spreadsheet_rounded_is_warned_of(tmp_path):
    orbit = read(tmp_path, edited(CSV, "T18:50:19.733568", " 18:50:20"))
    assert "no fraction of a second" in orbit.warnings_at()[-1]


@pytest.mark.parametrize("wanted", ["VANGUARD 1", " vanguard  1", 5, "00005", "1958-002b"])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps([OTHER, RECORD]),
        as_csv(RECORD, OTHER),
        SAMPLES["tle-catalogue"],
        OMM + "NORAD_CAT_ID = 5\n" + edited(edited(OMM, "VANGUARD 1", "DEB"), "002B", "002C"),
    ],
    ids=["json", "csv", "tle", "kvn"],
)
def test_an_object_is_chosen_by_name_number_or_designator(tmp_path, text, wanted):
    orbit = read(tmp_path, text, object=wanted)
    assert orbit.name == "VANGUARD 1"
    assert orbit.state_at() == pytest.approx(read(tmp_path, OMM).state_at(), abs=1e-4)


@pytest.mark.parametrize("wanted", [180_005, "J0005"])
def test_numbers_of_six_digits_in_a_catalogue_with_no_names(tmp_path, wanted):
    assert read(tmp_path, renumbered("A0005") + renumbered("J0005"), object=wanted).name == "J0005"


def test_each_object_of_an_oem_keeps_its_own_segments(tmp_path):
    tug = {"OBJECT_NAME": "TUG", "OBJECT_ID": "2026-902A"}
    text = OEM + oem_segment([0, 60], **tug) + oem_segment([600, 660])
    spans = [read(tmp_path, text, object=name).span for name in ("client", "tug")]
    assert [stop - start for start, stop in spans] == [660, 60]


@pytest.mark.parametrize("sample", ["cdm", "cdm-xml"])
@pytest.mark.parametrize("names", [("pebble", "Cobble"), (90001, 90002), ("OBJECT1", 2)])
def test_cobble_is_300_m_above_pebble(tmp_path, sample, names):
    pebble, cobble = (read(tmp_path, SAMPLES[sample], object=name) for name in names)
    assert (cobble.kind, cobble.name, str(cobble.epoch)) == (
        "CDM",
        "COBBLE",
        "2026-04-01T00:00:00Z",
    )
    assert cobble.state_at() - pebble.state_at() == pytest.approx([300, 0, 0, 0, 1, 0], abs=1e-6)


def test_with_no_time_given_the_newest_set_is_used(tmp_path):
    newer = RECORD | {"EPOCH": "2000-06-28T00:00:00.5", "OBJECT_NAME": "RENAMED"}
    orbit = read(tmp_path, json.dumps([RECORD, newer, RECORD, OTHER]), object="Vanguard 1")
    assert str(orbit.epoch) == "2000-06-28T00:00:00.5Z"
    assert "3 element sets for this object. The nearest" in orbit.warnings_at()[-1]


def test_a_fault_in_another_object_does_no_harm(tmp_path):
    for text in (
        json.dumps([OTHER | {"BSTAR": "?"}, RECORD]),
        renumbered("00016")[:-9] + "\n" + TLE,
    ):
        assert read(tmp_path, text, object=5).name == "VANGUARD 1"
        with pytest.raises(InputError, match=r"record 1, BSTAR|line 2: .* truncated"):
            read(tmp_path, text, object=16)


@pytest.mark.parametrize(
    ("text", "wanted", "message"),
    [
        (CDM, None, r"'PEBBLE' \(90001\) and 'COBBLE' \(90002\)\. .* object = 'PEBBLE'"),
        (CDM[: CDM.index("OBJECT = OBJECT2")], None, "two objects, but this has one"),
        (CDM[: CDM.index("OBJECT =")], None, "ends before its first OBJECT"),
        (edited(CDM, "TCA", "COMMENT"), 1, "TCA is missing"),
        (as_csv(RECORD, OTHER), "vanguard", r"nearest are 'VANGUARD 1' \(5\)\. "),
        (TLE, "ISS", r"no object 'ISS'\. It holds 'VANGUARD 1'"),
        (as_csv(OTHER, OTHER | {"NORAD_CAT_ID": "17"}), "deb", "2 objects .* one of '16', '17'"),
        (json.dumps([RECORD | {"NORAD_CAT_ID": n} for n in range(1, 2000)]), None, "1,994 more"),
        (json.dumps([SPACE_TRACK | {"REF_FRAME": "GCRF"}]), None, "record 1, REF_FRAME"),
        (json.dumps([RECORD | {"EPHEMERIS_TYPE": 4}]), None, "SGP4-XP"),
        (json.dumps([RECORD])[:-9], None, "line 1, column .* truncated"),
        (edited(json.dumps(RECORD), "}", ', "BSTAR": 1}'), None, "BSTAR already has another"),
        ("[" * 5000, None, "holds no OMM"),
        (edited(CSV, "VANGUARD 1", "VANGUARD, 1"), None, "line 2: The row has 14 cells under 13"),
        (edited(CSV, "2000-06-27T", "6/7/2000 "), None, "line 2, EPOCH: .* not a time"),
        (CSV.splitlines()[0], None, "no rows"),
        (TLE, 2.5, "Give a name or a catalogue number"),
    ],
    ids=range(17),
)
def test_refusals(tmp_path, text, wanted, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, object=wanted)
