"""Fortran and C write times with spaces for zeros, or with neither."""

import re

import pytest
from formats.orbit_samples import CASES, MEME, OBJECTS, SAMPLES, TLE, edited, read, stk
from sgp4.io import fix_checksum

import proxops

CALENDAR_STK = re.sub(
    r"(?m)^(\d+) ",
    lambda row: f"1 Mar 2026 12:{int(row[1]) // 60:02}:00.0 ",
    stk(TimeFormat="UTCG"),
)
TEXTS = {name: text for name, text in SAMPLES.items() if "tle" not in name}
TEXTS["stk-calendar"] = CALENDAR_STK


def assert_same(ours, theirs):
    assert (ours.coverage, ours.warnings_at()) == (theirs.coverage, theirs.warnings_at())
    assert (ours.states_at([0, 90]) == theirs.states_at([0, 90])).all()


def test_vallados_stk_file():
    assert str(proxops.read_orbit(CASES / "padded-time.e").epoch) == "2026-03-01T09:05:07Z"


@pytest.mark.parametrize("padding", ["", " "])
@pytest.mark.parametrize("name", TEXTS)
def test_every_format(tmp_path, name, padding):
    changed = re.sub(r"(?<=\d[-T:])0(?=\d[-T:.\s<])", padding, TEXTS[name])
    assert changed != TEXTS[name]
    texts = changed, TEXTS[name]
    assert_same(*(read(tmp_path, text, object=OBJECTS.get(name)) for text in texts))


def test_fields_with_no_separators(tmp_path):
    assert_same(read(tmp_path, edited(MEME, "2026060120", "2026 6012 ")), read(tmp_path, MEME))
    name, first, second = TLE.splitlines()
    zeros, blanks = (
        "\n".join([name, fix_checksum(edited(first, "00179.", epoch)), second])
        for epoch in ("06009.", " 6  9.")
    )
    assert_same(read(tmp_path, blanks), read(tmp_path, zeros))


def test_a_scenarios_epoch():
    scenario = proxops.load("docking", {"orbit.epoch": "2026- 3- 1  9: 5: 7"})
    assert str(scenario.epoch) == "2026-03-01T09:05:07Z"
