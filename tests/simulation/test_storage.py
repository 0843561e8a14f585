import json
import random
from pathlib import Path

import numpy as np
import pytest

import proxops

BRIEF = {"game.duration": "20 s"}
HISTORIES = (
    *("time", "state", "pursuer_acceleration", "evader_acceleration", "pursuer_bound"),
    *("evader_bound", "b", "estimate", "estimate_sigma", "evader_offset", "pursuer_inertial"),
)


def saved(folder, name="paper", overrides=BRIEF):
    result = proxops.simulate(proxops.load(name, overrides))
    result.save(folder)
    return result


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("paper", {"game.speed": "free", "pursuer.max_acceleration": None, "game.eta": "inf"}),
        ("paper", {"game.velocity_weight": [1, 2, 3], "simulation.control_period": "continuous"}),
        ("noisy", {}),
        ("servicing", {"pursuer.law": "reserve"}),
    ],
)
def test_a_result_loads_back_whole_and_its_scenario_flies_the_same(tmp_path, name, overrides):
    result = saved(tmp_path, name, BRIEF | overrides)
    loaded = proxops.load_result(tmp_path)
    assert loaded.summary == result.summary == proxops.simulate(loaded.scenario).summary
    for history in HISTORIES:
        np.testing.assert_array_equal(getattr(loaded, history), getattr(result, history))
    assert np.isfinite(np.loadtxt(tmp_path / "history.csv", delimiter=",", skiprows=1)).all()


def test_a_result_in_format_1_opens():
    result = proxops.load_result(Path(__file__).parents[1] / "data" / "result-format-1")
    assert result.state[0].tolist() == [0, -5000, -1000, -1, 2, 1]
    assert result.estimate.shape == (4, 9)
    assert result.summary["miss_m"] == pytest.approx(np.linalg.norm(result.state[-1, :3]))


def test_ephemerides_are_written_with_an_epoch_and_not_left_behind_without(tmp_path):
    result = saved(tmp_path, "servicing", BRIEF | {"pursuer.law": "reserve"})
    end = result.scenario.epoch + 20.0
    states = [
        proxops.read_orbit(tmp_path / f"{p}.oem").state_at(end) for p in ("evader", "pursuer")
    ]
    np.testing.assert_allclose(proxops.inertial_to_rtn(*states), result.state[-1], atol=1e-6)
    saved(tmp_path)
    assert not list(tmp_path.glob("*.oem"))


def test_a_failed_write_leaves_the_earlier_result_as_it_was(tmp_path, monkeypatch):
    saved(tmp_path)
    before = contents(tmp_path)

    def fill_the_disk(scenario, table):
        yield "time_s,x_m"
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("proxops.runs.storage._history_pieces", fill_the_disk)
    with pytest.raises(proxops.InputError, match="No space"):
        saved(tmp_path, "noisy")
    assert contents(tmp_path) == before


def test_a_users_own_scenario_is_not_overwritten(tmp_path):
    (tmp_path / "scenario.toml").write_text("# mine")
    with pytest.raises(proxops.InputError, match="not part of a saved run"):
        saved(tmp_path)
    assert contents(tmp_path) == {"scenario.toml": b"# mine"}


def test_a_history_saved_again_by_a_spreadsheet_reads_the_same(tmp_path):
    result, path = saved(tmp_path), tmp_path / "history.csv"
    text = path.read_text().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    path.write_bytes(text.encode("utf-16"))
    np.testing.assert_array_equal(proxops.load_result(tmp_path).state, result.state)


def test_a_short_history_and_a_newer_format_are_refused(tmp_path):
    summary, history = saved(tmp_path).summary, tmp_path / "history.csv"
    history.write_text("\n".join(history.read_text().splitlines()[:-1]))
    with pytest.raises(proxops.InputError, match="cut short"):
        proxops.load_result(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"format": 2}))
    with pytest.raises(proxops.InputError, match="newer proxops"):
        proxops.load_result(tmp_path)


@pytest.mark.parametrize("name", ["summary.json", "history.csv"])
def test_damaged_files_give_a_result_or_an_input_error(tmp_path, name):
    saved(tmp_path)
    clean, chance, refused = (tmp_path / name).read_bytes(), random.Random(0), 0
    for _ in range(150):
        at = chance.randrange(len(clean))
        junk = chance.choice([b"", b"nan", b'"', b",", b"\n", b"[", b"null", b"9" * 400, b"\xff"])
        (tmp_path / name).write_bytes(clean[:at] + junk + clean[at + chance.randrange(9) :])
        try:
            result = proxops.load_result(tmp_path)
        except proxops.InputError:
            refused += 1
        else:
            assert np.isfinite(result.state).all()
            assert "<table>" in result._repr_html_()
    assert refused > 30


def test_a_name_stays_text_in_a_notebook():
    result = proxops.simulate(proxops.load("paper", BRIEF | {"name": "<script>x</script>"}))
    assert "&lt;script&gt;x" in result._repr_html_()


def test_a_stray_file_does_not_make_a_run_a_campaign(tmp_path):
    result = proxops.simulate("docking")
    result.save(tmp_path)
    (tmp_path / "campaign.json").write_text("my notes")
    assert proxops.load_result(tmp_path).summary == result.summary
