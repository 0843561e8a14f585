"""Files with several element sets for one object."""

import json

import numpy as np
import pytest
from formats.orbit_samples import CASES, CSV, OMM, OPM, RECORD, TLE, as_xml, edited, read
from sgp4.io import fix_checksum

import proxops

DAYS = (27, 21, 25)  # of June 2000, in the file's order
EPOCHS = [RECORD["EPOCH"].replace("-27T", f"-{day}T") for day in DAYS]
MESSAGES = [edited(OMM, RECORD["EPOCH"], epoch) for epoch in EPOCHS]
NAME, FIRST, SECOND = TLE.splitlines()
PAIRS = [f"{fix_checksum(edited(FIRST, '00179', f'00{152 + day}'))}\n{SECOND}\n" for day in DAYS]
HISTORIES = {
    "tle": "".join(PAIRS),
    "3le": "".join(f"0 {NAME}\n{pair}" for pair in PAIRS),
    "kvn": "".join(MESSAGES),
    "xml": f"<ndm>{''.join(map(as_xml, MESSAGES))}</ndm>",
    "json": json.dumps([RECORD | {"EPOCH": epoch} for epoch in EPOCHS]),
    "csv": "".join(edited(CSV, RECORD["EPOCH"], epoch) for epoch in EPOCHS),
}


@pytest.mark.parametrize("form", HISTORIES)
def test_the_set_nearest_the_time_is_used(tmp_path, form):
    history = read(tmp_path, HISTORIES[form])
    for time, index in (("2000-01-01", 1), ("2000-06-24", 2), ("2000-06-27", 0), (None, 0)):
        expected = read(tmp_path, MESSAGES[index]).states_at([0, 3e5], time)
        assert history.states_at([0, 3e5], time) == pytest.approx(expected, abs=1e-3)
        assert f"nearest in time, of {EPOCHS[index][:19]}" in history.warnings_at(time)[-1]


def test_a_game_at_the_older_of_two_sets():
    by_skyfield = [3_251_391.3, 3_729_938.9, -5_251_628.2]
    scenario = proxops.load(CASES / "history.toml")
    assert np.linalg.norm(scenario.evader_state[:3] - by_skyfield) < 0.1
    pursuer = scenario.with_overrides({"start": {"file": "history.tle"}})
    assert np.abs(pursuer.start).max() < 1e-6


def test_one_set_serves_the_whole_game(tmp_path):
    keys = {"orbit.epoch": "2000-06-23T18:30:00", "evader.law": "ephemeris"}  # 20 min from a tie
    ends = []
    for text in (HISTORIES["tle"], PAIRS[1]):
        (tmp_path / "sets.tle").write_text(text)
        scenario = proxops.load(
            CASES / "history.toml", keys | {"orbit.file": tmp_path / "sets.tle"}
        )
        ends.append(scenario.file_end.tolist())
    assert ends[0] == ends[1]


def test_with_no_epoch_a_history_meets_the_other_file(tmp_path):
    (tmp_path / "tug.opm").write_text(OPM)
    keys = {"orbit.epoch": None, "start": {"file": str(tmp_path / "tug.opm")}}
    scenario = proxops.load(CASES / "history.toml", keys)
    assert str(scenario.epoch) == "2026-03-01T12:00:00Z"
    assert str(scenario.orbit_file.epoch) == "2026-03-01T00:00:00Z"
