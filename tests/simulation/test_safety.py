"""What a run says of the way there, and of aiming off centre."""

import json
from pathlib import Path

import numpy as np
import pytest
from ruled import CORRIDOR, KEPT, approach, margins_of

import proxops
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight
from proxops.words.run import verdict

DATA = Path(__file__).parents[1] / "data"


def warnings_of(scenario):
    return " ".join(proxops.simulate(scenario).summary["warnings"])


def test_a_path_through_the_target_warns_and_then_fails_a_corridor():
    scenario = proxops.load(DATA.parent / "cases" / "approach" / "through-the-target.toml")
    result = proxops.simulate(scenario)
    summary, early = result.summary, result.time < result.time[-1] - 300
    ranges = np.linalg.norm(result.state[early, :3], axis=1)
    assert summary["success"]
    assert ranges.min() - 0.01 < summary["closest_pass_m"] <= ranges.min() < 30
    assert summary["closest_pass_time_s"] == pytest.approx(result.time[ranges.argmin()], abs=1)
    assert "from the evader's centre" in " ".join(summary["warnings"])

    summary = proxops.simulate(scenario.with_overrides(CORRIDOR)).summary
    assert (summary["arrived"], summary["success"]) == (True, False)
    assert verdict(summary).startswith("Arrived, but broke corridor by ")
    assert "outside the corridor" in summary["reasons"][0]


def test_a_run_that_keeps_its_rules_arrives_safely_and_flies_as_it_would_without_them():
    ruled, plain = proxops.simulate(approach(KEPT)), proxops.simulate(approach())
    assert verdict(ruled.summary).startswith("Arrived safely")
    assert verdict(plain.summary).startswith("Arrived: ")
    assert (ruled.summary["reasons"], plain.summary["rules"]) == ([], [])
    assert np.array_equal(ruled.state, plain.state)


def test_with_no_rules_the_loop_has_no_judge():
    assert Flight(approach(), Runs.nominal(approach())).judge is None


def test_the_arrival_itself_is_no_pass():
    noisy = {"game.speed": "0 m/s", "game.direction": None, "start.position": "[0, -20, 0] m"}
    result = proxops.simulate(
        approach(
            noisy,
            {
                "game.duration": "300 s",
                "evader.law": "weave",
                "evader.max_acceleration": "0.01 mm/s2",
                "evader.period": "4 s",
            },
        )
    )
    assert result.summary["arrived"]
    assert result.summary["closest_pass_m"] is result.summary["closest_pass_time_s"] is None


def test_a_pass_is_found_between_rows_a_third_of_an_orbit_apart():
    drifting = {
        "start.position": "[-40, -900, 5] m",
        "pursuer.law": "coast",
        "game.duration": "2 orbits",
    }
    fine, coarse = (
        proxops.simulate(approach(drifting, {"simulation.control_period": period})).summary
        for period in ("1 s", "1900 s")
    )
    assert coarse["closest_pass_m"] == pytest.approx(fine["closest_pass_m"], abs=1e-3)


def test_a_thrust_spike_at_contact_is_warned_of():
    swerving = {"evader.law": "burn", "evader.lead_time": "20 s", "pursuer.max_acceleration": None}
    assert "thrust spikes" in warnings_of(
        approach(swerving, {"evader.max_acceleration": "1 cm/s2"})
    )
    assert warnings_of(approach()) == ""


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"pursuer.law": "reserve", "game.hold": "30 s"}, "reserve law ignores game.hold"),
        ({"pursuer.objective": "energy"}, "game law ignores pursuer.objective"),
        ({"evader.period": "60 s"}, "coast evader ignores evader.period"),
    ],
)
def test_a_key_that_the_law_ignores_is_warned_of(overrides, words):
    assert words in warnings_of(approach(overrides))
    assert "ignores" not in warnings_of(approach({"game.hold": "30 s"}).self_contained())


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
@pytest.mark.parametrize("law", ["game", "one-sided", "reserve"])
def test_every_law_arrives_at_an_aim(law, dynamics):
    aimed = {"game.aim": "[10, -80, -5] m", "pursuer.law": law, "simulation.dynamics": dynamics}
    result = proxops.simulate(approach(aimed))
    assert result.summary["success"]
    assert result.state[-1] == pytest.approx([10, -80, -5, 0, 0.08, 0], abs=0.01)


@pytest.mark.parametrize("period", ["10 s", "continuous"])
def test_a_coasting_pursuer_follows_the_transition_matrix(period):
    scenario = approach({"pursuer.law": "coast", "simulation.control_period": period})
    result = proxops.simulate(scenario)
    expected = proxops.transition_matrix(scenario.mean_motion, 2400.0) @ scenario.start
    assert result.state[-1] == pytest.approx(expected, abs=1e-6)
    assert result.summary["pursuer_delta_v_m_s"] == 0


def test_a_run_with_rules_is_saved_whole_and_damage_is_refused(tmp_path):
    result = proxops.simulate(approach(KEPT, {"simulation.control_period": "20 s"}))
    result.save(tmp_path)
    assert margins_of(proxops.load_result(tmp_path)) == margins_of(result)
    for rules, words in (([{"name": 1}], "rules is missing or damaged"), ([], "not those")):
        (tmp_path / "summary.json").write_text(json.dumps(result.summary | {"rules": rules}))
        with pytest.raises(proxops.InputError, match=words):
            proxops.load_result(tmp_path)


def test_a_run_saved_before_there_were_rules_gains_their_keys():
    summary = proxops.load_result(DATA / "result-format-1").summary
    assert (summary["arrived"], summary["rules"]) == (summary["success"], [])
    assert "closest_pass_m" in summary
