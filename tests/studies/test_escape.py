import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import proxops
from proxops.runs.what_if import least_thrust
from proxops.studies.escape import escape_in
from proxops.studies.worst_case import worst_case
from proxops.words import check as words

AT_REST = {"game.speed": "0 m/s"}
ELLIPSE = {"orbit.eccentricity": 0.5, "orbit.semi_major_axis": "15000 km"}
AIR = {"drag.density": "1e-13 kg/m^3", "pursuer.ballistic_coefficient": "50 kg/m^2"}
AIR["evader.ballistic_coefficient"] = "100 kg/m^2"
GOALS = {
    "rendezvous": AT_REST,
    "free": {"game.speed": "free"},
    "direction": {"game.speed": "1 m/s", "game.direction": [0, 1, 0], "game.aim": "[0, -9, 0] m"},
    "elliptic": AT_REST | ELLIPSE,
    "braking": {"game.speed": "0.1 m/s"},
}


def with_left_over(share, overrides):
    """The paper's scenario, with this `share` of the least thrust left after matching."""
    laws = {"pursuer.law": "reserve", "evader.law": "escape", "simulation.control_period": "4 s"}
    scenario = proxops.load("paper", laws | overrides)
    bound = scenario.evader.bound + share * least_thrust(scenario)
    return scenario.with_overrides({"pursuer.max_acceleration": f"{bound!r} m/s^2"})


def judged(scenario):
    return escape_in(scenario, least_thrust(scenario))


@pytest.mark.parametrize("goal", GOALS)
def test_the_guarantee_is_tight(goal):
    short, enough = (with_left_over(share, GOALS[goal]) for share in (0.97, 1.05))
    assert (judged(short), judged(enough)) == ((True, None), (False, None))
    assert judged(with_left_over(0.99, GOALS[goal])).proven
    assert not proxops.simulate(short).summary["arrived"]
    assert proxops.simulate(enough).summary["arrived"]


def test_the_planned_law_is_beaten_too():
    planned = AT_REST | {"pursuer.law": "planned", "simulation.control_period": "1 s"}
    short, enough = (with_left_over(share, planned) for share in (0.97, 1.05))
    assert proxops.simulate(enough).summary["arrived"]
    with pytest.raises(proxops.InputError, match="No plan exists"):
        proxops.simulate(short)
    hopeful = proxops.Controller(enough)  # so it flies the plan for more thrust than it has
    assert proxops.simulate(short, hopeful).summary["miss_m"] > 10.0


def test_the_proof_turns_where_a_double_integrator_says():
    """Too short for gravity. The miss is 8 m − ½(U − W)t², and the tolerance forgives 1 m."""
    start = {"start.position": "[0, 0, 8] m", "start.velocity": "[0, 0, 0] m/s"}
    game = {"game.duration": "4 s", "game.speed": "free", "game.miss_tolerance": "1 m"}
    scenario = proxops.load("paper", start | game | {"evader.max_acceleration": "1 m/s^2"})

    def side(left_over):
        bound = {"pursuer.max_acceleration": f"{1.0 + left_over!r} m/s^2"}
        return judged(scenario.with_overrides(bound)).proven - 0.5

    assert brentq(side, 0.5, 1.0, xtol=1e-5) == pytest.approx(2 * 7 / 4**2, rel=1e-4)


def test_a_stronger_evader_escapes_even_from_the_goal_itself():
    docked = {"start.position": "[0, 0, 0] m", "start.velocity": "[0, 0, 0] m/s"}
    weak = {"pursuer.max_acceleration": "0.9 mm/s^2", "pursuer.law": "reserve"}
    scenario = proxops.load("paper", AT_REST | docked | weak | {"evader.law": "escape"})
    assert judged(scenario).proven
    assert proxops.simulate(scenario).summary["miss_m"] > 1000.0


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({}, words.COMMANDED_SPEED),
        (AT_REST | {"simulation.dynamics": "two-body"}, words.NONLINEAR),
        (AT_REST | ELLIPSE | {"game.model": "circular"}, words.CIRCULAR_MODEL),
        (AT_REST | {"evader.spin": "[0, 0, 0.1] deg/s"}, words.SPIN),
        (AT_REST | AIR, "drag"),
        (AT_REST | {"thrusters.layout": "axes"}, words.EXTRA_THRUST),
    ],
)
def test_what_the_proof_does_not_cover_is_left_open(overrides, cause):
    assert judged(with_left_over(0.97, overrides)) == (False, cause)


