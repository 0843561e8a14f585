"""The tracker corrects only what matters, and rejoins after an upset without overshooting."""

from pathlib import Path

import numpy as np
import pytest

import proxops
from proxops.approach.verification import rows_at
from proxops.rules.monitor.clearance import clearance
from proxops.simulation.approaches import approach_for, task_of

CASES = Path(__file__).parents[1] / "cases/fuel"


def case(name, overrides=None):
    return proxops.load(CASES / f"{name}.toml", overrides or {})


def off_the_plan(scenario, result):
    plan = proxops.plan(scenario)
    rows = np.searchsorted(result.time, plan.time - 1e-6)
    return plan.time, result.state[rows] - plan.state


def test_coarse_pulses_do_not_fire_to_and_fro():
    summary = proxops.simulate(case("coarse-pulses")).summary
    assert summary["success"]
    assert summary["pursuer_delta_v_m_s"] < 0.3  # six retargeting pulses, by hand, spend 0.258


def test_pulses_too_coarse_for_the_goal_fail_cheaply_and_the_limit_broken_is_named():
    scenario = case("coarse-pulses", {"thrusters.minimum_pulse": "40 ms"})
    summary, (warning, *_) = (
        proxops.simulate(scenario).summary,
        proxops.check(scenario).summary["warnings"],
    )
    assert summary["miss_m"] < 0.1
    assert summary["pursuer_delta_v_m_s"] < 1.0
    assert "lateral rate of" in warning
    assert "miss" not in warning


def test_noise_is_not_chased_on_the_way_to_a_loose_goal():
    assert proxops.simulate(case("noisy-cubesat")).summary["pursuer_delta_v_m_s"] < 0.13


def test_a_closest_pass_that_is_no_nearer_than_the_end_is_not_shown():
    result = proxops.simulate("station")
    assert result.summary["closest_pass_m"] > 250.0
    assert "Closest pass" not in result._repr_html_()
    passing = proxops.load("paper", {"game.aim": "[0, -5, 0] km", "game.speed": "0 m/s"})
    assert "Closest pass" in proxops.simulate(passing)._repr_html_()


def test_a_start_far_dearer_to_put_right_than_the_plan_is_still_put_right():
    near = {"start.position": "[0, -150, 0] m", "campaign.velocity_sigma": "2 cm/s"}
    near |= {"navigation.position_sigma": "5 m", "navigation.velocity_sigma": "5 cm/s"}
    summary = proxops.run_campaign(case("worst-case", near), workers=1).summary
    assert summary["success_rate"] > 0.99  # the noise is half the tolerance
    assert summary["budget"]["max_m_s"] < 1.0  # full thrust throughout would spend 15


def test_a_thruster_off_its_rating_does_not_fire_to_and_fro():
    budget = proxops.run_campaign(case("weak-pulses"), workers=1).summary["budget"]
    assert budget["max_m_s"] < 1.5 * budget["mean_m_s"]


def test_noise_is_not_chased_toward_a_loose_goal():
    table = proxops.run_campaign(case("noisy-cubesat", {"campaign.runs": 40}), workers=1).table
    assert table["success"].to_numpy().all()
    assert np.percentile(table["pursuer_delta_v_m_s"], 90) < 0.13


def test_an_error_that_nothing_will_feel_is_left_alone():
    start = {"navigation": None, "campaign": None, "thrusters.minimum_pulse": "10 ms"}

    def burns_between(tolerance):
        pushed = {"drag.density": "1e-14 kg/m^3", "drag.density_scale": 1.5}
        pushed |= {
            "pursuer.ballistic_coefficient": "50 kg/m^2",
            "evader.ballistic_coefficient": "100 kg/m^2",
        }
        sensed = {"navigation.position_sigma": "1 mm", "game.miss_tolerance": tolerance}
        scenario = case("worst-case", start | pushed | sensed)
        result = proxops.simulate(scenario)
        assert result.summary["success"]
        coasting = (result.time > 1000) & (result.time < 14_000)
        return np.count_nonzero(result.pursuer_acceleration[coasting].any(axis=1))

    assert burns_between("30 m") == 0
    assert 0 < burns_between("0.2 m") < 30


