"""The filter in campaigns, saved runs, reports, environments and other simulators."""

import pickle

import gymnasium
import numpy as np
import pytest
from filtering import DOCKING, THRUST, ZONE, filtered, proportional_derivative, ram
from hardware import ERRORS, LIDAR, PULSED
from ruled import LIMIT

import proxops
from proxops.interop.pettingzoo import parallel_env
from proxops.report.viewer import flight_of

PURSUER = "proxops.interop.gymnasium:proxops/Pursuer-v0"


@pytest.mark.parametrize("hardware", [{}, PULSED | {"thrusters.delay": "2 s"}])
def test_alone_it_gives_the_commands_that_it_gives_in_the_loop(hardware):
    scenario = filtered(ZONE, LIMIT, hardware, {"game.duration": "600.3 s"})
    result, alone = proxops.simulate(scenario, ram), proxops.SafetyFilter(scenario)
    for _ in range(2):  # time zero begins it again
        commands, changed = [], []
        for time, state in zip(result.time[:-1], result.state, strict=False):
            commands.append(alone.command(time, state, ram(time, state[None])[0]))
            changed.append(alone.changed)
            assert alone.assured
        assert changed == result.filtered[:-1].tolist()
        assert hardware or (np.array(commands) == result.pursuer_acceleration[:-1]).all()
        alone = pickle.loads(pickle.dumps(alone))


def test_a_controller_has_it_too():
    scenario = proxops.load("docking", {"pursuer.law": "reserve", "pursuer.safety_filter": True})
    result, controller = proxops.simulate(scenario), proxops.Controller(scenario)
    commands = [controller(*each) for each in zip(result.time[:-1], result.state, strict=False)]
    assert result.filtered.any()
    np.testing.assert_allclose(commands, result.pursuer_acceleration[:-1], atol=1e-9)


def test_any_state_and_any_wish_get_an_answer_within_the_bound():
    alone, random = (
        proxops.SafetyFilter(
            filtered(
                DOCKING,
                ZONE | {"keep_out.client.centre": "[50, 0, 0] m", "keep_out.client.from": "500 s"},
            )
        ),
        np.random.default_rng(0),
    )
    for time in np.sort(random.uniform(0.0, 1300.0, 600)):
        state, wanted = (random.normal(size=n) * 10.0 ** random.uniform(-9, 12) for n in (6, 3))
        state *= random.random(6) < 0.7
        assert np.linalg.norm(alone.command(time, state, wanted)) <= THRUST
    assert "The rules end with the game" in alone.warnings[-1]


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ((-1.0, np.ones(6), np.zeros(3)), "time"),
        ((1.0, np.ones(6), np.zeros(3)), "backwards"),
        ((9.0, np.ones(3), np.zeros(3)), "state"),
        ((9.0, np.ones(6), [np.nan, 0, 0]), "wanted"),
    ],
)
def test_bad_arguments_are_named(arguments, phrase):
    alone = proxops.SafetyFilter(filtered(ZONE))
    alone.command(5.0, alone.scenario.start, np.zeros(3))
    with pytest.raises(proxops.InputError, match=phrase):
        alone.command(*arguments)


def test_a_campaigns_rows_have_it_and_a_run_replays_to_the_bit(tmp_path):
    spread = {"campaign.runs": 12, "campaign.position_sigma": "1 m"}
    scenario = filtered(DOCKING, PULSED, LIDAR, ERRORS, spread)
    proxops.run_campaign(scenario, tmp_path, pursuer=proportional_derivative)
    campaign = proxops.load_campaign(tmp_path)
    row = campaign.table.to_pylist()[7]
    summary = proxops.simulate(campaign.run(7), proportional_derivative).summary
    assert row["filtered_fraction"] == summary["filtered_fraction"] > 0.1
    assert row["miss_m"] == summary["miss_m"]
    assert not any(rule["broken"] for rule in campaign.summary["rules"])


def test_a_campaign_counts_the_starts_that_it_could_not_assure():
    scenario = filtered(
        ZONE,
        {
            "campaign.runs": 30,
            "campaign.velocity_sigma": "0.3 m/s",
            "speed_limit.base": "0.5 m/s",
            "game.duration": "300 s",
        },
    )
    campaign = proxops.run_campaign(scenario, pursuer=ram)
    count = (campaign.table["assured_fraction"].to_numpy() < 1.0).sum()
    assert 0 < count < 30
    assert f"In {count} of the runs" in " ".join(campaign.summary["warnings"])


def test_the_gauntlet_flies_behind_it():
    scenario = filtered(DOCKING, {"simulation.control_period": "5 s"})
    (standing,) = proxops.gauntlet(scenario, [proportional_derivative])
    assert all(rule["kept"] for row in standing["evaders"] for rule in row["rules"])
    assert min(row["filtered_fraction"] for row in standing["evaders"]) > 0.1


def test_a_saved_run_and_its_figures_show_where_it_acted(tmp_path):
    result = proxops.simulate(filtered(DOCKING), proportional_derivative)
    result.save(tmp_path)
    saved = proxops.load_result(tmp_path)
    assert (saved.filtered == result.filtered).all()
    assert 0 < sum(flight_of(saved)["filtered"]) == result.filtered.sum()
    for ax in (proxops.plots.plane(saved), proxops.plots.margins(saved)[0]):
        assert "Safety filter" in ax.get_legend_handles_labels()[1]


def test_an_environment_gives_the_command_that_was_applied():
    env = gymnasium.make(PURSUER, scenario=filtered(ZONE, LIMIT), periods_per_action=4)
    env.reset(seed=0)
    action, applied, ended = np.array([0.0, 0.8, 0.0]), [], False
    while not ended:
        _, _, ended, _, info = env.step(action)
        applied.append(info["applied"])
    flown = proxops.simulate(
        filtered(ZONE, LIMIT, {"simulation.seed": 0}), lambda time, state: action * THRUST
    )
    means = flown.pursuer_acceleration[:-1].reshape(-1, 4, 3).mean(axis=1)
    np.testing.assert_allclose([each["command"] for each in applied], means, atol=1e-15)
    assert [each["filtered"] for each in applied] == flown.filtered[:-1].reshape(-1, 4).any(
        axis=1
    ).tolist()
    assert applied[0]["action"] == pytest.approx(action)
    assert min(info["margins"].values()) >= 0.0


def test_it_holds_against_a_learning_evader_and_warns_when_an_environment_is_made():
    game = parallel_env(scenario=filtered(ZONE), periods_per_action=20)
    game.reset(seed=0)
    while game.agents:
        infos = game.step({"pursuer": [0, 1, 0], "evader": [0, -1, 0]})[-1]
    assert infos["pursuer"]["margins"]["keep_out.client"] >= 0.0
    with pytest.warns(UserWarning, match="does not keep the free drift"):
        gymnasium.make(PURSUER, scenario=filtered(ZONE, {"keep_out.client.drift_time": "60 s"}))