@pytest.mark.parametrize("help", ["tolerance", "scale", "falling mass"])
def test_nothing_is_proven_where_a_pursuer_does_arrive(help):
    short = with_left_over(0.97, AT_REST)
    engine = {"pursuer.thrust": f"{100 * short.pursuer.bound!r} N", "pursuer.mass": "100 kg"}
    overrides, cause = {
        "tolerance": (
            {"game.miss_tolerance": "200 m", "game.speed_tolerance": "1.5 m/s"},
            words.THIN_MARGIN,
        ),
        "scale": ({"pursuer.thrust_scale": 1.1}, words.EXTRA_THRUST),
        "falling mass": (engine | {"pursuer.isp": "10 s"}, words.EXTRA_THRUST),
    }[help]
    scenario = short.with_overrides(overrides)
    assert judged(scenario) == (False, cause)
    pursuer = proxops.Controller(with_left_over(1.0 if help == "tolerance" else 1.03, AT_REST))
    assert proxops.simulate(scenario, pursuer).summary["arrived"]


def test_a_pursuer_that_dawdles_is_not_forgiven():
    scenario = with_left_over(1.05, AT_REST)
    reserve = proxops.Controller(scenario)
    late = proxops.simulate(scenario, lambda t, x: reserve(t, x) * (t > 1500.0))
    assert not late.summary["arrived"]
    unopposed = proxops.simulate(scenario)
    assert not np.allclose(late.evader_acceleration, unopposed.evader_acceleration, atol=1e-4)


def test_each_run_of_a_campaign_has_its_own_costate():
    spread = {"campaign.runs": 7, "campaign.position_sigma": "1 km"}
    campaign = proxops.run_campaign(with_left_over(1.0, AT_REST | spread))
    assert 0 < campaign.summary["successes"] < 7
    for index, row in enumerate(campaign.table.to_pylist()):
        assert proxops.simulate(campaign.run(index)).summary["miss_m"] == row["miss_m"]


def test_the_time_optimal_game_matches_the_reachable_sets():
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "time_optimal_game.py")
    assert example["capture_time"]() == pytest.approx(2509.8, abs=0.05)


def test_the_worst_case_pays_for_each_axis():
    script = {"evader.law": "weave", "evader.direction": [1, 1, 1], "evader.period": "400 s"}
    near = {"start.position": "[0, -100, 0] m", "start.velocity": "[0, 0, 0] m/s"}
    scenario = with_left_over(100.0, AT_REST | script | near | {"thrusters.layout": "axes"})
    spent, worst = proxops.simulate(scenario).summary["pursuer_delta_v_m_s"], worst_case(scenario)
    assert 0.97 * worst.delta_v < spent <= worst.delta_v


def test_the_worst_case_covers_the_gauntlet_and_the_escape_evader_nearly_attains_it():
    engine = {"pursuer.mass": "500 kg", "pursuer.isp": "220 s", "pursuer.law": "reserve"}
    scenario = proxops.load("paper", AT_REST | engine | {"simulation.control_period": "4 s"})
    summary, [standing] = proxops.check(scenario).summary, proxops.gauntlet(scenario)
    worst = summary["worst_case_delta_v_m_s"]
    assert max(run["pursuer_delta_v_m_s"] for run in standing["evaders"]) <= worst
    flown = proxops.simulate(scenario.with_overrides({"evader.law": "escape"})).summary
    assert 0.97 * worst < flown["pursuer_delta_v_m_s"] <= worst
    assert 0.97 < flown["pursuer_propellant_kg"] / summary["worst_case_propellant_kg"] <= 1.0
    assert proxops.check(with_left_over(0.97, AT_REST)).summary["worst_case_delta_v_m_s"] is None
