import random
import re
import shutil
import tomllib

import numpy as np
import pytest
from formats.orbit_samples import CASES

import proxops
from proxops.scenario.shipped import example_path, example_paths
from proxops.scenario.table import TABLES

CLEAN = example_path("paper").read_text("utf-8")


def load_bytes(tmp_path, data):
    path = tmp_path / "paper.toml"
    path.write_bytes(data)
    return proxops.load(path)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("^2", "²").encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.upper().encode(),
        CLEAN.replace("-", "−").encode(),
        CLEAN.replace(" = ", "\u00a0=\u00a0").encode(),
        re.sub(r'"(.*?)"', r"“\1”", CLEAN).encode("cp1252"),
        CLEAN.replace("max_acceleration", "Max-Acceleration").encode(),
        CLEAN.replace('"[0, -5, -1] km"', '["0 m", "-5 km", "-1000 m"]').encode(),
        CLEAN.replace('"RTN"', '"hill"').replace("eta = 2", 'eta = "2"').encode(),
        CLEAN.replace('"RTN"', '"lvlh_ccsds"')
        .replace("[0, -5, -1]", "[-5, 1, 0]")
        .replace("[-1, 2, 1]", "[2, -1, 1]")
        .encode(),
    ],
    ids=lambda data: "",
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, data):
    assert load_bytes(tmp_path, data).resolved() == proxops.load("paper").resolved()


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"game.sped": "1 m/s"}, "'game.sped'. Did you mean speed"),
        ({"gaem.eta": 2}, "Did you mean game"),
        ({"game.altitude": "1 km"}, r"belongs under \[orbit\]"),
        ({"game.speed": 15}, 'game.speed: 15 has no unit. Write it like "15 m/s"'),
        ({"game.speed": "fre"}, "game.speed: .* 'free'"),
        ({"game.speed": None}, "game.speed is missing"),
        ({"game.duration": None}, "game.duration is missing"),
        ({"game.eta": 1}, "game.eta: It must be greater than 1"),
        ({"game.eta": float("nan")}, "game.eta"),
        ({"game.direction": [0, 0, 0]}, "game.direction is zero"),
        ({"game.speed": "1 m/s", "game.velocity_weight": [1, 1, 1]}, "cannot both be given"),
        ({"orbit.altitude": "-5 km"}, "orbit.altitude: .* inside the planet"),
        ({"orbit.semi_major_axis": "750 km"}, "inside the planet.* use orbit.altitude"),
        ({"orbit.eccentricity": 0.2}, "inside the planet"),
        ({"orbit.eccentricity": 0.95}, "orbit.eccentricity: .* at most 0.9"),
        ({"orbit.body": "Marz"}, "Did you mean mars"),
        ({"orbit.epoch": "soon"}, "orbit.epoch"),
        ({"orbit.file": "nowhere.oem"}, "orbit.file: Cannot read"),
        ({"orbit.object": 25544}, "orbit.object needs orbit.file"),
        ({"start.object": "tug"}, "start.object needs start.file"),
        ({"evader.law": "ephemeris"}, "orbit.file is missing"),
        ({"game.velocity_weight": "1 m/s"}, "game.velocity_weight: .* not the unit of a rate"),
        ({"start.frame": "LVLH"}, "start.frame: .* ambiguous"),
        ({"start.position": "[0, 1] km"}, "start.position: .* not 3 values"),
        ({"start.position": [0, 1, 2]}, "start.position: .* no unit"),
        ({"pursuer.law": "flee"}, "pursuer.law: .* Choose from game, one-sided, reserve"),
        ({"pursuer.thrust": "1 N"}, "pursuer.thrust needs pursuer.mass"),
        ({"evader.law": "burn", "evader.max_acceleration": None}, "evader.max_acceleration"),
        ({"simulation.control_period": "1 ms"}, "over the limit of 5,000,000"),
        ({"game.duration": "1e9 s", "simulation.control_period": "1 d"}, "limit of 1,000"),
        ({"simulation.control_period": "continuous", "pursuer.law": "reserve"}, "works in steps"),
        ({"navigation.velocity_sigma": "1 m/s"}, "navigation.position_sigma is missing"),
        ({"campaign.covariance": (np.ones((6, 6)) - np.eye(6) * 0.5)}, "positive semi-definite"),
        ({"campaign.runs": 0}, "campaign.runs"),
        ({"format": 2}, "Upgrade proxops"),
    ],
)
def test_refusals_name_the_key_and_the_cure(overrides, words):
    with pytest.raises(proxops.InputError, match=words):
        proxops.load("paper", overrides)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "orbit.altitude is missing"),
        (CLEAN.replace('"750 km"', "750 km").encode(), "line 5.* text in quotes"),
        (CLEAN.replace("eta = 2", "eta = 2\nETA = 3").encode(), "given twice"),
        (b'[orbit]\nfile = "C:\\Users\\me.oem"', "forward slashes"),
        (b"#\n" * 600_000, "larger than the limit"),
        (b"a = " + b"[\n" * 5000, "nested too deeply"),
        (b"a." * 9000, "Break it up"),
        (bytes(range(256)), "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_cannot_be_read(tmp_path, data, words):
    with pytest.raises(proxops.InputError, match=words):
        load_bytes(tmp_path, data)


def test_falling_back_to_windows_1252_warns(tmp_path):
    scenario = load_bytes(tmp_path, CLEAN.replace("^2", "²").encode("cp1252"))
    (warning,) = scenario.with_overrides({"game.eta": 3}).warnings
    assert re.match(r"paper.toml: Line \d+ is not UTF-8", warning)
    assert not load_bytes(tmp_path, CLEAN.replace("^2", "²").encode()).warnings


def test_weights_may_have_their_units():
    summary = proxops.simulate(CASES / "weight-with-unit.toml").summary
    assert summary["success"]
    assert summary["pursuer_delta_v_m_s"] == pytest.approx(3.106, abs=5e-4)
    for weight in ("[1, 2, 3] 1/s³", "[1, 2, 3] s^-3", ["216000 /min^3", 2, "3 1/s**3"]):
        game = proxops.load("paper", {"game.position_weight": weight}).game
        assert game.position_weight == pytest.approx((1, 2, 3))


@pytest.mark.parametrize(("evader", "pursuer"), [("pebble", "COBBLE"), (1, 2)])
def test_object_chooses_each_spacecraft_from_a_file_of_several(evader, pursuer):
    keys = dict.fromkeys(("orbit.file", "start.file"), CASES / "conjunction.cdm")
    scenario = proxops.load("paper", keys | {"orbit.object": evader, "start.object": pursuer})
    assert scenario.start[:3] == pytest.approx([300, 0, 0], abs=1e-6)
    typed = scenario.with_overrides(
        {"orbit.altitude": "500 km", "orbit.epoch": str(scenario.epoch)}
    )
    assert typed.orbit_file is None


def test_an_override_replaces_the_keys_that_it_is_an_alternative_to():
    scenario = proxops.load("paper", {"pursuer.thrust": "1 N", "pursuer.mass": "250 kg"})
    assert scenario.pursuer.bound == 4e-3
    higher = scenario.with_overrides({"orbit.semi_major_axis": "42164 km"})
    assert higher.game.duration == pytest.approx(2 * 86_164, abs=1)


def test_files_are_brought_to_one_epoch_and_are_found_beside_the_scenario(tmp_path):
    shutil.copytree(example_path("servicing").parent, tmp_path / "mission")
    scenario = proxops.load(tmp_path / "mission" / "servicing.toml")
    assert str(scenario.epoch) == "2026-03-01T12:10:00Z"
    np.testing.assert_allclose(scenario.start[:3], [-200, -2000, 0], atol=60)
    later = scenario.with_overrides({"orbit.epoch": "2026-03-01T12:11:00Z"})
    drifted = proxops.transition_matrix(scenario.mean_motion, 60.0) @ scenario.start
    np.testing.assert_allclose(later.start[:3], drifted[:3], atol=0.2)
    with pytest.raises(proxops.InputError, match=r"orbit\.file"):
        scenario.with_overrides({"orbit.epoch": "2026-03-02T12:00:00Z"})


ODD_VALUES = (
    *(0, -1, 1e-300, 1e300, 2**64, float("inf"), float("nan"), True, "", "free", [], [[]], {}),
    *("0 s", "0 m", "-1 m/s", "1e20 km", "1e-30 m/s2", "1e-9 s", [0, 0, 0], [1e20, -1e20, 1], "\0"),
)


@pytest.mark.parametrize("name", example_paths())
def test_any_odd_value_gives_a_result_or_an_input_error(name):
    brief = {"game.duration": "5 s"}
    if proxops.load(name).pursuer.law == "planned":  # which finds no plan so short
        brief |= {
            "pursuer.law": "reserve",
            "game.speed": "0 m/s",
            "waypoint": None,
            "keep_out": None,
        }
    base = proxops.load(name, brief).self_contained()
    keys = [f"{t}.{k}" for t, table in TABLES.items() for k in table.file_keys()]
    chance, outcomes = random.Random(name), set()
    for _ in range(250):
        try:
            summary = proxops.simulate(
                base.with_overrides({chance.choice(keys): chance.choice(ODD_VALUES)})
            ).summary
        except proxops.InputError:
            outcomes.add("refused")
        else:
            outcomes.add("flown")
            assert np.isfinite(summary["miss_m"])
    assert outcomes == {"flown", "refused"}


@pytest.mark.parametrize("name", example_paths())
def test_any_mutation_of_an_example_gives_a_scenario_or_an_input_error(tmp_path, name):
    shutil.copytree(example_path(name).parent, tmp_path, dirs_exist_ok=True)
    clean, chance, outcomes = example_path(name).read_bytes(), random.Random(name), set()
    for _ in range(300):
        at, source = chance.randrange(len(clean)), chance.randrange(len(clean))
        junk = chance.choice([b"", chance.randbytes(1), b"9" * 30, clean[source : source + 25]])
        try:
            scenario = load_bytes(tmp_path, clean[:at] + junk + clean[at + chance.randrange(4) :])
        except proxops.InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert tomllib.loads(scenario.to_toml())["format"] == 1
    assert outcomes == {"read", "refused"}
