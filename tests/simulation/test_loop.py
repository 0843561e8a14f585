import dataclasses
import math

import numpy as np
import pytest
from oracles import PAPER_START, B, N, integrate, system_in_time

import proxops
from proxops.simulation.dispersions import Runs
from proxops.simulation.flight import Flight, control_times
from proxops.simulation.outcome import outcome

SHORT = {"game.duration": "600 s", "start.position": "[10, -40, 5] m", "game.speed": "0.1 m/s"}
SHORT["start.velocity"] = "[0, 0, 0] m/s"


def short(overrides=None):
    return proxops.load("paper", SHORT | (overrides or {}))


@pytest.mark.parametrize("e", [0.0, 0.09])
@pytest.mark.parametrize("period", ["700 s", "continuous"])
def test_linear_motion_and_costs_match_integration(e, period):
    orbit = {"orbit.eccentricity": e, "orbit.true_anomaly": "1 rad"}
    scenario = proxops.load("paper", orbit | {"simulation.control_period": period})
    u, v, duration = np.array([3e-4, 0, -4e-4]), np.array([0, 2e-4, 0]), scenario.game.duration
    result = proxops.simulate(scenario, lambda t, x: u, lambda t, x: v)
    a_of = system_in_time(N, e, 1.0, duration)

    def end(start, thrust):
        return integrate(lambda t, x: a_of(t) @ x + B @ thrust, (0, duration), start).y[:, -1]

    np.testing.assert_allclose(result.state[-1], end(PAPER_START, u - v), atol=1e-3)
    np.testing.assert_allclose(result.evader_offset[-1], end(np.zeros(6), v), atol=1e-3)
    assert result.summary["pursuer_delta_v_m_s"] == pytest.approx(5e-4 * duration)
    assert result.summary["total_cost_m2_s3"] == pytest.approx((25e-8 - 16e-8) / 2 * duration)


def test_a_callable_is_clipped_and_cannot_touch_the_state():
    def greedy(time, state):
        state[:] = math.nan
        return [0.0, 3.0, 4.0]

    result = proxops.simulate(short(), pursuer=greedy)
    np.testing.assert_allclose(result.pursuer_acceleration[7], [0, 1.2e-3, 1.6e-3])
    assert result.summary["saturated_fraction"] == 1.0
    assert result.saturated.all()


@pytest.mark.parametrize("answer", [[0, 1], [0, math.nan, 0], None, "up"])
def test_a_callables_bad_answer_is_named(answer):
    with pytest.raises(proxops.InputError, match="evader's acceleration at 0 s"):
        proxops.simulate(short(), evader=lambda time, state: answer)


def test_the_public_law_as_a_callable_flies_as_the_built_in_one():
    scenario = short()
    law = proxops.GameLaw(scenario.mean_motion, 0.1)
    mine = proxops.simulate(scenario, pursuer=lambda t, x: law.command(x, 600.0 - t).pursuer)
    np.testing.assert_allclose(mine.state, proxops.simulate(scenario).state, atol=1e-12)


@pytest.mark.parametrize("law", ["game", "reserve"])
@pytest.mark.parametrize("evader", ["random", "flee"])
def test_controllers_fly_as_the_loop_does_and_can_be_used_again(law, evader):
    scenario = short({"pursuer.law": law, "evader.law": evader, "simulation.dynamics": "j2"})
    players = [proxops.Controller(scenario, player) for player in ("pursuer", "evader")]
    for _ in range(2):
        stepped = proxops.simulate(scenario, *players)
        np.testing.assert_allclose(stepped.state, proxops.simulate(scenario).state, atol=1e-6)
    with pytest.raises(proxops.InputError, match="backwards"):
        players[0].command(5.0, np.zeros(6))


def test_a_sliver_of_a_period_joins_the_one_before():
    assert control_times(3.6, 1.0).tolist() == [0, 1, 2, 3, 3.6]
    assert control_times(3.000001, 1.0).tolist() == [0, 1, 2, 3.000001]
    assert control_times(0.1, 1.0).tolist() == [0, 0.1]


