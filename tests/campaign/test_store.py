import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from dispersed import dispersed

import proxops


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def parts(folder):
    return sorted(folder.glob("parts/part-*.parquet"))


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_campaign_resumes_with_equal_rows_and_loses_no_part(tmp_path, stop):
    scenario, out = dispersed({"campaign.runs": 4000}), tmp_path / "out"
    expected = proxops.run_campaign(scenario).table
    (tmp_path / "mine.toml").write_text(scenario.to_toml())
    command = [sys.executable, "-m", "proxops", "campaign", tmp_path / "mine.toml", "--out", out]
    with subprocess.Popen(
        [*command, "--workers", "1"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not parts(out) and process.poll() is None:
            time.sleep(0.005)
        with pytest.raises(proxops.InputError, match="in use"):
            proxops.run_campaign(scenario, out)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate()[1]
    finished = {path: kept for path, kept in snapshot(out).items() if path in parts(out)}
    assert "are saved whole" in proxops.load_campaign(out).summary["warnings"][-1]

    assert proxops.run_campaign(scenario, out).table.equals(expected)
    assert finished.items() <= snapshot(out).items()
    assert pq.read_table(out / "parts").equals(expected)


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    write = pq.write_table

    def fill_the_disk(table, path, **options):
        if len(parts(tmp_path)) == 2:
            path.write_bytes(b"PAR1")
            raise OSError(28, "No space left on device")
        write(table, path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(pq, "write_table", fill_the_disk)
        with pytest.raises(proxops.InputError, match="No space"):
            proxops.run_campaign(dispersed(), tmp_path, block_size=50)
    assert len(list((tmp_path / "parts").iterdir())) == 2
    resumed = proxops.run_campaign(dispersed(), tmp_path)
    assert resumed.table.equals(proxops.run_campaign(dispersed()).table)


def test_raising_runs_extends_a_campaign_and_lowering_them_loses_nothing(tmp_path):
    proxops.run_campaign(dispersed({"campaign.runs": 130}), tmp_path)
    reports = []
    more = proxops.run_campaign(dispersed(), tmp_path, progress=lambda *seen: reports.append(seen))
    assert (reports[0], reports[-1]) == ((130, 300), (300, 300))
    assert more.table.equals(proxops.run_campaign(dispersed()).table)
    assert proxops.load_campaign(tmp_path).summary == more.summary

    before = snapshot(tmp_path / "parts")
    fewer = proxops.run_campaign(dispersed({"campaign.runs": 200}), tmp_path)
    assert fewer.table.equals(more.table[:200])
    assert snapshot(tmp_path / "parts") == before


@pytest.mark.parametrize("damage", [lambda b: b[:-20], lambda b: b[:900] + b"\xff" * 9 + b[909:]])
def test_a_damaged_part_is_flown_again(tmp_path, damage):
    table = proxops.run_campaign(dispersed(), tmp_path, block_size=100).table
    parts(tmp_path)[1].write_bytes(damage(parts(tmp_path)[1].read_bytes()))
    assert proxops.load_campaign(tmp_path).summary["runs"] == 200
    assert proxops.run_campaign(dispersed(), tmp_path).table.equals(table)


def test_no_damage_to_a_footer_crashes_a_resume_or_changes_a_row(tmp_path):
    scenario = dispersed({"campaign.runs": 4, "campaign.evader_laws": ["coast"]})
    table = proxops.run_campaign(scenario, tmp_path, block_size=2).table
    part = parts(tmp_path)[1]
    sound, chance = part.read_bytes(), random.Random(0)
    footer = len(sound) - 8 - int.from_bytes(sound[-8:-4], "little")
    for at in chance.sample(range(footer, len(sound)), 150):
        part.write_bytes(
            sound[:at] + bytes([sound[at] ^ 1 << chance.randrange(8)]) + sound[at + 1 :]
        )
        loaded = proxops.load_campaign(tmp_path).table
        assert loaded.equals(table[: len(loaded)])
    part.write_bytes(sound.replace(b"miss_m", b"mist_m"))
    assert proxops.run_campaign(scenario, tmp_path).table.equals(table)


def test_a_part_that_cannot_be_read_just_now_is_kept(tmp_path, monkeypatch):
    proxops.run_campaign(dispersed({"campaign.runs": 4}), tmp_path)
    before, read = snapshot(tmp_path / "parts"), Path.read_bytes

    def fail_on_parts(path):
        if path.suffix == ".parquet":
            raise OSError(5, "Input/output error")
        return read(path)

    def run_out_of_memory(*_, **__):
        raise pa.ArrowMemoryError

    for fault in ((Path, "read_bytes", fail_on_parts), (pq, "ParquetFile", run_out_of_memory)):
        with monkeypatch.context() as patch:
            patch.setattr(*fault)
            with pytest.raises(proxops.InputError, match=r"Cannot read .* It is kept"):
                proxops.run_campaign(dispersed({"campaign.runs": 4}), tmp_path)
        assert snapshot(tmp_path / "parts") == before


def test_every_optional_column_is_expected_of_a_part(tmp_path):
    keys = {"campaign.runs": 2, "game.direction": [0, 1, 0], "speed_limit.base": "9 m/s"}
    for player in ("pursuer", "evader"):
        keys |= {f"{player}.mass": "500 kg", f"{player}.isp": "200 s"}
    table = proxops.run_campaign(dispersed(keys), tmp_path).table
    assert proxops.load_campaign(tmp_path).table.equals(table)


def test_a_folder_that_holds_something_else_is_left_untouched(tmp_path):
    proxops.run_campaign(dispersed(), tmp_path / "campaign")
    single = proxops.simulate(dispersed())
    single.save(tmp_path / "run")
    before = snapshot(tmp_path)
    with pytest.raises(proxops.InputError, match=r"different campaign: simulation\.seed is 0"):
        proxops.run_campaign(dispersed({"simulation.seed": 1}), tmp_path / "campaign")
    with pytest.raises(proxops.InputError, match="holds a saved run"):
        proxops.run_campaign(dispersed(), tmp_path / "run")
    with pytest.raises(proxops.InputError, match="holds a campaign"):
        single.save(tmp_path / "campaign")
    assert snapshot(tmp_path) == before


def test_a_campaign_in_format_1_opens_and_extends(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "data" / "campaign-format-1-game", tmp_path / "old")
    old = proxops.load_campaign(tmp_path / "old")
    longer = old.scenario.with_overrides({"campaign.runs": 5})
    assert proxops.run_campaign(longer, tmp_path / "old").table[:3].equals(old.table)
    fresh = proxops.run_campaign(longer).table[:3]
    assert fresh["start_x_m"].to_pylist() == pytest.approx(old.table["start_x_m"].to_pylist())


def test_lowering_the_runs_warns_and_deletes_nothing(tmp_path):
    whole = proxops.run_campaign(dispersed({"campaign.runs": 20}), tmp_path)
    kept = parts(tmp_path)
    fewer = proxops.run_campaign(dispersed({"campaign.runs": 5}), tmp_path)
    assert fewer.table.equals(whole.table[:5])
    assert "campaign.runs = 20" in " ".join(fewer.summary["warnings"])
    assert parts(tmp_path) == kept


def test_a_campaign_opened_as_one_run_names_the_right_function():
    with pytest.raises(proxops.InputError, match="load_campaign"):
        proxops.load_result(Path(__file__).parents[1] / "data" / "campaign-format-1")