def test_after_an_impulse_it_rejoins_without_overshooting():
    scenario = case("kick")
    result = proxops.simulate(scenario)
    reserve = proxops.simulate(scenario.with_overrides({"pursuer.law": "reserve"})).summary
    assert result.summary["success"]
    assert 50.0 < result.summary["pursuer_delta_v_m_s"] <= reserve["pursuer_delta_v_m_s"]
    along = off_the_plan(scenario, result)[1][:, 1]
    assert along.min() < -1000.0
    assert along.max() < 0.1


@pytest.mark.parametrize(
    "hardware", [{}, {"thrusters.minimum_pulse": "20 ms"}], ids=["ideal", "pulsed"]
)
def test_from_a_start_far_off_the_plan_it_does_not_cross_it(hardware):
    far = {"plan.position": "[0, -300, 0] m", "plan.velocity": "[0, 0, 0] m/s", "campaign": None}
    far |= {"start.position": "[0, -300, 200] m", "game.duration": "900 s", "navigation": None}
    far |= {
        "pursuer.thrust": "0.2 N",
        "game.miss_tolerance": "0.1 m",
        "simulation.control_period": "1 s",
    }
    result = proxops.simulate(case("worst-case", far | hardware))
    assert result.summary["success"]
    assert result.state[:, 2].min() > -0.1


def test_after_an_outage_it_corrects_what_it_could_not_see():
    blind = {"navigation.outage": "[100, 9000] s", "pursuer.thrust_scale": 0.9, "campaign": None}
    scenario = case("worst-case", blind | {"game.miss_tolerance": "5 m"})
    result, planned = proxops.simulate(scenario), proxops.plan(scenario).summary["delta_v_m_s"]
    along = off_the_plan(scenario, result)[1][:, 1]
    assert result.summary["success"]
    assert along.min() < -40.0
    assert along.max() < 5.0
    assert result.summary["pursuer_delta_v_m_s"] < 1.6 * planned


def test_clearance_is_the_distance_to_a_sphere_and_the_speed_under_a_limit():
    scenario = case("thin-margin")
    path = approach_for(task_of(scenario)).plan.path
    times, rules = path.problem.mesh.times, {rule.name: rule for rule in scenario.rules}
    rows = rows_at(path, np.arange(len(times), dtype=float))
    ranges, speeds = (np.linalg.norm(part, axis=1) for part in np.hsplit(path.states, 2))

    zone = clearance(rules["keep_out.hull"], scenario.force_model.memory(), times, rows)
    assert zone.margin == pytest.approx(np.where(times <= 600, ranges - 20.0, np.inf))
    outward, form = path.states[:, :3] / ranges[:, None], zone.form[:, :3, :3]
    costs = np.einsum("ki,kij,kj->k", outward, form, outward)
    assert costs[times <= 600] == pytest.approx(1.0, abs=1e-3)
    assert (np.linalg.eigvalsh(form[times <= 600])[:, 1] < 0.02).all()  # to go round it is cheap

    limit = clearance(rules["speed_limit"], scenario.force_model.memory(), times, rows)
    assert limit.margin == pytest.approx(0.1 + 0.002 * ranges - speeds)
    moving = limit.form[speeds > 0.01]
    assert np.linalg.eigvalsh(moving[:, :3, :3])[:, 2] == pytest.approx(0.002**2, rel=2e-2)
    assert np.linalg.eigvalsh(moving[:, 3:, 3:])[:, 2] == pytest.approx(1.0, rel=2e-2)


def test_no_error_that_the_corridors_form_allows_leaves_the_cone():
    scenario = case("thin-margin")
    path = approach_for(task_of(scenario)).plan.path
    corridor = next(rule for rule in scenario.rules if rule.name == "corridor")
    times = path.problem.mesh.times
    rows = rows_at(path, np.arange(len(times), dtype=float))
    margin, form = clearance(corridor, scenario.force_model.memory(), times, rows)
    ways = np.random.default_rng(0).normal(size=(500, len(times), 3))
    costs = np.sqrt(np.einsum("ski,kij,skj->sk", ways, form[:, :3, :3], ways))
    x, y, z = (path.states[:, :3] + ways * (0.7 * margin / costs)[..., None] - [0, -2, 0]).T
    inside = np.hypot(x, z) <= 0.1 - y * np.tan(np.radians(15))
    assert (inside | (np.sqrt(x * x + y * y + z * z) > 40)).all()