@pytest.mark.parametrize("law", ["burn", "weave", "random"])
def test_scripted_evaders_fly_alike_held_and_continuous(law):
    script = {"evader.law": law, "evader.period": "100 s", "evader.lead_time": "250 s"}
    held, smooth = (
        proxops.simulate(short(script | {"simulation.control_period": period}))
        for period in ("0.01 s", "continuous")
    )
    np.testing.assert_allclose(held.evader_offset[-1], smooth.evader_offset[-1], atol=0.02)
    assert smooth.summary["evader_delta_v_m_s"] == pytest.approx(0.25 if law == "burn" else 0.6)
    assert (np.diff(smooth.time) > 0).all()


def test_weave_is_a_square_wave_along_its_direction():
    script = {"evader.law": "weave", "evader.period": "4 s", "evader.direction": [0, 0, 7]}
    thrust = proxops.simulate(short(script)).evader_acceleration
    np.testing.assert_allclose(thrust[:6, 2], np.array([1, 1, -1, -1, 1, 1]) * 1e-3)


def test_the_random_evader_is_seeded_isotropic_and_turns_at_its_mean_rate():
    def thrust(seed):
        script = {"evader.law": "random", "evader.period": "20 s", "simulation.seed": seed}
        return proxops.simulate(proxops.load("paper", script)).evader_acceleration * 1e3

    first = thrust(1)
    assert (first == thrust(1)).all()
    assert (first != thrust(2)).all()
    assert np.diff(first[:, 0]).astype(bool).mean() == pytest.approx(-math.expm1(-1 / 20), rel=0.12)
    np.testing.assert_allclose(first.T @ first / len(first), np.eye(3) / 3, atol=0.05)


def test_chatter_under_continuous_control_is_held_and_reported():
    def relay(time, state):
        return [0.0, 0.0, -2e-3 * np.sign(state[2] + 20 * state[5])]

    scenario = short({"simulation.control_period": "continuous", "evader.law": "coast"})
    result = proxops.simulate(scenario, pursuer=relay)
    assert "chatter" in result.summary["warnings"][0]
    assert abs(result.state[-1, 2]) < 0.01
    assert result.time[-1] == 600.0


def test_pointing_error_and_thrust_scale_act_on_what_is_delivered():
    errors = {"pursuer.thrust_scale": 0.5, "pursuer.pointing_error": "[0, 0, 90] deg"}
    result = proxops.simulate(short(errors), pursuer=lambda t, x: [1e-3, 0, 0])
    np.testing.assert_allclose(result.pursuer_acceleration[0], [0, 5e-4, 0], atol=1e-18)
    assert result.summary["pursuer_delta_v_m_s"] == pytest.approx(0.3)


@pytest.mark.parametrize("period", ["0.1 s", "continuous"])
def test_full_thrust_burns_propellant_at_the_mass_flow_rate(period):
    engine = {"pursuer.thrust": "10 N", "pursuer.mass": "100 kg", "pursuer.isp": "50 s"}
    scenario = short(engine | {"simulation.control_period": period})
    summary = proxops.simulate(scenario, pursuer=lambda t, x: [0, 0, 9]).summary
    assert summary["pursuer_propellant_kg"] == pytest.approx(10 / (50 * 9.80665) * 600, rel=1e-4)


def test_a_diverging_run_is_an_error_and_not_a_nan():
    wild = {"game.eta": 1.000001, "pursuer.max_acceleration": None, "evader.law": "coast"}
    with pytest.raises(proxops.InputError, match="diverged"):
        proxops.simulate(proxops.load("paper", wild))


def test_a_run_gets_the_same_bits_in_any_lane():
    scenario = short({"simulation.dynamics": "j2"})
    starts = np.random.default_rng(0).normal(size=(37, 6)) * np.repeat([30, 0.03], 3)
    runs = dataclasses.replace(Runs.nominal(scenario, 37), start=starts)

    def misses(rows):
        flight = Flight(scenario, runs[rows])
        flight.finish()
        return outcome(flight)["miss_m"].tolist()

    assert misses(slice(0, 37)) == [misses(slice(run, run + 1))[0] for run in range(37)]
