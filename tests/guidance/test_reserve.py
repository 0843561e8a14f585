import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import ORBIT, PAPER_START, B, N, system
from scipy.linalg import expm

import proxops
from proxops.runs.what_if import least_thrust


def fly(overrides, **players):
    return proxops.simulate(
        proxops.load("paper", {"pursuer.law": "reserve"} | overrides), **players
    )


@pytest.mark.parametrize("speed", ["15 m/s", "0.1 m/s"])
@pytest.mark.parametrize(
    "world",
    [
        {},
        {"simulation.dynamics": "j2"},
        {"simulation.dynamics": "j2", "orbit.inclination": "98 deg"},
    ],
)
def test_it_reaches_all_thirty_evaders(speed, world):
    (standing,) = proxops.gauntlet(
        proxops.load("paper", world | {"game.speed": speed}), ["reserve"]
    )
    assert standing["reached"] == len(standing["evaders"]) == 30
    assert standing["warnings"] == []


@pytest.mark.parametrize("speed", ["15 m/s", "0.1 m/s"])
@pytest.mark.parametrize(("evader", "best_law"), [("coast", "one-sided"), ("game", "game")])
def test_safety_costs_under_five_percent(speed, evader, best_law):
    safe, best = (
        fly({"game.speed": speed, "evader.law": evader, "pursuer.law": law}).summary
        for law in ("reserve", best_law)
    )
    assert safe["pursuer_delta_v_m_s"] <= 1.05 * best["pursuer_delta_v_m_s"]


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
@pytest.mark.parametrize("flip", [False, True])
def test_an_evader_that_reads_the_pursuers_mind(dynamics, flip):
    """It thrusts against the pursuer's net command, or reverses that at every step."""
    scenario = proxops.load("paper", {"pursuer.law": "reserve", "simulation.dynamics": dynamics})
    mind, last = proxops.Controller(scenario), np.zeros(3)

    def evader(time, state):
        plan = mind(time, state) - last
        last[:] = 1e-3 * plan / np.linalg.norm(plan) * (-1 if flip and time % 2 else 1)
        return last

    result = proxops.simulate(scenario, evader=evader)
    assert result.summary["success"]
    assert np.linalg.norm(result.pursuer_acceleration, axis=1).max() <= 2e-3


@settings(max_examples=40)
@given(
    st.integers(0, 2**32 - 1),
    st.sampled_from([0.0, 0.1, 0.6]),
    st.sampled_from(["flee", "burn", "weave", "random", "game"]),
    st.sampled_from(["0 m/s", "0.1 m/s", "4 m/s", "free"]),
    st.floats(1.05, 2.0),
)
def test_a_guaranteed_scenario_is_won_against_any_bounded_evader(seed, e, evader, speed, margin):
    random = np.random.default_rng(seed)
    scenario = proxops.load(
        "paper",
        {
            "orbit.semi_major_axis": f"{7000 / (1 - e)} km",
            "orbit.eccentricity": e,
            "orbit.true_anomaly": f"{random.uniform(0, 360)} deg",
            "start.position": f"{random.normal(0, 1000, 3).round().tolist()} m",
            "start.velocity": f"{random.normal(0, 1, 3).round(2).tolist()} m/s",
            "game.duration": f"{random.uniform(1000, 15000)} s",
            "game.speed": speed,
            "pursuer.law": "reserve",
            "pursuer.max_acceleration": None,
            "evader.law": evader,
            "evader.max_acceleration": f"{random.uniform(0.05, 2)} mm/s2",
            "evader.direction": random.normal(size=3),
            "evader.period": f"{10 ** random.uniform(0.5, 4)} s",
            "simulation.seed": seed,
        },
    )
    least = least_thrust(scenario)
    assume((margin - 1) * least > 0.02 * scenario.evader.bound)  # room for the control period
    bound = scenario.evader.bound + margin * least
    result = proxops.simulate(
        scenario.with_overrides({"pursuer.max_acceleration": f"{bound} m/s2"})
    )
    assert result.summary["success"]
    assert result.summary["pursuer_peak_acceleration_m_s2"] <= bound


@pytest.mark.parametrize("evader", ["coast", "flee"])
def test_a_thin_margin_is_not_spent_on_saving_energy(evader):
    game = {"game.speed": "10 m/s", "game.direction": [-1, -1, -1], "game.duration": "1 orbit"}
    game |= {"evader.law": evader, "evader.max_acceleration": "0.01 mm/s2"}
    least = least_thrust(proxops.load("paper", game))
    bound = {"pursuer.max_acceleration": f"{1.01 * least + 1e-5} m/s2"}
    assert fly(game | bound).summary["success"]


def test_a_strong_engine_keeps_to_a_fine_speed_tolerance():
    dash = {"game.duration": "60 s", "start.position": "[0, -5, 0] km", "evader.law": "coast"}
    scenario = proxops.load(
        "docking",
        dash | {"pursuer.max_acceleration": "6 m/s2", "pursuer.law": "reserve", "corridor": None},
    )
    assert proxops.simulate(scenario).summary["speed_error_m_s"] < 0.02


@pytest.mark.parametrize("evader_bound", ["0.5 mm/s2", "3 mm/s2", None])
def test_with_no_assured_margin_it_does_its_best_and_says_so(evader_bound):
    bounds = {"pursuer.max_acceleration": "0.9 mm/s2", "evader.max_acceleration": evader_bound}
    summary = fly(bounds, evader=lambda time, state: [0, 0, 0]).summary
    assert summary["success"]
    assert "not guaranteed" in summary["warnings"][0]


def test_with_no_bound_it_spends_what_the_one_sided_law_does():
    summary = fly({"pursuer.max_acceleration": None, "evader.law": "coast"}).summary
    held_in_cells = (2 * np.pi / 48) ** 2 / 12  # the most that averaging a turning thrust can cost
    assert 1 <= summary["pursuer_cost_m2_s3"] / 4.3101e-3 <= 1 + held_in_cells


def test_it_can_be_stepped_from_another_simulator():
    period, steps = 2.0, int(ORBIT)
    law = proxops.ReserveLaw(N, period * steps, 15.0, 2e-3, 1e-3, control_period=period)
    step = expm(np.block([[system(N), B], [np.zeros((3, 9))]]) * period)[:6]
    state = PAPER_START
    for time in np.arange(steps) * period:
        state = step @ np.r_[state, law.command(time, state) - [0, -1e-3, 0]]
    assert np.linalg.norm(state[:3]) < 0.01
    assert np.linalg.norm(state[3:]) == pytest.approx(15.0, abs=0.002)
    assert law.warnings == []


def test_runs_that_take_other_steps_or_are_lost_leave_their_neighbours_alone():
    orbit = {"semi_major_axis": "12000 km", "eccentricity": 0.4, "inclination": "55 deg"}
    wild = {"orbit": orbit, "simulation.dynamics": "j2", "simulation.control_period": "60 s"}
    wild |= {"pursuer.max_acceleration": "0.5 m/s2", "evader.max_acceleration": "0.05 m/s2"}
    wild |= {"campaign.runs": 11, "campaign.position_sigma": "500 km", "navigation": None}
    scenario = proxops.load("noisy", wild)
    together, alone = (proxops.run_campaign(scenario, block_size=size).table for size in (11, 1))
    assert together.equals(alone)
    misses = together["miss_m"].to_numpy()
    assert np.median(misses) < 10.0 < 1e6 < misses.max()
